//! A graph of `noise` crate modules is a density. This one is cut out as a solid block.
//!
//! `cargo run --release --example noise_graph -- block.glb` also writes it to a file.

use farfield::density::Noise;
use farfield::files::mesh::write_mesh;
use farfield::glam::DVec3;
use farfield::lattice::Bounds;
use farfield::mesh::{BoxOptions, mesh_box};
use noise::{Fbm, Min, MultiFractal, Negate, Perlin, RidgedMulti, ScaleBias, Turbulence};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rock = ScaleBias::new(Fbm::<Perlin>::new(1).set_octaves(3)).set_bias(0.25);
    let tunnels = RidgedMulti::<Perlin>::new(2).set_octaves(1);
    let tunnels = Turbulence::<_, Perlin>::new(tunnels).set_power(0.2).set_roughness(1);
    let graph = Min::new(rock, ScaleBias::new(Negate::new(tunnels)).set_bias(0.6));
    // One unit of the graph is 40 m.
    let density = Noise::new(graph, 40.0);

    let mut options = BoxOptions::default();
    options.closed = true;
    let mesh = mesh_box(&density, Bounds::around(DVec3::ZERO, 28.0), &options)?;
    println!("{} vertices, {} triangles", mesh.positions.len(), mesh.triangles.len());

    if let Some(path) = std::env::args_os().nth(1) {
        write_mesh(path.as_ref(), &[mesh])?;
    }
    Ok(())
}
