//! From a batch of elements to a mesh, whose vertices have one index for all their attributes.

use super::model::{Attributes, Batch, Element, elements};
use super::weld::Welder;
use crate::io::triangulate::Triangulator;
use crate::{Color, Mesh, Result};
use glam::{Vec2, Vec3, Vec4};

pub(super) struct Builder<'a> {
    positions: &'a [Vec3],
    attributes: &'a Attributes,
    welder: Welder,
    pub triangulator: Triangulator,
}

impl<'a> Builder<'a> {
    pub fn new(positions: &'a [Vec3], attributes: &'a Attributes) -> Self {
        Self { positions, attributes, welder: Welder::new(positions.len()), triangulator: Triangulator::default() }
    }

    pub fn build(&mut self, mut batch: Batch) -> Result<Mesh> {
        let has_uvs = !batch.uvs.is_empty();
        let has_normals = batch.normals.len() == batch.positions.len();
        self.welder.clear();
        for at in 0..batch.positions.len() {
            batch.positions[at] = self.welder.number(batch.corner(at));
        }
        let (vertices, layout) = (batch.positions, batch.layout);
        drop((batch.uvs, batch.normals));

        let corners = self.welder.corners();
        let positions: Vec<_> = corners.clone().map(|[position, ..]| self.positions[position as usize]).collect();
        let mut mesh = match batch.element {
            Element::Face => {
                let mut triangles =
                    Vec::with_capacity(layout.iter().map(|similar| similar.count * (similar.corners - 2)).sum());
                for face in elements(&layout).map(|(face, _)| &vertices[face]) {
                    let emit = |triangle: [usize; 3]| triangles.push(triangle.map(|corner| face[corner]));
                    self.triangulator.triangulate(face.len(), |corner| positions[face[corner] as usize], emit);
                }
                Mesh::new(positions, triangles)?
            }
            Element::Line => {
                let segments = elements(&layout).flat_map(|(line, _)| vertices[line].windows(2));
                Mesh::lines(positions, segments.map(|ends| [ends[0], ends[1]]).collect())?
            }
            Element::Point => Mesh::points(positions)?,
        };
        drop(vertices);

        let Attributes { uvs, normals, colors } = self.attributes;
        if has_uvs {
            let uv = |[_, uv, _]: [u32; 3]| uvs.get(uv as usize).copied().unwrap_or(Vec2::Y);
            mesh = mesh.with_uvs(corners.clone().map(uv).collect())?;
        }
        if has_normals {
            let normal = |[.., normal]: [u32; 3]| normals.get(normal as usize).copied().unwrap_or(Vec3::Z);
            mesh = mesh.with_normals(corners.clone().map(normal).collect())?;
        }
        let colors = corners.map(|[position, ..]| colors.get(position as usize).filter(|color| color.is_finite()));
        if colors.clone().any(|color| color.is_some()) {
            mesh = mesh.with_colors(colors.map(|color| color.map_or(Vec4::ONE, linear)).collect())?;
        }
        Ok(mesh)
    }
}

fn linear(srgb: &Vec3) -> Vec4 {
    let [red, green, blue] = srgb.to_array().map(|channel| (channel * 255.0 + 0.5) as u8);
    Color::srgb(red, green, blue).rgb().extend(1.0)
}
