//! Nothing that a ray can reach is called hidden, from any eye, in any part of any draw set.

use crate::rays::RayCaster;
use crate::scene::{Camera, Random, built_in, settings, settled};
use farfield::edit::{Brush, Edge, Editor, Shape};
use farfield::formula::Formula;
use farfield::glam::{DQuat, DVec2, DVec3};
use farfield::lattice::Bounds;
use farfield::mesh::Normals;
use farfield::occlusion::Occlusion;
use farfield::stream::{Draw, Land, Streamer};
use std::time::Duration;

/// Rays of each of the three kinds, for each camera.
const RAYS: usize = 150;

const SPONGE: &str = "perlin(x/45, y/35, z/45, octaves=3) + 0.08";

/// Checks one culler, reused as a renderer would, from many cameras.
struct Checker<'a> {
    caster: RayCaster<'a>,
    occlusion: Occlusion,
    random: Random,
    cameras: usize,
    /// The cameras for which a mesh in the frustum was hidden.
    cameras_that_hid: usize,
    faults: Vec<String>,
}

impl<'a> Checker<'a> {
    fn new(draws: &'a [Draw], seed: u64) -> Self {
        let (caster, occlusion) = (RayCaster::new(draws), Occlusion::new());
        let random = Random(seed);
        Self { caster, occlusion, random, cameras: 0, cameras_that_hid: 0, faults: Vec::new() }
    }

    /// A camera near the surface within `reach` of `centre`, more often than not an awkward one.
    fn camera(&mut self, centre: DVec3, reach: f64, cell: f64) -> Camera {
        let random = &mut self.random;
        let is_near = |draw: &&Draw| draw.mesh.bounds().touches(Bounds::around(centre, reach));
        let near: Vec<_> = self.caster.draws.iter().filter(is_near).collect();
        let mesh = &random.pick(&near).mesh;
        let vertex = random.pick(mesh.vertices());
        let height =
            random.pick(&[-6.0, -0.3, -0.01, 0.0, 0.03, 0.1, 0.2, 0.5, 1.7, 1.7, 3.0, 9.0]);
        let mut eye = mesh.world_position(vertex) + vertex.normal().as_dvec3() * *height * cell;
        if random.unit() < 0.2 {
            // On a plane of the lattice, of the slices or of the chunks.
            let (axis, pitch) = (*random.pick(&[0, 1, 2]), random.pick(&[1.0, 2.0, 32.0]) * cell);
            eye[axis] = (eye[axis] / pitch).round() * pitch;
        }
        let forward =
            if random.unit() < 0.8 { random.vector() } else { (random.vector() * 1.4).round() };
        let camera = Camera::new(eye, forward.normalize_or(DVec3::X))
            .with_fov(*random.pick(&[0.5, 20.0, 60.0, 60.0, 60.0, 90.0, 130.0, 170.0, 179.0]));
        let roll = DQuat::from_axis_angle(camera.forward, *random.pick(&[0.0, 0.0, 0.7]));
        let near = camera.near * cell.min(1.0) * random.pick(&[1.0, 1.0, 1e-4]);
        Camera { right: roll * camera.right, up: roll * camera.up, near, ..camera }
    }

