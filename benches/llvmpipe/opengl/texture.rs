//! A texture in OpenGL's memory, as 8-bit sRGB with the same mipmaps and filters.

use super::context::{Context, texture_2d};
use rastrum::glam::Vec2;
use rastrum::shade::{Filter, Wrap};
use rastrum::{Sampler, Texture};
use wgpu::util::{DeviceExt, TextureDataOrder};
use wgpu::{AddressMode, FilterMode, MipmapFilterMode, TextureFormat, TextureUsages};

pub struct SampledTexture {
    pub view: wgpu::TextureView,
    pub sampler: wgpu::Sampler,
}

impl SampledTexture {
    pub fn new(context: &Context, texture: &Texture) -> Self {
        let mut descriptor = texture_2d(
            texture.width(),
            texture.height(),
            TextureFormat::Rgba8UnormSrgb,
            TextureUsages::TEXTURE_BINDING,
        );
        if texture.sampler().mipmaps.is_some() {
            descriptor.mip_level_count = descriptor.size.max_mips(descriptor.dimension);
        }
        let bytes = Vec::from_iter((0..descriptor.mip_level_count).flat_map(|level| texels(texture, level)).flatten());
        let Context { device, queue, .. } = context;
        let uploaded = device.create_texture_with_data(queue, &descriptor, TextureDataOrder::MipMajor, &bytes);
        Self { view: uploaded.create_view(&Default::default()), sampler: sampler(context, texture.sampler()) }
    }
}

/// Reads a mipmap level back, by sampling at the centres of its texels with a footprint of their size.
fn texels(texture: &Texture, level: u32) -> impl Iterator<Item = [u8; 4]> {
    let [width, height] = [texture.width(), texture.height()].map(|side| (side >> level).max(1));
    let step = Vec2::X * (1 << level) as f32 / texture.width() as f32;
    (0..width * height).map(move |texel| {
        let center = Vec2::new((texel % width) as f32, (texel / width) as f32) + 0.5;
        let color = texture.color_at(center / Vec2::new(width as f32, height as f32), [step, Vec2::ZERO]);
        color.rgb().map(to_srgb).extend(color.alpha).to_array().map(|value| (255.0 * value).round() as u8)
    })
}

fn to_srgb(linear: f32) -> f32 {
    if linear > 0.003_130_8 { 1.055 * linear.powf(1.0 / 2.4) - 0.055 } else { 12.92 * linear }
}

fn sampler(context: &Context, sampler: Sampler) -> wgpu::Sampler {
    let filter = |filter| if filter == Filter::Nearest { FilterMode::Nearest } else { FilterMode::Linear };
    let [address_mode_u, address_mode_v] = sampler.wrap.map(|wrap| match wrap {
        Wrap::Mirror => AddressMode::MirrorRepeat,
        Wrap::Clamp => AddressMode::ClampToEdge,
        _ => AddressMode::Repeat,
    });
    context.device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter: filter(sampler.magnify),
        min_filter: filter(sampler.minify),
        mipmap_filter: match sampler.mipmaps {
            Some(Filter::Linear) => MipmapFilterMode::Linear,
            _ => MipmapFilterMode::Nearest,
        },
        ..Default::default()
    })
}
