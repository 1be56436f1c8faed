//! The images of the materials that are used: read one by one against the limits, then decoded in parallel.
//!
//! MTL keeps opacity in an image of its own, and a material has it in its texture's alpha. So the two are merged.

use super::data::{Data, value};
use super::maps::{Map, Source};
use crate::io::bitmap::{Bitmap, Encoded, Texels};
use crate::io::error::{LoadError, Result};
use crate::io::footprint::Footprint;
use crate::io::{context::Context, images};
use crate::shade::Wrap;
use crate::{Sampler, Texture};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// What one texture is made from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Recipe {
    color: Option<Source>,
    opacity: Option<(Source, Option<usize>)>,
    /// If `color` is no colour: what it is, and in which channel.
    data: Option<(Data, Option<usize>)>,
    clamps: bool,
}

impl Recipe {
    pub fn new(color: Option<&Map>, opacity: Option<&Map>) -> Option<Self> {
        Some(Self {
            clamps: color.or(opacity)?.clamps,
            color: color.map(|map| map.source.clone()),
            opacity: opacity.map(|map| (map.source.clone(), map.channel)),
            data: None,
        })
    }

    pub fn of_data(map: Option<&Map>, data: Data) -> Option<Self> {
        Some(Self { data: Some((data, map?.channel)), ..Self::new(map, None)? })
    }

    fn sampler(&self) -> Sampler {
        Sampler::TRILINEAR.with_wrap(if self.clamps { Wrap::Clamp } else { Wrap::Repeat })
    }

    fn footprint(&self, images: &[Fetched; 2]) -> Footprint {
        let [color, mask] = images.each_ref().map(|image| image.as_ref().map(|(_, encoded)| encoded));
        let Some(first) = color.or(mask) else { return Footprint::default() };
        let mut footprint = first.footprint([self.sampler()], first.has_alpha() || mask.is_some());
        footprint.working += mask.map_or(0, Encoded::decoding_bytes);
        footprint
    }
}

/// A texture, and which of its recipe's images could be used.
pub(super) struct Made {
    pub texture: Arc<Texture>,
    pub has_color: bool,
    pub opacity: Option<AlphaPattern>,
    /// The mean of the red channel, if the image holds data and not colours.
    pub mean: f32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum AlphaPattern {
    /// Nearly all texels are clear or solid, as in leaves and fences.
    Holes,
    Graded,
}

/// An image that cannot be used is a warning, unless it passes a limit.
pub(super) fn load(recipes: impl Iterator<Item = Recipe>, context: &mut Context) -> Result<HashMap<Recipe, Made>> {
    let (mut seen, mut jobs) = (HashSet::new(), Vec::new());
    for recipe in recipes.filter(|recipe| seen.insert(recipe.clone())) {
        let opacity = recipe.opacity.as_ref().map(|(source, _)| source);
        let images = [fetch(recipe.color.as_ref(), context)?, fetch(opacity, context)?];
        context.memory.push(&mut jobs, (recipe.footprint(&images), (recipe, images)))?;
    }
    let made = context.memory.run(jobs, |(recipe, images)| (make(&recipe, images), recipe))?;
    let mut textures = HashMap::new();
    for (result, recipe) in made {
        let (made, faults) = result?;
        for (name, error) in faults {
            images::or_warn::<()>(Err(error), &name, context)?;
        }
        textures.extend(made.map(|made| (recipe, made)));
    }
    Ok(textures)
}

/// The name of an image, and its file once the header has passed the limits.
type Fetched = Option<(String, Encoded<'static>)>;

fn fetch(source: Option<&Source>, context: &mut Context) -> Result<Fetched> {
    let Some(source) = source else { return Ok(None) };
    let find = |context: &mut Context| {
        let found = source.candidates().find_map(|name| context.find(&name).ok());
        found.map_or_else(|| context.find(&source.name), Ok)
    };
    let encoded = images::fetch(&source.name, find, context)?;
    Ok(encoded.map(|encoded| (source.name.clone(), encoded)))
}

/// The images that could not be decoded, by name.
type Faults = Vec<(String, LoadError)>;

fn make(recipe: &Recipe, images: [Fetched; 2]) -> Result<(Option<Made>, Faults)> {
    let mut faults = Vec::new();
    let [color, mask] = images.map(|image| {
        let (name, encoded) = image?;
        encoded.decode().map_err(|error| faults.push((name, error))).ok()
    });
    let has_color = color.is_some();
    let white = |mask: &Bitmap| Bitmap { texels: vec![[u8::MAX; 4]; mask.texels.len()], ..*mask };
    let Some(mut pixels) = color.or_else(|| mask.as_ref().map(white)) else { return Ok((None, faults)) };
    let channel = recipe.opacity.as_ref().and_then(|&(_, channel)| channel);
    let same_image = recipe.color.as_ref() == recipe.opacity.as_ref().map(|(source, _)| source);
    // The brightness of a colour image is not meant as its opacity.
    let opacity = mask.map(|mask| merge(&mut pixels, &mask, channel.or(same_image.then_some(3))));
    if let Some((data, channel)) = recipe.data {
        data.convert(&mut pixels, channel, recipe.clamps);
    }
    let (texels, mean) = if recipe.data.is_some() { (Texels::Data, pixels.mean().x) } else { (Texels::Colors, 1.0) };
    let texture = pixels.texture(recipe.sampler(), texels)?;
    Ok((Some(Made { texture: Arc::new(texture), has_color, opacity, mean }), faults))
}

/// Takes alpha from the mask, stretched to fit: from the stated channel, or its own alpha if used, or its brightness.
fn merge(pixels: &mut Bitmap, mask: &Bitmap, channel: Option<usize>) -> AlphaPattern {
    let sources = &mask.texels;
    let channel = channel.or_else(|| sources.iter().any(|texel| texel[3] < 255).then_some(3));
    let (width, height) = (pixels.width, pixels.height);
    let nearest =
        |at: u32, from: u32, to: u32| ((2 * u64::from(at) + 1) * u64::from(to) / (2 * u64::from(from))) as u32;
    let (mut partial, mut solid) = (0u64, 0u64);
    for (texel, i) in pixels.texels.iter_mut().zip(0..) {
        let (column, row) = (nearest(i % width, width, mask.width), nearest(i / width, height, mask.height));
        texel[3] = value(sources[(row * mask.width + column) as usize], channel);
        partial += u64::from((16..240).contains(&texel[3]));
        solid += u64::from(texel[3] >= 240);
    }
    if 2 * partial <= solid { AlphaPattern::Holes } else { AlphaPattern::Graded }
}
