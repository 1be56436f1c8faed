//! Blend operators, the A-buffer, overdraw maps and depth resolution.

use crate::support::*;
use proptest::prelude::*;
use rastrum::geometry::DepthBits;
use rastrum::glam::{Vec3, Vec4};
use rastrum::shade::Blend;
use rastrum::visibility::ABuffer;
use rastrum::{AlphaMode, Camera, Color, Draw, Material, Mesh, Renderer, Target};

fn bytes(premultiplied: Vec4) -> [f32; 4] {
    let curve = |value: f32| if value < 0.003_130_8 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 };
    let straight = if premultiplied.w > 0.0 { premultiplied.truncate() / premultiplied.w } else { Vec3::ZERO };
    (straight.min(Vec3::ONE).map(curve).extend(premultiplied.w) * 255.0).to_array()
}

fn is_close(found: [u8; 4], expected: Vec4) -> bool {
    found.iter().zip(bytes(expected)).all(|(&found, expected)| (f32::from(found) - expected).abs() < 0.7)
}

/// Porter and Duff divide a pixel into the areas under the source alone, the destination alone, and both.
#[test]
fn each_operator_keeps_its_areas_of_the_pixel() {
    let (source, destination) = (Vec4::new(0.9, 0.2, 0.1, 1.0), Vec4::new(0.1, 0.5, 0.8, 1.0));
    let (s, d, none, mesh) = (source, destination, Vec4::ZERO, wall(5.0, 1.0));
    for (blend, [only_source, only_destination, both]) in [
        (Blend::Clear, [none, none, none]),
        (Blend::Source, [s, none, s]),
        (Blend::Destination, [none, d, d]),
        (Blend::Over, [s, d, s]),
        (Blend::DestinationOver, [s, d, d]),
        (Blend::In, [none, none, s]),
        (Blend::DestinationIn, [none, none, d]),
        (Blend::Out, [s, none, none]),
        (Blend::DestinationOut, [none, d, none]),
        (Blend::Atop, [none, d, s]),
        (Blend::DestinationAtop, [s, none, d]),
        (Blend::Xor, [s, d, none]),
        (Blend::Add, [s, d, s + d]),
    ] {
        for (a, b) in [(0.3, 0.6), (1.0, 0.25), (0.75, 1.0), (0.5, 0.0)] {
            let material = Material::new(Color::from(source).with_alpha(a)).with_alpha(AlphaMode::Blend(blend));
            let mut picture = Target::new(5, 5).unwrap().with_background(Color::from(destination).with_alpha(b));
            Renderer::new().render(&mut picture, &plain_camera(), &[unlit(&mesh, &material)]).unwrap();
            let expected = only_source * a * (1.0 - b) + only_destination * b * (1.0 - a) + both * a * b;
            let found = picture.pixel(2, 1).unwrap();
            assert!(is_close(found, expected.min(Vec4::ONE)), "{blend:?} at {a}, {b}: {found:?}, not {expected}");
        }
    }
}

fn glass(i: usize) -> Color {
    Color::linear((i % 3) as f32 / 2.0, (i % 4) as f32 / 3.0, (i % 2) as f32).with_alpha(if i % 5 == 4 {
        1.0
    } else {
        0.5
    })
}

proptest! {
    #![proptest_config(config(24))]

    /// The oracle draws each triangle alone, and sorts the depths of each pixel.
    #[test]
    fn the_a_buffer_blends_every_pixel_in_depth_order(positions in soup(2..14), camera in camera()) {
        let meshes: Vec<_> = positions.chunks(3).map(|corners| Mesh::plain(corners.to_vec()).unwrap()).collect();
        let materials: Vec<_> = (0..meshes.len()).map(glass).map(|color| {
            let material = Material::new(color).double_sided();
            if color.alpha < 1.0 { material.blended() } else { material }
        }).collect();
        let draws: Vec<Draw<'_>> = meshes.iter().zip(&materials).map(|(mesh, material)| unlit(mesh, material)).collect();
        let (picture, stats) = render_with(Renderer::new().set_visibility(ABuffer::new()), &camera, &draws);
        prop_assert_eq!(stats.fragments_dropped, 0);

        let (solid, mut renderer) = (paint(1.0, 1.0, 1.0), Renderer::new());
        let alone: Vec<_> = meshes.iter().map(|mesh| render_with(&mut renderer, &camera, &[unlit(mesh, &solid)]).0).collect();
        for (x, y) in pixels(&picture) {
            let mut layers: Vec<_> = (0..alone.len()).filter(|&i| alone[i].distance(x, y).is_some()).collect();
            layers.sort_by_key(|&i| alone[i].depth(x, y));
            let expected = layers.into_iter().map(glass).fold(Vec4::W, |behind, color| behind.lerp(color.rgb().extend(1.0), color.alpha));
            prop_assert!(is_close(picture.pixel(x, y).unwrap(), expected), "at {}, {}", x, y);
        }
    }
}

