//! Our decoders of image files, against the `image` crate.

mod variants;

use crate::radiance::radiance;
use crate::samples::images::{encode, fixtures};
use image::{DynamicImage, ImageFormat};
use rastrum::glam::{DVec3, Vec2};
use rastrum::io::{LoadErrorKind, Loader};
use rastrum::{Color, Environment, Material, Pbr, Sampler, Texture};
use variants::{Files, Noise, oracle};

fn files(width: usize, height: usize) -> Files {
    let mut files = variants::all(width, height, &mut Noise(0x9E37_79B9_7F4A_7C15 + width as u64));
    files.extend(fixtures().into_iter().map(|(name, file, _)| (name.into(), file)));
    files
}

fn texels(texture: &Texture) -> Vec<Color> {
    let (width, height) = (texture.width(), texture.height());
    let uv =
        |at: u32| (Vec2::new((at % width) as f32, (at / width) as f32) + 0.5) / Vec2::new(width as f32, height as f32);
    (0..width * height).map(|at| texture.color_at(uv(at), [Vec2::ZERO; 2])).collect()
}

fn has_floats(image: &DynamicImage) -> bool {
    matches!(image, DynamicImage::ImageRgb32F(_) | DynamicImage::ImageRgba32F(_))
}

/// Floats are linear, and become the sRGB byte whose light is nearest.
fn rgba(image: &DynamicImage) -> Vec<u8> {
    let mut rgba = image.to_rgba8();
    if has_floats(image) {
        let light: Vec<f32> = (0..=255).map(|byte| Color::srgb(byte, 0, 0).red).collect();
        let nearest = |value| light.windows(2).filter(|pair| pair[0].midpoint(pair[1]) < value).count() as u8;
        for (texel, linear) in rgba.pixels_mut().zip(image.to_rgb32f().pixels()) {
            texel.0[..3].copy_from_slice(&linear.0.map(nearest));
        }
    }
    rgba.into_raw()
}

#[track_caller]
fn assert_matches(name: &str, file: &[u8], image: &DynamicImage) {
    let (loader, sampler, rgba) = (Loader::new(), Sampler::NEAREST, rgba(image));
    let pairs = [
        (loader.decode_texture(file, sampler), Texture::srgb(image.width(), image.height(), &rgba, sampler)),
        (loader.decode_linear_texture(file, sampler), Texture::linear(image.width(), image.height(), &rgba, sampler)),
    ];
    for (found, expected) in pairs {
        let (found, expected) = (found.unwrap_or_else(|error| panic!("{name}: {error}")), expected.unwrap());
        assert_eq!((found.width(), found.is_opaque()), (expected.width(), expected.is_opaque()), "{name}");
        assert!(texels(&found) == texels(&expected), "{name}");
    }
}

#[test]
fn every_variant_has_the_pixels_that_the_image_crate_gives() {
    for (width, height) in [(1, 1), (13, 11), (16, 4), (301, 2)] {
        for (name, file) in files(width, height) {
            let name = format!("{name}, {width}x{height}");
            assert_matches(&name, &file, &oracle(&file).unwrap_or_else(|error| panic!("{name}: {error}")));
        }
    }
}

#[test]
fn every_sample_of_16_bits_is_rounded_to_the_nearest_of_8() {
    let image = DynamicImage::from(image::ImageBuffer::from_fn(256, 256, |x, y| image::Luma([(256 * y + x) as u16])));
    assert_matches("all greys", &encode(image.clone(), ImageFormat::Png), &image);
}

