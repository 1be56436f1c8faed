//! Pictures that explain by colour, such as a map of the objects that culling kept.

use rastrum::glam::Vec3;
use rastrum::{Camera, Color, Draw, Material, Renderer, Result, Target};

/// A plain material for each sRGB colour.
pub fn plain_materials<const N: usize>(colors: [(u8, u8, u8); N]) -> [Material; N] {
    colors.map(|(red, green, blue)| Material::new(Color::srgb(red, green, blue)))
}

/// Fills `map` with a view straight down on `center`, from `altitude` above it. The map spans `extent` from top to
/// bottom, and reaches as far below `center` as the eye is above it.
pub fn draw_from_above(map: Target, draws: &[Draw<'_>], center: Vec3, extent: f32, altitude: f32) -> Result<Target> {
    let camera = Camera::orthographic(extent, 0.0, 2.0 * altitude).look_at(center + Vec3::Y * altitude, center);
    let mut map = map.with_samples(4)?;
    Renderer::new().render(&mut map, &camera, draws)?;
    Ok(map)
}
