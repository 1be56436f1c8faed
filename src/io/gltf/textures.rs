//! The images that the scene's materials use, each decoded once.
//!
//! One job decodes an image, makes all that is wanted of it, and drops the pixels. So only as many decoded images exist
//! at a time as there are threads.

use super::document::{Document, get, known};
use super::uri;
use crate::geometry::sin_cos;
use crate::io::error::{LoadError, LoadErrorKind, Result};
use crate::io::warning::{WarningKind, Warnings};
use crate::io::{context::Context, images::Encoded};
use crate::shade::{Filter, Sampler, Texture, TextureMap, Wrap};
use glam::{Affine2, Vec2, Vec4};
use gltf_json::extensions::texture::TextureTransform;
use gltf_json::texture::{Info, MagFilter, MinFilter, WrappingMode};
use gltf_json::{self as json, Image, Index, Root};
use rayon::prelude::*;
use std::{borrow::Cow, collections::BTreeMap, sync::Arc};

/// What is wanted of each image.
#[derive(Default)]
pub(super) struct Requests(BTreeMap<Index<Image>, Request>);

#[derive(Default)]
struct Request {
    samplers: Vec<Sampler>,
    mean: bool,
}

/// The requested images, read but not yet decoded.
pub(super) struct Fetched<'a>(Vec<(Index<Image>, Request, Result<Encoded<'a>>)>);

/// What came of each request.
pub(super) struct Outcomes(Vec<(Index<Image>, Result<Decoded>)>);

/// The images that could be decoded.
pub(super) struct Images(BTreeMap<Index<Image>, Decoded>);

struct Decoded {
    textures: Vec<Arc<Texture>>,
    mean: Option<Vec4>,
}

impl Requests {
    pub fn texture(&mut self, root: &Root, info: &Info) -> Result<()> {
        let (image, sampler) = source(root, info)?;
        let samplers = &mut self.0.entry(image).or_default().samplers;
        if !samplers.contains(&sampler) {
            samplers.push(sampler);
        }
        Ok(())
    }

    pub fn mean(&mut self, root: &Root, info: &Info) -> Result<()> {
        self.0.entry(source(root, info)?.0).or_default().mean = true;
        Ok(())
    }

    /// Passing a limit is an error. Any other fault of an image is kept, and becomes a warning.
    pub fn fetch<'a>(self, document: &'a Document, context: &mut Context) -> Result<Fetched<'a>> {
        let mut fetched = Vec::new();
        for (image, request) in if context.skips_textures { BTreeMap::new() } else { self.0 } {
            let encoded = read(document, image, context).and_then(|bytes| Encoded::new(bytes, &context.limits));
            match &encoded {
                Ok(encoded) => context.limits.texels.spend(encoded.texels * request.samplers.len().max(1) as u64)?,
                Err(error) if error.kind() == LoadErrorKind::Limit => return Err(error.clone()),
                Err(_) => {}
            }
            fetched.push((image, request, encoded));
        }
        Ok(Fetched(fetched))
    }
}

/// The parser's stand-in for a texture that has no image, or has one only in an extension.
const NO_IMAGE: usize = u32::MAX as usize;

fn read<'a>(document: &'a Document, index: Index<Image>, context: &mut Context) -> Result<Cow<'a, [u8]>> {
    match document.root.images.get(index.value()) {
        Some(Image { buffer_view: Some(view), .. }) => Ok(Cow::Borrowed(document.view(*view)?.0)),
        Some(Image { uri: Some(uri), .. }) => uri::fetch(uri, context).map(Cow::Owned),
        _ => Err(LoadError::invalid("it has no data")),
    }
}

impl Fetched<'_> {
    pub fn decode(self) -> Outcomes {
        let decode = |request: Request, encoded: Result<Encoded>| {
            let pixels = encoded?.decode()?;
            let textures = request.samplers.iter().map(|&sampler| pixels.texture(sampler).map(Arc::new));
            Ok(Decoded { textures: textures.collect::<Result<_>>()?, mean: request.mean.then(|| pixels.mean()) })
        };
        let jobs = self.0.into_par_iter().with_max_len(1);
        Outcomes(jobs.map(|(image, request, encoded)| (image, decode(request, encoded))).collect())
    }
}

