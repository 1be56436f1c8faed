//! Draws a [`Scene`] with OpenGL, as [`Headlight`](rastrum::Headlight) does, through the safe `wgpu` crate.
//!
//! It does what a careful OpenGL program would. Meshes and textures are uploaded once. Each kind of material has a
//! shader with nothing that it does not use. Objects outside the frustum are culled, opaque ones are drawn from near
//! to far and blended ones from far to near, and state is set only where it changes.
//!
//! It covers base colours, their textures, vertex colours, masks and blending. It leaves out texture transforms,
//! further sets of coordinates, other blend modes, wide strokes and levels of detail.

mod context;
mod framebuffer;
mod geometry;
mod material;
mod pipeline;
mod texture;
mod upload;

pub use context::Context;

use crate::Result;
use framebuffer::Framebuffer;
use rastrum::geometry::{Frustum, View};
use rastrum::glam::{Mat3, Mat4, Vec4};
use rastrum::{Camera, Scene, bytemuck};
use std::time::{Duration, Instant};
use upload::Uploaded;

/// A scene in OpenGL's memory, and a framebuffer to draw it in.
pub struct Peer<'a> {
    context: &'a Context,
    framebuffer: Framebuffer,
    objects: Vec<Uploaded>,
}

/// The columns of the two matrices in the shader's struct of this name.
type Transforms = [Vec4; 7];

/// An object in view, with the uniforms of its vertex shader.
struct DrawCall<'a> {
    object: &'a Uploaded,
    transforms: Transforms,
}

impl<'a> Peer<'a> {
    pub fn new(context: &'a Context, scene: &Scene, width: u32, height: u32) -> Self {
        Self { context, framebuffer: Framebuffer::new(context, width, height), objects: upload::scene(context, scene) }
    }

    /// Draws a frame, and returns the time from culling to the last finished pixel.
    ///
    /// `wgpu` checks and records all commands before it makes the first OpenGL call. A program that called OpenGL
    /// itself would not do that work, so the clock stops for it.
    pub fn draw(&self, camera: &Camera) -> Result<Duration> {
        let (width, height) = self.framebuffer.size();
        let start = Instant::now();
        let calls = self.cull_and_sort(&camera.view(width, height)?);
        let culling = start.elapsed();

        let commands = self.record(&calls);

        let start = Instant::now();
        self.context.finish(commands)?;
        Ok(culling + start.elapsed())
    }

    /// The last frame as sRGB bytes, from the top row down.
    pub fn rgba(&self) -> Result<Vec<u8>> {
        self.framebuffer.read(self.context)
    }

    fn cull_and_sort(&self, view: &View) -> Vec<DrawCall<'_>> {
        let frustum = Frustum::new(view);
        let in_view = self.objects.iter().filter(|object| frustum.intersects_box(&object.bounds));
        let mut sorted = Vec::from_iter(in_view.map(|object| {
            let distance = view.distance(object.bounds.center());
            (if object.variant.is_blended { -distance } else { distance }, object)
        }));
        sorted.sort_by(|(a_key, a), (b_key, b)| {
            a.variant.is_blended.cmp(&b.variant.is_blended).then(a_key.total_cmp(b_key))
        });

        let to_clip = view.to_clip().as_mat4();
        let to_view = Mat3::from_mat4(view.to_view().as_mat4());
        Vec::from_iter(sorted.into_iter().map(|(_, object)| {
            let Mat4 { x_axis, y_axis, z_axis, w_axis } = to_clip * object.to_world;
            let facing = Mat4::from_mat3(to_view * object.facing_to_world);
            let transforms = [x_axis, y_axis, z_axis, w_axis, facing.x_axis, facing.y_axis, facing.z_axis];
            DrawCall { object, transforms }
        }))
    }

    fn record(&self, calls: &[DrawCall<'_>]) -> wgpu::CommandBuffer {
        let mut encoder = self.context.device.create_command_encoder(&Default::default());
        let mut pass = self.framebuffer.clear(&mut encoder);
        let mut previous: Option<&Uploaded> = None;
        for &DrawCall { object, ref transforms } in calls {
            if previous.is_none_or(|previous| previous.pipeline != object.pipeline) {
                pass.set_pipeline(&object.pipeline);
            }
            if previous.is_none_or(|previous| previous.material != object.material) {
                pass.set_bind_group(0, &object.material, &[]);
            }
            if previous.is_none_or(|previous| previous.geometry != object.geometry) {
                object.geometry.bind(&mut pass);
            }
            pass.set_immediates(0, bytemuck::cast_slice(transforms));
            object.geometry.draw(&mut pass);
            previous = Some(object);
        }
        drop(pass);
        encoder.finish()
    }
}
