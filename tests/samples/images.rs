//! One picture in every format of image.
//!
//! The `image` crate cannot write the three in `tests/fixtures`. They are [`ramp`] at 40x24, through `cjpeg -quality
//! 95` with `-progressive` or with `-sample 2x2` and the scan script `0;1;2;`, and through `cwebp -q 95`.

use image::{DynamicImage, ImageFormat, RgbImage};
use rastrum::Color;
use std::io::Cursor;

pub fn ramp(width: u32, height: u32) -> RgbImage {
    RgbImage::from_fn(width, height, |x, y| {
        [6 * x, 10 * y, 255u32.wrapping_sub(3 * x + 4 * y)].map(|value| value as u8).into()
    })
}

pub fn encode(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

/// The name of each file, its bytes, and how many levels it may be from the ramp on average.
pub fn written(width: u32, height: u32) -> Vec<(&'static str, Vec<u8>, f32)> {
    let plain = DynamicImage::from(ramp(width, height));
    let mut linear = plain.to_rgb32f();
    for (pixel, &image::Rgb([red, green, blue])) in linear.pixels_mut().zip(ramp(width, height).pixels()) {
        pixel.0 = Color::srgb(red, green, blue).rgb().into();
    }
    vec![
        ("PNG", encode(plain.clone(), ImageFormat::Png), 0.0),
        ("PNG of 16 bits", encode(plain.to_rgba16(), ImageFormat::Png), 0.0),
        ("JPEG", encode(plain.clone(), ImageFormat::Jpeg), 3.0),
        ("WebP", encode(plain.clone(), ImageFormat::WebP), 0.0),
        ("TGA", encode(plain.clone(), ImageFormat::Tga), 0.0),
        ("BMP", encode(plain.to_rgba8(), ImageFormat::Bmp), 0.0),
        ("GIF", encode(plain.clone(), ImageFormat::Gif), 8.0),
        ("TIFF", encode(plain, ImageFormat::Tiff), 0.0),
        ("TIFF of floats", encode(linear.clone(), ImageFormat::Tiff), 0.0),
        ("HDR", encode(linear, ImageFormat::Hdr), 2.0),
    ]
}

/// The same for those in `tests/fixtures`.
pub fn fixtures() -> Vec<(&'static str, Vec<u8>, f32)> {
    vec![
        ("JPEG with a scan for each component", include_bytes!("../fixtures/ramp-separate-scans.jpg").into(), 3.0),
        ("progressive JPEG", include_bytes!("../fixtures/ramp-progressive.jpg").into(), 3.0),
        ("lossy WebP", include_bytes!("../fixtures/ramp-lossy.webp").into(), 3.0),
    ]
}
