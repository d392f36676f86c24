//! A finished heightfield, and the forms in which it can be had.

use super::heightmap::Heightmap;
use super::mode::Mode;
use super::net::Net;
use super::surface::Surface;
use super::{hexagons, profile};
use crate::mesh::TriangleMesh;
use glam::DVec2;
use std::borrow::Cow;

/// A finished heightfield, centred on the origin.
#[derive(Clone, Debug)]
pub struct Terrain {
    mode: Mode,
    net: Net,
    /// A single line of heights has no area, so it is the crest of this.
    ridge: Option<Net>,
}

impl Terrain {
    pub(super) fn new(mode: Mode, net: Net) -> Self {
        let ridge = net.map.is_line().then(|| profile::ridge(&net.map.heights, net.across.x));
        Self { mode, net, ridge }
    }

    fn land(&self) -> &Net {
        self.ridge.as_ref().unwrap_or(&self.net)
    }

    fn has_square_grid(&self) -> bool {
        !matches!(self.mode, Mode::Triangles | Mode::Hexagons)
    }

    /// The heights as a grid; one row for `profile`. The lattices of `triangles` and `hexagons`
    /// are resampled about as finely as they are made, with 0 outside their outline.
    pub fn heightmap(&self) -> Cow<'_, Heightmap> {
        if self.has_square_grid() {
            Cow::Borrowed(&self.net.map)
        } else {
            Cow::Owned(self.net.resampled().map)
        }
    }

    /// The mode's own lattice, with area-weighted normals. A single row of heights becomes the
    /// crest of a ridge along z = 0.
    pub fn mesh(&self) -> TriangleMesh {
        self.land().mesh()
    }

    /// The lines of the floor plan, as pairs of the [`mesh`](Self::mesh)'s vertices: its squares
    /// without their diagonals, and its hexagons without their spokes.
    pub fn floor_plan(&self) -> Vec<[u32; 2]> {
        let land = self.land();
        let vertex = land.vertex_numbers();
        let corner = |column, row| {
            let is_hub = self.mode == Mode::Hexagons && hexagons::is_centre(column, row);
            vertex(column, row).filter(|_| !is_hub)
        };
        let mut lines = Vec::new();
        for row in 0..land.map.rows {
            for column in 0..land.map.columns {
                let [here, across, down] =
                    [(0, 0), (1, 0), (0, 1)].map(|(x, z)| corner(column + x, row + z));
                let diagonal = across.zip(down).filter(|_| !self.has_square_grid());
                let sides = [here.zip(across), here.zip(down), diagonal];
                lines.extend(sides.into_iter().flatten().map(<[u32; 2]>::from));
            }
        }
        lines
    }

    /// The height of the [`mesh`](Self::mesh) over a place, if it reaches there.
    pub fn height(&self, x: f64, z: f64) -> Option<f64> {
        self.land().height_over(DVec2::new(x, z))
    }

    /// A smooth height function through the grid's points, for formulas.
    pub fn surface(&self) -> Surface {
        if self.has_square_grid() {
            Surface::new(self.land(), self.mode.tiles() && self.ridge.is_none())
        } else {
            Surface::new(&self.net.resampled(), false)
        }
    }
}