impl Outcomes {
    pub fn report(self, warnings: &mut Warnings) -> Images {
        let mut images = BTreeMap::new();
        for (image, outcome) in self.0 {
            match outcome {
                Ok(decoded) => _ = images.insert(image, decoded),
                Err(_) if image.value() == NO_IMAGE => {
                    warnings.add(WarningKind::Texture, "a texture has no PNG or JPEG image, and is left out");
                }
                Err(error) => warnings.add(WarningKind::Texture, format!("image {image} is left out: {error}")),
            }
        }
        Images(images)
    }
}

impl Images {
    pub fn map(&self, root: &Root, info: &Info) -> Option<TextureMap> {
        let (image, sampler) = source(root, info).ok()?;
        let texture = self.0.get(&image)?.textures.iter().find(|texture| texture.sampler() == sampler)?.clone();
        Some(TextureMap { texture, transform: transform(info).map_or(Affine2::IDENTITY, affine) })
    }

    pub fn mean(&self, root: &Root, info: &Info) -> Option<Vec4> {
        self.0.get(&source(root, info).ok()?.0)?.mean
    }
}

/// The set of texture coordinates that a texture is read with.
pub(super) fn uv_set(info: &Info) -> u32 {
    transform(info).and_then(|transform| transform.tex_coord).unwrap_or(info.tex_coord)
}

fn transform(info: &Info) -> Option<&TextureTransform> {
    info.extensions.as_ref()?.texture_transform.as_ref()
}

/// Scales, then turns counter-clockwise as seen with `v` pointing down, then shifts.
fn affine(transform: &TextureTransform) -> Affine2 {
    let (sin, cos) = sin_cos(transform.rotation.0.into());
    let (sin, cos, [u, v]) = (sin as f32, cos as f32, transform.scale.0);
    Affine2::from_cols(Vec2::new(cos, -sin) * u, Vec2::new(sin, cos) * v, transform.offset.0.into())
}

fn source(root: &Root, info: &Info) -> Result<(Index<Image>, Sampler)> {
    let texture = get(&root.textures, info.index, "texture")?;
    if texture.source.value() != NO_IMAGE {
        get(&root.images, texture.source, "image")?;
    }
    let sampler = texture.sampler.map(|index| get(&root.samplers, index, "sampler").and_then(sampler)).transpose()?;
    Ok((texture.source, sampler.unwrap_or(Sampler::TRILINEAR)))
}

fn sampler(sampler: &json::texture::Sampler) -> Result<Sampler> {
    use Filter::{Linear, Nearest};
    let magnify = match sampler.mag_filter.map(|filter| known(filter, "magnification filter")).transpose()? {
        Some(MagFilter::Nearest) => Nearest,
        Some(MagFilter::Linear) | None => Linear,
    };
    let (minify, mipmaps) = match sampler.min_filter.map(|filter| known(filter, "minification filter")).transpose()? {
        Some(MinFilter::Nearest) => (Nearest, None),
        Some(MinFilter::Linear) => (Linear, None),
        Some(MinFilter::NearestMipmapNearest) => (Nearest, Some(Nearest)),
        Some(MinFilter::LinearMipmapNearest) => (Linear, Some(Nearest)),
        Some(MinFilter::NearestMipmapLinear) => (Nearest, Some(Linear)),
        Some(MinFilter::LinearMipmapLinear) | None => (Linear, Some(Linear)),
    };
    let wrap = |mode| {
        known(mode, "wrap mode").map(|mode| match mode {
            WrappingMode::Repeat => Wrap::Repeat,
            WrappingMode::MirroredRepeat => Wrap::Mirror,
            WrappingMode::ClampToEdge => Wrap::Clamp,
        })
    };
    Ok(Sampler { magnify, minify, mipmaps, wrap: [wrap(sampler.wrap_s)?, wrap(sampler.wrap_t)?] })
}
