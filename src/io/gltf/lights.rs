//! Punctual lights, and their exposure.
//!
//! glTF gives lux and candela, but no exposure. Under π lux a matt surface shows its own colour, and many files are
//! made for that. Others hold real values, hundreds of times greater, that would burn a picture without tone mapping
//! white. So for `Lit` all lights are dimmed by one factor where together they overexpose the model. `Pbr` takes them
//! as they are.

use super::index::Index;
use super::schema::{self, Root, unknown};
use crate::io::error::{LoadError, Result};
use crate::{Light, NodeId, Scene};
use glam::Vec3;
use std::f32::consts::FRAC_1_PI;

/// The most light, from all sides together, that reaches the middle of the model.
const BRIGHTEST: f32 = 1.5;

/// Gives each of these nodes its light. The scene already holds its objects.
pub(super) fn attach(root: &Root, nodes: &[(NodeId, Index<schema::Light>)], scene: &mut Scene) -> Result<()> {
    if nodes.is_empty() {
        return Ok(());
    }
    let (bounds, lights) = (scene.bounds(), &root.extensions.punctual.lights);
    let mut lux = 0.0;
    for &(node, index) in nodes {
        let light = index.get(lights, "light")?;
        if !["directional", "point", "spot"].contains(&light.kind.as_str()) {
            return Err(unknown("type of light", &light.kind));
        }
        let position = scene.world_transform(node).unwrap_or_default().w_axis.truncate();
        // A lamp in the very middle is judged by the walls around it.
        let distance = position.distance(bounds.center()).max(0.5 * bounds.half_size().length());
        let spread = if light.kind == "directional" || !distance.is_normal() { 1.0 } else { distance * distance };
        if scene.is_visible(node) {
            lux += (light.intensity * Vec3::from(light.color).max_element() / spread).max(0.0);
        }
    }
    let exposure = if lux * FRAC_1_PI > BRIGHTEST { BRIGHTEST / lux } else { FRAC_1_PI };
    nodes.iter().try_for_each(|&(node, index)| {
        let source = &lights[index.value()];
        let color = Vec3::from(source.color).into();
        let light = match source.kind.as_str() {
            "directional" => Light::directional(Vec3::NEG_Z, color, 1.0),
            "spot" => Light::spot(Vec3::ZERO, Vec3::NEG_Z, [source.spot.inner, source.spot.outer], color, 1.0),
            _ => Light::point(Vec3::ZERO, color, 1.0),
        };
        let light = light
            .with_photometric_intensity(source.intensity.max(0.0))
            .with_range(source.range)
            .with_exposure(exposure);
        scene.set_light(node, light).map_err(LoadError::refused)
    })
}
