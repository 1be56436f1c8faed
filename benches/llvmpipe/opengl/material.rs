//! What a fragment shader reads: a material's colour and cutoff, and its texture.

use super::Context;
use super::texture::SampledTexture;
use rastrum::glam::Vec4;
use rastrum::{AlphaMode, Material, bytemuck};
use wgpu::{BindingResource, BindingType};

/// The layout of the bindings, with a texture or without.
pub fn layout(context: &Context, is_textured: bool) -> wgpu::BindGroupLayout {
    let types = [
        BindingType::Buffer { ty: wgpu::BufferBindingType::Uniform, has_dynamic_offset: false, min_binding_size: None },
        BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        },
        BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
    ];
    let visibility = wgpu::ShaderStages::FRAGMENT;
    let entries =
        (0..).zip(types).map(|(binding, ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None });
    let entries = Vec::from_iter(entries.take(if is_textured { 3 } else { 1 }));
    context.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}

pub fn bindings(context: &Context, material: &Material, texture: Option<&SampledTexture>) -> wgpu::BindGroup {
    let cutoff = if let AlphaMode::Mask(cutoff) = material.alpha { cutoff } else { 0.0 };
    let uniforms = [Vec4::from(material.color), Vec4::X * cutoff];
    let uniforms = context.buffer(wgpu::BufferUsages::UNIFORM, bytemuck::cast_slice(&uniforms));
    let mut resources = vec![uniforms.as_entire_binding()];
    if let Some(SampledTexture { view, sampler }) = texture {
        resources.extend([BindingResource::TextureView(view), BindingResource::Sampler(sampler)]);
    }
    let entries = (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource });
    context.device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &layout(context, texture.is_some()),
        entries: &Vec::from_iter(entries),
    })
}
