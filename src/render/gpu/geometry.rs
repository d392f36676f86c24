//! What a pipeline can draw, the buffers behind it, and the draw calls.
//!
//! Guarantees: without multi-draw indirect, no call uses a base vertex, which WebGL2 lacks.

use super::device::Gpu;
use super::meshes::{Meshes, TerrainVertex, index_format, packed};
use crate::render::cull::batches::{Batcher, DrawCommand, MultiDraw, Source};
use crate::render::cull::items::ItemInstance;
use crate::render::cull::patches::PlantInstance;
use crate::render::foliage::{LodVertex, PlantMeshes};
use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use std::ops::Range;
use wgpu::{BufferUsages, IndexFormat, vertex_attr_array};

/// What one pipeline draws in one pass.
pub enum Geometry {
    /// Terrain or plants.
    Indexed(Vec<MultiDraw>),
    /// A range of [`DrawLists::lines`].
    Lines(Range<u32>),
    /// A range of vertex indices, from which the shader computes the vertices.
    Generated(Range<u32>),
}

/// The vertex buffers that a pipeline reads.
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
        const TERRAIN: Attributes =
            &vertex_attr_array![0 => Uint32x3, 1 => Snorm16x2, 5 => Uint32x3];
        const ITEM_INSTANCE: Attributes =
            &vertex_attr_array![2 => Sint32x3, 3 => Uint8x4, 4 => Float32x4];
        const PLANT: Attributes = &vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Unorm8x4, 3 => Float32x2, 8 => Float32x4];
        const PLANT_INSTANCE: Attributes = &vertex_attr_array![4 => Sint32x3, 5 => Float32x4, 6 => Snorm8x4, 7 => Unorm8x4, 12 => Unorm8x4];
        const LINE: Attributes = &vertex_attr_array![0 => Float32x3, 1 => Float32x4];
        let buffer = |stride: usize, step_mode, attributes| {
            Some(wgpu::VertexBufferLayout { array_stride: stride as u64, step_mode, attributes })
        };
        match self {
            Self::Terrain => vec![
                buffer(size_of::<TerrainVertex>(), PerVertex, TERRAIN),
                buffer(size_of::<ItemInstance>(), PerInstance, ITEM_INSTANCE),
            ],
            Self::Plants => vec![
                buffer(size_of::<LodVertex>(), PerVertex, PLANT),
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
    pub batcher: Batcher,
    /// The ends of lines, in pairs.
    pub lines: Vec<LineVertex>,
}

impl DrawLists {
    pub fn clear(&mut self) {
        self.batcher.commands.clear();
        self.batcher.instances.clear();
        self.lines.clear();
    }
}

/// The plant meshes, and the GPU's copy of the [`DrawLists`].
pub struct GeometryBuffers {
    item_instances: UploadBuffer,
    /// `None` on an adapter without multi-draw indirect.
    commands: Option<UploadBuffer>,
    plant_vertices: UploadBuffer,
    plant_indices: UploadBuffer,
    plant_index_format: IndexFormat,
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
            plant_vertices: vertices("plant vertices"),
            plant_indices: UploadBuffer::new(gpu, "plant indices", BufferUsages::INDEX),
            plant_index_format: IndexFormat::Uint16,
            lines: vertices("lines"),
        }
    }

    pub fn has_multi_draw(&self) -> bool {
        self.commands.is_some()
    }

    /// Uploads the meshes of a look's plants, in place of the last.
    pub fn set_plant_meshes(&mut self, gpu: &Gpu, meshes: &PlantMeshes) {
        self.plant_index_format = index_format(meshes.vertices.len());
        self.plant_vertices.write(gpu, &meshes.vertices);
        self.plant_indices.write(gpu, &packed(&meshes.indices, self.plant_index_format));
    }

    /// The GPU memory held for the plants' meshes.
    pub fn plant_bytes(&self) -> u64 {
        self.plant_vertices.buffer.size() + self.plant_indices.buffer.size()
    }

    /// Call this after planning a frame and before drawing it.
    pub fn upload(&mut self, gpu: &Gpu, lists: &DrawLists) {
        self.item_instances.write(gpu, &lists.batcher.instances);
        if let Some(commands) = &mut self.commands {
            commands.write(gpu, &lists.batcher.commands);
        }
        self.lines.write(gpu, &lists.lines);
    }

    /// Draws with the pass's pipeline. Returns the number of calls that drew terrain or plants.
    pub fn draw(
        &self,
        pass: &mut wgpu::RenderPass,
        geometry: &Geometry,
        meshes: &Meshes,
        lists: &DrawLists,
    ) -> usize {
        match geometry {
            Geometry::Indexed(draws) => return self.draw_indexed(pass, draws, meshes, lists),
            Geometry::Lines(vertices) => {
                pass.set_vertex_buffer(0, self.lines.buffer.slice(..));
                pass.draw(vertices.clone(), 0..1);
            }
            Geometry::Generated(vertices) => pass.draw(vertices.clone(), 0..1),
        }
        0
    }

    fn draw_indexed(
        &self,
        pass: &mut wgpu::RenderPass,
        draws: &[MultiDraw],
        meshes: &Meshes,
        lists: &DrawLists,
    ) -> usize {
        let (mut bound_vertices, mut bound_instances, mut bound_indices) = (None, None, None);
        let mut calls = 0;
        for MultiDraw { source, commands } in draws {
            let (vertices, instances, indices, format) = match *source {
                Source::Terrain { vertices, indices, format } => {
                    let instances = &self.item_instances.buffer;
                    (
                        meshes.vertices.buffer(vertices),
                        instances,
                        meshes.indices.buffer(indices),
                        format,
                    )
                }
                Source::Plants { instances } => {
                    let (vertices, indices) =
                        (&self.plant_vertices.buffer, &self.plant_indices.buffer);
                    (vertices, meshes.plants.buffer(instances), indices, self.plant_index_format)
                }
            };
            if bound_instances.replace(instances) != Some(instances) {
                pass.set_vertex_buffer(1, instances.slice(..));
            }
            if bound_indices.replace((indices, format)) != Some((indices, format)) {
                pass.set_index_buffer(indices.slice(..), format);
            }
            // Only terrain has a base vertex other than 0.
            let mut bind_vertices = |pass: &mut wgpu::RenderPass, base_vertex: i32| {
                if bound_vertices.replace((vertices, base_vertex)) != Some((vertices, base_vertex))
                {
                    let offset = base_vertex as u64 * size_of::<TerrainVertex>() as u64;
                    pass.set_vertex_buffer(0, vertices.slice(offset..));
                }
            };
            if let Some(indirect) = self.commands.as_ref().filter(|_| commands.len() > 1) {
                bind_vertices(pass, 0);
                let offset = (commands.start * size_of::<DrawCommand>()) as u64;
                pass.multi_draw_indexed_indirect(&indirect.buffer, offset, commands.len() as u32);
                calls += 1;
                continue;
            }
            for command in &lists.batcher.commands[commands.clone()] {
                // A base vertex saves binding the buffer again, where there is such a thing.
                let base_vertex = if self.has_multi_draw() { command.base_vertex } else { 0 };
                bind_vertices(pass, command.base_vertex - base_vertex);
                let indices = command.first_index..command.first_index + command.index_count;
                let last_instance = command.first_instance + command.instance_count;
                pass.draw_indexed(indices, base_vertex, command.first_instance..last_instance);
            }
            calls += commands.len();
        }
        calls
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
