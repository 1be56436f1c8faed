//! Four samples: the other buffers are those of one sample, and two frames equal one.

use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::{Mat4, Vec3, vec3};
use rastrum::occlusion::{CoverageBuffer, Horizon};
use rastrum::visibility::ABuffer;
use rastrum::{
    AlphaMode, Camera, Color, Draw, Keep, Lit, Material, Mesh, Node, ObjectId, Rect, Renderer, Result, Scene,
    SceneRenderer, Style, Target, Unlit, shapes,
};

fn with_buffers(samples: u32) -> Target {
    let target = target(100, 70).with_ids().with_normals().with_barycentrics();
    target.with_background(Color::linear(0.1, 0.6, 0.2)).with_samples(samples).unwrap()
}

fn surface(target: &Target, (x, y): (u32, u32)) -> impl PartialEq + std::fmt::Debug {
    (target.depth(x, y), target.object(x, y), target.triangle(x, y), target.normal(x, y), target.barycentrics(x, y))
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn the_other_buffers_are_those_of_one_sample(
        soups in prop::array::uniform3(soup(1..10)),
        camera in camera(),
        by_lists: bool,
    ) {
        let ([solid, wires, glass], ball) = (soups.map(|soup| Mesh::plain(soup).unwrap()), shapes::sphere(0.7, 40));
        let materials = [paint(1.0, 0.5, 0.0), veil(), Material::default().with_alpha(AlphaMode::Mask(0.5))];
        let draws = [
            unlit(&solid, &materials[0]),
            unlit(&wires, &materials[0]).with_style(Style::Wireframe),
            unlit(&glass, &materials[1]),
            unlit(&ball, &materials[2]),
        ];
        let mut renderer = Renderer::new();
        if by_lists {
            renderer.set_visibility(ABuffer::new());
        }
        let mut targets = [
            with_buffers(1),
            with_buffers(4),
            Target::new(100, 70)?.with_background(with_buffers(1).background()).with_samples(4)?,
        ];
        for target in &mut targets {
            renderer.render(target, &camera, &draws)?;
        }
        let [one, four, only_colors] = &targets;
        for pixel in pixels(one) {
            prop_assert_eq!(surface(four, pixel), surface(one, pixel));
        }
        assert_same_colors("with-buffers", four, only_colors.rgba());
    }

    /// The colours vary over each triangle, so rounding them to bytes between the frames would show.
    #[test]
    fn frames_that_keep_depth_equal_one(
        soups in prop::array::uniform4(soup(1..8)),
        camera in camera(),
        (left, top, is_linear, is_clear) in (-30..30, -30..30, any::<bool>(), any::<bool>()),
    ) {
        let (meshes, lit) = (soups.map(|soup| Mesh::plain(soup).unwrap()), Lit::default());
        let materials = [paint(1.0, 0.1, 0.0), paint(0.0, 0.3, 2.0), veil(), veil()];
        let draws = [0, 1, 2, 3]
            .map(|i| Draw::new(&meshes[i], &lit).with_material(&materials[i]).with_object(ObjectId(i as u32)));
        let draws = [draws[0], draws[1], draws[2], draws[3].with_layer(1)];
        let mut once = if is_linear { with_buffers(4).with_linear_colors() } else { with_buffers(4) };
        if is_clear {
            once = once.with_background(Color::TRANSPARENT);
        }
        once.set_viewport(Rect::new(left, top, 120, 90));
        let (mut apart, mut renderer) = (once.clone(), Renderer::new());
        renderer.render(&mut once, &camera, &draws)?;
        // What an earlier picture has left must not show.
        renderer.render(&mut apart, &plain_camera(), &draws)?;
        renderer.render(&mut apart, &camera, &draws[..1])?;
        apart.set_keep(Keep::ColorAndDepth);
        for scissor in [Rect::new(0, 0, 37, 70), Rect::new(37, 0, 63, 70)] {
            renderer.render(apart.set_scissor(scissor), &camera, &draws[1..2])?;
        }
        renderer.render(apart.set_scissor(None), &camera, &draws[2..])?;
        assert_same_colors("frames", &apart, once.rgba());
        for pixel @ (x, y) in pixels(&once) {
            prop_assert_eq!(
                (surface(&apart, pixel), apart.linear_color(x, y)),
                (surface(&once, pixel), once.linear_color(x, y))
            );
        }
    }
}

