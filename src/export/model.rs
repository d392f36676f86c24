//! A box or a view of a world as a 3D model: the land, and as much of its look as is asked for.

use super::plants::Plants;
use super::simplify::simplify;
use super::water;
use super::work::{ExportError, encode_with, in_batches, stage, unorm16};
use crate::files::mesh::{GltfMaterial, MeshFormat, Piece, Scene, Up, encode};
use crate::heightfield::ProgressCallback;
use crate::lattice::{Bounds, LimitError};
use crate::look::{MaterialShader, plant_transform, under_water, viewing_distance};
use crate::mesh::{
    BoxOptions, CellBox, ChunkMesh, Instance, Normals, TriangleMesh, Welder, check_triangles,
    visit_box,
};
use crate::stream::{Decorator, Draw, Streamer};
use crate::world::World;
use glam::{DAffine3, DVec3};
use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;

/// What goes into a [`Model`]. The default is the bare land, with every triangle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ModelOptions {
    /// Whether the land's vertices get the colours of its materials, with ambient occlusion.
    #[doc(alias("colors", "COLOR_0"))]
    pub colours: bool,
    /// Whether to add the plants. Each mesh is stored once, and instanced.
    pub plants: bool,
    /// Whether to leave out those plants that are about a cell high or less, such as grass. They
    /// are most of the instances.
    pub no_ground_cover: bool,
    /// Whether to add the water's surface, and to tint the colours under it by their depth.
    pub water: bool,
    /// Removes triangles while no vertex ends up more than this many metres from the surface.
    #[doc(alias = "decimate")]
    pub simplify: Option<f64>,
    /// The axis that points up.
    pub up: Up,
    /// For a box: how vertex normals are found.
    pub normals: Normals,
    /// For a box: whether to cap the rock where the box cuts it, which makes a solid.
    pub closed: bool,
    /// For a box: whether to keep each chunk a piece of its own, instead of welding them.
    pub per_chunk: bool,
    /// How many threads work, up to 256. With none, or where none can start, the caller's does.
    pub threads: usize,
}

impl ModelOptions {
    /// The land with its colours, its plants and its water.
    pub fn with_look() -> Self {
        Self { colours: true, plants: true, water: true, ..Self::default() }
    }

    /// The fraction of the work that is done before simplifying starts.
    fn before_simplifying(&self) -> Result<f64, LimitError> {
        match self.simplify {
            None => Ok(1.0),
            Some(metres) if metres > 0.0 && metres.is_finite() => Ok(0.2),
            Some(metres) => Err(LimitError(format!(
                "simplifying by {metres:?} m is past the limit: it must be above 0 m and finite"
            ))),
        }
    }
}

/// Part of a world as meshes, ready to write.
#[doc(alias("scene", "glTF", "asset"))]
pub struct Model {
    scene: Scene<'static>,
    /// Whether any of the look was asked for, even if this land has none of that.
    has_look: bool,
    nan_at: Option<DVec3>,
}

