//! File operations that differ among operating systems and file systems.
//!
//! Guarantees: where a call is not offered, as on SMB shares, FAT and some FUSE mounts, the next
//! best one is used. A real failure, such as a full disk, is always returned.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;
use tempfile::TempPath;

/// How often a rename is tried while another program holds the file, and the pause between tries.
const RENAME_ATTEMPTS: u32 = 20;
const RENAME_PAUSE: Duration = Duration::from_millis(50);

/// Whether an error means that the file system does not offer the call at all.
fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    let codes = [libc::ENOTSUP, libc::EOPNOTSUPP, libc::EINVAL, libc::ENOTTY];
    // Windows's ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(not(unix))]
    let codes = [1, 50];
    error.kind() == ErrorKind::Unsupported
        || error.raw_os_error().is_some_and(|code| codes.contains(&code))
}

/// Puts what was written to `file` on the disk, as far as its file system can.
pub(super) fn sync(file: &File) -> io::Result<()> {
    match file.sync_data() {
        Err(error) if is_unsupported(&error) => match plain_fsync(file) {
            Err(error) if is_unsupported(&error) => Ok(()),
            outcome => outcome,
        },
        outcome => outcome,
    }
}

/// On macOS the standard library syncs only with `F_FULLFSYNC`, which network shares refuse.
#[cfg(unix)]
fn plain_fsync(file: &File) -> io::Result<()> {
    use std::os::fd::AsRawFd;
    // SAFETY: the call takes no pointer, and `file` keeps the descriptor open.
    match unsafe { libc::fsync(file.as_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(unix))]
fn plain_fsync(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Sets the permissions of a file that this process has just made, if its file system has any.
pub(super) fn set_permissions(file: &File, permissions: Permissions) -> io::Result<()> {
    match file.set_permissions(permissions) {
        // FAT and SMB refuse even the owner.
        Err(error) if is_unsupported(&error) || error.kind() == ErrorKind::PermissionDenied => {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Renames a file, over any that has the name.
pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    // On Windows a virus scanner or an indexer may hold either file for a moment, which gives
    // ERROR_ACCESS_DENIED or ERROR_SHARING_VIOLATION.
    let is_held = |error: &io::Error| cfg!(windows) && matches!(error.raw_os_error(), Some(5 | 32));
    for _ in 1..RENAME_ATTEMPTS {
        match fs::rename(from, to) {
            Err(error) if is_held(&error) => std::thread::sleep(RENAME_PAUSE),
            outcome => return outcome,
        }
    }
    fs::rename(from, to)
}

/// Renames a temporary file, or fails with [`ErrorKind::AlreadyExists`] if `to` is taken.
pub(super) fn rename_no_replace(from: TempPath, to: &Path) -> io::Result<()> {
    let from = match from.persist_noclobber(to) {
        Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => failure.path,
        outcome => return outcome.map_err(|failure| failure.error),
    };
    // A hard link is atomic too. Dropping `from` then removes the temporary name.
    match fs::hard_link(&from, to) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => {}
        outcome => return outcome,
    }
    // With neither, claim the name with an empty file, and replace that.
    File::create_new(to)?;
    rename(&from, to).inspect_err(|_| _ = fs::remove_file(to))
}

/// Why Windows would refuse a file's name, or take it for something other than that file.
pub(super) fn fault_on_windows(name: &str) -> Option<&'static str> {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_uppercase();
    let port = stem.strip_prefix("COM").or_else(|| stem.strip_prefix("LPT"));
    let is_port = port.is_some_and(|number| matches!(number.as_bytes(), [b'1'..=b'9']));
    if name.contains(|c| c < ' ' || "<>:\"|?*".contains(c)) {
        // After a colon, the data would go to a hidden stream of another file.
        Some("on Windows a file's name cannot hold any of < > : \" | ? *")
    } else if name.ends_with(['.', ' ']) {
        Some("on Windows a file's name cannot end in a dot or a space")
    } else if is_port || ["CON", "PRN", "AUX", "NUL"].contains(&stem.as_str()) {
        Some("on Windows this is the name of a device")
    } else {
        None
    }
}

/// A canonical path as people write it: without the `\\?\` that Windows puts before it.
pub(super) fn without_verbatim_prefix(path: &str) -> String {
    match path.strip_prefix(r"\\?\") {
        Some(rest) if rest.starts_with(r"UNC\") => rest.replacen("UNC", r"\", 1),
        Some(rest) if rest.get(1..2) == Some(":") => rest.to_owned(),
        _ => path.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_windows_reserves_are_told_from_those_like_them() {
        for name in ["nul.png", "Aux .tar.obj", "COM1", "12:30.png", "what?.csv", "a.png.", "a\tb"]
        {
            assert!(fault_on_windows(name).is_some(), "{name}");
        }
        for name in ["null.png", "con-1.farfield", "com10.obj", "my world.toml", ".aux", "Höhle"] {
            assert_eq!(fault_on_windows(name), None, "{name}");
        }
    }

    #[test]
    fn verbatim_paths_become_plain_ones() {
        for (canonical, plain) in [
            (r"\\?\C:\maps\a.png", r"C:\maps\a.png"),
            (r"\\?\UNC\server\share\a.png", r"\\server\share\a.png"),
            (r"\\?\Volume{1}\a.png", r"\\?\Volume{1}\a.png"),
            ("/maps/a.png", "/maps/a.png"),
        ] {
            assert_eq!(without_verbatim_prefix(canonical), plain);
        }
    }
}
