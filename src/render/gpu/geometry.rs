//! What a pipeline can draw, the buffers behind it, and the draw calls.

use super::device::Gpu;
use super::pool::MeshPool;
use crate::look::{PLANT_DETAILS, Plant, PlantVertex, plant_mesh};
use crate::mesh::Vertex;
use crate::render::cull::batches::{DrawCommand, MultiDraw, TerrainBatch, TerrainBatcher};
use crate::render::cull::items::{DrawItem, ItemInstance};
use crate::render::cull::plants::{MESHES_PER_KIND, PlantBatch, PlantBatcher, PlantInstance};
use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use std::ops::Range;
use wgpu::{BufferUsages, vertex_attr_array};

/// What one pipeline draws in one pass.
pub enum Geometry {
    Terrain(TerrainBatch),
    Plants(PlantBatch),
    /// A range of [`DrawLists::lines`].
    Lines(Range<u32>),
    /// A range of vertex indices, from which the shader computes the vertices.
    Generated(Range<u32>),
}

impl Geometry {
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Terrain(batch) => batch.0.is_empty(),
            Self::Plants(batch) => batch.draws.is_empty(),
            Self::Lines(vertices) | Self::Generated(vertices) => vertices.is_empty(),
        }
    }
}

/// The vertex buffers that a pipeline reads: one for each kind of [`Geometry`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VertexInput {
    Terrain,
    Plants,
    Lines,
    Generated,
}

impl VertexInput {
    pub fn layouts(self) -> Vec<Option<wgpu::VertexBufferLayout<'static>>> {
        use wgpu::VertexStepMode::{Instance as PerInstance, Vertex as PerVertex};
        type Attributes = &'static [wgpu::VertexAttribute];
        const TERRAIN: Attributes = &vertex_attr_array![0 => Uint32x3, 1 => Snorm16x2];
        const ITEM_INSTANCE: Attributes =
            &vertex_attr_array![2 => Sint32x3, 3 => Uint8x4, 4 => Float32x4];
        const PLANT: Attributes =
            &vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Unorm8x4, 3 => Float32];
        const PLANT_INSTANCE: Attributes =
            &vertex_attr_array![4 => Float32x4, 5 => Snorm8x4, 6 => Unorm8x4];
        const LINE: Attributes = &vertex_attr_array![0 => Float32x3, 1 => Float32x4];
        let buffer = |stride: usize, step_mode, attributes| {
            Some(wgpu::VertexBufferLayout { array_stride: stride as u64, step_mode, attributes })
        };
        match self {
            Self::Terrain => vec![
                buffer(size_of::<Vertex>(), PerVertex, TERRAIN),
                buffer(size_of::<ItemInstance>(), PerInstance, ITEM_INSTANCE),
            ],
            Self::Plants => vec![
                buffer(size_of::<PlantVertex>(), PerVertex, PLANT),
                buffer(size_of::<PlantInstance>(), PerInstance, PLANT_INSTANCE),
            ],
            Self::Lines => vec![buffer(size_of::<LineVertex>(), PerVertex, LINE)],
            Self::Generated => Vec::new(),
        }
    }
}

/// One end of a line, as `line_vertex` in shaders/debug.wgsl reads it.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct LineVertex {
    /// Camera-relative.
    pub position: Vec3,
    /// In sRGB.
    pub colour: [f32; 3],
    /// Picks a colour of the LOD palette instead, unless it is negative.
    pub palette_index: f32,
}

/// The data that a frame's [`Geometry`] refers to. Planning the passes fills it.
#[derive(Default)]
pub struct DrawLists {
    pub terrain: TerrainBatcher,
    pub plants: PlantBatcher,
    /// The ends of lines, in pairs.
    pub lines: Vec<LineVertex>,
}

impl DrawLists {
    pub fn clear(&mut self) {
        self.terrain.commands.clear();
        self.plants.instances.clear();
        self.lines.clear();
    }
}

/// Where one plant mesh lies in the buffers.
struct PlantMeshRange {
    indices: Range<u32>,
    base_vertex: i32,
}

/// The plant meshes, and the GPU's copy of the [`DrawLists`].
pub struct GeometryBuffers {
    item_instances: UploadBuffer,
    /// `None` on an adapter without multi-draw indirect.
    commands: Option<UploadBuffer>,
    plant_meshes: Vec<PlantMeshRange>,
    plant_vertices: UploadBuffer,
    plant_indices: UploadBuffer,
    plant_instances: UploadBuffer,
    lines: UploadBuffer,
}

impl GeometryBuffers {
    pub fn new(gpu: &Gpu) -> Self {
        let multi_draw = gpu.supports(wgpu::DownlevelFlags::INDIRECT_EXECUTION)
            && gpu.device.features().contains(wgpu::Features::INDIRECT_FIRST_INSTANCE);
        let vertices = |label| UploadBuffer::new(gpu, label, BufferUsages::VERTEX);
        Self {
            item_instances: vertices("item instances"),
            commands: multi_draw
                .then(|| UploadBuffer::new(gpu, "commands", BufferUsages::INDIRECT)),
            plant_meshes: Vec::new(),
            plant_vertices: vertices("plant vertices"),
            plant_indices: UploadBuffer::new(gpu, "plant indices", BufferUsages::INDEX),
            plant_instances: vertices("plant instances"),
            lines: vertices("lines"),
        }
    }

