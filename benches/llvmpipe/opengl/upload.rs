//! Copies a scene to OpenGL. What its objects share stays shared.

use super::geometry::Geometry;
use super::pipeline::Variant;
use super::texture::SampledTexture;
use super::{Context, material};
use rastrum::glam::{Mat3, Mat4};
use rastrum::{Aabb, Scene};
use std::{collections::HashMap, sync::Arc};

/// An object as OpenGL draws it.
pub struct Uploaded {
    pub bounds: Aabb,
    pub to_world: Mat4,
    /// The transform of its normals, or of its edges if it has no normals.
    pub facing_to_world: Mat3,
    pub variant: Variant,
    pub pipeline: wgpu::RenderPipeline,
    pub material: wgpu::BindGroup,
    pub geometry: Geometry,
}

pub fn scene(context: &Context, scene: &Scene) -> Vec<Uploaded> {
    let mut pipelines = HashMap::new();
    let mut textures = HashMap::new();
    let mut materials = HashMap::new();
    let mut geometries = HashMap::new();
    let objects = scene.objects().filter(|object| object.mesh().view().primitive_count() > 0);
    Vec::from_iter(objects.map(|object| {
        let variant = Variant::of(object);
        let attributes = variant.attributes;
        let pipeline = pipelines.entry(variant).or_insert_with(|| variant.pipeline(context));
        let texture = object.material().texture.as_ref().filter(|_| attributes.uvs).map(|map| {
            &*textures.entry(Arc::as_ptr(&map.texture)).or_insert_with(|| SampledTexture::new(context, &map.texture))
        });
        let material = materials
            .entry((Arc::as_ptr(object.material()), attributes.uvs))
            .or_insert_with(|| material::bindings(context, object.material(), texture));
        let geometry = geometries
            .entry((Arc::as_ptr(object.mesh()), attributes))
            .or_insert_with(|| Geometry::new(context, object.mesh().view(), attributes));
        let linear = Mat3::from_mat4(object.transform());
        Uploaded {
            bounds: object.bounds(),
            to_world: object.transform(),
            facing_to_world: if attributes.normals { linear.inverse().transpose() } else { linear },
            variant,
            pipeline: pipeline.clone(),
            material: material.clone(),
            geometry: geometry.clone(),
        }
    }))
}