#[test]
fn an_environment_has_the_light_that_the_image_crate_gives() {
    let names = ["HDR with new runs", "TIFF of type 2, 4 x 32 bits, variant 3", "PNG of type 4, 16 bits, variant 0"];
    let files = files(8, 4);
    for name in names {
        let file = &files.iter().find(|file| file.0 == name).unwrap().1;
        let image = oracle(file).unwrap();
        let colors: Vec<[f32; 3]> = match has_floats(&image) {
            true => image.to_rgb32f().pixels().map(|pixel| pixel.0).collect(),
            false => {
                image.to_rgb8().pixels().map(|pixel| Color::srgb(pixel[0], pixel[1], pixel[2]).rgb().into()).collect()
            }
        };
        let found = Pbr::new(Loader::new().decode_environment(file).unwrap());
        let expected = Pbr::new(Environment::equirectangular(8, 4, &colors).unwrap());
        let material = Material::new(Color::WHITE);
        assert_eq!(radiance(DVec3::Z, &material, &found), radiance(DVec3::Z, &material, &expected), "{name}");
    }
}

#[test]
fn a_file_that_is_cut_off_loads_as_in_the_image_crate_or_names_the_cause() {
    let mut noise = Noise(7);
    for (name, file) in files(7, 5) {
        let lengths = [file.len() - 1, file.len() - 5, 20, noise.below(file.len()), noise.below(file.len())];
        for length in lengths {
            let (name, file) = (format!("{name}, cut to {length} bytes"), &file[..length]);
            if let Ok(image) = oracle(file) {
                assert_matches(&name, file, &image);
            } else {
                let error = Loader::new().decode_texture(file, Sampler::NEAREST).expect_err(&name);
                assert!(matches!(error.kind(), LoadErrorKind::Invalid | LoadErrorKind::Unsupported), "{name}: {error}");
                assert!(!error.to_string().contains("the decoder failed"), "{name}: {error}");
            }
        }
    }
}

#[test]
fn our_own_decoders_read_a_damaged_file_if_the_image_crate_does_and_never_panic() {
    let mut noise = Noise(11);
    for (name, file) in files(7, 5).iter().filter(|file| ["BMP", "TGA", "HDR"].contains(&&file.0[..3])) {
        for _ in 0..10 {
            // The first bytes tell the format, and a side stays small if only the lowest bits of a byte change.
            let (mut file, at) = (file.clone(), 3 + noise.below(file.len() - 3));
            file[at] ^= 1 << noise.below(3);
            let name = format!("{name}, damaged at {at}");
            match Loader::new().decode_texture(&file, Sampler::NEAREST) {
                Err(error) if !error.to_string().contains("cannot be decoded") => {}
                Err(error) => {
                    assert!(!error.to_string().contains("the decoder failed"), "{name}");
                    assert!(oracle(&file).is_err(), "{name}: {error}");
                }
                Ok(_) => oracle(&file).iter().for_each(|image| assert_matches(&name, &file, image)),
            }
        }
    }
}

#[test]
fn a_refusal_names_the_format_or_the_variant() {
    let files: [(&[u8], _); 12] = [
        (b"\xABKTX 11\xBB", "the KTX format"),
        (b"\0\0\0\x1Cftypavif", "the AVIF format"),
        (b"\x76\x2F\x31\x01", "the OPENEXR format"),
        (b"\0\0\x01\0\x01\0", "the ICO format"),
        (b"qoif", "the QOI format"),
        (b"P6 1 1 255 abc", "the PNM format"),
        (b"farbfeld", "the FARBFELD format"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"#?RADIANCE\nFORMAT=32-bit_rle_xyze\n\n-Y 1 +X 1\nabcd", "as HDR: the format 32-bit_rle_xyze"),
        (b"#?RADIANCE\n\n+Y 1 +X 1\nabcd", "as HDR: the orientation +Y +X"),
        (b"BM\0\0\0\0\0\0\0\0\0\0\0\0\x40\0\0\0", "as BMP: a header of 64 bytes"),
        (b"\0\0\x02\0\0\0\0\0\0\0\0\0\x01\0\x01\0\x18\0ab", "as TGA: the file is cut off"),
    ];
    for (file, words) in files {
        let error = Loader::new().decode_texture(file, Sampler::NEAREST).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