    /// Builds and uploads every mesh of these kinds of plant, in place of the last.
    pub fn set_plant_meshes(&mut self, gpu: &Gpu, kinds: &[Plant]) {
        self.plant_meshes.clear();
        let (mut vertices, mut indices) = (Vec::<PlantVertex>::new(), Vec::<u32>::new());
        for kind in kinds {
            for number in 0..MESHES_PER_KIND {
                let mesh = plant_mesh(kind, number / PLANT_DETAILS, number % PLANT_DETAILS);
                let (first, base_vertex) = (indices.len() as u32, vertices.len() as i32);
                indices.extend(mesh.indices.iter().copied().map(u32::from));
                vertices.extend(mesh.vertices);
                let indices = first..indices.len() as u32;
                self.plant_meshes.push(PlantMeshRange { indices, base_vertex });
            }
        }
        self.plant_vertices.write(gpu, &vertices);
        self.plant_indices.write(gpu, &indices);
    }

    /// The GPU memory held for plants.
    pub fn plant_bytes(&self) -> u64 {
        let buffers = [&self.plant_vertices, &self.plant_indices, &self.plant_instances];
        buffers.iter().map(|upload| upload.buffer.size()).sum()
    }

    /// Call this after planning a frame and before drawing it.
    pub fn upload(&mut self, gpu: &Gpu, items: &[DrawItem], lists: &DrawLists) {
        let instances: Vec<_> = items.iter().map(|item| item.instance).collect();
        self.item_instances.write(gpu, &instances);
        if let Some(commands) = &mut self.commands {
            commands.write(gpu, &lists.terrain.commands);
        }
        self.plant_instances.write(gpu, &lists.plants.instances);
        self.lines.write(gpu, &lists.lines);
    }

    /// How many triangles of terrain or plants the geometry has.
    pub fn triangles(&self, geometry: &Geometry, lists: &DrawLists) -> usize {
        let indices: usize = match geometry {
            Geometry::Terrain(batch) => {
                let commands = batch.0.iter().flat_map(|draw| draw.commands.clone());
                commands.map(|i| lists.terrain.commands[i].index_count as usize).sum()
            }
            Geometry::Plants(batch) => {
                let draws = batch.draws.iter();
                draws
                    .map(|(mesh, plants)| self.plant_meshes[*mesh].indices.len() * plants.len())
                    .sum()
            }
            Geometry::Lines(_) | Geometry::Generated(_) => 0,
        };
        indices / 3
    }

    /// Draws with the pass's pipeline. Returns the number of calls that drew terrain or plants.
    pub fn draw(
        &self,
        pass: &mut wgpu::RenderPass,
        geometry: &Geometry,
        pool: &MeshPool,
        lists: &DrawLists,
    ) -> usize {
        match geometry {
            Geometry::Terrain(batch) => {
                self.draw_terrain(pass, batch, pool, &lists.terrain.commands)
            }
            Geometry::Plants(batch) => self.draw_plants(pass, batch),
            Geometry::Lines(vertices) => {
                pass.set_vertex_buffer(0, self.lines.buffer.slice(..));
                pass.draw(vertices.clone(), 0..1);
                0
            }
            Geometry::Generated(vertices) => {
                pass.draw(vertices.clone(), 0..1);
                0
            }
        }
    }

    fn draw_terrain(
        &self,
        pass: &mut wgpu::RenderPass,
        batch: &TerrainBatch,
        pool: &MeshPool,
        all_commands: &[DrawCommand],
    ) -> usize {
        pass.set_vertex_buffer(1, self.item_instances.buffer.slice(..));
        let mut calls = 0;
        for MultiDraw { pages: [vertices, indices], commands } in &batch.0 {
            pass.set_vertex_buffer(0, pool.buffer(*vertices).slice(..));
            pass.set_index_buffer(pool.buffer(*indices).slice(..), wgpu::IndexFormat::Uint32);
            if let Some(indirect) = &self.commands {
                let offset = (commands.start * size_of::<DrawCommand>()) as u64;
                pass.multi_draw_indexed_indirect(&indirect.buffer, offset, commands.len() as u32);
                calls += 1;
                continue;
            }
            for command in &all_commands[commands.clone()] {
                let indices = command.first_index..command.first_index + command.index_count;
                let item = command.first_instance;
                pass.draw_indexed(indices, command.base_vertex, item..item + 1);
            }
            calls += commands.len();
        }
        calls
    }

    fn draw_plants(&self, pass: &mut wgpu::RenderPass, batch: &PlantBatch) -> usize {
        pass.set_vertex_buffer(0, self.plant_vertices.buffer.slice(..));
        pass.set_vertex_buffer(1, self.plant_instances.buffer.slice(..));
        pass.set_index_buffer(self.plant_indices.buffer.slice(..), wgpu::IndexFormat::Uint32);
        for (mesh, instances) in &batch.draws {
            let PlantMeshRange { indices, base_vertex } = &self.plant_meshes[*mesh];
            pass.draw_indexed(indices.clone(), *base_vertex, instances.clone());
        }
        batch.draws.len()
    }
}

/// A buffer that is always rewritten from its start, and grows in powers of two.
struct UploadBuffer {
    label: &'static str,
    buffer: wgpu::Buffer,
}

impl UploadBuffer {
    fn new(gpu: &Gpu, label: &'static str, usage: BufferUsages) -> Self {
        const FIRST_BYTES: u64 = 4096;
        Self { label, buffer: gpu.buffer(label, FIRST_BYTES, usage | BufferUsages::COPY_DST) }
    }

    fn write<T: Pod>(&mut self, gpu: &Gpu, values: &[T]) {
        let size = size_of_val(values) as u64;
        if size > self.buffer.size() {
            self.buffer = gpu.buffer(self.label, size.next_power_of_two(), self.buffer.usage());
        }
        if size > 0 {
            gpu.queue.write_buffer(&self.buffer, 0, bytemuck::cast_slice(values));
        }
    }
}