    /// Gives the culler the draws whose numbers pass `is_given`, and casts rays at those that pass
    /// `is_drawn`.
    fn check(&mut self, camera: Camera, is_given: &[bool], is_drawn: &[bool]) {
        let draws = self.caster.draws;
        let given = || draws.iter().zip(is_given).filter(|it| *it.1).map(|it| it.0);
        self.occlusion.update(&camera.frustum(), given());
        let (occlusion, random) = (&self.occlusion, &mut self.random);
        let hides = |point: DVec3| occlusion.is_hidden(Bounds::new(point, point));

        // Rays anywhere, and through the image's corners.
        let mut places: Vec<_> = (0..RAYS).map(|_| random.place()).collect();
        places.extend([DVec2::ONE, DVec2::NEG_ONE, DVec2::new(1.0, -1.0), DVec2::new(-1.0, 1.0)]);

        // Rays at the meshes that are called hidden.
        let is_culled =
            |it: &&Draw| camera.may_see(it.mesh.bounds()) && occlusion.is_mesh_hidden(&it.mesh);
        let culled: Vec<_> = given().filter(is_culled).collect();
        for _ in 0..if culled.is_empty() { 0 } else { RAYS } {
            let mesh = &random.pick(&culled).mesh;
            places.extend(camera.place_of(mesh.world_position(random.pick(mesh.vertices()))));
        }

        // Rays just inside the outline of what is called hidden at some distance.
        for _ in 0..RAYS {
            let distance = camera.near.max(1e-3) * 10f64.powf(1.0 + 4.0 * random.unit());
            let is_hidden = |place| hides(camera.ray(place).at(distance));
            let mut ends = [random.place(), random.place()];
            ends.sort_by_key(|&place| is_hidden(place));
            if ends.map(is_hidden) == [false, true] {
                for _ in 0..16 {
                    let middle = ends[0].midpoint(ends[1]);
                    ends[usize::from(is_hidden(middle))] = middle;
                }
                places.push(ends[1]);
            }
        }

        for ray in places.into_iter().map(|place| camera.ray(place)) {
            let fault = match self.caster.cast(ray, |number| is_drawn[number]) {
                Some((distance, _)) if hides(ray.at(distance)) => "its first hit",
                Some((_, number)) if occlusion.is_mesh_hidden(&draws[number].mesh) => "its mesh",
                None if hides(ray.at(1e7)) || occlusion.is_sky_hidden() => "the sky",
                _ => continue,
            };
            self.faults.push(format!("{fault} is called hidden: {ray:?} of {camera:?}"));
        }
        self.cameras += 1;
        self.cameras_that_hid += usize::from(!culled.is_empty());
    }

    /// Checks random cameras, with each draw left out by the chance `left_out`.
    fn check_around(&mut self, centre: DVec3, cell: f64, cameras: usize, left_out: f64) {
        for _ in 0..cameras {
            // Some are far from where the LOD rings are centred.
            let reach = self.random.pick(&[40.0, 40.0, 300.0]) * cell;
            let camera = self.camera(centre, reach, cell);
            let kept = self.subset(left_out);
            self.check(camera, &kept, &kept);
        }
    }

    fn subset(&mut self, left_out: f64) -> Vec<bool> {
        self.caster.draws.iter().map(|_| self.random.unit() >= left_out).collect()
    }

    /// A culler that hid nothing would have no fault, so some share of the cameras must have hidden
    /// something.
    fn assert_sound(self, case: &str) {
        let Self { faults, cameras, cameras_that_hid, .. } = self;
        assert!(faults.is_empty(), "{case}: {} faults, such as: {}", faults.len(), faults[0]);
        assert!(cameras_that_hid * 10 >= cameras, "{case}: {cameras_that_hid} of {cameras} hid");
    }
}

#[test]
fn nothing_visible_is_hidden_in_the_built_in_worlds() {
    for (name, view) in
        [("caves", 120.0), ("frontier", 2000.0), ("highlands", 1000.0), ("skylands", 500.0)]
    {
        let world = built_in(name);
        let (cell, eye) = (world.cell(), world.start().eye);
        let draws = settled(world.density().clone(), settings(cell, view, 2), eye);
        let mut checker = Checker::new(&draws, 1);
        checker.check_around(eye, cell, 100, 0.0);
        checker.check_around(eye, cell, 30, 0.1);
        checker.assert_sound(name);
    }
}

