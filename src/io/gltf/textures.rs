//! The images that the scene's materials use, each decoded once.
//!
//! One job decodes an image, makes all that is wanted of it, and drops the pixels. So at most as many decoded images
//! exist at a time as there are threads.

use super::document::Document;
use super::index::Index;
use super::schema::{self, Image, Root, TextureInfo, TextureTransform, unknown};
use super::slots::Slot;
use super::uri;
use crate::geometry::sin_cos;
use crate::io::bitmap::{Encoded, Texels};
use crate::io::error::{LoadError, Result};
use crate::io::footprint::Footprint;
use crate::io::{WarningKind, context::Context, images, memory::Memory};
use crate::shade::{Filter, Sampler, Texture, TextureMap, Wrap};
use glam::{Affine2, Vec2, Vec4};
use std::{borrow::Cow, sync::Arc};

/// What is wanted of each image of the file.
pub(super) struct Requests {
    images: Vec<Request>,
    /// Whether a texture names no image that could be read.
    lacks_image: bool,
}

#[derive(Clone, Default)]
struct Request {
    textures: Vec<(Sampler, Texels)>,
    mean: bool,
}

/// The requested images, read but not yet decoded, each with its number.
pub(super) struct Fetched<'a> {
    jobs: Vec<(Footprint, (usize, Request, Encoded<'a>))>,
    image_count: usize,
}

/// What was made of each image of the file.
pub(super) struct Images(Vec<Decoded>);

#[derive(Clone, Default)]
struct Decoded {
    textures: Vec<(Arc<Texture>, Texels)>,
    mean: Option<Vec4>,
}

impl Requests {
    pub fn new(root: &Root, memory: &Memory) -> Result<Self> {
        Ok(Self { images: memory.filled(Request::default(), root.images.len())?, lacks_image: false })
    }

    /// Unless it `is_mapped` onto its mesh, at most its mean is wanted.
    pub fn add(&mut self, root: &Root, slot: Slot, is_mapped: bool, memory: &Memory) -> Result<()> {
        if !(is_mapped || slot.has_mean) {
            return Ok(());
        }
        let (image, sampler) = source(root, slot.info)?;
        self.lacks_image |= image.is_none();
        let Some(request) = image.map(|image| &mut self.images[image.value()]) else { return Ok(()) };
        request.mean |= slot.has_mean;
        let is_new = is_mapped && !request.textures.contains(&(sampler, slot.texels));
        if is_new { memory.push(&mut request.textures, (sampler, slot.texels)) } else { Ok(()) }
    }

    pub fn fetch<'a>(self, document: &'a Document, context: &mut Context) -> Result<Fetched<'a>> {
        let mut fetched = Fetched { jobs: Vec::new(), image_count: self.images.len() };
        if context.skips_textures {
            return Ok(fetched);
        }
        let is_wanted = |(_, request): &(usize, Request)| request.mean || !request.textures.is_empty();
        for (number, request) in self.images.into_iter().enumerate().filter(is_wanted) {
            let bytes = read(document, &document.root.images[number], context);
            match bytes.and_then(|bytes| images::admit(bytes, request.textures.len().max(1), context)) {
                Ok(encoded) => {
                    let footprint =
                        encoded.footprint(request.textures.iter().map(|&(sampler, _)| sampler), encoded.has_alpha());
                    context.memory.push(&mut fetched.jobs, (footprint, (number, request, encoded)))?;
                }
                Err(error) => images::leave_out(error, format_args!("image {number}"), context)?,
            }
        }
        if self.lacks_image {
            context
                .warnings
                .add(WarningKind::Texture, "a texture has no image in a format that is read, and is left out");
        }
        Ok(fetched)
    }
}

fn read<'a>(document: &'a Document, image: &Image, context: &mut Context) -> Result<Cow<'a, [u8]>> {
    match image {
        Image { view: Some(view), .. } => Ok(Cow::Borrowed(document.view(*view)?.0)),
        Image { uri: Some(uri), .. } => uri::fetch(uri, context).map(Cow::Owned),
        _ => Err(LoadError::invalid("it has no data")),
    }
}

