//! Punctual lights, and their exposure.
//!
//! glTF gives lux and candela, but no exposure. Under π lux a matt surface shows its own colour, which is an intensity
//! of 1 for a [`Light`], and many files are made for that. Others hold real values, hundreds of times greater, that
//! would burn the picture white. So all lights are dimmed by one factor where together they overexpose the model.

use super::index::Index;
use super::schema::{self, Root, unknown};
use crate::io::error::{LoadError, Result};
use crate::io::warning::{WarningKind, Warnings};
use crate::{Light, NodeId, Scene};
use glam::Vec3;
use std::f32::consts::FRAC_1_PI;

/// The most light, from all sides together, that reaches the middle of the model.
const BRIGHTEST: f32 = 1.5;

/// Gives each of these nodes its light. The scene already holds its objects.
pub(super) fn attach(
    root: &Root,
    nodes: &[(NodeId, Index<schema::Light>)],
    scene: &mut Scene,
    warnings: &mut Warnings,
) -> Result<()> {
    if nodes.is_empty() {
        return Ok(());
    }
    let (bounds, lights) = (scene.bounds(), &root.extensions.punctual.lights);
    let mut lux = 0.0;
    for &(node, index) in nodes {
        let light = index.get(lights, "light")?;
        match light.kind.as_str() {
            "directional" | "point" => {}
            "spot" => warnings.add(WarningKind::Unsupported, "spot lights shine in all directions, as point lights"),
            other => return Err(unknown("type of light", other)),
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
        let light = &lights[index.value()];
        let (color, intensity) = (Vec3::from(light.color).into(), light.intensity.max(0.0) * exposure);
        let light = match light.kind.as_str() {
            "directional" => Light::directional(Vec3::NEG_Z, color, intensity),
            _ => Light::point(Vec3::ZERO, color, intensity),
        };
        scene.set_light(node, light).map_err(LoadError::refused)
    })
}
