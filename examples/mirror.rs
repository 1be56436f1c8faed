//! Mirrors, as portals that lead back into their own room.
//!
//! The portal walk tells which mirrors show, directly or in each other, and what can show in each. Every reflection is
//! a picture of its own, from the camera's mirror image, with a clip plane that removes what is behind the glass. The
//! door behind the camera is shut in the first view and open in the second, where the study's mirror shows too.

pub mod common;

use common::{Sheet, plain_materials};
use rastrum::glam::{Mat4, Quat, Vec3, vec3};
use rastrum::indoor::{Cells, CellsBuilder, PortalWalk};
use rastrum::{Aabb, Camera, Color, Draw, Lit, Program, Renderer, Target, shapes};

const SIZE: [u32; 2] = [560, 400];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // One mirror hangs on the hall's wall at z = 0. The doorway is opposite, and the other is at the end of the study.
    let mut builder = CellsBuilder::new();
    let hall = builder.add_box(Aabb::new(vec3(-3.5, -0.5, -0.5), vec3(3.5, 3.5, 6.0)))?;
    let study = builder.add_box(Aabb::new(vec3(-3.5, -0.5, 6.0), vec3(3.5, 3.5, 11.5)))?;
    let doorway = [[-0.8, 0.0], [0.8, 0.0], [0.8, 2.3], [-0.8, 2.3]].map(|[x, y]| vec3(x, y, 6.0));
    let door = builder.add_portal(hall, study, &doorway)?;
    let mut cells = builder.build()?;
    cells.add_mirror(&[[-1.8, 0.4], [1.8, 0.4], [1.8, 2.6], [-1.8, 2.6]].map(|[x, y]| vec3(x, y, 0.0)))?;
    cells.add_mirror(&[[-0.1, 0.5], [-1.5, 0.5], [-1.5, 2.4], [-0.1, 2.4]].map(|[x, y]| vec3(x, y, 10.9 + 0.2 * x)))?;

    let (cube, ball, lit) = (shapes::cuboid(Vec3::ONE), shapes::sphere(0.5, 48), Lit::default());
    let [plaster, boards, wood, red, gold, blue] =
        plain_materials([(220, 212, 195), (150, 120, 90), (95, 60, 35), (220, 60, 50), (245, 190, 60), (60, 120, 225)]);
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
        place(&ball, &gold, [-0.3, 0.0, 7.5], [0.7, 1.0, 8.5]),
        place(&ball, &red, [0.9, 0.0, 6.3], [2.5, 1.6, 7.9]),
        place(&ball, &gold, [-2.9, 0.0, 7.0], [-2.1, 0.8, 7.8]),
    ];

    let camera = Camera::perspective(0.9, 0.1, 100.0).look_at(vec3(0.9, 1.5, 4.0), vec3(0.0, 1.3, 0.0));
    let (mut sheet, mut walk) = (Sheet::new(2, 1, SIZE), PortalWalk::new());
    for (column, open) in (0..).zip([false, true]) {
        cells.set_open(door, open);
        walk.walk(&cells, &camera.view(SIZE[0], SIZE[1])?, &[]);
        let things = Vec::from_iter(house.into_iter().chain((!open).then_some(door_leaf)));
        let picture = draw(&things, &cells, &walk, &camera, None)?;
        let shown = things.iter().filter(|thing| !walk.hides(&cells, &thing.bounds())).count();
        let (state, mirrors) = (if open { "open" } else { "shut" }, walk.reflections().len());
        sheet.put(
            column,
            0,
            &format!("door {state}: {shown} of {} objects, reflections: {mirrors}", things.len()),
            &picture,
        );
    }
    Ok(sheet.save("mirror.png")?)
}

/// Draws what shows in the walk's reflection at `position`, or with `None` the main picture.
fn draw(
    things: &[Draw<'_>],
    cells: &Cells,
    walk: &PortalWalk,
    camera: &Camera,
    position: Option<usize>,
) -> rastrum::Result<Target> {
    let mut inner = Vec::new();
    for (child, reflection) in walk.reflections().iter().enumerate().filter(|(_, one)| one.parent() == position) {
        inner.push((&cells.mirrors()[reflection.mirror().0 as usize], draw(things, cells, walk, camera, Some(child))?));
    }
    // A camera and its image see each point of the glass in the same pixel.
    let glasses = Vec::from_iter(inner.iter().map(|(mirror, picture)| {
        Program::new(
            mirror.corners(),
            |&corner| (corner, ()),
            |fragment| {
                let [red, green, blue, _] =
                    picture.pixel(fragment.pixel().x as u32, fragment.pixel().y as u32).unwrap_or_default();
                Color::from(Color::srgb(red, green, blue).rgb() * vec3(0.8, 0.9, 0.92))
            },
        )
    }));

    let reflection = position.map(|position| &walk.reflections()[position]);
    let shows = |thing: &Draw<'_>| match reflection {
        Some(reflection) => !reflection.hides(cells, &thing.bounds()),
        None => !walk.hides_without_mirrors(cells, &thing.bounds()),
    };
    let mut draws = Vec::from_iter(things.iter().copied().filter(shows));
    for glass in &glasses {
        draws.push(glass.draw_indexed(&[[0, 1, 2], [0, 2, 3]])?);
    }
    let (mut renderer, mut picture) = (Renderer::new(), Target::new(SIZE[0], SIZE[1])?.with_samples(4)?);
    renderer.set_clip_planes(reflection.map(|reflection| reflection.clip_plane()).as_slice());
    renderer.render(&mut picture, &reflection.map_or(*camera, |reflection| reflection.camera(camera)), &draws)?;
    Ok(picture)
}
