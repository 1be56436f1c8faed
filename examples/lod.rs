//! Draws a field of rings in full, with levels of detail, with detail culling too, and through a long lens.
//!
//! The lower row paints each level in a colour: full is red, then yellow and green, and the quad is blue.

pub mod common;

use common::{Sheet, plain_materials};
use rastrum::glam::{Mat4, Vec3};
use rastrum::scene::{Level, Lod, Part};
use rastrum::{Camera, Color, Lit, Material, Node, Scene, SceneRenderer, Target, shapes};

const SIZE: [u32; 2] = [440, 330];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ring = |segments| shapes::torus(0.6, 0.3, segments);
    let lod =
        Lod::new().with_level(70.0, ring(24))?.with_level(28.0, ring(10))?.with_quad(9.0, Color::srgb(210, 143, 81))?;
    let part = Part::new(ring(64), Material::new(Color::srgb(220, 150, 85))).with_lod(lod);
    let mut scene = Scene::new();
    for (column, row) in (0..21 * 60).map(|number| (number % 21 - 10, number / 21)) {
        let place =
            Mat4::from_translation(Vec3::new(column as f32, 0.0, -row as f32) * 4.0) * Mat4::from_rotation_x(1.57);
        scene.add(Node::new().with_transform(place).with_parts([part.clone()]));
    }

    let lens =
        |angle, aim| Camera::perspective(angle, 0.1, f32::INFINITY).look_at(Vec3::new(1.5, 5.0, 8.0), Vec3::Z * aim);
    let (wide, long) = (lens(0.9, -8.0), lens(0.1, -90.0));
    let cases = [
        ("full", wide, false, 0.0),
        ("levels", wide, true, 0.0),
        ("and none below 6 px", wide, true, 6.0),
        ("zoomed in", long, true, 0.0),
    ];
    let paints = plain_materials([(215, 70, 60), (230, 200, 70), (80, 180, 100), (80, 130, 230)]);

    let shader = Lit::default();
    let mut renderer = SceneRenderer::new();
    let mut sheet = Sheet::new(4, 2, SIZE);
    let mut target = Target::new(SIZE[0], SIZE[1])?.with_samples(4)?.with_background(Color::srgb(24, 28, 36));
    for (column, (name, camera, lod, min_size)) in (0..).zip(cases) {
        renderer.detail_mut().set_lod(lod).set_min_size(min_size)?.forget();
        let stats = renderer.render(&mut target, &camera, &scene, &shader)?;
        sheet.put(column, 0, &format!("{name}: {} triangles", stats.triangles_submitted), &target);

        // Levels can also be chosen for draws of your own.
        let (view, detail) = (camera.view(SIZE[0], SIZE[1])?, renderer.detail_mut());
        let painted = scene.objects().filter_map(|object| {
            let paint = match detail.level(object, &view) {
                Level::Full => &paints[0],
                Level::Coarse(number) => &paints[1 + number],
                _ => &paints[3],
            };
            Some(detail.draw(object, &view, &shader)?.with_material(paint))
        });
        let draws = Vec::from_iter(painted);
        renderer.pipeline_mut().render(&mut target, &camera, &draws)?;
        sheet.put(column, 1, "by level", &target);
    }
    sheet.save("lod.png")?;
    Ok(())
}