impl Model {
    /// The cells of a box, grown to whole cells, at LOD level 0.
    ///
    /// # Errors
    /// If the box has over 2³⁶ cells, 50 million triangles or a million plants, or a value is past
    /// its limit.
    pub fn of_box(
        world: &World,
        bounds: Bounds,
        options: &ModelOptions,
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Self, ExportError> {
        let &ModelOptions { normals, closed, threads, .. } = options;
        let (cell, end) = (world.cell(), options.before_simplifying()?);
        let cells = CellBox::covering(bounds, cell)?;
        let baker = LookBaker::new(world, options, Viewpoint::Box(cells.bounds()));
        let decorator = (options.colours || options.plants).then(|| world.decorator());
        let prepare = |chunk: &mut ChunkMesh, inside: &[[u32; 3]]| {
            decorator.iter().for_each(|decorator| decorator.decorate(chunk));
            let piece = Piece::owned(chunk.extract(inside.iter().copied()));
            (chunk.key().bounds(cell), baker.paint(piece, chunk, inside), baker.plants(chunk))
        };
        let (mut pieces, mut plants) = (Vec::new(), Plants::default());
        let (mut welder, mut colours) = (Welder::default(), Vec::new());
        let gather = |(chunk, piece, found): (Bounds, Piece<'static>, Vec<_>)| {
            found.iter().try_for_each(|(plant, to_world)| plants.add(plant, *to_world, None))?;
            if options.per_chunk {
                pieces.push(piece);
                return Ok(());
            }
            for (index, colour) in welder.add(&piece.mesh, chunk, normals).iter().zip(piece.colours)
            {
                colours.extend((*index as usize == colours.len()).then_some(colour));
            }
            Ok(())
        };
        let (density, meshed) = (&**world.density(), 0.98 * end);
        let meshing = BoxOptions { cell, normals, closed, threads };
        let nan_at = visit_box(
            density,
            cells,
            &meshing,
            &mut stage(progress, [0.0, meshed]),
            prepare,
            gather,
        )?;
        let material = baker.material();
        pieces.extend(welder.finish().map(|mesh| Piece {
            colours,
            material,
            ..Piece::owned(mesh)
        }));

        let mut scene = Scene::of_meshes(pieces);
        scene.plants = plants.into_meshes(&world.look().resolved_plants());
        if options.water {
            scene.water = water::in_box(world, cells, &mut stage(progress, [meshed, end]))?;
        }
        Ok(Self { nan_at, ..Self::finish(scene, options, (cell, normals), progress)? })
    }

    /// What a streamer of the world's [`land`](World::land) draws, once it has settled at `eye`: a
    /// piece for each chunk, with transition strips. Plants thin out with distance, as in the
    /// window.
    ///
    /// # Errors
    /// If the view has over 50 million triangles or a million plants, or an option is past its
    /// limit.
    pub fn of_view(
        world: &World,
        streamer: &Streamer,
        eye: DVec3,
        options: &ModelOptions,
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Self, ExportError> {
        let (draws, end) = (streamer.draws(), options.before_simplifying()?);
        check_triangles(draws.iter().map(|draw| draw.mesh.triangle_count(draw.seams)).sum())?;
        let baker = LookBaker::new(world, options, Viewpoint::Eye(eye));
        let mut plants = Plants::default();
        for (plant, to_world) in draws.iter().flat_map(|draw| baker.plants(&draw.mesh)) {
            plants.add(&plant, to_world, Some(eye))?;
        }
        let paint = |(): &mut (), Draw { mesh, seams, .. }: &Draw| {
            baker.paint(Piece::of_chunk(mesh, *seams), mesh, &mesh.triangles(*seams))
        };
        let (mut pieces, batches) = (Vec::new(), (options.threads, 32));
        let gather = |_: &Draw, piece| pieces.push(piece);
        let painted = 0.9 * end;
        in_batches(draws, batches, &mut stage(progress, [0.0, painted]), paint, gather)?;

        let mut scene = Scene::of_chunks(draws.iter().map(|draw| &*draw.mesh), pieces);
        scene.plants = plants.into_meshes(&world.look().resolved_plants());
        if options.water {
            let stage = &mut stage(progress, [painted, end]);
            scene.water = water::over_view(world, streamer, stage)?;
        }
        let DVec3 { x, y, z } = eye;
        scene.comment = Some(match options.up {
            Up::Y => format!("eye {x} {y} {z}"),
            Up::Z => format!("eye {x} {} {y}", 0.0 - z),
        });
        let settings = streamer.settings();
        Self::finish(scene, options, (settings.cell, settings.normals), progress)
    }

    /// The mesh of a classic heightfield. If it is `closed`, it stands on a flat base.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn of_sheet(mesh: TriangleMesh, closed: bool, up: Up) -> Self {
        /// The base's thickness under the lowest point, as a fraction of the longer side.
        const BASE: f64 = 0.02;
        let bounds = mesh.bounds().filter(|_| closed);
        let mut scene = Scene::of_meshes(vec![Piece::owned(mesh)]);
        for (piece, bounds) in scene.pieces.iter_mut().zip(bounds) {
            let thickness = BASE * bounds.size().with_y(0.0).max_element();
            piece.mesh.to_mut().add_base(bounds.min.y - thickness);
        }
        Self { scene: scene.turned(up), has_look: false, nan_at: None }
    }

    fn finish(
        mut scene: Scene<'static>,
        options: &ModelOptions,
        (cell, normals): (f64, Normals),
        progress: &mut ProgressCallback<'_>,
    ) -> Result<Self, ExportError> {
        let stage = &mut stage(progress, [options.before_simplifying()?, 1.0]);
        if let Some(tolerance) = options.simplify {
            let flat = normals == Normals::Flat;
            simplify(&mut scene.pieces, (tolerance, cell), flat, options.threads, stage)?;
        }
        if let (true, Some(water)) = (scene.pieces.is_empty(), scene.water.first()) {
            scene.offset = water.mesh.positions[0].round();
        }
        stage(1.0)?;
        let has_look = options.colours || options.plants || options.water;
        Ok(Self { scene: scene.turned(options.up), has_look, nan_at: None })
    }

    /// How many triangles the land has.
    pub fn triangle_count(&self) -> usize {
        self.scene.triangles()
    }

    /// How many vertices the land has.
    pub fn vertex_count(&self) -> usize {
        self.scene.pieces.iter().map(|piece| piece.mesh.positions.len()).sum()
    }

    /// How many plants stand on it.
    pub fn plant_count(&self) -> usize {
        self.scene.plants.iter().map(|mesh| mesh.instances.len()).sum()
    }

    /// For a box: a place in or near it where the density was NaN, and so counted as air.
    pub fn nan_at(&self) -> Option<DVec3> {
        self.nan_at
    }

    /// Writes the bytes of a file.
    ///
    /// # Errors
    /// If `out` fails, a `.glb` would pass 4 GiB, or the land is too far out for an `.stl`. Also if
    /// the model was made with colours, plants or water, and the format is not `.glb`.
    pub fn write(
        &self,
        out: &mut dyn Write,
        format: MeshFormat,
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<(), ExportError> {
        if self.has_look && format != MeshFormat::Glb {
            let cause =
                "colours, plants and water need a .glb: an .obj or an .stl holds the bare land";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause).into());
        }
        encode_with(progress, |report| encode(out, format, &self.scene, report))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (triangles, plants) = (self.triangle_count(), self.plant_count());
        f.debug_struct("Model").field("triangles", &triangles).field("plants", &plants).finish()
    }
}

