//! From one of the file's materials to a [`Material`].
//!
//! It has to serve simple shaders too. So its roughness and metalness are the means over their texture, whose scale
//! makes up for that, and its glass is blended until a frame refracts it.

use super::schema::{self, Root, TextureInfo, unknown};
use super::textures::{Images, uv_set};
use crate::io::{bitmap::Texels, error::Result};
use crate::shade::{
    AlphaMode, Blend, Channel, Clearcoat, Material, NormalMap, ScalarMap, Sheen, Specular, StandIn, TextureMap,
    Transmission,
};
use crate::stage::Cull;
use glam::{Vec3, Vec4};

/// The opacity left to fully transmitting glass, which would vanish at zero.
const GLASS_ALPHA: f32 = 0.25;
/// Stands in for a metallic-roughness image that is not there: half rough, and not metal.
const PLAIN_SURFACE: Vec4 = Vec4::new(1.0, 0.5, 0.0, 1.0);

pub(super) struct Converter<'a> {
    pub root: &'a Root,
    pub images: &'a Images,
    /// The file's number of each set of texture coordinates that the mesh has. Textures that read another are left out.
    pub sets: &'a [Option<u32>],
}

impl Converter<'_> {
    pub fn convert(&self, source: &schema::Material) -> Result<Material> {
        let old = source.extensions.specular_glossiness.as_ref();
        let mut material = Material {
            texture: self.map(source.base_texture(), Texels::Colors),
            alpha: match source.alpha_mode.as_deref().unwrap_or("OPAQUE") {
                "OPAQUE" => AlphaMode::Opaque,
                "MASK" => AlphaMode::Mask(source.alpha_cutoff),
                "BLEND" => AlphaMode::Blend(Blend::Over),
                other => return Err(unknown("alpha mode", other)),
            },
            cull: if source.double_sided { Cull::None } else { Cull::Back },
            unlit: source.is_unlit(),
            ..Material::new(Vec4::from(old.map_or(source.base.color, |old| old.diffuse)).into())
        };
        match old {
            Some(old) => self.add_specular_glossiness(old, &mut material),
            None => self.add_metallic_roughness(source, &mut material),
        }
        if source.is_unlit() {
            return Ok(material);
        }
        if source.emission() != Vec3::ZERO {
            material.emission_texture = self.map(source.emission_texture.as_ref(), Texels::Colors);
            // Without the texture that says where, the whole surface would glow.
            if material.emission_texture.is_some() || source.emission_texture.is_none() {
                material.emission = source.emission().into();
            }
        }
        material.normal_texture = self.normals(&source.normal_texture).map(Box::new);
        let strength = source.occlusion_texture.as_ref().map_or(1.0, |info| info.strength);
        let occlusion = self.scalars(&source.occlusion_texture, Channel::Red);
        material.occlusion_texture =
            occlusion.map(|map| Box::new(ScalarMap { scale: strength, bias: 1.0 - strength, ..map }));
        material.clearcoat = source.clearcoat().map(|coat| Box::new(self.clearcoat(coat)));
        material.sheen = source.sheen().map(|sheen| Box::new(self.sheen(sheen)));
        if let Some(glass) = source.transmission() {
            self.add_transmission(glass, &source.extensions.volume, &mut material);
        }
        Ok(material)
    }

    fn add_metallic_roughness(&self, source: &schema::Material, material: &mut Material) {
        let schema::MetallicRoughness { roughness, metallic, surface_texture: texture, .. } = &source.base;
        let mean = self.mean(texture, PLAIN_SURFACE);
        material.roughness = (roughness * mean.y).clamp(0.0, 1.0);
        material.metallic = (metallic * mean.z).clamp(0.0, 1.0);
        let relative = |channel, factor: f32, mean: f32| {
            Some(Box::new(ScalarMap { scale: factor / mean, ..self.scalars(texture, channel).filter(|_| mean > 0.0)? }))
        };
        material.roughness_texture = relative(Channel::Green, *roughness, material.roughness);
        material.metallic_texture = relative(Channel::Blue, *metallic, material.metallic);
        material.ior = source.extensions.refraction.ior.max(0.0);
        material.specular = source.extensions.specular.as_ref().map(|specular| {
            Box::new(Specular {
                texture: self.scalars(&specular.texture, Channel::Alpha),
                color_texture: self.map(specular.color_texture.as_ref(), Texels::Colors),
                ..Specular::new(specular.factor, Vec3::from(specular.color).into())
            })
        });
    }

    /// That model is one without metal, whose specular colour is all of the reflectance.
    fn add_specular_glossiness(&self, source: &schema::SpecularGlossiness, material: &mut Material) {
        let map = self.map(source.texture.as_ref(), Texels::Colors);
        let roughness = (1.0 - source.glossiness * self.mean(&source.texture, Vec4::splat(0.5)).w).clamp(0.0, 1.0);
        material.roughness = roughness;
        material.roughness_texture = map.clone().filter(|_| roughness > 0.0).map(|map| {
            Box::new(ScalarMap {
                map,
                channel: Channel::Alpha,
                scale: -source.glossiness / roughness,
                bias: 1.0 / roughness,
            })
        });
        // Without the texture that says where, the whole surface would be a mirror.
        if map.is_some() || source.texture.is_none() {
            let specular = Specular::new(1.0, Vec3::from(source.specular).into());
            material.specular = Some(Box::new(Specular { color_texture: map, ..specular }));
            material.ior = 0.0;
        }
    }

    fn clearcoat(&self, source: &schema::Clearcoat) -> Clearcoat {
        Clearcoat {
            texture: self.scalars(&source.texture, Channel::Red),
            roughness_texture: self.scalars(&source.roughness_texture, Channel::Green),
            normal_texture: self.normals(&source.normal_texture),
            ..Clearcoat::new(source.factor, source.roughness)
        }
    }

    fn sheen(&self, source: &schema::Sheen) -> Sheen {
        let roughness = self.map(source.roughness_texture.as_ref(), Texels::Colors);
        Sheen {
            color_texture: self.map(source.color_texture.as_ref(), Texels::Colors),
            roughness_texture: roughness.map(|map| ScalarMap::new(map, Channel::Alpha)),
            ..Sheen::new(Vec3::from(source.color).into(), source.roughness)
        }
    }

    fn add_transmission(&self, source: &schema::Transmission, volume: &schema::Volume, material: &mut Material) {
        let mut glass = Transmission {
            texture: self.scalars(&source.texture, Channel::Red),
            thickness: volume.thickness,
            thickness_texture: self.scalars(&volume.thickness_texture, Channel::Green),
            attenuation_color: Vec3::from(volume.attenuation_color).into(),
            attenuation_distance: Some(volume.attenuation_distance).filter(|&far| far > 0.0).unwrap_or(f32::INFINITY),
            ..Transmission::new(source.factor)
        };
        // Metal lets no light through. A cutout must keep its holes, and so cannot be blended.
        let clear = source.factor.min(1.0) * self.mean(&source.texture, Vec4::ONE).x * (1.0 - material.metallic);
        if clear > 0.0 && !matches!(material.alpha, AlphaMode::Mask(_)) {
            let (alpha, was_opaque) = (1.0 - clear * (1.0 - GLASS_ALPHA), material.alpha == AlphaMode::Opaque);
            material.color.alpha = if was_opaque { alpha } else { alpha * material.color.alpha };
            material.alpha = AlphaMode::Blend(Blend::Over);
            glass.stand_in = Some(StandIn { alpha, was_opaque });
        }
        material.transmission = Some(Box::new(glass));
    }

    fn map(&self, info: Option<&TextureInfo>, texels: Texels) -> Option<TextureMap> {
        let number = self.sets.iter().position(|&set| set == info.map(uv_set))?;
        Some(TextureMap { uv_set: number, ..self.images.map(self.root, info?, texels)? })
    }

    fn scalars(&self, info: &Option<TextureInfo>, channel: Channel) -> Option<ScalarMap> {
        self.map(info.as_ref(), Texels::Data).map(|map| ScalarMap::new(map, channel))
    }

    fn normals(&self, info: &Option<TextureInfo>) -> Option<NormalMap> {
        Some(NormalMap { map: self.map(info.as_ref(), Texels::Data)?, scale: info.as_ref()?.scale })
    }

    /// That of each channel. It is `missing` for a texture whose image cannot be used.
    fn mean(&self, info: &Option<TextureInfo>, missing: Vec4) -> Vec4 {
        info.as_ref().map_or(Vec4::ONE, |info| self.images.mean(self.root, info).unwrap_or(missing))
    }
}
