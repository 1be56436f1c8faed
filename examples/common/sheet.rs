//! A grid of labelled pictures.

use font8x8::legacy::BASIC_LEGACY;
use image::{Rgb, RgbImage};
use rastrum::Target;

const GAP: u32 = 6;
const LABEL: u32 = 16;

/// A grid of pictures of one size, each under a line of text.
pub struct Sheet {
    image: RgbImage,
    step: [u32; 2],
}

impl Sheet {
    /// An empty sheet for pictures of this width and height.
    pub fn new(columns: u32, rows: u32, [width, height]: [u32; 2]) -> Self {
        let step = [width + GAP, height + LABEL + GAP];
        Self { image: RgbImage::from_pixel(columns * step[0] + GAP, rows * step[1] + GAP, Rgb([38, 40, 46])), step }
    }

    /// Fills one cell. The label is ASCII, and is cut off at the cell's edge.
    pub fn put(&mut self, column: u32, row: u32, label: &str, picture: &Target) {
        let (left, top) = (column * self.step[0] + GAP, row * self.step[1] + GAP);
        for (place, letter) in (0..picture.width() / 8).zip(label.bytes()) {
            let glyph = BASIC_LEGACY[usize::from(letter) % BASIC_LEGACY.len()];
            for (x, y) in (0..64).map(|i| (i % 8, i / 8)).filter(|&(x, y)| glyph[y as usize] >> x & 1 == 1) {
                self.image.put_pixel(left + 8 * place + x, top + 3 + y, Rgb([230; 3]));
            }
        }
        for (i, &[red, green, blue, _]) in (0..).zip(picture.rgba().as_chunks().0) {
            self.image.put_pixel(
                left + i % picture.width(),
                top + LABEL + i / picture.width(),
                Rgb([red, green, blue]),
            );
        }
    }

    /// Writes the sheet to the path given on the command line, or else to `default`.
    pub fn save(&self, default: &str) -> image::ImageResult<()> {
        let path = std::env::args().nth(1).unwrap_or_else(|| default.to_owned());
        self.image.save(&path)?;
        println!("wrote {path}");
        Ok(())
    }
}
