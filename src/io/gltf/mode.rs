//! The seven ways in which a primitive joins its corners.

use super::schema::unknown;
use crate::Mesh;
use crate::geometry::Topology;
use crate::io::error::{LoadError, Result};
use crate::io::memory::collect;
use glam::Vec3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    Points,
    Lines,
    LineLoop,
    LineStrip,
    List,
    Strip,
    Fan,
}

impl Mode {
    /// From OpenGL's code.
    pub fn new(code: u32) -> Result<Self> {
        let modes = [Self::Points, Self::Lines, Self::LineLoop, Self::LineStrip, Self::List, Self::Strip, Self::Fan];
        modes.get(code as usize).copied().ok_or_else(|| unknown("mode", code))
    }

    pub fn topology(self) -> Topology {
        match self {
            Self::Points => Topology::Points,
            Self::Lines | Self::LineLoop | Self::LineStrip => Topology::Lines,
            Self::List | Self::Strip | Self::Fan => Topology::Triangles,
        }
    }

    pub fn primitive_count(self, corners: usize) -> usize {
        match self {
            Self::List => corners / 3,
            Self::Strip | Self::Fan => corners.saturating_sub(2),
            Self::Points => corners,
            Self::Lines => corners / 2,
            Self::LineLoop if corners > 2 => corners,
            Self::LineStrip | Self::LineLoop => corners.saturating_sub(1),
        }
    }

    /// Every other triangle of a strip is turned over, so that all face the same way.
    pub fn mesh(self, positions: Vec<Vec3>, corners: Vec<u32>) -> Result<Mesh> {
        let count = self.primitive_count(corners.len());
        let of_strip = |i: usize| [corners[i], corners[i + 1 + i % 2], corners[i + 2 - i % 2]];
        let of_fan = |i: usize| [corners[i + 1], corners[i + 2], corners[0]];
        let of_chain = |i: usize| [corners[i], corners[(i + 1) % corners.len()]];
        let mesh = match self {
            Self::Strip => Mesh::new(positions, collect(count, (0..count).map(of_strip))?),
            Self::Fan => Mesh::new(positions, collect(count, (0..count).map(of_fan))?),
            Self::LineStrip | Self::LineLoop => Mesh::lines(positions, collect(count, (0..count).map(of_chain))?),
            Self::List | Self::Lines | Self::Points => Mesh::from_corners(self.topology(), positions, corners),
        };
        mesh.map_err(LoadError::refused)
    }
}