impl Fetched<'_> {
    pub fn footprint(&self) -> Footprint {
        self.jobs.iter().map(|&(footprint, _)| footprint).sum()
    }

    pub fn decode(self, context: &mut Context) -> Result<Images> {
        let decode = |request: Request, encoded: Encoded| {
            let pixels = encoded.decode()?;
            let textures = request
                .textures
                .iter()
                .map(|&(sampler, texels)| Ok((Arc::new(pixels.texture(sampler, texels)?), texels)));
            Ok(Decoded { textures: textures.collect::<Result<_>>()?, mean: request.mean.then(|| pixels.mean()) })
        };
        let mut images = context.memory.filled(Decoded::default(), self.image_count)?;
        for (number, outcome) in
            context.memory.run(self.jobs, |(number, request, encoded)| (number, decode(request, encoded)))?
        {
            match outcome {
                Ok(decoded) => images[number] = decoded,
                Err(error) => images::leave_out(error, format_args!("image {number}"), context)?,
            }
        }
        Ok(Images(images))
    }
}

impl Images {
    pub fn map(&self, root: &Root, info: &TextureInfo, texels: Texels) -> Option<TextureMap> {
        let (image, sampler) = source(root, info).ok()?;
        let mut textures = self.0[image?.value()].textures.iter();
        let (texture, _) = textures.find(|(texture, kind)| (texture.sampler(), *kind) == (sampler, texels))?;
        let transform = info.extensions.transform.as_ref().map_or(Affine2::IDENTITY, affine);
        Some(TextureMap { transform, ..texture.clone().into() })
    }

    pub fn mean(&self, root: &Root, info: &TextureInfo) -> Option<Vec4> {
        self.0[source(root, info).ok()?.0?.value()].mean
    }
}

/// The set of texture coordinates that a texture is read with.
pub(super) fn uv_set(info: &TextureInfo) -> u32 {
    info.extensions.transform.as_ref().and_then(|transform| transform.set).unwrap_or(info.set)
}

/// Scales, then turns counter-clockwise as seen with `v` pointing down, then shifts.
fn affine(transform: &TextureTransform) -> Affine2 {
    let (sin, cos) = sin_cos(transform.rotation.into());
    let (sin, cos) = (sin as f32, cos as f32);
    let [u, v] = transform.scale;
    Affine2::from_cols(Vec2::new(cos, -sin) * u, Vec2::new(sin, cos) * v, transform.offset.into())
}

/// The image exists. A KTX2 one is taken only for want of any other, so that a warning can name its format.
fn source(root: &Root, info: &TextureInfo) -> Result<(Option<Index<Image>>, Sampler)> {
    let texture = info.texture.get(&root.textures, "texture")?;
    let image = texture.extensions.webp.source.or(texture.source).or(texture.extensions.ktx2.source);
    image.map(|image| image.get(&root.images, "image")).transpose()?;
    let sampler = texture.sampler.map(|index| index.get(&root.samplers, "sampler").and_then(sampler)).transpose()?;
    Ok((image, sampler.unwrap_or(Sampler::TRILINEAR)))
}

/// From OpenGL's codes.
fn sampler(sampler: &schema::Sampler) -> Result<Sampler> {
    use Filter::{Linear, Nearest};
    let magnify = match sampler.magnify {
        Some(9728) => Nearest,
        Some(9729) | None => Linear,
        Some(other) => return Err(unknown("magnification filter", other)),
    };
    let (minify, mipmaps) = match sampler.minify {
        Some(9728) => (Nearest, None),
        Some(9729) => (Linear, None),
        Some(9984) => (Nearest, Some(Nearest)),
        Some(9985) => (Linear, Some(Nearest)),
        Some(9986) => (Nearest, Some(Linear)),
        Some(9987) | None => (Linear, Some(Linear)),
        Some(other) => return Err(unknown("minification filter", other)),
    };
    let wrap = |code| match code {
        10497 => Ok(Wrap::Repeat),
        33648 => Ok(Wrap::Mirror),
        33071 => Ok(Wrap::Clamp),
        other => Err(unknown("wrap mode", other)),
    };
    Ok(Sampler { magnify, minify, mipmaps, wrap: [wrap(sampler.wrap_u)?, wrap(sampler.wrap_v)?] })
}
