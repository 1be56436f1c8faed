//! The closure form of a shader, against the packet form.

use crate::support::{BLUE, RED, mean_gap, thumbnail};
use rastrum::glam::Vec3;
use rastrum::shade::{Fragment, Fragments, Shader};
use rastrum::simd::{F32, SimdLevel, Vector, prelude::*};
use rastrum::{Camera, Color, Draw, Material, Mesh, Node, Program, Renderer, Scene, Target, shapes};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Shows the position in the mesh.
struct Positions;

impl Shader for Positions {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let position = fragments.interpolate(fragments.draw().mesh().positions());
        (position * 0.3 + 0.5).extend(F32::splat(fragments.simd(), 1.0))
    }
}

fn picture(draw: Draw<'_>, mesh: &Mesh, level: SimdLevel) -> Target {
    let mut target = Target::new(96, 96).unwrap().with_background(Color::TRANSPARENT);
    Renderer::new().set_simd(level).render(&mut target, &Camera::fitted(mesh.bounds(), 1.0), &[draw]).unwrap();
    target
}

/// The cube has full packets of one triangle, the ring has full ones of several, and both have partial ones.
#[test]
fn closures_run_once_on_each_pixel_and_match_a_packet_shader() {
    for mesh in [shapes::cuboid(Vec3::splat(2.0)), shapes::torus(1.0, 0.4, 32)] {
        let triangles = Vec::from_iter(mesh.triangles());
        for level in SimdLevel::available() {
            let calls = AtomicUsize::new(0);
            let fragment = |pixel: &Fragment<Vec3>| {
                calls.fetch_add(1, Ordering::Relaxed);
                Color::from(pixel.varyings() * 0.3 + 0.5)
            };
            let program = Program::new(mesh.view().positions(), |&point| (point, point), fragment);
            let ours = picture(program.draw_indexed(&triangles).unwrap(), &mesh, level);
            let expected = picture(Draw::new(&mesh, &Positions), &mesh, level);
            assert!(ours.rgba().iter().zip(expected.rgba()).all(|(a, &b)| a.abs_diff(b) <= 1), "{level}");
            let covered = ours.rgba().chunks(4).filter(|pixel| pixel[3] > 0).count();
            assert!(covered > 1000);
            assert_eq!(calls.into_inner(), covered);
        }
    }
}

#[test]
fn a_program_shades_a_scene_whatever_its_own_vertices() {
    let cube = shapes::cuboid(Vec3::ONE);
    let mut scene = Scene::new();
    scene.add(Node::new().with_part(cube.clone(), Material::new(Color::srgb(0, 0, 255))));
    let with = |vertices: &[Vec3]| {
        thumbnail(
            &scene,
            &Program::new(vertices, |&point| (point, point), |pixel| Color::from(pixel.varyings() * 0.3 + 0.5)),
        )
    };
    assert!(mean_gap(&with(cube.view().positions()), &thumbnail(&scene, &Positions)) < 0.01);
    assert_eq!(with(&[Vec3::new(9.0, -9.0, -9.0)]).pixel(32, 32), Some(RED));
    assert_eq!(with(&[]).pixel(32, 32), Some(BLUE));
}
