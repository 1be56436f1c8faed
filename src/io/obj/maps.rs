//! The statements that name a texture: `map_Kd -s 2 2 1 -clamp on my texture.png`.

use super::statements::{Keyword, unquoted, without_comment};
use crate::io::encoding;
use crate::io::error::{LoadError, Result};
use crate::io::text::Words;
use glam::{Affine2, Vec2};

/// An image as a library names it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Source {
    /// The library's folder as the model names it, with its last slash.
    folder: String,
    pub name: String,
}

impl Source {
    /// The names to try: beside the library, beside the model, and there without the folders of the author's machine.
    pub fn candidates(&self) -> impl Iterator<Item = String> {
        let names = [self.name.as_str(), without_comment(&self.name)].map(unquoted);
        let bare = names[1].rsplit(['/', '\\']).next();
        names.into_iter().chain(bare).flat_map(|name| [format!("{}{name}", self.folder), name.into()])
    }
}

pub(super) struct Map {
    pub source: Source,
    pub clamps: bool,
    /// Which of red, green, blue and alpha holds the value of a map that is not a colour.
    pub channel: Option<usize>,
    /// Multiplies the texels.
    pub gain: f32,
    /// Multiplies the slopes of a bump or normal map.
    pub bumpiness: f32,
    scale: Vec2,
    offset: Vec2,
}

impl Map {
    /// The memory for a map whose statement has this length, with the copies of its name that loading it makes.
    pub fn bytes(length: usize) -> u64 {
        1024 + 16 * length as u64
    }

    /// Options may come before the name or after it. Some programs write the keyword alone for no texture.
    pub fn parse(mut words: Words, folder: &str) -> Result<Option<Self>> {
        let source = Source { folder: folder.into(), name: String::new() };
        let mut map = Self {
            source,
            clamps: false,
            channel: None,
            gain: 1.0,
            bumpiness: 1.0,
            scale: Vec2::ONE,
            offset: Vec2::ZERO,
        };
        // The text from the name's start, and how much of it follows the name.
        let mut name: Option<(&[u8], usize)> = None;
        loop {
            let rest = words.rest();
            let Some(word) = words.next() else { break };
            if !map.option(Keyword::new(word).as_bytes(), &mut words, name.is_none())? {
                name = Some((name.map_or(rest, |(start, _)| start), rest.len() - word.len()));
            }
        }
        Ok(name.map(|(start, after)| {
            map.source.name = encoding::name(&start[..start.len() - after]).into_owned();
            map
        }))
    }

    /// Reads the arguments of an option, if the word is one.
    fn option(&mut self, word: &[u8], words: &mut Words, name_follows: bool) -> Result<bool> {
        let mut numbers = |values| arguments(word, words, values, name_follows);
        match word {
            b"-s" => self.scale = Vec2::from_slice(&numbers([1.0; 3])?),
            b"-o" => self.offset = Vec2::from_slice(&numbers([0.0; 3])?),
            b"-mm" => self.gain = numbers([0.0, 1.0, 0.0])?[1].max(0.0),
            b"-t" => _ = numbers([0.0; 3])?,
            b"-bm" => {
                self.bumpiness =
                    words.float().map(|factor| factor as f32).ok().filter(|factor| factor.is_finite()).unwrap_or(1.0)
            }
            b"-clamp" => self.clamps = words.next().is_some_and(|word| word.eq_ignore_ascii_case(b"on")),
            b"-imfchan" => {
                self.channel =
                    words.next().and_then(|word| b"rgbm".iter().position(|&c| word.eq_ignore_ascii_case(&[c])));
            }
            b"-blendu" | b"-blendv" | b"-boost" | b"-cc" | b"-colorspace" | b"-texres" | b"-type" => {
                words.next();
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The file scales and shifts from the bottom left corner, and a mesh's coordinates start at the top left.
    pub fn transform(&self) -> Affine2 {
        let shift = Vec2::new(self.offset.x, 1.0 - self.scale.y - self.offset.y);
        Affine2::from_translation(shift) * Affine2::from_scale(self.scale)
    }
}

/// Reads one to three numbers over their defaults.
fn arguments(option: &[u8], words: &mut Words, mut values: [f32; 3], name_follows: bool) -> Result<[f32; 3]> {
    for (count, value) in values.iter_mut().enumerate() {
        let mut after = words.clone();
        match after.float().map(|number| number as f32) {
            Ok(number) if number.is_finite() && !(name_follows && after.rest().is_empty()) => {
                (*value, *words) = (number, after);
            }
            _ if count == 0 => {
                return Err(LoadError::invalid(format_args!("{} needs a number", encoding::quoted(option))));
            }
            _ => break,
        }
    }
    Ok(values)
}
