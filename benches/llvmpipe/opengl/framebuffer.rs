//! The colour and depth buffers that OpenGL draws in.

use super::context::{Context, texture_2d};
use crate::Result;
use wgpu::{BufferUsages, LoadOp, Operations, StoreOp, TextureFormat, TextureUsages};

pub const COLOR_FORMAT: TextureFormat = TextureFormat::Rgba8UnormSrgb;
pub const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth24Plus;

pub struct Framebuffer {
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
}

impl Framebuffer {
    /// The width must be a multiple of 64, for the sake of [`read`](Self::read).
    pub fn new(context: &Context, width: u32, height: u32) -> Self {
        let attachment = |format, usage| {
            context.device.create_texture(&texture_2d(width, height, format, usage)).create_view(&Default::default())
        };
        Self {
            color: attachment(COLOR_FORMAT, TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC),
            depth: attachment(DEPTH_FORMAT, TextureUsages::RENDER_ATTACHMENT),
        }
    }

    pub fn size(&self) -> (u32, u32) {
        (self.color.texture().width(), self.color.texture().height())
    }

    /// Starts a frame in opaque black. Depths are reversed, as in rastrum's clip space, so the farthest is zero.
    pub fn clear<'a>(&self, encoder: &'a mut wgpu::CommandEncoder) -> wgpu::RenderPass<'a> {
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.color,
                depth_slice: None,
                resolve_target: None,
                ops: Operations { load: LoadOp::Clear(wgpu::Color::BLACK), store: StoreOp::Store },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(Operations { load: LoadOp::Clear(0.0), store: StoreOp::Store }),
                stencil_ops: None,
            }),
            ..Default::default()
        })
    }

    /// Copies the colours out.
    pub fn read(&self, context: &Context) -> Result<Vec<u8>> {
        let (width, height) = self.size();
        let buffer = context.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: u64::from(4 * width * height),
            usage: BufferUsages::COPY_DST | BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * width), ..Default::default() };
        let destination = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        let texture = self.color.texture();
        let mut encoder = context.device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(texture.as_image_copy(), destination, texture.size());
        // If this fails, so does `get_mapped_range`.
        encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., |_| ());
        context.finish(encoder.finish())?;
        Ok(buffer.get_mapped_range(..)?.to_vec())
    }
}
