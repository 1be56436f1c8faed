//! From MTL's Phong materials to [`Material`].
//!
//! Colours are taken as linear. Every material is double-sided, since the format has no rule on winding that its
//! writers keep. Where programs disagree on a statement, the reading that leaves the model visible wins.

use super::library::{Definition, Library};
use super::maps::Map;
use super::textures::{self, AlphaPattern, Made, Recipe};
use crate::io::{WarningKind, context::Context, error::Result};
use crate::shade::{AlphaMode, Material, TextureMap};
use glam::Vec3;
use std::{collections::HashMap, sync::Arc};

/// The material for each of these names. One that is missing is white.
pub(super) fn load(libraries: &[String], names: &[String], context: &mut Context) -> Result<Vec<Arc<Material>>> {
    let library = Library::read(libraries, context)?;
    let definitions: Vec<_> = names.iter().map(|name| library.get(name)).collect();
    for (name, _) in names.iter().zip(&definitions).filter(|(_, definition)| definition.is_none()) {
        // Blender has two names for no material.
        if !library.is_incomplete && !["", "(null)", "None"].contains(&name.as_str()) {
            context.warnings.add(WarningKind::Invalid, format!("the material {name:?} is in no library"));
        }
    }
    let wanted = definitions.iter().flatten().flat_map(|definition| recipes(definition)).flatten();
    let textures = textures::load(wanted.collect(), context)?;
    let plain = Arc::new(Material::default().double_sided());
    let material = |definition| Arc::new(convert(definition, &textures));
    Ok(definitions.into_iter().map(|definition| definition.map_or_else(|| plain.clone(), material)).collect())
}

/// The textures of the base colour and of emission.
fn recipes(source: &Definition) -> [Option<Recipe>; 2] {
    let base = Recipe::new(source.diffuse_map.as_deref(), source.opacity_map.as_deref());
    [base, Recipe::new(source.emission_map.as_deref(), None)]
}

fn convert(source: &Definition, textures: &HashMap<Recipe, Made>) -> Material {
    let [base, glow] = recipes(source).map(|recipe| textures.get(&recipe?));
    let placed = |made: Option<&Made>, map: Option<&Map>| {
        Some(TextureMap { texture: made?.texture.clone(), transform: map?.transform() })
    };
    let diffuse_map = source.diffuse_map.as_deref().filter(|_| base.is_some_and(|made| made.has_color));
    let mut material = Material {
        texture: placed(base, diffuse_map.or(source.opacity_map.as_deref())),
        emission_texture: placed(glow, source.emission_map.as_deref()),
        roughness: roughness(source).min(1.0),
        metallic: source.metallic.unwrap_or(0.0).min(1.0),
        ..Material::new(factor(source.diffuse, source.diffuse_map.as_deref()).into()).double_sided()
    };
    // Without the texture that says where, the whole surface would glow.
    if source.emission_map.is_none() || glow.is_some() {
        material.emission = factor(source.emission.or(Some(Vec3::ZERO)), source.emission_map.as_deref()).into();
    }
    // `Tr` is the opposite of `d`, but MeshLab and others write `Tr 1` for an opaque surface.
    let from_transparency = source.transparency.filter(|&clear| clear < 1.0).map(|clear| 1.0 - clear);
    material.color.alpha = source.opacity.or(from_transparency).unwrap_or(1.0).min(1.0);
    match base.and_then(|made| made.opacity) {
        _ if material.color.alpha < 1.0 => material.blended(),
        Some(AlphaPattern::Graded) => material.blended(),
        Some(AlphaPattern::Holes) => material.with_alpha(AlphaMode::Mask(0.5)),
        None => material,
    }
}

/// What multiplies a texture, or stands alone. Maya writes black for a colour that a texture replaces.
fn factor(color: Option<Vec3>, map: Option<&Map>) -> Vec3 {
    match map {
        Some(map) => color.filter(|&color| color != Vec3::ZERO).unwrap_or(Vec3::ONE) * map.gain,
        None => color.unwrap_or(Vec3::ONE),
    }
}

/// A Phong exponent n has a highlight like that of the slope sqrt(2 / (n + 2)), which is the square of roughness.
fn roughness(source: &Definition) -> f32 {
    let is_matt = source.specular == Some(Vec3::ZERO) || source.illumination.is_some_and(|model| model < 2.0);
    let from_shininess = source.shininess.map(|exponent| (2.0 / (exponent + 2.0)).sqrt().sqrt());
    source.roughness.or(is_matt.then_some(1.0)).or(from_shininess).unwrap_or(Material::default().roughness)
}
