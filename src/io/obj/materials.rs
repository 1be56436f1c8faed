//! From MTL's Phong materials to [`Material`].
//!
//! Colours are taken as linear. Every material is double-sided, since the format has no rule on winding that its
//! writers keep. Where programs disagree on a statement, the reading that leaves the model visible wins.

use super::data::{Data, roughness_of};
use super::library::{Definition, Library};
use super::maps::Map;
use super::textures::{self, AlphaPattern, Made, Recipe};
use crate::io::{WarningKind, context::Context, error::Result, footprint::Footprint};
use crate::shade::{AlphaMode, Channel, Material, NormalMap, ScalarMap, Specular, TextureMap};
use crate::target::Color;
use glam::Vec3;
use std::{collections::HashMap, sync::Arc};

/// The exponent for a map of shininess where the material states none: the highest that the format has.
const SHINIEST: f32 = 1000.0;

/// The material for each of these names. One that is missing is white.
pub(super) fn load(libraries: &[String], names: &[String], context: &mut Context) -> Result<Vec<Arc<Material>>> {
    let library = Library::read(libraries, context)?;
    let memory = context.memory;
    let mut definitions = memory.collect(names.len(), names.iter().map(|name| library.get(name)))?;
    if names == [""] {
        definitions[0] = unused_material(&library, context);
    }
    for (name, _) in names.iter().zip(&definitions).filter(|(_, definition)| definition.is_none()) {
        // Blender has two names for no material.
        if !library.is_incomplete && !["", "(null)", "None"].contains(&name.as_str()) {
            context.warnings.add(WarningKind::Invalid, format!("the material {name:?} is in no library"));
        }
    }
    let used = definitions.iter().flatten();
    let textures = textures::load(used.clone().flat_map(|definition| recipes(definition)).flatten(), context)?;
    let all_clear = used.clone().count() > 0 && used.clone().all(|definition| definition.opacity == Some(0.0));
    let ignores_opacity = all_clear && context.overrules("every material has `d 0`, which is taken for opaque");

    memory.grant(Footprint::MATERIAL)?;
    let (plain, mut materials) = (Arc::new(Material::default().double_sided()), memory.list(names.len())?);
    for definition in &definitions {
        let Some(definition) = definition else {
            materials.push(plain.clone());
            continue;
        };
        let opacity = if ignores_opacity { 1.0 } else { opacity(definition, context) };
        let material = convert(definition, opacity, &textures, context);
        memory.grant(Footprint::of_material(&material))?;
        materials.push(Arc::new(material));
    }
    Ok(materials)
}

/// For a model without any `usemtl`. Scanners write such ones, with a library of one material.
fn unused_material<'a>(library: &'a Library, context: &mut Context) -> Option<&'a Definition> {
    match library.definitions() {
        [] => None,
        [only] => context.overrules("there is no `usemtl`, so the library's only material is used").then_some(only),
        several => {
            let text = format!("there is no `usemtl`, so none of the library's {} materials is used", several.len());
            context.warnings.add(WarningKind::Invalid, text);
            None
        }
    }
}

/// `Tr` is the opposite of `d`, but MeshLab and others write `Tr 1` for an opaque surface.
fn opacity(source: &Definition, context: &mut Context) -> f32 {
    match (source.opacity, source.transparency) {
        (Some(opacity), _) => opacity.min(1.0),
        (_, Some(1.0..)) if context.overrules("`Tr 1` is taken for opaque") => 1.0,
        (_, transparency) => 1.0 - transparency.unwrap_or(0.0).min(1.0),
    }
}

/// Those of the base colour, emission, the specular colour, roughness, metalness and the normals.
fn recipes(source: &Definition) -> [Option<Recipe>; 6] {
    let shininess = Data::Shininess(source.shininess.filter(|&exponent| exponent > 0.0).unwrap_or(SHINIEST).to_bits());
    [
        Recipe::new(source.diffuse_map.as_deref(), source.opacity_map.as_deref()),
        Recipe::new(source.emission_map.as_deref(), None),
        Recipe::new(source.specular_map.as_deref(), None),
        Recipe::of_data(source.roughness_map.as_deref(), Data::Plain)
            .or_else(|| Recipe::of_data(source.shininess_map.as_deref(), shininess)),
        Recipe::of_data(source.metallic_map.as_deref(), Data::Plain),
        Recipe::of_data(source.normal_map.as_deref(), Data::Normals)
            .or_else(|| Recipe::of_data(source.bump_map.as_deref(), Data::Bumps)),
    ]
}

