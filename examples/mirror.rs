//! A mirror, as a portal that leads back into its own room.
//!
//! The reflection is a second picture, from the camera's mirror image. A clip plane removes what is behind the glass,
//! and a portal walk that starts in the mirror's rectangle finds what the reflection can show. The door behind the
//! camera is shut in the first view and open in the second.

pub mod common;

use common::Sheet;
use rastrum::geometry::Plane;
use rastrum::glam::{Mat4, Quat, Vec3, vec3};
use rastrum::indoor::{CellsBuilder, PortalWalk};
use rastrum::{Aabb, Camera, Color, Draw, Lit, Material, Program, Renderer, Target, shapes};

const SIZE: [u32; 2] = [560, 400];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The mirror hangs on the hall's wall at z = 0. The doorway to the study is opposite, at z = 6.
    let mut builder = CellsBuilder::new();
    let hall = builder.add_box(Aabb::new(vec3(-3.5, -0.5, -0.5), vec3(3.5, 3.5, 6.0)))?;
    let study = builder.add_box(Aabb::new(vec3(-3.5, -0.5, 6.0), vec3(3.5, 3.5, 11.5)))?;
    let doorway = [[-0.8, 0.0], [0.8, 0.0], [0.8, 2.3], [-0.8, 2.3]].map(|[x, y]| vec3(x, y, 6.0));
    let door = builder.add_portal(hall, study, &doorway)?;
    let mut cells = builder.build()?;

    let (cube, ball, lit) = (shapes::cuboid(Vec3::ONE), shapes::sphere(0.5, 48), Lit::default());
    let [plaster, boards, wood, red, gold, blue] =
        [(220, 212, 195), (150, 120, 90), (95, 60, 35), (220, 60, 50), (245, 190, 60), (60, 120, 225)]
            .map(|(red, green, blue)| Material::new(Color::srgb(red, green, blue)));
    let place = |mesh, material, min: [f32; 3], max: [f32; 3]| {
        let (min, max) = (Vec3::from(min), Vec3::from(max));
        let transform = Mat4::from_scale_rotation_translation(max - min, Quat::IDENTITY, min.midpoint(max));
        Draw::new(mesh, &lit).with_material(material).with_transform(transform)
    };
    let door_leaf = place(&cube, &wood, [-0.8, 0.0, 5.95], [0.8, 2.3, 6.05]);
    let house = [
        place(&cube, &boards, [-3.2, -0.2, -0.2], [3.2, 0.0, 11.2]),
        place(&cube, &plaster, [-3.2, 3.0, -0.2], [3.2, 3.2, 11.2]),
        place(&cube, &plaster, [-3.2, 0.0, -0.2], [-3.0, 3.0, 11.2]),
        place(&cube, &plaster, [3.0, 0.0, -0.2], [3.2, 3.0, 11.2]),
        place(&cube, &plaster, [-3.0, 0.0, -0.2], [3.0, 3.0, -0.05]),
        place(&cube, &blue, [-3.0, 0.0, 11.0], [3.0, 3.0, 11.2]),
        place(&cube, &plaster, [-3.0, 0.0, 5.9], [-0.8, 3.0, 6.1]),
        place(&cube, &plaster, [0.8, 0.0, 5.9], [3.0, 3.0, 6.1]),
        place(&cube, &plaster, [-0.8, 2.3, 5.9], [0.8, 3.0, 6.1]),
        place(&cube, &wood, [-1.9, 0.3, -0.05], [1.9, 2.7, -0.01]),
        place(&ball, &red, [-1.5, 0.0, 0.7], [-0.6, 0.9, 1.6]),
        place(&ball, &gold, [-1.0, 0.0, 7.5], [0.4, 1.4, 8.9]),
        place(&ball, &red, [1.9, 0.0, 7.0], [2.9, 1.0, 8.0]),
    ];

    let camera = Camera::perspective(0.9, 0.1, 100.0).look_at(vec3(0.9, 1.5, 4.0), vec3(0.0, 1.3, 0.0));
    let reflected = camera.with_pose(Mat4::from_scale(vec3(1.0, 1.0, -1.0)) * camera.pose());
    let (view, reflected_view) = (camera.view(SIZE[0], SIZE[1])?, reflected.view(SIZE[0], SIZE[1])?);
    let glass = [[-1.8, 0.4], [1.8, 0.4], [1.8, 2.6], [-1.8, 2.6]].map(|[x, y]| vec3(x, y, 0.0));
    let frame = view.screen_bounds(&Aabb::from_points(glass)).ok_or("the mirror is out of view")?;
    let behind_glass = [Plane::new(Vec3::ZERO, Vec3::Z)];

    let (mut sheet, mut renderer, mut walk) = (Sheet::new(2, 1, SIZE), Renderer::new(), PortalWalk::new());
    let mut reflection = Target::new(SIZE[0], SIZE[1])?.with_samples(4)?;
    let mut picture = reflection.clone();
    for (column, open) in (0..).zip([false, true]) {
        cells.set_open(door, open);
        let visible = |walk: &PortalWalk| -> Vec<Draw<'_>> {
            let all = house.into_iter().chain((!open).then_some(door_leaf));
            all.filter(|draw| !walk.hides(&cells, &draw.bounds())).collect()
        };
        walk.walk_from(&cells, hall, [frame.min, frame.max], &reflected_view, &behind_glass);
        let mirrored = renderer.set_clip_planes(&behind_glass).render(&mut reflection, &reflected, &visible(&walk))?;

        // Both cameras see each point of the glass in the same pixel.
        let mirror = Program::new(
            &glass,
            |&corner| (corner, ()),
            |fragment| {
                let [red, green, blue, _] =
                    reflection.pixel(fragment.pixel().x as u32, fragment.pixel().y as u32).unwrap_or_default();
                Color::from(Color::srgb(red, green, blue).rgb() * vec3(0.8, 0.9, 0.92))
            },
        );
        walk.walk(&cells, &view, &[]);
        let draws = [visible(&walk), vec![mirror.draw_indexed(&[[0, 1, 2], [0, 2, 3]])?]].concat();
        renderer.set_clip_planes(&[]).render(&mut picture, &camera, &draws)?;
        let state = if open { "open" } else { "shut" };
        sheet.put(column, 0, &format!("door {state}: {} objects in the mirror", mirrored.objects_submitted), &picture);
    }
    Ok(sheet.save("mirror.png")?)
}
