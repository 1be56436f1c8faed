//! A mesh in vertex and index buffers.

use super::Context;
use rastrum::geometry::Topology;
use rastrum::{MeshRef, bytemuck::cast_slice};
use wgpu::{BufferUsages, VertexFormat};

/// Which attributes a vertex has beside its position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Attributes {
    pub normals: bool,
    pub uvs: bool,
    pub colors: bool,
}

impl Attributes {
    /// Where each lies in a vertex, and the size of a vertex.
    pub fn layout(self) -> (Vec<wgpu::VertexAttribute>, u64) {
        let by_location = [
            Some(VertexFormat::Float32x3),
            self.normals.then_some(VertexFormat::Float32x3),
            self.uvs.then_some(VertexFormat::Float32x2),
            self.colors.then_some(VertexFormat::Float32x4),
        ];
        let mut layout = Vec::new();
        let mut offset = 0;
        for (shader_location, format) in (0..).zip(by_location) {
            let Some(format) = format else { continue };
            layout.push(wgpu::VertexAttribute { format, offset, shader_location });
            offset += format.size();
        }
        (layout, offset)
    }

    fn interleave(self, mesh: MeshRef<'_>) -> Vec<f32> {
        let mut floats = Vec::new();
        for (vertex, position) in mesh.positions().iter().enumerate() {
            floats.extend(position.to_array());
            if self.normals {
                floats.extend(mesh.normals()[vertex].to_array());
            }
            if self.uvs {
                floats.extend(mesh.uvs()[vertex].to_array());
            }
            if self.colors {
                floats.extend(mesh.colors()[vertex].to_array());
            }
        }
        floats
    }
}

#[derive(Clone, PartialEq)]
pub struct Geometry {
    vertices: wgpu::Buffer,
    /// Points have none.
    indices: Option<wgpu::Buffer>,
    /// The number of indices, or of points.
    count: u32,
}

impl Geometry {
    pub fn new(context: &Context, mesh: MeshRef<'_>, attributes: Attributes) -> Self {
        let indices: Option<Vec<u32>> = match mesh.topology() {
            Topology::Points => None,
            Topology::Lines => Some((0..).map_while(|number| mesh.line(number)).flatten().collect()),
            _ => Some(mesh.triangles().flatten().collect()),
        };
        Self {
            vertices: context.buffer(BufferUsages::VERTEX, cast_slice(&attributes.interleave(mesh))),
            count: indices.as_ref().map_or(mesh.primitive_count(), Vec::len) as u32,
            indices: indices.map(|indices| context.buffer(BufferUsages::INDEX, cast_slice(&indices))),
        }
    }

    pub fn bind(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_vertex_buffer(0, self.vertices.slice(..));
        if let Some(indices) = &self.indices {
            pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
        }
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        match self.indices {
            Some(_) => pass.draw_indexed(0..self.count, 0, 0..1),
            None => pass.draw(0..self.count, 0..1),
        }
    }
}
