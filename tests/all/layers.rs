//! Layers, draws without a depth test or a depth write, and several shaders in one scene.

use crate::common::town;
use crate::support::*;
use rastrum::glam::{Mat4, Vec2, Vec3, vec3};
use rastrum::scene::Shading;
use rastrum::shade::{Ids, Normals, Shader};
use rastrum::visibility::{ABuffer, DepthSort, Painter, RayCast, ScanLine, Visibility, Warnock, ZBuffer};
use rastrum::{Camera, Draw, Headlight, ObjectId, Renderer, Result, SceneRenderer, Target, Unlit, shapes};

const GREEN: [u8; 4] = [0, 255, 0, 255];

/// The colour and the object in the middle of the picture, under every strategy and with either count of samples.
#[track_caller]
fn assert_shows(draws: &[Draw<'_>], color: [u8; 4], object: Option<u32>) {
    let strategies: [fn() -> Box<dyn Visibility>; 7] = [
        || Box::new(ZBuffer::new()),
        || Box::new(ABuffer::new()),
        || Box::new(Painter::new()),
        || Box::new(DepthSort::new()),
        || Box::new(ScanLine::new()),
        || Box::new(Warnock::new()),
        || Box::new(RayCast::new()),
    ];
    for (number, strategy) in strategies.into_iter().enumerate() {
        for samples in [1, 4] {
            let mut picture = target(70, 70).with_ids().with_samples(samples).unwrap();
            let stats =
                draw_both_ways(Renderer::new().set_visibility(strategy()), &mut picture, &plain_camera(), draws)
                    .unwrap();
            assert_eq!(
                (picture.pixel(36, 33), picture.object(36, 33)),
                (Some(color), object.map(ObjectId)),
                "strategy {number}"
            );
            assert_eq!(
                (picture.distance(36, 33).is_some(), stats.objects_submitted),
                (object.is_some(), draws.len() as u64)
            );
        }
    }
}

#[test]
fn depth_settings_and_layers_decide_what_shows() {
    let walls = [1.0, 2.0, 3.0].map(|distance| wall(0.5 * distance, distance));
    let paints = [paint(1.0, 0.0, 0.0), paint(0.0, 1.0, 0.0), paint(0.0, 0.0, 1.0)];
    let [near, middle, far] = [0, 1, 2].map(|i| unlit(&walls[i], &paints[i]));
    let glass = veil();

    // Without a depth write it is hidden as usual, and leaves the ids of what is behind it.
    assert_shows(&[far.with_depth_write(false)], BLUE, None);
    assert_shows(&[far.with_depth_write(false), middle], GREEN, Some(1));
    assert_shows(&[near.with_depth_write(false), middle], RED, Some(1));
    assert_shows(&[middle.with_material(&glass), far.with_depth_write(false)], [188, 188, 255, 255], None);
    // Without a test, the rank decides.
    assert_shows(&[far.with_depth_test(false), near], BLUE, Some(1));
    assert_shows(&[near.with_depth_test(false), far.with_depth_test(false), middle], BLUE, Some(2));
    assert_shows(&[near.with_depth_test(false).with_rank(9), far.with_depth_test(false)], RED, None);
    assert_shows(
        &[near.with_depth_test(false), far.with_material(&glass).with_depth_test(false)],
        [255, 188, 188, 255],
        None,
    );
    // A layer covers the lower ones, and has a depth test of its own.
    assert_shows(&[far.with_layer(1), near], BLUE, Some(1));
    assert_shows(&[middle.with_layer(1), far.with_layer(1), near.with_depth_test(false)], GREEN, None);
    assert_shows(&[far.with_layer(200), near.with_layer(7).with_depth_test(false)], BLUE, None);
}

/// A dome around the camera has its centre nearer than any particle.
#[test]
fn a_sky_is_drawn_before_what_is_blended() {
    let (dome, pane, blue, glass) = (shapes::sphere(100.0, 16), wall(1.0, 2.0), paint(0.0, 0.0, 1.0), veil());
    let (picture, _) = render(&[unlit(&pane, &glass), unlit(&dome, &blue).with_depth_write(false)]);
    assert_eq!([picture.pixel(52, 45), picture.pixel(2, 2)], [Some([188, 188, 255, 255]), Some(BLUE)]);
}

/// So many draws are placed in parallel.
#[test]
fn an_overlay_among_many_draws_hides_nothing_from_queries() -> Result<()> {
    let (near, far, red, blue) = (wall(1.0, 1.0), wall(1.0, 3.0), paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0));
    let mut draws = vec![unlit(&near, &red); 700];
    draws[350] = unlit(&far, &blue).with_layer(1);
    assert_eq!(render(&draws).0.pixel(50, 50), Some(BLUE));
    Renderer::new().probe(&plain_camera().view(50, 50)?, |frame| {
        [draws[0].with_layer(1), draws[0].with_depth_write(false)].into_iter().for_each(|draw| frame.draw(draw));
        assert!(frame.is_visible(&far.bounds()));
    })
}

