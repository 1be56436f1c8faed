//! From glTF's physically based materials to [`Material`], which is simpler.
//!
//! Textures of roughness, metalness and transmission are replaced by their means, and transmission by blending. Normal
//! and occlusion textures are not read.

use super::index::Index;
use super::schema::{self, Root, TextureInfo, Transmission, unknown};
use super::textures::{Images, Requests, uv_set};
use crate::io::footprint::Footprint;
use crate::io::{WarningKind, context::Context, error::Result, memory::Memory};
use crate::shade::{AlphaMode, Blend, Material};
use crate::stage::Cull;
use glam::{Vec3, Vec4};
use std::{collections::HashMap, sync::Arc};

/// The opacity left to fully transmitting glass, which would vanish at zero.
const GLASS_ALPHA: f32 = 0.25;
/// Stands in for a metallic-roughness image that is not there: half rough, and not metal.
const PLAIN_SURFACE: Vec4 = Vec4::new(1.0, 0.5, 0.0, 1.0);

/// The materials that the scene uses, numbered in the order of their first use.
#[derive(Default)]
pub(super) struct Materials {
    uses: Vec<Use>,
    numbers: HashMap<Use, usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Use {
    material: Option<Index<schema::Material>>,
    /// The one set of texture coordinates that the mesh keeps. Textures that read another are left out.
    set: Option<u32>,
    /// Lines and points without normals cannot be lit, whatever the material says.
    unlit: bool,
}

impl Materials {
    /// Notes that a primitive uses this material. Returns its number, and the set of texture coordinates to keep.
    pub fn plan(
        &mut self,
        root: &Root,
        material: Option<Index<schema::Material>>,
        unlit: bool,
        has_uvs: impl Fn(u32) -> bool,
        context: &mut Context,
    ) -> Result<(usize, u32)> {
        let mut set = None;
        if let Some(index) = material {
            let sets = color_textures(index.get(&root.materials, "material")?).map(uv_set);
            set = sets.clone().find(|&set| has_uvs(set));
            for other in sets.filter(|&other| Some(other) != set) {
                let cause = if has_uvs(other) { "a mesh keeps only one set" } else { "the mesh lacks them" };
                let text = format!("material {index}: a texture on TEXCOORD_{other} is left out, since {cause}");
                context.warnings.add(WarningKind::Texture, text);
            }
        }
        context.memory.reserve_entry(&mut self.numbers).and_then(|()| context.memory.reserve(&mut self.uses, 1))?;
        let number = *self.numbers.entry(Use { material, set, unlit }).or_insert_with_key(|&key| {
            self.uses.push(key);
            self.uses.len() - 1
        });
        Ok((number, set.unwrap_or(0)))
    }

    pub fn request_images(&self, root: &Root, memory: &Memory) -> Result<Requests> {
        let mut requests = Requests::new(root, memory)?;
        for &Use { material, set, .. } in &self.uses {
            let Some(index) = material else { continue };
            let material = index.get(&root.materials, "material")?;
            let mut colors = color_textures(material).filter(|info| Some(uv_set(info)) == set);
            colors
                .try_for_each(|info| requests.texture(root, info, memory))
                .and_then(|()| data_textures(material).try_for_each(|info| requests.mean(root, info)))
                .map_err(|error| error.within(format_args!("material {index}")))?;
        }
        Ok(requests)
    }

    pub fn build(&self, root: &Root, images: &Images, memory: &Memory) -> Result<Vec<Arc<Material>>> {
        memory.grant(Footprint::MATERIAL * self.uses.len())?;
        memory.take(16 * self.uses.len() as u64)?;
        let build = |&Use { material, set, .. }| match material {
            Some(index) => convert(root, index.get(&root.materials, "material")?, set, images)
                .map_err(|error| error.within(format_args!("material {index}"))),
            None => Ok(Material::default()),
        };
        self.uses
            .iter()
            .map(|key| build(key).map(|material| Arc::new(Material { unlit: material.unlit || key.unlit, ..material })))
            .collect()
    }
}

fn convert(root: &Root, source: &schema::Material, set: Option<u32>, images: &Images) -> Result<Material> {
    let map = |info: &Option<TextureInfo>| images.map(root, info.as_ref().filter(|info| Some(uv_set(info)) == set)?);
    let mean = |info: &Option<TextureInfo>, missing| {
        info.as_ref().map_or(Vec4::ONE, |info| images.mean(root, info).unwrap_or(missing))
    };
    let base = &source.base;
    let surface = mean(&base.surface_texture, PLAIN_SURFACE);
    let mut material = Material {
        texture: map(&base.color_texture),
        alpha: match source.alpha_mode.as_deref().unwrap_or("OPAQUE") {
            "OPAQUE" => AlphaMode::Opaque,
            "MASK" => AlphaMode::Mask(source.alpha_cutoff),
            "BLEND" => AlphaMode::Blend(Blend::Over),
            other => return Err(unknown("alpha mode", other)),
        },
        cull: if source.double_sided { Cull::None } else { Cull::Back },
        unlit: is_unlit(source),
        roughness: (base.roughness * surface.y).clamp(0.0, 1.0),
        metallic: (base.metallic * surface.z).clamp(0.0, 1.0),
        ..Material::new(Vec4::from(base.color).into())
    };
    if emission(source) != Vec3::ZERO {
        material.emission_texture = map(&source.emission_texture);
        // Without the texture that says where, the whole surface would glow.
        if material.emission_texture.is_some() || source.emission_texture.is_none() {
            material.emission = emission(source).into();
        }
    }
    // Metal lets no light through.
    let clear = transmission(source)
        .map_or(0.0, |glass| glass.factor.min(1.0) * mean(&glass.texture, Vec4::ONE).x * (1.0 - material.metallic));
    if clear > 0.0 {
        let alpha = if material.alpha == AlphaMode::Opaque { 1.0 } else { material.color.alpha };
        material.color.alpha = alpha * (1.0 - clear * (1.0 - GLASS_ALPHA));
        material = material.blended();
    }
    Ok(material)
}

/// The textures that are sampled, the base colour first.
fn color_textures(material: &schema::Material) -> impl Iterator<Item = &TextureInfo> + Clone {
    let glow = material.emission_texture.as_ref().filter(|_| emission(material) != Vec3::ZERO);
    material.base.color_texture.iter().chain(glow)
}

/// The textures of which only the mean is used.
fn data_textures(material: &schema::Material) -> impl Iterator<Item = &TextureInfo> {
    let surface = material.base.surface_texture.as_ref().filter(|_| !is_unlit(material));
    surface.into_iter().chain(transmission(material).and_then(|glass| glass.texture.as_ref()))
}

fn is_unlit(material: &schema::Material) -> bool {
    material.extensions.unlit.is_some()
}

fn emission(material: &schema::Material) -> Vec3 {
    let strength = material.extensions.emission.strength;
    if is_unlit(material) { Vec3::ZERO } else { Vec3::from(material.emission) * strength }
}

fn transmission(material: &schema::Material) -> Option<&Transmission> {
    let glass = &material.extensions.transmission;
    (glass.factor > 0.0 && !is_unlit(material)).then_some(glass)
}