fn placed(made: Option<&Made>, map: Option<&Map>) -> Option<TextureMap> {
    Some(TextureMap { transform: map?.transform(), ..made?.texture.clone().into() })
}

/// A map takes the place of a number, which stays for shaders that read no maps. One that is zero becomes the mean.
fn scalars(made: Option<&Made>, map: Option<&Map>, number: &mut f32) -> Option<Box<ScalarMap>> {
    let map = placed(made, map)?;
    *number = if *number > 0.0 { *number } else { made?.mean };
    (*number > 0.0).then(|| Box::new(ScalarMap { scale: number.recip(), ..ScalarMap::new(map, Channel::Red) }))
}

fn convert(source: &Definition, opacity: f32, textures: &HashMap<Recipe, Made>, context: &mut Context) -> Material {
    let [base, glow, specular, rough, metal, normals] = recipes(source).map(|recipe| textures.get(&recipe?));
    let diffuse_map = source.diffuse_map.as_deref().filter(|_| base.is_some_and(|made| made.has_color));
    let mut material = Material {
        texture: placed(base, diffuse_map.or(source.opacity_map.as_deref())),
        emission_texture: placed(glow, source.emission_map.as_deref()),
        roughness: roughness(source).min(1.0),
        metallic: source.metallic.unwrap_or(0.0).min(1.0),
        specular: reflection(source, placed(specular, source.specular_map.as_deref())).map(Box::new),
        ..Material::new(factor(source.diffuse, source.diffuse_map.as_deref(), context).into()).double_sided()
    };
    let rough_map = source.roughness_map.as_deref().or(source.shininess_map.as_deref());
    material.roughness_texture = scalars(rough, rough_map, &mut material.roughness);
    material.metallic_texture = scalars(metal, source.metallic_map.as_deref(), &mut material.metallic);
    let relief = source.normal_map.as_deref().or(source.bump_map.as_deref());
    material.normal_texture =
        placed(normals, relief).zip(relief).map(|(map, relief)| Box::new(NormalMap { map, scale: relief.bumpiness }));
    // Without the texture that says where, the whole surface would glow.
    if source.emission_map.is_none() || glow.is_some() {
        let unstated = glow.is_none().then_some(Vec3::ZERO);
        material.emission = factor(source.emission.or(unstated), source.emission_map.as_deref(), context).into();
    }
    material.color.alpha = opacity;
    match base.and_then(|made| made.opacity) {
        _ if material.color.alpha < 1.0 => material.blended(),
        Some(AlphaPattern::Graded) => material.blended(),
        Some(AlphaPattern::Holes) => material.with_alpha(AlphaMode::Mask(0.5)),
        None => material,
    }
}

/// What multiplies a texture, or stands alone. Maya writes black for a colour that a texture replaces.
fn factor(color: Option<Vec3>, map: Option<&Map>, context: &mut Context) -> Vec3 {
    let is_replaced = |color: Vec3| color == Vec3::ZERO && map.is_some();
    let color =
        color.filter(|&color| !(is_replaced(color) && context.overrules("black under a texture is taken for white")));
    color.unwrap_or(Vec3::ONE) * map.map_or(1.0, |map| map.gain)
}

fn is_matt(source: &Definition) -> bool {
    source.specular == Some(Vec3::ZERO) && source.specular_map.is_none()
        || source.illumination.is_some_and(|model| model < 2.0)
}

fn roughness(source: &Definition) -> f32 {
    let from_shininess = source.shininess.map(roughness_of);
    source.roughness.or(is_matt(source).then_some(1.0)).or(from_shininess).unwrap_or(Material::default().roughness)
}

/// `Ks 0.5` is what most things reflect, as in Blender. A material that states its roughness is not of Phong's model,
/// and black there is only a default.
fn reflection(source: &Definition, color_texture: Option<TextureMap>) -> Option<Specular> {
    if is_matt(source) {
        return (source.roughness.is_none() && source.roughness_map.is_none())
            .then(|| Specular::new(0.0, Color::WHITE));
    }
    let color = source.specular.filter(|&color| color != Vec3::ZERO).or(color_texture.as_ref().map(|_| Vec3::ONE))?;
    Some(Specular { color_texture, ..Specular::new(1.0, (color * 2.0).into()) })
}