#[derive(Clone, Copy)]
enum Viewpoint {
    /// A box, which is seen from nowhere in particular. Its caps lie just outside these walls.
    Box(Bounds),
    Eye(DVec3),
}

/// Turns the attributes and instances of decorated chunks into vertex colours and placed plants.
struct LookBaker<'a> {
    world: &'a World,
    options: &'a ModelOptions,
    shader: MaterialShader,
    viewpoint: Viewpoint,
}

impl<'a> LookBaker<'a> {
    fn new(world: &'a World, options: &'a ModelOptions, viewpoint: Viewpoint) -> Self {
        Self { world, options, shader: MaterialShader::new(world.look()), viewpoint }
    }

    fn material(&self) -> GltfMaterial {
        if self.options.colours { GltfMaterial::Land } else { GltfMaterial::Rock }
    }

    /// Colours a piece that was extracted from these `triangles` of a chunk.
    fn paint<'b>(&self, piece: Piece<'b>, chunk: &ChunkMesh, triangles: &[[u32; 3]]) -> Piece<'b> {
        if !self.options.colours {
            return piece;
        }
        // Extraction numbers the vertices in the order of their first use.
        let mut colours = Vec::with_capacity(piece.mesh.positions.len());
        for (&new, &old) in piece.mesh.triangles.as_flattened().iter().zip(triangles.as_flattened())
        {
            if new as usize == colours.len() {
                colours.push(self.colour(chunk, old as usize));
            }
        }
        Piece { colours, material: self.material(), ..piece }
    }

    fn colour(&self, chunk: &ChunkMesh, index: usize) -> [u16; 3] {
        let at = chunk.world_position(&chunk.vertices()[index]);
        let (distance, is_cap) = match self.viewpoint {
            Viewpoint::Box(walls) => (viewing_distance(self.world.cell()), !walls.contains(at)),
            Viewpoint::Eye(eye) => (eye.distance(at) as f32, false),
        };
        let (shaded, look) = (self.shader.vertex_from(chunk, index, distance), self.world.look());
        let depth = shaded.water_depth.filter(|&it| it > 0.0 && self.options.water && !is_cap);
        let water = shaded.inland.map_or(look.water.as_ref(), |it| look.inland_water.get(it));
        let wet = depth.zip(water).map(|(depth, water)| under_water(shaded.colour(), depth, water));
        unorm16(wet.unwrap_or(shaded.colour()))
    }

    /// The chunk's plants that are wanted, each with its transform into the world.
    fn plants(&self, chunk: &ChunkMesh) -> Vec<(Instance, DAffine3)> {
        let is_wanted = |plant: &&Instance| {
            let kind = self.world.look().plants.get(usize::from(plant.kind));
            let is_cover = kind.is_some_and(|kind| kind.levels(self.world.cell()) == 1);
            self.options.plants && !(is_cover && self.options.no_ground_cover)
        };
        // One on a wall belongs to the box beyond, so that boxes side by side share none.
        let is_inside = |at: DVec3| match self.viewpoint {
            Viewpoint::Box(Bounds { min, max }) => (min.cmple(at) & at.cmplt(max)).all(),
            Viewpoint::Eye(_) => true,
        };
        let wanted = chunk.instances().iter().filter(is_wanted);
        let placed = wanted.map(|plant| (*plant, plant_transform(plant, chunk.origin())));
        placed.filter(|(_, to_world)| is_inside(to_world.translation)).collect()
    }
}
