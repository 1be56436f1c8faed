//! From glTF's physically based materials to [`Material`], which is simpler.
//!
//! Textures of roughness, metalness and transmission are replaced by their means, and transmission by blending. Normal
//! and occlusion textures are not read.

use super::document::{get, known};
use super::textures::{Images, Requests, uv_set};
use crate::io::error::Result;
use crate::io::warning::{WarningKind, Warnings};
use crate::shade::{AlphaMode, Blend, Material};
use crate::stage::Cull;
use glam::{Vec3, Vec4};
use gltf_json::extensions::material::Transmission;
use gltf_json::{self as json, Index, Root, texture::Info};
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
    material: Option<Index<json::Material>>,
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
        material: Option<Index<json::Material>>,
        unlit: bool,
        has_uvs: impl Fn(u32) -> bool,
        warnings: &mut Warnings,
    ) -> Result<(usize, u32)> {
        let mut set = None;
        if let Some(index) = material {
            let sets = color_textures(get(&root.materials, index, "material")?).map(uv_set);
            set = sets.clone().find(|&set| has_uvs(set));
            for other in sets.filter(|&other| Some(other) != set) {
                let cause = if has_uvs(other) { "a mesh keeps only one set" } else { "the mesh lacks them" };
                let text = format!("material {index}: a texture on TEXCOORD_{other} is left out, since {cause}");
                warnings.add(WarningKind::Texture, text);
            }
        }
        let number = *self.numbers.entry(Use { material, set, unlit }).or_insert_with_key(|&key| {
            self.uses.push(key);
            self.uses.len() - 1
        });
        Ok((number, set.unwrap_or(0)))
    }

    pub fn request_images(&self, root: &Root, requests: &mut Requests) -> Result<()> {
        for &Use { material, set, .. } in &self.uses {
            let Some(index) = material else { continue };
            let material = get(&root.materials, index, "material")?;
            let mut colors = color_textures(material).filter(|info| Some(uv_set(info)) == set);
            colors
                .try_for_each(|info| requests.texture(root, info))
                .and_then(|()| data_textures(material).try_for_each(|info| requests.mean(root, info)))
                .map_err(|error| error.within(format_args!("material {index}")))?;
        }
        Ok(())
    }

    pub fn build(&self, root: &Root, images: &Images) -> Result<Vec<Arc<Material>>> {
        let build = |&Use { material, set, .. }| match material {
            Some(index) => convert(root, get(&root.materials, index, "material")?, set, images)
                .map_err(|error| error.within(format_args!("material {index}"))),
            None => Ok(Material::default()),
        };
        self.uses
            .iter()
            .map(|key| build(key).map(|material| Arc::new(Material { unlit: material.unlit || key.unlit, ..material })))
            .collect()
    }
}

fn convert(root: &Root, source: &json::Material, set: Option<u32>, images: &Images) -> Result<Material> {
    let map = |info: &Option<Info>| images.map(root, info.as_ref().filter(|info| Some(uv_set(info)) == set)?);
    let mean = |info: &Option<Info>, missing| {
        info.as_ref().map_or(Vec4::ONE, |info| images.mean(root, info).unwrap_or(missing))
    };
    let base = &source.pbr_metallic_roughness;
    let surface = mean(&base.metallic_roughness_texture, PLAIN_SURFACE);
    let mut material = Material {
        texture: map(&base.base_color_texture),
        alpha: match known(source.alpha_mode, "alpha mode")? {
            json::material::AlphaMode::Opaque => AlphaMode::Opaque,
            json::material::AlphaMode::Mask => AlphaMode::Mask(source.alpha_cutoff.unwrap_or_default().0),
            json::material::AlphaMode::Blend => AlphaMode::Blend(Blend::Over),
        },
        cull: if source.double_sided { Cull::None } else { Cull::Back },
        unlit: is_unlit(source),
        roughness: (base.roughness_factor.0 * surface.y).clamp(0.0, 1.0),
        metallic: (base.metallic_factor.0 * surface.z).clamp(0.0, 1.0),
        ..Material::new(Vec4::from(base.base_color_factor.0).into())
    };
    if emission(source) != Vec3::ZERO {
        material.emission_texture = map(&source.emissive_texture);
        // Without the texture that says where, the whole surface would glow.
        if material.emission_texture.is_some() || source.emissive_texture.is_none() {
            material.emission = emission(source).into();
        }
    }
    // Metal lets no light through.
    let clear = transmission(source).map_or(0.0, |glass| {
        glass.transmission_factor.0.min(1.0)
            * mean(&glass.transmission_texture, Vec4::ONE).x
            * (1.0 - material.metallic)
    });
    if clear > 0.0 {
        let alpha = if material.alpha == AlphaMode::Opaque { 1.0 } else { material.color.alpha };
        material.color.alpha = alpha * (1.0 - clear * (1.0 - GLASS_ALPHA));
        material = material.blended();
    }
    Ok(material)
}

/// The textures that are sampled, the base colour first.
fn color_textures(material: &json::Material) -> impl Iterator<Item = &Info> + Clone {
    let glow = material.emissive_texture.as_ref().filter(|_| emission(material) != Vec3::ZERO);
    material.pbr_metallic_roughness.base_color_texture.iter().chain(glow)
}

/// The textures of which only the mean is used.
fn data_textures(material: &json::Material) -> impl Iterator<Item = &Info> {
    let surface = material.pbr_metallic_roughness.metallic_roughness_texture.as_ref().filter(|_| !is_unlit(material));
    surface.into_iter().chain(transmission(material).and_then(|glass| glass.transmission_texture.as_ref()))
}

fn is_unlit(material: &json::Material) -> bool {
    material.extensions.as_ref().is_some_and(|extensions| extensions.unlit.is_some())
}

fn emission(material: &json::Material) -> Vec3 {
    let extension = material.extensions.as_ref().and_then(|extensions| extensions.emissive_strength.as_ref());
    let strength = extension.map_or(1.0, |extension| extension.emissive_strength.0);
    if is_unlit(material) { Vec3::ZERO } else { Vec3::from(material.emissive_factor.0) * strength }
}

fn transmission(material: &json::Material) -> Option<&Transmission> {
    let glass = material.extensions.as_ref()?.transmission.as_ref()?;
    (glass.transmission_factor.0 > 0.0 && !is_unlit(material)).then_some(glass)
}
