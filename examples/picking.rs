//! Picks at a point and in a rectangle, by ray, by id buffer and by screen bounds, and paints what each finds orange.
//!
//! The point is in the hole of a ring. Rays and the id buffer find what shows through it, while bounds also find the ring.

pub mod common;

use common::Sheet;
use rastrum::geometry::View;
use rastrum::glam::{Mat4, Vec2, Vec3};
use rastrum::scene::HitFilter;
use rastrum::{Camera, Color, Draw, Lit, Material, Mesh, Node, ObjectId, Scene, SceneRenderer, Target, Unlit, shapes};
use std::sync::Arc;

const SIZE: [u32; 2] = [520, 220];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let meshes =
        [shapes::sphere(0.6, 48), shapes::torus(0.6, 0.18, 48), shapes::cuboid(Vec3::splat(0.9))].map(Arc::new);
    let (mut scene, grey) = (Scene::new(), Arc::new(Material::new(Color::srgb(150, 160, 175))));
    for (column, row) in (0..20).map(|number| (number % 5, number / 5)) {
        let place = Mat4::from_translation(Vec3::new(column as f32 - 2.0, 0.0, -(row as f32)) * 1.8)
            * Mat4::from_rotation_x(1.57);
        scene.add(Node::new().with_transform(place).with_part(meshes[(column + row + 2) % 3].clone(), grey.clone()));
    }
    let camera = Camera::perspective(0.46, 0.1, 100.0).look_at(Vec3::new(0.8, 2.0, 8.0), Vec3::Z * -1.0);
    let (view, shader, mut renderer) = (camera.view(SIZE[0], SIZE[1])?, Lit::default(), SceneRenderer::new());
    let mut ids = Target::new(SIZE[0], SIZE[1])?.with_ids();
    renderer.render(&mut ids, &camera, &scene, &Unlit)?;

    let point =
        view.project(Vec3::new(0.1, 0.35, 0.0)).ok_or("the ring is behind the camera")?.truncate().floor() + 0.5;
    let (min, max) = (Vec2::new(345.0, 110.0), Vec2::new(400.0, 140.0));
    let (nearest, all) = (scene.pick(&view, point), scene.hits(view.ray(point), HitFilter::Drawn));
    println!("under {point}: {nearest:#?}");
    let (dot, area) = (frame(&view, point - 2.0, point + 2.0)?, frame(&view, min, max)?);
    let picks: [(_, _, Vec<ObjectId>); 6] = [
        ("ray, nearest hit", &dot, nearest.iter().map(|hit| hit.object).collect()),
        ("ray, all hits", &dot, all.iter().map(|hit| hit.object).collect()),
        ("id buffer, point", &dot, ids.object(point.x as u32, point.y as u32).into_iter().collect()),
        ("id buffer, rectangle", &area, ids.objects_in(min.x as u32..max.x as u32, min.y as u32..max.y as u32)),
        ("bounds, point", &dot, scene.pick_bounds(&view, point, point)),
        ("bounds, rectangle", &area, scene.pick_bounds(&view, min, max)),
    ];

    let (orange, white) = (Material::new(Color::srgb(255, 140, 40)), Material::default().double_sided());
    let mut target = Target::new(SIZE[0], SIZE[1])?.with_samples(4)?.with_background(Color::srgb(24, 28, 36));
    let mut sheet = Sheet::new(3, 2, SIZE);
    for (cell, (name, marker, found)) in (0..).zip(picks) {
        let paint = |id| if found.contains(&id) { &orange } else { &*grey };
        let mut draws =
            Vec::from_iter(scene.objects().map(|object| object.draw(&shader).with_material(paint(object.id()))));
        draws.push(Draw::new(marker, &Unlit).with_material(&white));
        renderer.pipeline_mut().render(&mut target, &camera, &draws)?;
        sheet.put(cell / 2, cell % 2, &format!("{name}: {:?}", Vec::from_iter(found.iter().map(|id| id.0))), &target);
    }
    sheet.save("picking.png")?;
    Ok(())
}

/// A thin frame around a rectangle of the picture, unprojected to just in front of the camera.
fn frame(view: &View, min: Vec2, max: Vec2) -> rastrum::Result<Mesh> {
    let corners = |min: Vec2, max: Vec2| [min, min.with_y(max.y), max, max.with_y(min.y)];
    let points = [corners(min, max), corners(min - 1.5, max + 1.5)].concat();
    let sides = (0..4).map(|side| (side, (side + 1) % 4)).flat_map(|(a, b)| [[a, b, b + 4], [a, b + 4, a + 4]]);
    Mesh::new(points.iter().map(|point| view.unproject(point.extend(1.0))).collect(), sides.collect())
}