#[test]
fn picture_coordinates_land_on_their_pixels() -> Result<()> {
    let panel = shapes::quad(Vec2::new(20.0, 10.0));
    for lens in [Camera::perspective(1.0, 0.1, 50.0), Camera::orthographic(3.0, 0.0, 9.0)] {
        let camera = lens.look_at(vec3(3.0, 2.0, 1.0), Vec3::ZERO);
        let place = camera.view(90, 60)?.picture_to_world(1.0) * Mat4::from_translation(vec3(15.0, 12.0, 0.0));
        let mut picture = Target::new(90, 60)?;
        Renderer::new().render(&mut picture, &camera, &[Draw::new(&panel, &Unlit).with_transform(place)])?;
        assert!(
            pixels(&picture)
                .all(|(x, y)| (picture.pixel(x, y) != Some(BLACK)) == ((5..25).contains(&x) && (7..17).contains(&y)))
        );
    }
    Ok(())
}

#[test]
fn a_scene_with_chosen_shaders_and_own_draws_equals_the_plain_list() -> Result<()> {
    let (scene, camera, ball) = (town::scene(4), town::street_camera(), shapes::sphere(1.0, 16));
    let ahead = |x: f32, distance: f32| camera.pose() * Mat4::from_translation(vec3(x, 0.0, -distance));
    let glass = veil();
    let own = [
        Draw::new(&ball, &Ids).with_transform(ahead(0.0, 6.0)),
        unlit(&ball, &glass).with_transform(ahead(1.0, 5.0)),
        Draw::new(&ball, &Ids).with_transform(ahead(-9.0, 20.0)).with_layer(1),
    ];
    let is_chosen = |id: ObjectId| id.0.is_multiple_of(3);
    let objects = scene
        .objects()
        .map(|object| if is_chosen(object.id()) { object.draw(&Normals) } else { object.draw(&Headlight) });
    let mut expected = target(120, 80).with_ids();
    let mut found = expected.clone();
    let all = Renderer::new().render(&mut expected, &camera, &Vec::from_iter(objects.chain(own)))?;

    let shading = Shading::new(&Headlight)
        .with_draws(&own)
        .with_override(|object| is_chosen(object.id()).then(|| Normals.erased()));
    let culled = SceneRenderer::new().render(&mut found, &camera, &scene, &shading)?;
    assert_same_picture("shading", &found, &expected);
    assert!(found.objects()?.eq(expected.objects()?) && culled.objects_submitted < all.objects_submitted);
    assert_eq!(found.object(57, 40), Some(ObjectId(scene.objects().len() as u32)));
    assert!(
        [true, false].iter().all(|&chosen| found.objects_in(0..120, 0..80).iter().any(|&id| is_chosen(id) == chosen))
    );
    Ok(())
}
