//! From a batch of elements to a mesh, whose vertices have one index for all their attributes.

use super::model::{ABSENT, Attributes, Corner, Corners, Element, ElementRun};
use super::weld::Welder;
use crate::geometry::Topology;
use crate::io::error::{LoadError, Result};
use crate::io::footprint::{Footprint, MeshSize};
use crate::io::memory::{Memory, collect, with_capacity};
use crate::io::triangulate::Triangulator;
use crate::{Color, Mesh};
use glam::{Vec2, Vec3, Vec4};

pub(super) struct Builder<'a> {
    positions: &'a [Vec3],
    attributes: &'a Attributes,
    /// Once a batch is welded, its corners have the number of their vertex in place of their position.
    corners: Corners,
    welder: Welder<'a>,
    pub triangulator: Triangulator,
    memory: &'a Memory,
}

impl<'a> Builder<'a> {
    pub fn new(
        positions: &'a [Vec3],
        attributes: &'a Attributes,
        corners: Corners,
        memory: &'a Memory,
    ) -> Result<Self> {
        let welder = Welder::new(positions.len(), memory)?;
        Ok(Self { positions, attributes, corners, welder, triangulator: Triangulator::default(), memory })
    }

    /// Makes the mesh of one batch.
    pub fn build(&mut self, runs: &[ElementRun]) -> Result<Mesh> {
        self.welder.clear();
        for at in runs.iter().flat_map(ElementRun::corners) {
            self.corners.positions[at] = self.welder.number(self.corners.get(at))?;
        }
        let (vertices, count) = (self.welder.corners(), self.welder.corners().len());
        let Attributes { uvs, normals, colors } = self.attributes;
        let color = |[position, ..]: Corner| colors.get(position as usize).filter(|color| color.is_finite());
        let has_normals = vertices.clone().all(|[.., normal]| normal != ABSENT);
        let has_uvs = vertices.clone().any(|[_, uv, _]| uv != ABSENT);
        let has_colors = !colors.is_empty() && vertices.clone().any(|vertex| color(vertex).is_some());

        let each = |shared: u32| runs.iter().map(|run| u64::from(run.count * (run.size - shared))).sum();
        let (topology, primitives) = match runs[0].batch.element {
            Element::Face => (Topology::Triangles, each(2)),
            Element::Line => (Topology::Lines, each(1)),
            Element::Point => (Topology::Points, count as u64),
        };
        let size = MeshSize { topology, vertices: count as u64, primitives };
        self.memory.grant(Footprint::mesh(size, [has_normals, has_uvs, has_colors]))?;

        let positions = collect(count, vertices.clone().map(|[position, ..]| self.positions[position as usize]))?;
        let elements = runs.iter().flat_map(ElementRun::elements).map(|element| &self.corners.positions[element]);
        let mesh = match topology {
            Topology::Triangles => {
                let mut triangles = with_capacity(primitives as usize)?;
                for face in elements {
                    let emit = |triangle: [usize; 3]| triangles.push(triangle.map(|corner| face[corner]));
                    self.triangulator.prepare(face.len(), self.memory)?;
                    self.triangulator.triangulate(face.len(), |corner| positions[face[corner] as usize], emit);
                }
                Mesh::new(positions, triangles)
            }
            Topology::Lines => {
                let segments = elements.flat_map(|line| line.windows(2)).map(|ends| [ends[0], ends[1]]);
                Mesh::lines(positions, collect(primitives as usize, segments)?)
            }
            Topology::Points => Mesh::points(positions),
        };
        let those = |present: bool| vertices.clone().take(if present { count } else { 0 });
        let room = |present: bool| those(present).len();
        let uv = |[_, uv, _]: Corner| uvs.get(uv as usize).copied().unwrap_or(Vec2::Y);
        let normals = collect(room(has_normals), those(has_normals).map(|[.., normal]| normals[normal as usize]))?;
        let uvs = collect(room(has_uvs), those(has_uvs).map(uv))?;
        let colors =
            collect(room(has_colors), those(has_colors).map(|vertex| color(vertex).map_or(Vec4::ONE, linear)))?;
        mesh.and_then(|mesh| mesh.with_attributes(normals, uvs, colors)).map_err(LoadError::refused)
    }
}

fn linear(srgb: &Vec3) -> Vec4 {
    let [red, green, blue] = srgb.to_array().map(|channel| (channel * 255.0 + 0.5) as u8);
    Color::srgb(red, green, blue).rgb().extend(1.0)
}
