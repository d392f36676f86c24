//! Writing to file systems that lack some calls, as SMB shares and FAT do. A seccomp filter makes
//! the kernel refuse those calls to the program.

use crate::support::program::Folder;
use farfield::files::save::read_save;
use libc::{c_int, c_long, sock_filter};
use std::fs::{self, File};
use std::os::unix::process::CommandExt;

/// A system call, and the error that it is to give.
type Refusal = (c_long, c_int);

const NO_SYNC: [Refusal; 2] =
    [(libc::SYS_fsync, libc::EOPNOTSUPP), (libc::SYS_fdatasync, libc::EOPNOTSUPP)];
const NO_EXCLUSIVE_RENAME: Refusal = (libc::SYS_renameat2, libc::EOPNOTSUPP);
const NO_LINKS: Refusal = (libc::SYS_linkat, libc::EPERM);
const NO_PERMISSIONS: Refusal = (libc::SYS_fchmod, libc::EPERM);

/// Runs the program with the file `input` as its standard input. Returns its error, if it fails.
fn run(folder: &Folder, refusals: &[Refusal], line: &str) -> Result<(), String> {
    let step = |code: u32, k: u32, jf: u8| sock_filter { code: code as u16, jt: 0, jf, k };
    // Load the call's number, return the error of the first refusal that matches, or else allow it.
    let mut filter = vec![step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0)];
    for &(call, error) in refusals {
        filter.push(step(libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K, call as u32, 1));
        filter.push(step(libc::BPF_RET, libc::SECCOMP_RET_ERRNO | error as u32, 0));
    }
    filter.push(step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0));
    let install = move || {
        let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
        let (on, unused): (libc::c_ulong, libc::c_ulong) = (1, 0);
        let mode = libc::c_ulong::from(libc::SECCOMP_MODE_FILTER);
        // SAFETY: `program` and the filter that it points to outlive the calls, which only read them.
        let failed = unsafe {
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, on, unused, unused, unused) != 0
                || libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program) != 0
        };
        if failed { Err(std::io::Error::last_os_error()) } else { Ok(()) }
    };
    let mut command = folder.command(&line.split(' ').collect::<Vec<_>>());
    // SAFETY: between the fork and the exec, `install` neither allocates nor takes a lock.
    unsafe { command.pre_exec(install) };
    let output = command.stdin(File::open(folder.path("input")).unwrap()).output().unwrap();
    output.status.success().then_some(()).ok_or(String::from_utf8_lossy(&output.stderr).into())
}

fn names(folder: &Folder) -> Vec<String> {
    let entries = fs::read_dir(folder.path("")).unwrap();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().display().to_string()).collect();
    names.sort();
    names
}

#[test]
fn every_output_is_written_by_the_next_best_way() {
    let [no_fsync, no_fdatasync] = NO_SYNC;
    for refusals in [
        &NO_SYNC[..],
        &[(libc::SYS_fdatasync, libc::EINVAL)],
        &[NO_EXCLUSIVE_RENAME],
        &[(libc::SYS_renameat2, libc::EINVAL), NO_LINKS, NO_PERMISSIONS],
        &[no_fsync, no_fdatasync, NO_EXCLUSIVE_RENAME, (libc::SYS_linkat, libc::EOPNOTSUPP)],
    ] {
        let folder = Folder::new();
        folder.write("input", "dig 0 0 0 2\n");
        folder.write("a.csv", "older");
        for line in [
            "new -e -y -o a.toml",
            "new a.toml -o a.farfield",
            "edit a.farfield",
            "terrain faults --size 2 --faults 0 -o a.csv",
        ] {
            assert_eq!(run(&folder, refusals, line), Ok(()), "{line} with {refusals:?}");
        }
        assert_eq!(read_save(&folder.path("a.farfield")).unwrap().edits.len(), 1);
        assert_eq!(folder.read("a.csv"), "0,0\n0,0\n");
        assert_eq!(names(&folder), ["a.csv", "a.farfield", "a.toml", "input"]);
    }
}

#[test]
fn a_sync_that_really_fails_is_an_error_and_changes_nothing() {
    let folder = Folder::new();
    folder.write("input", "dig 0 0 0 2\n");
    folder.write("a.csv", "older");
    run(&folder, &[], "new -e -y -o a.farfield").unwrap();
    for first in [libc::EIO, libc::EOPNOTSUPP] {
        let refusals = [(libc::SYS_fdatasync, first), (libc::SYS_fsync, libc::EIO)];
        for line in ["terrain faults --size 2 -o a.csv", "new -e -y -o a.toml", "edit a.farfield"] {
            let error = run(&folder, &refusals, line).unwrap_err();
            assert!(error.contains("os error 5"), "{line}: {error}");
        }
    }
    assert_eq!(read_save(&folder.path("a.farfield")).unwrap().edits, []);
    assert_eq!(folder.read("a.csv"), "older");
    assert_eq!(names(&folder), ["a.csv", "a.farfield", "input"]);
}