#[test]
fn a_second_frame_lets_no_background_through_and_heeds_changed_bytes() -> Result<()> {
    // Both edges run through the middle of column 5.
    let [left, right] =
        [-9.0, 9.0].map(|x| quad([[x, -9.0, -1.0], [0.5, -9.0, -1.0], [0.5, 9.0, -1.0], [x, 9.0, -1.0]]));
    let (red, blue, camera) = (paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0), Camera::orthographic(10.0, 0.0, 2.0));
    let mut picture = target(10, 10).with_samples(4)?.with_background(Color::linear(0.0, 1.0, 0.0));
    Renderer::new().render(&mut picture, &camera, &[unlit(&left, &red)])?;
    assert_eq!(picture.pixel(5, 5), Some([188, 188, 0, 255]));
    picture.rgba_mut()[4 * 5..][..4].copy_from_slice(&BLACK);
    Renderer::new().render(picture.set_keep(Keep::ColorAndDepth), &camera, &[unlit(&right, &blue)])?;
    assert_eq!([picture.pixel(5, 5), picture.pixel(5, 0)], [Some([188, 0, 188, 255]), Some([0, 0, 188, 255])]);
    Ok(())
}

#[test]
fn depths_of_one_sample_hide_a_frame_with_four() -> Result<()> {
    let (near, far, red, blue) = (wall(0.5, 1.0), wall(9.0, 2.0), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let mut picture = target(20, 20);
    Renderer::new().render(&mut picture, &plain_camera(), &[unlit(&near, &red)])?;
    picture = picture.with_samples(4)?;
    Renderer::new().render(picture.set_keep(Keep::ColorAndDepth), &plain_camera(), &[unlit(&far, &blue)])?;
    assert_eq!([count(&picture, RED), count(&picture, BLUE)], [100, 300]);
    Ok(())
}

/// Two walls leave a slit that passes between the four samples of its pixels, and over their centres.
#[test]
fn culling_keeps_what_only_the_centres_see() -> Result<()> {
    let (mut scene, camera) = (Scene::new(), Camera::orthographic(64.0, 0.0, 100.0));
    let mut add = |mesh, place| {
        scene.add(Node::new().with_transform(Mat4::from_translation(place)).with_part(mesh, Material::default()))
    };
    for x in [-50.05, 50.05] {
        add(shapes::cuboid(vec3(100.0, 100.0, 1.0)), vec3(4.5 + x, 0.0, -5.0));
    }
    for row in 0..40 {
        add(shapes::sphere(0.7, 40), vec3(4.5, 1.5 * row as f32 - 30.0, -50.0));
    }
    let blank = |samples| target(64, 64).with_ids().with_samples(samples);
    let mut expected = blank(1)?;
    SceneRenderer::new().render(&mut expected, &camera, &scene, &Unlit)?;
    assert_eq!(expected.objects_in(36..37, 0..64).len(), 40);
    let mut only_colors = Target::new(64, 64)?.with_samples(4)?;
    assert_eq!(SceneRenderer::new().render(&mut only_colors, &camera, &scene, &Unlit)?.objects_submitted, 2);

    let mut renderers = [(); 3].map(|()| SceneRenderer::new());
    renderers[1].set_occlusion(CoverageBuffer::new());
    renderers[2].set_occlusion(Horizon::new());
    for renderer in &mut renderers {
        let mut found = blank(4)?;
        renderer.render(&mut found, &camera, &scene, &Unlit)?;
        assert!(found.objects()?.eq(expected.objects()?));
    }
    Renderer::new().render_with(&mut blank(4)?, &camera, |frame| {
        scene.objects().take(2).for_each(|object| frame.draw(object.draw(&Unlit)));
        let behind = scene.object(ObjectId(9)).unwrap().bounds();
        assert!(
            frame.is_visible(&behind) && !frame.is_visible(&behind.transformed(&Mat4::from_translation(Vec3::X * 9.0)))
        );
    })?;
    Ok(())
}
