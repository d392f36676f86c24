//! `farfield record`.

use crate::support::program::Folder;
use image::RgbImage;

/// Small pictures of rolling ground, with two levels of detail.
const VIEW: &str = "-e 6*sin(x/9)*cos(z/7)-y --view 100 --detail 1 --size 48x27";

fn arguments<'a>(command: &'a str, flags: &'a str) -> Vec<&'a str> {
    [command].into_iter().chain(VIEW.split(' ')).chain(flags.split(' ')).collect()
}

fn names_in(folder: &Folder, name: &str) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path(name)).unwrap();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// The pictures in a folder, which must hold `000001.png` onwards and nothing else.
fn frames_in(folder: &Folder, name: &str) -> Vec<RgbImage> {
    let read = |(number, file): (u32, String)| {
        assert_eq!(file, format!("{number:06}.png"));
        image::open(folder.path(name).join(file)).unwrap().into_rgb8()
    };
    (1..).zip(names_in(folder, name)).map(read).collect()
}

fn record(folder: &Folder, flags: &str) -> Vec<RgbImage> {
    folder.run(&arguments("record", &format!("-o a/b {flags}"))).succeeds();
    frames_in(folder, "a/b")
}

fn shot(folder: &Folder, flags: &str) -> RgbImage {
    folder.run(&arguments("shot", &format!("-o shot.png {flags}"))).succeeds();
    image::open(folder.path("shot.png")).unwrap().into_rgb8()
}

#[test]
fn frames_do_not_depend_on_the_workers_and_the_first_is_the_still_picture() {
    let (folder, eye) = (Folder::new(), "--at 0,20,0 --look 40,-15");
    let flight = format!("{eye} --speed 400 --seconds 0.3 --fps 20");
    let frames = record(&folder, &format!("{flight} --threads 3"));
    assert_eq!((frames.len(), frames[0].dimensions()), (6, (48, 27)));
    assert!(frames.array_windows().all(|[last, next]| last != next));
    assert!(frames == record(&folder, &format!("{flight} --threads 0 --budget 0.001")));
    assert!(frames[0] == shot(&folder, eye));
}

#[test]
fn animation_advances_by_one_over_the_frame_rate() {
    let folder = Folder::new();
    let clouds = |fps| record(&folder, &format!("--look 0,40 --speed 0 --seconds 120 --fps {fps}"));
    let (sparse, dense) = (clouds("0.0125"), clouds("0.025"));
    assert_eq!([sparse.len(), dense.len()], [2, 3]);
    assert!(sparse[1] == dense[2] && dense[1] != dense[2]);
}

#[test]
fn a_route_is_interpolated_and_turns_the_short_way() {
    let folder = Folder::new();
    folder.write("r.csv", "t,x,y,z,yaw,pitch\n0,4,16,4,320,-10\n1,12,20,8,20,-30\n");
    let frames = record(&folder, "--path r.csv --fps 2 --overlay normals");
    assert_eq!(frames.len(), 2);
    assert!(frames[1] == shot(&folder, "--at 8,18,6 --look 350,-20 --overlay normals"));
}

#[test]
fn an_earlier_recording_is_replaced_whole_and_other_files_never() {
    let folder = Folder::new();
    let run = |flags: &str| folder.run(&arguments("record", &format!("-o a/b {flags}")));
    let earlier = record(&folder, "--seconds 0.1");
    assert_eq!(earlier.len(), 3);
    run("--msaa 3").fails(1, &["msaa"]);
    assert!(frames_in(&folder, "a/b") == earlier);

    shot(&folder, "--look 0,0");
    std::fs::copy(folder.path("shot.png"), folder.path("a/b/000007.png")).unwrap();
    run("--seconds 0.01").fails(1, &["000007.png", "did not write it"]);
    assert_eq!(names_in(&folder, "a/b").len(), 4);

    std::fs::rename(folder.path("a/b/000007.png"), folder.path("a/b/7.png")).unwrap();
    assert_eq!(run("--seconds 0.01").succeeds().trim_end(), "Wrote 1 frame to a/b");
    assert_eq!(names_in(&folder, "a/b"), ["000001.png", "7.png"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_the_first_frames_whole() {
    let folder = Folder::new();
    let mut child = folder.command(&arguments("record", "-o out --seconds 600")).spawn().unwrap();
    let has_begun = crate::support::poll(|| folder.path("out/000002.png").exists().then_some(()));
    let id = child.id().to_string();
    std::process::Command::new("sh").args(["-c", "kill -INT $0", &id]).status().unwrap();
    assert_eq!((child.wait().unwrap().code(), has_begun), (Some(130), Some(())));
    assert!(frames_in(&folder, "out").len() >= 2);
}

#[test]
fn bad_requests_are_refused_and_leave_no_folder() {
    let folder = Folder::new();
    folder.write("file", "");
    for (flags, code, words) in [
        ("--fps 0", 2, "--fps"),
        ("--fps 1e9", 1, "999,999 frames"),
        ("--seconds 1e6", 1, "86,400"),
        ("--speed 1e12", 1, "leave the world"),
        ("--size 99999x9", 1, "99999x9"),
        ("--path missing.csv", 1, "missing.csv"),
        ("-o file", 1, "needs a folder"),
    ] {
        folder.run(&arguments("record", &format!("-o out {flags}"))).fails(code, &[words]);
    }
    assert!(!folder.path("out").exists());
}
