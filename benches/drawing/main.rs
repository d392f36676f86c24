//! What drawing costs, and what culling and cross-fades gain, on the default adapter.
//!
//! An argument keeps only the parts whose names hold it: `cost`, `culling` or `fades`.

mod cost;
#[path = "../../tests/drawing/fixture.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod fixture;
#[path = "../../tests/drawing/measures.rs"]
mod measures;

use farfield::glam::DVec3;
use farfield::render::{Culling, Quality};
use farfield::world::World;
use fixture::{Fixture, GPU, small_view};
use measures::*;
use std::error::Error;
use std::time::Instant;

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> Outcome {
    let filter = std::env::args().skip(1).find(|arg| !arg.starts_with('-')).unwrap_or_default();
    println!("{}", GPU.info());
    let parts: [(_, fn() -> Outcome); 3] =
        [("cost", || cost::run(&GPU)), ("culling", culling), ("fades", fades)];
    parts.into_iter().filter(|(name, _)| name.contains(&filter)).try_for_each(|(_, run)| run())
}

/// Occlusion culling over frustum culling alone.
fn culling() -> Outcome {
    let tunnel = (DVec3::new(-160.0, 20.3, 200.0), [280.0, 0.0]);
    for (view, name, place) in [
        ("caves", "caves", None),
        ("tunnel", "frontier", Some(tunnel)),
        ("outdoors", "frontier", None),
    ] {
        let world = World::built_in(name)?;
        let mut fixture = open(&world, world.settings()).sized([640, 360]);
        if let Some((eye, [yaw, pitch])) = place {
            fixture.go_to(eye);
            fixture = fixture.looking(yaw, pitch);
        }
        fixture.set_quality(Quality::High, 4);
        let [(all, all_seconds), (kept, seconds)] = time_cullings(&mut fixture);
        let (triangles, time) = (kept as f64 / all as f64, seconds / all_seconds);
        println!(
            "culling {view:9} {kept} of {all} triangles: {triangles:.3}; frame time on high {time:.3}"
        );
    }
    let (mut eyes, mut faults) = (0, Vec::new());
    for name in ["caves", "frontier", "skylands", "alien"] {
        for world in [World::built_in(name)?, edited(World::built_in(name)?)] {
            const EYES: usize = 75;
            let mut fixture = open(&world, small_view(world.view().min(600.0))).sized([320, 180]);
            faults.extend(compare_cullings(&mut fixture, &world, 90.0, EYES).0);
            eyes += EYES;
        }
    }
    println!("culling changes the picture from {} of {eyes} random eyes", faults.len());
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
}

/// The triangles and the least frame time with each culling, by turns.
fn time_cullings(fixture: &mut Fixture) -> [(usize, f64); 2] {
    let mut found = [(0, f64::MAX); 2];
    // The first round compiles the shaders, and draws the cached shadows.
    for _ in 0..3 {
        for (found, culling) in found.iter_mut().zip([Culling::Frustum, Culling::Occlusion]) {
            fixture.adjust(|settings| settings.culling = culling);
            let began = Instant::now();
            fixture.picture();
            *found = (fixture.stats.triangles, found.1.min(began.elapsed().as_secs_f64()));
        }
    }
    found
}

/// The worst frame's change at an LOD border, over that with no fade; and cracks during fades.
fn fades() -> Outcome {
    let world = World::built_in("frontier")?;
    let mut fixture = open(&world, world.settings()).sized([640, 360]).looking(350.0, 6.0);
    fixture.camera.eye = DVec3::new(-7.0, 62.4, 0.0);
    let [faded, cut] = [0.5, 0.0].map(|fade| worst_change_at_a_border(&mut fixture, fade, 60));
    println!("fades worst change on low {faded:.3}, and {cut:.3} with no fade: {:.3}", faded / cut);
    let (magenta, in_stills, fading) = cracks_in_flight(300, [960, 540]);
    println!("fades {magenta} magenta pixels at 200 m/s, in {fading} frames of fades");
    println!("fades {in_stills} of those pixels are magenta in a still too");
    if magenta == in_stills { Ok(()) } else { Err("a fade opened a crack".into()) }
}
