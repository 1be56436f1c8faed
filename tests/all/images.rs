//! Textures from image files.

use crate::gltf::{assert_warns, material};
use crate::samples::gltf::Model;
use crate::samples::images::{encode, fixtures, ramp, written};
use image::ImageFormat;
use rastrum::io::{Limits, LoadErrorKind, Loader, WarningKind};
use rastrum::{Sampler, Texture, glam::Vec2};

/// The mean distance from the ramp, in sRGB levels.
fn gap(texture: &Texture) -> f32 {
    let expected = ramp(40, 24);
    assert_eq!((texture.width(), texture.height()), expected.dimensions());
    let level = |linear: f32| {
        (255.0 * (1.055 * linear.powf(1.0 / 2.4) - 0.055).max(0.0).max(12.92 * linear.min(0.0031308))).round()
    };
    let gaps = expected.enumerate_pixels().flat_map(|(x, y, pixel)| {
        let found =
            texture.color_at((Vec2::new(x as f32, y as f32) + 0.5) / Vec2::new(40.0, 24.0), [Vec2::ZERO; 2]).rgb();
        [0, 1, 2].map(|channel| (level(found[channel]) - f32::from(pixel[channel])).abs())
    });
    gaps.sum::<f32>() / expected.len() as f32
}

#[test]
fn every_format_gives_the_picture_alone_and_in_a_model() {
    for (name, file, tolerance) in written(40, 24).into_iter().chain(fixtures()) {
        let loaded = Model::new().with_image(&file).load();
        assert_eq!(loaded.warnings, [], "{name}");
        let alone = Loader::new().decode_texture(&file, Sampler::NEAREST).unwrap();
        for texture in [&alone, &material(&loaded).texture.as_ref().unwrap().texture] {
            assert!(gap(texture) <= tolerance + 0.01 && texture.is_opaque(), "{name}: {}", gap(texture));
        }
    }
}

#[test]
fn alpha_is_kept_and_a_plain_webp_may_be_tiny() {
    let veil = image::RgbaImage::from_pixel(3, 2, [9, 9, 9, 51].into());
    for format in [ImageFormat::Png, ImageFormat::WebP, ImageFormat::Tga, ImageFormat::Tiff] {
        let texture = Loader::new().decode_texture(&encode(veil.clone(), format), Sampler::NEAREST).unwrap();
        assert!((texture.color_at(Vec2::ZERO, [Vec2::ZERO; 2]).alpha - 0.2).abs() < 1e-3, "{format:?}");
    }
    let tiny = encode(image::RgbImage::new(1500, 1500), ImageFormat::WebP);
    assert_eq!(Loader::new().decode_texture(&tiny, Sampler::NEAREST).unwrap().width(), 1500);
}

#[test]
fn a_linear_texture_keeps_the_numbers_of_its_file() {
    let file = encode(image::RgbaImage::from_pixel(3, 2, [51, 102, 204, 255].into()), ImageFormat::Png);
    let texture = Loader::new().decode_linear_texture(&file, Sampler::NEAREST).unwrap();
    let found = texture.color_at(Vec2::ZERO, [Vec2::ZERO; 2]).rgb();
    assert!(found.abs_diff_eq([0.2, 0.4, 0.8].into(), 1e-3), "{found}");
}

#[test]
fn other_formats_are_named_and_limits_hold() {
    let files: [(&[u8], _); 3] = [(b"\xABKTX 20\xBB\r\n", "KTX2"), (b"DDS |\0\0\0", "DDS"), (b"hello", "not a PNG")];
    for (file, words) in files {
        let error = Loader::new().decode_texture(file, Sampler::NEAREST).unwrap_err();
        assert!(error.kind() == LoadErrorKind::Unsupported && error.to_string().contains(words), "{error}");
        assert_warns(&Model::new().with_image(file).load(), WarningKind::Texture, words);
    }
    let file = encode(ramp(600, 600), ImageFormat::Png);
    for limits in [Limits::new().with_texels(1000), Limits::new().with_memory(2_000_000)] {
        let error = Loader::new().with_limits(limits).decode_texture(&file, Sampler::NEAREST).unwrap_err();
        assert_eq!(error.kind(), LoadErrorKind::Limit);
    }
}
