//! The shaders and the fixed state for one kind of object.

use super::framebuffer::{COLOR_FORMAT, DEPTH_FORMAT};
use super::geometry::Attributes;
use super::{Context, Transforms, material};
use rastrum::geometry::Topology;
use rastrum::{AlphaMode, scene::Object, stage::Cull};
use wgpu::{Face, FrontFace, PrimitiveTopology};

/// All that decides an object's pipeline.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    /// Only those that the shader reads.
    pub attributes: Attributes,
    pub is_blended: bool,
    is_masked: bool,
    /// Whether it is lit by the normals of its faces.
    is_faceted: bool,
    primitive: wgpu::PrimitiveState,
}

impl Variant {
    pub fn of(object: &Object) -> Self {
        let mesh = object.mesh().view();
        let material = object.material();
        let attributes = Attributes {
            normals: !material.unlit && !mesh.normals().is_empty(),
            uvs: material.texture.is_some() && !mesh.uvs().is_empty(),
            colors: !mesh.colors().is_empty(),
        };
        let primitive = wgpu::PrimitiveState {
            topology: match mesh.topology() {
                Topology::Points => PrimitiveTopology::PointList,
                Topology::Lines => PrimitiveTopology::LineList,
                _ => PrimitiveTopology::TriangleList,
            },
            front_face: if object.transform().determinant() < 0.0 { FrontFace::Cw } else { FrontFace::Ccw },
            cull_mode: match material.cull {
                Cull::Back => Some(Face::Back),
                Cull::Front => Some(Face::Front),
                _ => None,
            },
            ..Default::default()
        };
        Self {
            attributes,
            is_blended: matches!(material.alpha, AlphaMode::Blend(_)),
            is_masked: matches!(material.alpha, AlphaMode::Mask(_)),
            is_faceted: !material.unlit && !attributes.normals && mesh.topology() == Topology::Triangles,
            primitive,
        }
    }

    pub fn pipeline(self, context: &Context) -> wgpu::RenderPipeline {
        let source = wgpu::ShaderSource::Wgsl(self.shader_source().into());
        let module = &context.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let layout = context.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(&material::layout(context, self.attributes.uvs))],
            immediate_size: size_of::<Transforms>() as u32,
        });
        let (attributes, array_stride) = self.attributes.layout();
        let vertices =
            wgpu::VertexBufferLayout { array_stride, step_mode: wgpu::VertexStepMode::Vertex, attributes: &attributes };
        let blend = self.is_blended.then_some(wgpu::BlendState::ALPHA_BLENDING);
        context.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[Some(vertices)],
            },
            primitive: self.primitive,
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(!self.is_blended),
                depth_compare: Some(wgpu::CompareFunction::Greater),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(wgpu::ColorTargetState { blend, ..COLOR_FORMAT.into() })],
            }),
            multiview_mask: None,
            cache: None,
        })
    }

    /// The lines of `headlight.wgsl` that this variant needs.
    fn shader_source(self) -> String {
        let holds = |condition: &str| match condition {
            "smooth" => self.attributes.normals,
            "faceted" => self.is_faceted,
            "lit" => self.attributes.normals || self.is_faceted,
            "textured" => self.attributes.uvs,
            "colored" => self.attributes.colors,
            "masked" => self.is_masked,
            "opaque" => !self.is_blended,
            _ => panic!("the shader has an unknown condition: {condition}"),
        };
        let lines = include_str!("headlight.wgsl").lines().filter_map(|line| {
            match line.trim_start().strip_prefix("@if(").and_then(|rest| rest.split_once(')')) {
                Some((condition, code)) => holds(condition).then_some(code),
                None => Some(line),
            }
        });
        Vec::from_iter(lines).join("\n")
    }
}