#[test]
fn a_full_a_buffer_drops_the_farthest_layers_and_counts_them() {
    let walls = [3.0, 1.0, 5.0, 2.0, 4.0].map(|distance| wall(9.0, distance));
    let materials = [0, 1, 2, 3, 5].map(|i| Material::new(glass(i)).blended());
    let draws = [0, 1, 2, 3, 4].map(|i| unlit(&walls[i], &materials[i]));
    let (picture, stats) =
        render_with(Renderer::new().set_visibility(ABuffer::new().with_layers(3)), &plain_camera(), &draws);
    assert_eq!(stats.fragments_dropped, 2 * 100 * 100);
    assert_same_picture("full A-buffer", &picture, &render(&[draws[0], draws[1], draws[3]]).0);
}

#[test]
fn the_a_buffer_smooths_the_line_where_glass_crosses() {
    let panes = [1.0, -1.0]
        .map(|slope| quad([[-2.0, -2.0], [2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]].map(|[x, y]| [x, y, -5.0 - slope * x])));
    let materials = [Color::linear(1.0, 0.0, 0.0), Color::linear(0.0, 0.0, 1.0)]
        .map(|color| Material::new(color.with_alpha(0.5)).blended());
    let mut picture = Target::new(101, 101).unwrap().with_samples(4).unwrap();
    let draws = [0, 1].map(|i| unlit(&panes[i], &materials[i]));
    Renderer::new().set_visibility(ABuffer::new()).render(&mut picture, &plain_camera(), &draws).unwrap();
    for (x, red, blue) in [(49, 0.5, 0.25), (50, 0.375, 0.375), (51, 0.25, 0.5)] {
        assert!(is_close(picture.pixel(x, 45).unwrap(), Vec4::new(red, 0.0, blue, 1.0)), "column {x}");
    }
}

#[test]
fn the_overdraw_map_has_a_colour_for_each_count() {
    let (walls, veil) = ([0.2, 0.4, 0.6].map(|reach| wall(reach, 1.0)), veil());
    let (picture, stats) = render(&walls.each_ref().map(|mesh| unlit(mesh, &veil)));
    assert_eq!(stats.samples_written, 20 * 20 + 40 * 40 + 60 * 60);
    let map = picture.overdraw_map().unwrap();
    let areas = [5, 25, 35, 50].map(|x| count(&map, map.pixel(x, 50).unwrap()));
    assert_eq!(areas, [100 * 100 - 60 * 60, 60 * 60 - 40 * 40, 40 * 40 - 20 * 20, 20 * 20]);
    assert!(Target::new(1, 1).unwrap().overdraw_map().is_none());
}

#[test]
fn the_depth_resolution_is_one_step_of_the_buffer() {
    for camera in [Camera::perspective(1.0, 0.5, f32::INFINITY), Camera::orthographic(2.0, -3.0, 9000.0)] {
        let scale = camera.depth_scale();
        for (bits, step) in [(DepthBits::Sixteen, 65_537.0), (DepthBits::TwentyFour, 256.0)] {
            for distance in [100.0, 700.0, 5000.0] {
                let gap = scale.resolution(distance, bits);
                let steps = f64::from(scale.depth(distance).0 - scale.depth(distance + gap).0) / step;
                assert!((steps - 1.0).abs() < 0.5, "{bits:?} at {distance}: {steps}");
            }
        }
    }
    assert_eq!(Camera::perspective(1.0, 0.01, 1e4).depth_scale().resolution(1000.0, DepthBits::Sixteen), f32::INFINITY);
}
