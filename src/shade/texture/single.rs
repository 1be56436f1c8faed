//! Filtering one pixel at a time, for the closure form of a shader.

use super::level::{Level, STRIDE, STRIP};
use super::{Filter, Texture, Wrap, texel};
use crate::target::Color;
use glam::{Vec2, Vec4};

impl Texture {
    /// [`sample`](Self::sample) for a single pixel. The two agree up to rounding.
    pub fn color_at(&self, uv: Vec2, steps: [Vec2; 2]) -> Color {
        let size = Vec2::new(self.width() as f32, self.height() as f32);
        let [across, down] = steps.map(|step| (step * size).length_squared());
        let texels_squared = across.max(down).max(1.0);
        let filter = if texels_squared > 1.0 { self.sampler.minify } else { self.sampler.magnify };

        let fraction = (texels_squared.to_bits() & 0x007F_FFFF) as f32 / 8_388_608.0;
        let log2 = ((texels_squared.to_bits() >> 23) - 127) as f32 + fraction * (1.346_555 - fraction * 0.346_555);
        let detail = (log2 * 0.5).min((self.levels.len() - 1) as f32);
        let detail = if self.sampler.mipmaps == Some(Filter::Nearest) { (detail - 0.5).ceil() } else { detail };

        let uv = Vec2::from_array([0, 1].map(|axis| wrap(uv[axis], self.sampler.wrap[axis])));
        let color = self.bilinear(self.levels[detail as usize], uv, filter);
        let share = detail - (detail as usize) as f32;
        if share > 0.0 { mix(color, self.bilinear(self.levels[detail as usize + 1], uv, filter), share) } else { color }
            .into()
    }

    fn bilinear(&self, level: Level, uv: Vec2, filter: Filter) -> Vec4 {
        let (x, y) = (uv.x * level.width as f32 + 0.5, uv.y * level.height as f32 + 0.5);
        let [right, down] = [x, y].map(|place| place - (place as u32) as f32);
        let [right, down] = [right, down].map(|share| if filter == Filter::Nearest { share.round() } else { share });
        let upper = level.start + x as u32 / STRIP * level.strip_size() + y as u32 * STRIDE as u32 + x as u32 % STRIP;
        let [upper, lower] =
            [upper, upper + STRIDE as u32].map(|left| mix(self.texel(left), self.texel(left + 1), right));
        mix(upper, lower, down)
    }

    fn texel(&self, index: u32) -> Vec4 {
        let [red, green, blue] = texel::unpack(self.colors[index as usize]);
        Vec4::new(red, green, blue, self.alphas.get(index as usize).map_or(1.0, |four| (four & 0xFF) as f32 / 255.0))
    }
}

fn wrap(coordinate: f32, mode: Wrap) -> f32 {
    let wrapped = match mode {
        Wrap::Repeat => coordinate - coordinate.floor(),
        Wrap::Mirror => (coordinate - (coordinate * 0.5).round_ties_even() * 2.0).abs(),
        Wrap::Clamp => coordinate,
    };
    if wrapped > 0.0 { wrapped.min(1.0) } else { 0.0 }
}

fn mix(from: Vec4, to: Vec4, share: f32) -> Vec4 {
    from + (to - from) * share
}
