//! Draws a street in a generated town with each culling method, above a map of the objects that the method kept.

pub mod common;

use common::{Sheet, draw_from_above, plain_materials, town};
use rastrum::glam::{Mat4, Vec3};
use rastrum::occlusion::{CoverageBuffer, HierarchicalZ, Horizon, Occlusion};
use rastrum::{Camera, Color, Draw, Lit, ObjectId, Scene, SceneRenderer, Target, Unlit, shapes};

const SIDE: u32 = 340;
const BLOCKS: u32 = 20;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (scene, camera) = (town::scene(BLOCKS), town::street_camera());
    let methods: [(_, Option<Box<dyn Occlusion>>); 4] = [
        ("frustum only", None),
        ("hierarchical z-buffer", Some(Box::new(HierarchicalZ::new()))),
        ("coverage buffer", Some(Box::new(CoverageBuffer::new()))),
        ("horizon", Some(Box::new(Horizon::new()))),
    ];
    let mut sheet = Sheet::new(4, 2, [SIDE; 2]);
    for (column, (name, method)) in (0..).zip(methods) {
        let mut renderer = SceneRenderer::new();
        match method {
            Some(method) => renderer.set_occlusion(method),
            None => renderer.remove_occlusion(),
        };
        let mut street = Target::new(SIDE, SIDE)?.with_samples(4)?.with_background(Color::srgb(150, 195, 235));
        let stats = renderer.render(&mut street, &camera, &scene, &Lit::default())?;
        let kept = format!("{} of {} objects kept", stats.objects_submitted, scene.objects().len());
        println!("{name}: {kept}, with {} of {} triangles", stats.triangles_submitted, scene.triangle_count());
        sheet.put(column, 0, name, &street);
        sheet.put(column, 1, &kept, &map(&scene, &camera, renderer.submitted())?);
    }
    Ok(sheet.save("town.png")?)
}

/// The half of the town ahead of the camera from above, with the kept objects in yellow and the eye in red.
fn map(scene: &Scene, camera: &Camera, kept: &[ObjectId]) -> rastrum::Result<Target> {
    let [yellow, grey, red] = plain_materials([(255, 205, 60), (70, 74, 84), (255, 60, 50)]);
    let standing = scene.objects().filter(|object| object.bounds().max.y > 0.5);
    let mut draws: Vec<Draw<'_>> = standing
        .map(|object| object.draw(&Unlit).with_material(if kept.contains(&object.id()) { &yellow } else { &grey }))
        .collect();
    let (dot, eye) = (shapes::sphere(3.0, 16), camera.pose().w_axis.truncate());
    draws.push(Draw::new(&dot, &Unlit).with_material(&red).with_transform(Mat4::from_translation(eye)));

    let reach = BLOCKS as f32 * town::BLOCK / 2.0;
    let center = Vec3::new(0.3 * reach, 0.0, -0.45 * reach);
    let map = Target::new(SIDE, SIDE)?.with_background(Color::srgb(20, 22, 26));
    draw_from_above(map, &draws, center, 1.1 * reach, 100.0)
}
