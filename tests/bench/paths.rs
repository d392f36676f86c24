//! Where each path takes the eye.

use crate::{Row, number, traced_past};
use farfield::glam::DVec3;

fn eye(row: &Row) -> DVec3 {
    DVec3::new(row["x"], row["y"], row["z"])
}

#[test]
fn flying_from_a_point_goes_straight_along_the_look_by_the_clock() {
    let (_, rows) = traced_past(0.2, "--no-render --at 1,50,-3 --look 90,30 --speed 80");
    let direction = DVec3::new(0.75f64.sqrt(), 0.5, 0.0);
    for row in &rows {
        assert!(
            eye(row).abs_diff_eq(DVec3::new(1.0, 50.0, -3.0) + direction * 80.0 * row["t"], 1e-6)
        );
    }
}

#[test]
fn flying_with_no_point_follows_the_land() {
    let (_, rows) = traced_past(0.2, "--no-render --look 90,-40 --speed 3000");
    for row in &rows {
        assert!((row["x"] - rows[0]["x"] - 3000.0 * row["t"]).abs() < 1e-6);
        assert!((0.0..20.0).contains(&(row["y"] - 0.2 * row["x"])), "{row:?}");
    }
}

#[test]
fn walking_keeps_the_feet_on_the_ground_at_any_speed() {
    for speed in [20.0, 300.0] {
        let (_, rows) = traced_past(
            1.5,
            &format!("--no-render --path walk --look 90,0 --speed {speed} --seconds 2"),
        );
        assert!(rows.iter().all(|row| (row["y"] - 0.2 * row["x"] - 1.7).abs() < 0.3));
        let last = &rows[rows.len() - 1];
        assert!(
            (0.7..1.01).contains(&((last["x"] - rows[0]["x"]) / (speed * last["t"]))),
            "{last:?}"
        );
    }
}

#[test]
fn an_orbit_circles_a_point_ahead() {
    let (_, rows) =
        traced_past(0.2, "--no-render --path orbit --at 0,60,0 --look 0,0 --speed 1000");
    for row in &rows {
        let offset = eye(row) - DVec3::new(0.0, 60.0, -200.0);
        assert!((offset.length() - 200.0).abs() < 1e-6);
        assert!((offset.z - 200.0 * (5.0 * row["t"]).cos()).abs() < 1e-6);
    }
}

#[test]
fn frames_after_a_teleport_are_refilling_and_not_holes() {
    // The jump comes half a second into the path.
    let (report, rows) = traced_past(1.0, "--no-render --path teleport --seconds 1.4 --speed 0");
    let jump = rows.windows(2).position(|pair| eye(&pair[0]).distance(eye(&pair[1])) > 1000.0);
    let (before, after) = rows.split_at(jump.unwrap() + 1);
    assert!(before.iter().all(|row| row["refilling"] == 0.0) && after[0]["refilling"] == 1.0);
    assert_eq!(
        number(&report, "frames_refilling"),
        after.iter().map(|row| row["refilling"]).sum::<f64>()
    );
    assert_eq!(number(&report, "frames_with_holes"), 0.0);
}
