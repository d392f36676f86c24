//! Sums the light on a chunk's vertices. They are sorted by bin, so that a light visits only those
//! that it reaches, four at a time. Lengths are in cells of level 0.

use super::emitters::Emitter;
use super::{BIN_CELLS, Light, MAX_GLOW};
use crate::lattice::CHUNK_CELLS;
use crate::mesh::{ChunkMesh, Vertex};
use glam::{IVec3, Vec3, Vec4};

/// Four vertices of one bin, and the light that has fallen on them.
#[derive(Clone, Copy, Default)]
struct Packet {
    position: [Vec4; 3],
    normal: [Vec4; 3],
    light: [Vec4; 3],
}

impl Packet {
    /// `position` is the light's, in the chunk's frame.
    #[inline(always)]
    fn add(&mut self, light: &Light, position: Vec3) {
        /// How far light wraps round a surface, and round the edge of an area light.
        const WRAP: f32 = 0.2;
        let Emitter { intensity, radius, normal, .. } = light.emitter;
        let [x, y, z] = [0, 1, 2].map(|axis| position[axis] - self.position[axis]);
        let squared = x * x + y * y + z * z;
        let inverse = Vec4::from((squared + radius * radius).to_array().map(f32::sqrt)).recip();
        let facing =
            (x * self.normal[0] + y * self.normal[1] + z * self.normal[2]) * inverse + WRAP;
        let lobe = if normal == Vec3::ZERO { 1.0 } else { WRAP };
        let lobe = lobe - (x * normal.x + y * normal.y + z * normal.z) * inverse;
        // The window takes the inverse-square law smoothly to zero at the light's range.
        let window = (1.0 - squared * (light.range * light.range).recip()).max(Vec4::ZERO);
        let share =
            facing.max(Vec4::ZERO) * lobe.max(Vec4::ZERO) * (window * inverse) * (window * inverse);
        for (sum, intensity) in self.light.iter_mut().zip(intensity.to_array()) {
            *sum += share * intensity;
        }
    }
}

/// A chunk's vertices, sorted by bin.
pub(super) struct Bins {
    /// Bins along each side. The vertices of the far faces have bins of their own.
    side: i32,
    /// For each column of bins, a bit for each that holds a vertex.
    occupied: Vec<u32>,
    /// Where each bin's packets start, and after the last bin where they end.
    starts: Vec<u32>,
    packets: Vec<Packet>,
    /// For each vertex, four times its packet plus its lane.
    slots: Vec<u32>,
}

impl Bins {
    pub fn new(mesh: &ChunkMesh) -> Self {
        let level = mesh.key().level;
        let side = ((CHUNK_CELLS as i32) << level) / BIN_CELLS + 1;
        let cells_per_step = f32::from(1u8 << level) / f32::from(Vertex::STEPS_PER_CELL);
        let mut occupied = vec![0; (side * side) as usize];
        let mut counts = vec![0u32; side.pow(3) as usize + 1];
        let place = |vertex: &Vertex| {
            let steps = IVec3::from(vertex.position.map(i32::from)) << level;
            let IVec3 { x, y, z } = steps / (BIN_CELLS * i32::from(Vertex::STEPS_PER_CELL));
            occupied[(z * side + x) as usize] |= 1 << y;
            let bin = ((z * side + x) * side + y) as usize;
            counts[bin] += 1;
            (bin, counts[bin] - 1)
        };
        let places: Vec<_> = mesh.vertices().iter().map(place).collect();
        let (mut starts, mut total) = (counts, 0);
        for start in &mut starts {
            total += std::mem::replace(start, total).div_ceil(4);
        }
        let slots: Vec<_> = places.iter().map(|&(bin, rank)| 4 * starts[bin] + rank).collect();
        let mut packets = vec![Packet::default(); total as usize];
        for (vertex, &slot) in mesh.vertices().iter().zip(&slots) {
            let (packet, lane) = (&mut packets[slot as usize / 4], slot as usize % 4);
            let normal = vertex.normal();
            for axis in 0..3 {
                packet.position[axis][lane] = f32::from(vertex.position[axis]) * cells_per_step;
                packet.normal[axis][lane] = normal[axis];
            }
        }
        Self { side, occupied, starts, packets, slots }
    }

    /// Adds a light of the region whose corner is at `offset` from the chunk's.
    pub fn add(&mut self, light: &Light, offset: IVec3) {
        let position = light.emitter.position + offset.as_vec3();
        let (first, side) = (light.first_bin + offset / BIN_CELLS, self.side);
        let within = |first: i32| first.max(0)..(first + 8).min(side);
        for z in within(first.z) {
            for x in within(first.x) {
                let reached = light.bins[(z - first.z) as usize] >> (8 * (x - first.x)) & 0xff;
                let column = z * side + x;
                let mut bits =
                    (reached << (first.y + 16) >> 16) as u32 & self.occupied[column as usize];
                while bits != 0 {
                    let y = bits.trailing_zeros() as i32;
                    bits &= bits - 1;
                    let low = (IVec3::new(x, y, z) * BIN_CELLS).as_vec3();
                    let nearest = position.clamp(low, low + BIN_CELLS as f32);
                    if nearest.distance_squared(position) < light.range * light.range {
                        let bin = (column * side + y) as usize;
                        let packets = self.starts[bin] as usize..self.starts[bin + 1] as usize;
                        self.packets[packets].iter_mut().for_each(|it| it.add(light, position));
                    }
                }
            }
        }
    }

    /// Encodes the light that has fallen on each vertex into its extras.
    pub fn write(self, mesh: &mut ChunkMesh) {
        let encode = |packet: &Packet| {
            // The brightest light is dimmed as a whole, so that it keeps its hue.
            let [red, green, blue] = packet.light;
            let scale = red.max(green).max(blue).max(Vec4::splat(MAX_GLOW)).recip();
            packet.light.map(|it| (it * scale).to_array().map(|it| (it.sqrt() * 255.0 + 0.5) as u8))
        };
        let bytes: Vec<_> = self.packets.iter().map(encode).collect();
        for (extras, slot) in mesh.extras_mut().iter_mut().zip(self.slots) {
            extras.glow = bytes[slot as usize / 4].map(|lanes| lanes[slot as usize % 4]);
        }
    }
}
