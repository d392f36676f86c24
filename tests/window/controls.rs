//! Moving and looking.

use crate::support::desktop::Desktop;
use crate::support::poll;
use crate::support::program::Folder;
use crate::{PLAIN, play, wait_for_eye, wait_for_opening_view};

/// Waits until a frame leaves the player where it was, and gives that position.
fn wait_until_still(desktop: &mut Desktop) -> Vec<f64> {
    let still = poll(|| {
        let before = desktop.figures("at");
        desktop.wait_for_a_frame();
        (desktop.figures("at") == before).then_some(before)
    });
    still.expect("the player never came to rest")
}

#[test]
fn keys_move_the_player_and_new_chunks_arrive() {
    let mut desktop = play(&Folder::new(), &["-e", PLAIN]);
    let meshed = wait_for_opening_view(&mut desktop);
    desktop.xdotool(&["keydown", "w"]);
    desktop.wait_until("a walk to the north", |desktop| desktop.figures("at")[2] < -3.0);
    assert!((desktop.figures("at")[1] - 1.2).abs() < 0.05);

    desktop.press("f");
    desktop.xdotool(&["keydown", "Shift_L"]);
    desktop.wait_until("new chunks", |desktop| {
        desktop.figures("at")[2] < -300.0 && desktop.figures("meshed")[0] > meshed
    });
    desktop.xdotool(&["keyup", "w", "keydown", "Right"]);
    desktop.wait_until("a turn", |desktop| desktop.figures("look")[0] > 10.0);
    desktop.xdotool(&["keyup", "Right", "keyup", "Shift_L", "keydown", "e"]);
    desktop.wait_until("a climb", |desktop| desktop.figures("at")[1] > 10.0);
    desktop.xdotool(&["keyup", "e", "keydown", "q"]);
    desktop.wait_until("a descent into the rock", |desktop| desktop.figures("at")[1] < -10.0);
    desktop.xdotool(&["keyup", "q"]);
    desktop.press("Home");
    wait_for_eye(&mut desktop, [0.0, 1.2, 0.0]);
    desktop.quit();
}

#[test]
fn the_mouse_turns_past_a_full_circle_while_it_is_grabbed() {
    let mut desktop = play(&Folder::new(), &["-e", "-y"]);
    // The first frame with the focus grabs the mouse.
    desktop.wait_for_a_frame();
    // 3,750 steps of 0.12° are a turn and a quarter, and far wider than the screen.
    for _ in 0..15 {
        desktop.xdotool(&["mousemove_relative", "250", "0"]);
    }
    desktop.wait_until("450 degrees", |desktop| desktop.figures("look") == [90.0, 0.0]);
    desktop.press("Escape");
    desktop.send(&["mousemove_relative", "0", "100"]);
    assert_eq!(desktop.figures("look"), [90.0, 0.0]);

    // A click on the land grabs it again.
    let (width, height) = desktop.screenshot().dimensions();
    desktop.click([width - 1, height - 1]);
    desktop.xdotool(&["mousemove_relative", "0", "100"]);
    desktop.wait_until("a look down", |desktop| desktop.figures("look") == [90.0, -12.0]);
}

#[test]
fn a_typed_position_inside_rock_ends_standing_on_it() {
    let mut desktop = play(&Folder::new(), &["-e", "0.1*x - y"]);
    // G opens its box even while the panels are hidden.
    desktop.send(&["key", "F1", "g"]);
    // A position past the limit leaves the player where it is, and the box open.
    desktop.type_text("2e10, 0, 0");
    desktop.send(&["key", "Return"]);
    assert_eq!(desktop.figures("at")[0], 0.0);
    desktop.press("ctrl+a");
    desktop.xdotool(&["type", "10000, 0, 0"]);
    desktop.press("Return");
    wait_for_eye(&mut desktop, [10000.0, 1001.7, 0.0]);
}

#[test]
fn the_player_stops_when_focus_is_lost_and_drawing_survives_resizing() {
    let mut desktop = play(&Folder::new(), &["-e", "-y"]);
    desktop.xdotool(&["keydown", "d"]);
    desktop.wait_until("a walk", |desktop| desktop.figures("at")[0] > 1.0);
    // Unmapping takes the focus away with the key still down.
    desktop.on_window("windowunmap", &[]);
    desktop.on_window("windowmap", &[]);
    let stopped = wait_until_still(&mut desktop)[0];
    desktop.xdotool(&["keyup", "d"]);

    // X11 has no window of no area: the unit tests of the surface cover that.
    for size in [["1", "1"], ["800", "1"], ["800", "600"]] {
        desktop.on_window("windowsize", &size);
        desktop.wait_for_a_frame();
    }
    desktop.on_window("windowfocus", &[]);
    desktop.xdotool(&["keydown", "a"]);
    desktop.wait_until("more frames", |desktop| desktop.figures("at")[0] < stopped - 1.0);
    desktop.quit();
}

#[test]
fn an_absolute_pointer_turns_the_view_by_the_pixels_that_it_moves() {
    let mut desktop = play(&Folder::new(), &["-e", "-y"]);
    desktop.wait_for_a_frame();
    // A pixel is 0.12°, and the title has whole degrees.
    for (position, look) in
        [([150, 100], [0.0, 0.0]), ([151, 100], [0.0, 0.0]), ([250, 150], [12.0, -6.0])]
    {
        desktop.move_absolute_pointer(position);
        desktop.wait_for_a_frame();
        assert_eq!(desktop.figures("look"), look);
    }
    // It cannot leave the window, so at the edge the view turns on.
    desktop.move_absolute_pointer([900, 150]);
    desktop.wait_until("a turn", |desktop| desktop.figures("look")[0] > 60.0);
}

#[test]
fn the_pointer_is_centred_and_held_and_then_released_with_the_focus() {
    let pointer = |desktop: &Desktop| desktop.xdotool(&["getmouselocation"]);
    // The pointer starts in the middle of the screen, outside the window.
    let mut desktop = play(&Folder::new(), &["-e", "-y"]);
    desktop.wait_for_a_frame();
    assert!(pointer(&desktop).starts_with("x:160 y:100 "), "{}", pointer(&desktop));
    desktop.send(&["mousemove_relative", "500", "0"]);
    assert!(pointer(&desktop).starts_with("x:319 y:100 "), "{}", pointer(&desktop));

    desktop.take_focus_away();
    desktop.send(&["mousemove_relative", "500", "0"]);
    assert!(pointer(&desktop).starts_with("x:819 y:100 "), "{}", pointer(&desktop));
    assert_eq!(desktop.figures("look"), [60.0, 0.0]);
}
