//! Promises of the public API that no other test holds.

use rastrum::geometry::{Frustum, View};
use rastrum::glam::{Mat4, Vec2, Vec3};
use rastrum::scene::{Animation, Playback, Scene, SceneInstance, Shading, Skin};
use rastrum::shade::{AnyShader, Fragments, Shader, ShadowMap};
use rastrum::simd::{SimdLevel, Vector, prelude::*};
use rastrum::stage::{ClipVertices, Transform, Vertices};
use rastrum::visibility::{ABuffer, Bsp, DepthSort, Order, Painter, RayCast, ScanLine, Warnock, ZBuffer};
use rastrum::{Camera, Draw, Error, Lit, Material, Mesh, MeshRef, Renderer, Stats, Target, Texture, Unlit, shapes};
use rastrum::{Color, Program};

/// Fails to compile if one of these can no longer be sent to another thread, or shared with one.
const _: () = {
    const fn shared<T: Send + Sync>() {}
    shared::<(Renderer, Target, Target<&mut [u8]>, Stats, Error, SimdLevel)>();
    shared::<(Mesh, MeshRef<'_>, Camera, View, Frustum)>();
    shared::<(Draw<'_>, Material, Texture, Lit, ShadowMap<'_>)>();
    shared::<(Scene, Animation, Playback, Skin, SceneInstance, Shading<'_>, AnyShader<'_>)>();
    shared::<Order<'_>>();
    shared::<(ABuffer, Bsp, DepthSort, Painter, RayCast, ScanLine, Warnock, ZBuffer)>();
};

#[test]
fn whole_buffers_list_the_pixels_row_by_row() -> Result<(), Error> {
    let ring = shapes::torus(1.0, 0.4, 16);
    let mut target = Target::depth_only(37, 23)?.with_ids().with_normals();
    Renderer::new().render(&mut target, &Camera::fitted(ring.bounds(), 1.6), &[Draw::new(&ring, &Unlit)])?;
    let pixels = || (0..23).flat_map(|y| (0..37).map(move |x| (x, y)));
    assert!(target.objects()?.flatten().count() > 50);
    assert!(target.distances()?.eq(pixels().map(|(x, y)| target.distance(x, y))));
    assert!(target.objects()?.eq(pixels().map(|(x, y)| target.object(x, y))));
    assert!(target.triangles()?.eq(pixels().map(|(x, y)| target.triangle(x, y))));
    assert!(target.normals()?.eq(pixels().map(|(x, y)| target.normal(x, y))));
    Ok(())
}

#[test]
fn a_missing_buffer_is_an_error() -> Result<(), Error> {
    let target = Target::new(4, 4)?;
    assert!(target.distances().is_err() && target.objects().is_err());
    assert!(target.triangles().is_err() && target.normals().is_err());
    Ok(())
}

#[test]
fn a_level_equals_only_itself() {
    for (i, level) in SimdLevel::available().enumerate() {
        assert!(SimdLevel::available().enumerate().all(|(j, other)| (level == other) == (i == j)));
    }
}

/// The square from -1 to 1 in 8x8 pixels.
fn picture(renderer: &mut Renderer, draw: Draw<'_>) -> Result<Target, Error> {
    let mut target = Target::new(8, 8)?;
    renderer.render(&mut target, &Camera::orthographic(2.0, -1.0, 1.0), &[draw])?;
    Ok(target)
}

#[test]
fn a_program_draws_points() -> Result<(), Error> {
    let points = [Vec3::new(-0.625, 0.875, 0.0)];
    let program = Program::new(&points, |&point| (point, ()), |_| Color::WHITE);
    let bytes = picture(&mut Renderer::new(), program.draw_points()?)?.into_rgba();
    assert!(bytes.chunks(4).map(|pixel| pixel[0]).eq((0..64).map(|index| if index == 1 { 255 } else { 0 })));
    Ok(())
}

#[test]
fn the_sky_lights_what_faces_it_and_the_ground_the_rest() -> Result<(), Error> {
    let wall = shapes::quad(Vec2::splat(2.0));
    for (up, expected) in [(Vec3::Z, [255, 0, 0, 255]), (Vec3::NEG_Z, [0, 0, 255, 255])] {
        let lit = Lit::new([]).with_ambient(Vec3::X.into(), Vec3::Z.into()).with_up(up);
        let found = picture(&mut Renderer::new(), Draw::new(&wall, &lit))?.pixel(4, 4).unwrap();
        assert_eq!(found.map(|byte| if byte > 240 { 255 } else { byte }), expected);
    }
    Ok(())
}

#[test]
fn steps_are_per_pixel_to_the_right_and_down() -> Result<(), Error> {
    struct Steps;
    impl Shader for Steps {
        #[inline(always)]
        fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
            let (_, [across, down]) = fragments.interpolate_with_steps(fragments.draw().mesh().positions());
            Vector([across[0], -down[1], across[1].abs() + down[0].abs(), across[0]])
        }
    }
    // A pixel is a quarter of a unit wide, and a quarter of full brightness is 137 in sRGB.
    let target = picture(&mut Renderer::new(), Draw::new(&shapes::quad(Vec2::splat(2.0)), &Steps))?;
    assert_eq!(target.pixel(2, 5), Some([137, 137, 0, 255]));
    Ok(())
}

#[test]
fn a_transform_can_write_whole_coordinates() -> Result<(), Error> {
    struct ToTheRight;
    impl Transform for ToTheRight {
        fn transform(&self, _: SimdLevel, input: Vertices<'_>, to_clip: &Mat4, output: &mut ClipVertices) {
            output.fill(input.positions().map(|position| *to_clip * position.extend(1.0)));
            output.coordinates_mut()[0].iter_mut().for_each(|x| *x += 1.0);
        }
    }
    let wall = shapes::quad(Vec2::splat(2.0));
    let target = picture(Renderer::new().set_transform(ToTheRight), Draw::new(&wall, &Unlit))?;
    assert_eq!([3, 4].map(|x| target.pixel(x, 4)), [Some([0, 0, 0, 255]), Some([255; 4])]);
    Ok(())
}
