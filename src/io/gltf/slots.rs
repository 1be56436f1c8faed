//! Which of a material's textures can show, and what each holds.

use super::schema::{Clearcoat, Material, Sheen, TextureInfo, Transmission};
use crate::io::bitmap::Texels;
use glam::Vec3;

/// A texture of a material.
#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub info: &'a TextureInfo,
    pub texels: Texels,
    /// Whether its mean goes into the material, for shaders that do not read it.
    pub has_mean: bool,
}

impl Material {
    /// The textures of the base colour and of emission.
    pub fn color_textures(&self) -> impl Iterator<Item = &TextureInfo> + Clone {
        let glow = self.emission_texture.as_ref().filter(|_| self.emission() != Vec3::ZERO);
        self.base_texture().into_iter().chain(glow)
    }

    /// All of them, those first.
    pub fn slots(&self) -> impl Iterator<Item = Slot<'_>> {
        let (extensions, mut others) = (&self.extensions, [None; 13]);
        let mut free = others.iter_mut();
        let mut add = |info, texels, has_mean| {
            if let (Some(info), Some(slot)) = (Option::as_ref(info), free.next()) {
                *slot = Some(Slot { info, texels, has_mean });
            }
        };
        add(&self.normal_texture, Texels::Data, false);
        add(&self.occlusion_texture, Texels::Data, false);
        match &extensions.specular_glossiness {
            Some(old) => add(&old.texture, Texels::Colors, true),
            None => add(&self.base.surface_texture, Texels::Data, true),
        }
        if let Some(specular) = extensions.specular.as_ref().filter(|_| extensions.specular_glossiness.is_none()) {
            add(&specular.texture, Texels::Data, false);
            add(&specular.color_texture, Texels::Colors, false);
        }
        if let Some(coat) = self.clearcoat() {
            add(&coat.texture, Texels::Data, false);
            add(&coat.roughness_texture, Texels::Data, false);
            add(&coat.normal_texture, Texels::Data, false);
        }
        if let Some(sheen) = self.sheen() {
            add(&sheen.color_texture, Texels::Colors, false);
            // Only its alpha is read, and it is often the same picture.
            add(&sheen.roughness_texture, Texels::Colors, false);
        }
        if let Some(glass) = self.transmission() {
            add(&glass.texture, Texels::Data, true);
            add(&extensions.volume.thickness_texture, Texels::Data, false);
        }
        let colors = self.color_textures().map(|info| Slot { info, texels: Texels::Colors, has_mean: false });
        colors.chain(others.into_iter().flatten().filter(|_| !self.is_unlit()))
    }

    pub fn base_texture(&self) -> Option<&TextureInfo> {
        self.extensions
            .specular_glossiness
            .as_ref()
            .map_or(&self.base.color_texture, |old| &old.diffuse_texture)
            .as_ref()
    }

    /// The normal map that tangents follow.
    pub fn tangent_texture(&self) -> Option<&TextureInfo> {
        self.normal_texture.as_ref().or_else(|| self.clearcoat()?.normal_texture.as_ref()).filter(|_| !self.is_unlit())
    }

    pub fn is_unlit(&self) -> bool {
        self.extensions.unlit.is_some()
    }

    pub fn emission(&self) -> Vec3 {
        if self.is_unlit() { Vec3::ZERO } else { Vec3::from(self.emission) * self.extensions.emission.strength }
    }

    pub fn clearcoat(&self) -> Option<&Clearcoat> {
        Some(&self.extensions.clearcoat).filter(|coat| coat.factor > 0.0)
    }

    pub fn sheen(&self) -> Option<&Sheen> {
        Some(&self.extensions.sheen).filter(|sheen| sheen.color != [0.0; 3])
    }

    pub fn transmission(&self) -> Option<&Transmission> {
        Some(&self.extensions.transmission).filter(|glass| glass.factor > 0.0)
    }
}
