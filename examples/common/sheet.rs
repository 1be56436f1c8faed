//! A grid of labelled pictures.

use super::output;
use font8x8::legacy::BASIC_LEGACY;
use rastrum::Target;
use std::io;

const GAP: u32 = 6;
const LABEL: u32 = 16;

/// The pixels of a line of ASCII text, whose letters are eight wide and eight high.
pub fn lettering(text: &str) -> impl Iterator<Item = (u32, u32)> {
    text.bytes().zip(0..).flat_map(|(letter, place)| {
        let glyph = u64::from_le_bytes(BASIC_LEGACY[usize::from(letter) % BASIC_LEGACY.len()]);
        (0..64).filter(move |bit| glyph >> bit & 1 == 1).map(move |bit| (8 * place + bit % 8, bit / 8))
    })
}

/// A grid of pictures of one size, each under a line of text.
pub struct Sheet {
    width: u32,
    pixels: Vec<[u8; 4]>,
    step: [u32; 2],
}

impl Sheet {
    /// An empty sheet for pictures of this width and height.
    pub fn new(columns: u32, rows: u32, [width, height]: [u32; 2]) -> Self {
        let step = [width + GAP, height + LABEL + GAP];
        let [width, height] = [columns * step[0] + GAP, rows * step[1] + GAP];
        Self { width, pixels: vec![[38, 40, 46, 255]; (width * height) as usize], step }
    }

    /// Fills one cell. The label is ASCII, and is cut off at the cell's edge.
    pub fn put(&mut self, column: u32, row: u32, label: &str, picture: &Target) {
        let (left, top) = (column * self.step[0] + GAP, row * self.step[1] + GAP);
        let mut set = |x: u32, y: u32, pixel| self.pixels[((top + y) * self.width + left + x) as usize] = pixel;
        for (x, y) in lettering(label).filter(|&(x, _)| x < picture.width()) {
            set(x, 3 + y, [230, 230, 230, 255]);
        }
        for (i, &[red, green, blue, _]) in (0..).zip(picture.rgba().as_chunks().0) {
            set(i % picture.width(), LABEL + i / picture.width(), [red, green, blue, 255]);
        }
    }

    /// Writes the sheet to the path given on the command line, or else to `default`.
    pub fn save(&self, default: &str) -> io::Result<()> {
        let mut sheet = Target::new(self.width, self.pixels.len() as u32 / self.width).map_err(io::Error::other)?;
        sheet.rgba_mut().copy_from_slice(self.pixels.as_flattened());
        let path = output::path(default);
        sheet.save_png(&path)?;
        output::announce(&path);
        Ok(())
    }
}