#[test]
fn nothing_visible_is_hidden_after_edits() {
    let world = built_in("frontier");
    let (eye, mut random) = (DVec3::new(-160.0, 20.0, 200.0), Random(2));
    let mut editor = Editor::new(world.density().clone(), 1.0);
    for _ in 0..150 {
        let shape = *random.pick(&[Shape::Sphere, Shape::Box]);
        let brush = *random.pick(&[Brush::Dig(shape), Brush::Dig(shape), Brush::Build(shape)]);
        let (centre, radius) = (eye + random.vector() * 60.0, *random.pick(&[0.7, 2.0, 5.0, 14.0]));
        editor.apply(editor.stroke(brush, Edge::Hard, centre, radius).unwrap());
    }
    let draws = settled(editor.density(), settings(1.0, 400.0, 2), eye);
    let mut checker = Checker::new(&draws, 3);
    checker.check_around(eye, 1.0, 150, 0.0);
    checker.assert_sound("edited");
}

#[test]
fn nothing_visible_is_hidden_at_any_cell_size_or_far_from_the_origin() {
    for (cell, far, normals) in [
        (0.001, 1e9, Normals::Area),
        (0.3, -9.99e9, Normals::Flat),
        (1.0, 9.99e9, Normals::Area),
        (1000.0, 0.0, Normals::Area),
    ] {
        let sponge = format!("perlin(x/{0}, y/{0}, z/{0}, octaves=2) + 0.15", 50.0 * cell);
        let (eye, mut settings) = (DVec3::splat(far), settings(cell, 70.0 * cell, 2));
        settings.normals = normals;
        let draws = settled(Formula::new(&sponge).unwrap(), settings, eye);
        let mut checker = Checker::new(&draws, 4);
        checker.check_around(eye, cell, 50, 0.0);
        checker.assert_sound(&format!("a cell of {cell} m"));
    }
}

#[test]
fn nothing_visible_is_hidden_while_the_land_loads() {
    let mut settings = settings(1.0, 400.0, 2);
    (settings.threads, settings.budget) = (0, Duration::ZERO);
    let land = Land::new(built_in("frontier").density().clone());
    let mut streamer = Streamer::new(land, settings).unwrap();
    let (eye, mut frames, mut checked) = (DVec3::new(-160.0, 20.3, 200.0), 0, 0);
    let mut last_count = 0;
    while !streamer.is_settled() {
        streamer.update(eye, DVec3::NEG_X, &mut ());
        frames += 1;
        if streamer.draws().len().abs_diff(last_count) > last_count / 4 {
            last_count = streamer.draws().len();
            let mut checker = Checker::new(streamer.draws(), frames);
            for _ in 0..8 {
                let (camera, all) = (checker.camera(eye, 2000.0, 1.0), checker.subset(0.0));
                checker.check(camera, &all, &all);
                checker.check(Camera::new(eye, camera.forward), &all, &all);
            }
            assert_eq!(checker.faults.first(), None, "frame {frames}");
            checked += usize::from(checker.cameras_that_hid > 0);
        }
    }
    assert!(checked >= 3, "{checked} stages hid something");
}

#[test]
fn any_subset_is_safe_and_the_check_notices_draws_that_are_given_but_not_drawn() {
    let draws = settled(Formula::new(SPONGE).unwrap(), settings(1.0, 130.0, 2), DVec3::ZERO);
    let mut checker = Checker::new(&draws, 5);
    for left_out in [0.02, 0.1, 0.3, 0.7] {
        checker.check_around(DVec3::ZERO, 1.0, 50, left_out);
    }
    // As in a cross-fade, where the chunks in flux are drawn but not given.
    for _ in 0..50 {
        let camera = checker.camera(DVec3::ZERO, 40.0, 1.0);
        let (steady, all) = (checker.subset(0.2), checker.subset(0.0));
        checker.check(camera, &steady, &all);
    }
    checker.assert_sound("subsets");

    let mut control = Checker::new(&draws, 6);
    for _ in 0..20 {
        let camera = control.camera(DVec3::ZERO, 40.0, 1.0);
        let (all, most) = (control.subset(0.0), control.subset(0.2));
        control.check(camera, &all, &most);
    }
    assert!(control.faults.len() > 20, "{} faults", control.faults.len());
}
