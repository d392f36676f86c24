//! Bakes impostors: small pictures of a plant, which stand in for its mesh from afar.
//!
//! Each variant is rasterised from several elevations, from level to straight above. A layer has a
//! column of tiles for each elevation, and two rows for each variant: the square root of its albedo,
//! and in the layer's other half its normals, in the frame of the view. So it can be lit like the mesh.

use super::layer::{Image, Layer};
use super::sprites::atlas_uv;
use crate::look::{Colour, PLANT_VARIANTS, Plant, TexturedMesh, textured_mesh};
use crate::render::constants::{ATLAS_SIDE, IMPOSTOR_VIEWS};
use glam::{Mat3, UVec2, Vec2, Vec3, Vec3Swizzles};
use std::f32::consts::FRAC_PI_2;

/// Texels along each side of a tile.
const TILE: u32 = ATLAS_SIDE / IMPOSTOR_VIEWS;
const _: () = assert!(2 * PLANT_VARIANTS as u32 == IMPOSTOR_VIEWS);

/// The LOD that is baked, which is the one that impostors take over from.
pub const BAKED_LOD: u8 = 1;

/// The mip level at which a sprite has about as many texels as its card has in a tile.
const SPRITE_LEVEL: usize = 4;

/// The rectangle that holds every view of every variant of a plant, in plant heights.
#[derive(Clone, Copy)]
pub struct ImpostorBounds {
    /// The height of its centre, which is on the plant's axis.
    pub centre: f32,
    pub half_size: Vec2,
}

impl ImpostorBounds {
    pub fn of(plant: &Plant) -> Self {
        /// Leaves a transparent border, so that filtering does not reach the next tile.
        const MARGIN: f32 = 1.03;
        let meshes = (0..PLANT_VARIANTS).map(|variant| textured_mesh(plant, variant, BAKED_LOD));
        let points = meshes.flat_map(|it| it.mesh.vertices).map(|it| Vec3::from(it.position));
        let points: Vec<_> = points.collect();
        let centre = 0.45 * points.iter().fold(0.0, |top, point| point.y.max(top));
        let reach = |point: &Vec3| Vec2::new(point.x.abs(), (point.y - centre).hypot(point.z));
        Self { centre, half_size: points.iter().map(reach).fold(Vec2::ZERO, Vec2::max) * MARGIN }
    }
}

/// What a plant looks like from so far off that it is less than a pixel.
#[derive(Clone, Copy, Default)]
pub struct Crown {
    /// Its mean albedo.
    pub colour: Vec3,
    /// The area that it hides from above and from the side, in square plant heights.
    pub areas: Vec2,
}

/// Every impostor of one kind of plant.
pub fn bake(plant: &Plant, bounds: ImpostorBounds, sprites: &Layer) -> (Layer, Crown) {
    let (mut layer, mut crown, mut covered) = (Layer::new(), Crown::default(), 0.0);
    let tile_area = 4.0 * bounds.half_size.element_product();
    for variant in 0..PLANT_VARIANTS {
        let mesh = textured_mesh(plant, variant, BAKED_LOD);
        let vertices = mesh.mesh.vertices.iter();
        let colours: Vec<_> = vertices.map(|vertex| Colour(vertex.colour).linear()).collect();
        for view in 0..IMPOSTOR_VIEWS {
            let elevation = FRAC_PI_2 * view as f32 / (IMPOSTOR_VIEWS - 1) as f32;
            let [albedo, normals] = rasterise(&mesh, &colours, bounds, elevation, sprites);
            let coverage = albedo.mean().w;
            let linear = albedo.texels.iter().map(|root| root.truncate() * root.truncate());
            crown.colour += linear.sum::<Vec3>() / albedo.texels.len() as f32;
            covered += coverage;
            let is_end = Vec2::new(f32::from(view == IMPOSTOR_VIEWS - 1), f32::from(view == 0));
            crown.areas += is_end * coverage * tile_area / f32::from(PLANT_VARIANTS);

            let corner = UVec2::new(view, variant.into()) * TILE;
            layer.place(corner, albedo);
            layer.place(corner + UVec2::Y * ATLAS_SIDE / 2, normals);
        }
    }
    crown.colour /= covered;
    (layer, crown)
}

/// One orthographic view of a mesh, from its +z side: the albedo's root, and the normals.
fn rasterise(
    TexturedMesh { mesh, sprites: points }: &TexturedMesh,
    colours: &[Vec3],
    bounds: ImpostorBounds,
    elevation: f32,
    sprites: &Layer,
) -> [Image; 2] {
    let to_view = Mat3::from_rotation_x(elevation);
    let [mut albedo, mut normals] = [(); 2].map(|()| Image::new(UVec2::splat(TILE)));
    let mut depths = vec![f32::NEG_INFINITY; albedo.texels.len()];
    for triangle in mesh.indices.as_chunks::<3>().0 {
        // A matrix with a column for each corner interpolates them, times barycentric coordinates.
        let columns = |value: &dyn Fn(usize) -> Vec3| {
            let [a, b, c] = triangle.map(|index| value(index.into()));
            Mat3::from_cols(a, b, c)
        };
        let centred = |it: usize| Vec3::from(mesh.vertices[it].position) - Vec3::Y * bounds.centre;
        let seen = to_view * columns(&centred);
        let normal = to_view * columns(&|it| mesh.vertices[it].normal.into());
        let (colour, uv) =
            (columns(&|it| colours[it]), columns(&|it| atlas_uv(points[it]).extend(0.0)));

        let [a, b, c] =
            [0, 1, 2].map(|it| (seen.col(it).xy() / bounds.half_size + 1.0) * (TILE / 2) as f32);
        let area = (b - a).perp_dot(c - a);
        if area.abs() < 1e-3 {
            continue;
        }
        for (index, at) in albedo.texels_in(a.min(b).min(c), a.max(b).max(c)) {
            let [a, b, c] = [a - at, b - at, c - at];
            let weights = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)) * area.recip();
            let depth = seen.row(2).dot(weights);
            if weights.min_element() < 0.0 || depth <= depths[index] {
                continue;
            }
            let texel = sprites.sample((uv * weights).xy(), SPRITE_LEVEL);
            if texel.w > 0.5 {
                depths[index] = depth;
                let linear = colour * weights * 2.0 * texel.truncate();
                albedo.texels[index] = linear.map(f32::sqrt).extend(1.0);
                normals.texels[index] = (0.5 + 0.5 * (normal * weights)).extend(1.0);
            }
        }
    }
    [albedo, normals]
}
