//! The files that are written.

use crate::support::program::Folder;
use crate::{SLOPE, arguments};

#[test]
fn five_frames_are_dumped_along_the_path() {
    let folder = Folder::new();
    let flags = "--no-render --at 0,9,0 --look 90,0 --speed 10 --seconds 3 --dump a/b";
    folder.run(&SLOPE.into_iter().chain(flags.split(' ')).collect::<Vec<_>>()).succeeds();
    assert_eq!(std::fs::read_dir(folder.path("a/b")).unwrap().count(), 5);
    let eyes = [1, 2, 3, 4, 5].map(|number| {
        let obj = folder.read(&format!("a/b/frame-{number}.obj"));
        assert!(obj.lines().filter(|line| line.starts_with("f ")).count() > 10_000);
        let eye = obj.lines().next().unwrap().strip_prefix("# eye ").unwrap();
        let eye: Vec<f64> = eye.split(' ').map(|word| word.parse().unwrap()).collect();
        assert!(eye.len() == 3 && eye[1] == 9.0);
        eye[0]
    });
    assert!(eyes.is_sorted() && eyes[0] < eyes[4] && eyes[4] < 30.0, "{eyes:?}");
}

#[test]
fn the_report_stands_alone_and_keeps_a_users_text_as_text() {
    let folder = Folder::new();
    let formula = "-y # </title><script>alert(1)</script> & <img src=x>";
    folder
        .run(&[arguments("--no-render --report R.HTML"), vec!["-e", formula]].concat())
        .succeeds();
    let page = folder.read("R.HTML");
    assert_eq!([page.matches("<svg").count(), page.matches("<polyline").count()], [5, 5]);
    assert!(page.contains("&lt;script&gt;alert(1)&lt;/script&gt; &amp; "));
    for absent in ["<script", "<img", "<link", "http", "NaN", "inf,"] {
        assert!(!page.contains(absent), "{absent}");
    }
}

#[test]
fn a_timeline_has_every_stage_of_streaming() {
    let folder = Folder::new();
    folder.run(&arguments("--no-render --seconds 0.05 --timeline t.json")).succeeds();
    let events: Vec<serde_json::Value> = serde_json::from_str(&folder.read("t.json")).unwrap();
    for stage in ["stream", "follow", "receive", "transfer", "derive", "plan", "job", "decorate"] {
        assert!(events.iter().any(|event| event["name"] == stage), "{stage}");
    }
}
