//! The settings panel and its file.

use super::*;
use crate::viewer::bindings::Action;
use crate::viewer::preferences::Preferences;
use KeyCode::*;

const FILE: &str = "settings.toml";

fn with_file(text: &str) -> Rig {
    let platform = Rc::<TestPlatform>::default();
    platform.put(FILE, text);
    Rig::on(&platform, PLAIN)
}

#[test]
fn a_key_is_changed_in_the_panel_remembered_and_reset() {
    let platform = Rc::<TestPlatform>::default();
    let mut rig = Rig::on(&platform, PLAIN);
    rig.press(KeyO);
    rig.click("Moving");
    for cancelling in [Escape, ControlLeft] {
        rig.click("W");
        rig.press(cancelling);
    }
    rig.wait(1.0);
    assert_eq!(platform.text(FILE), None);
    rig.click("Up");
    rig.press(Delete);
    rig.click("W");
    rig.hold(KeyF, 0.0);
    assert!(platform.has_logged("Took F from \"Fly or walk\", which now has no key"));
    // No frame comes between the change and the end.
    rig.close();
    assert_eq!(
        platform.text(FILE).unwrap().trim(),
        "[keys]\nforward = [\"F\", \"Num 8\"]\nfly = []"
    );

    let mut rig = Rig::on(&platform, PLAIN);
    rig.hold(KeyW, 1.0);
    assert_eq!(rig.eye().z, 0.0);
    rig.hold(KeyF, 1.0);
    assert!(rig.eye().z < -4.0 && !rig.viewer.session.player.body.is_flying());
    rig.press(KeyO);
    rig.click("Moving");
    rig.click("Reset all keys");
    rig.close();
    assert_eq!(Rig::on(&platform, PLAIN).viewer.preferences, Preferences::default());
}

#[test]
fn a_file_as_people_type_it_is_read_and_keeps_its_comments() {
    let typed = "# Mine.\nFOV = 90 # wide\nInvert_Y = true  # a habit\nmouse-sensitivity = .5\n\
                 [Keys]\nJump = “f”\nheadlamp = 7\n";
    let mut rig = with_file(typed);
    let preferences = &rig.viewer.preferences;
    assert_eq!(
        (rig.viewer.session.player.camera().fov, preferences.mouse_sensitivity),
        (90.0, 0.5)
    );
    let keys = [Action::Jump, Action::Fly, Action::Headlamp].map(|it| preferences.keys.keys(it));
    assert_eq!(keys, [&[KeyF][..], &[], &[Digit7]]);

    // An editor saves the file while the window is open.
    let edited =
        format!("stick-sensitivity = 3\n{}", typed.replace(['“', '”'], "'").replace(".5", "0.5"));
    rig.platform.put(FILE, &edited);
    rig.press(KeyO);
    rig.click("Invert Y");
    rig.wait(1.0);
    assert_eq!(rig.platform.text(FILE).unwrap(), edited.replace("true", "false"));
}

#[test]
fn a_damaged_file_is_set_aside_with_its_cause_and_the_defaults_hold() {
    for (text, cause) in [
        ("invert-y = true\nfov = ", "settings.toml:2"),
        ("fov = 0", "from 1 to 179"),
        ("mouse-sensitivity = inf", "from 0.05 to 20"),
        ("quality = 'ultra'", "ultra"),
        ("fob = 70", "did you mean `fov`"),
        ("[keys]\njump = 'Escape'", "`Escape` is no key"),
        ("[keys]\njump = true", "a key's name"),
        ("[keys]\nhop = 'J'", "no action `hop`"),
        ("[keys]\njump = 'J'\nfly = 'j'", "both have the key"),
        ("\0\0\0", "settings.toml:1"),
    ] {
        let rig = with_file(text);
        assert_eq!(rig.viewer.preferences, Preferences::default());
        assert!(
            rig.shows("was set aside as settings.damaged") && rig.shows(cause),
            "{:?}",
            rig.texts
        );
        let files = [FILE, "settings.damaged"].map(|path| rig.platform.text(path));
        assert_eq!(files, [None, Some(text.to_owned())]);
    }
}

#[test]
fn a_change_that_cannot_be_written_is_reported_and_spoils_nothing() {
    for (text, failure, cause) in [("fov = ", None, "settings.toml:1"), ("", Some("full"), "full")]
    {
        let mut rig = with_file("");
        rig.platform.put(FILE, text);
        rig.platform.files().failure = failure.map(str::to_owned);
        rig.viewer.preferences.invert_y = true;
        rig.wait(1.0);
        assert!(rig.shows("will not be remembered") && rig.shows(cause));
        assert_eq!(rig.platform.text(FILE).unwrap(), text);
    }
}

#[test]
fn labels_come_from_the_host_and_from_what_keys_are_seen_to_type() {
    let platform = Rc::<TestPlatform>::default();
    platform.layout.replace([(KeyW, 'z'), (KeyA, 'q')].into());
    let mut rig = Rig::on(&platform, PLAIN);
    rig.controls.press(KeyS, &Key::Character("o".into()), false, &mut rig.viewer, &mut rig.tools);
    rig.settle();
    let texts: Vec<_> = rig.texts.iter().map(|(text, _)| text.as_str()).collect();
    assert!(texts.windows(5).any(|row| row == ["Z", "Q", "O", "D", "move"]), "{texts:?}");
}
