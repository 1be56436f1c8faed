//! Finds the cells of a generated building, and draws a view inside it beside floor plans of what each method keeps.

pub mod common;

use common::building::{Building, ROOM};
use common::{Sheet, draw_from_above, plain_materials};
use rastrum::glam::{Mat4, Quat, Vec3, vec3};
use rastrum::indoor::{CellId, Cells, EyeCull, FindOptions, Indoor, PortalWalk, Pvs, PvsOptions};
use rastrum::{Aabb, Camera, Draw, Lit, ObjectId, Scene, SceneRenderer, Target, Unlit, shapes};
use std::ops::ControlFlow;

const SIDE: u32 = 400;
const ROOMS: u32 = 8;
const EYE: Vec3 = vec3(19.5, 1.6, 34.0);

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scene = Building { rooms: [ROOMS, 1, ROOMS], thickness: 0.25, seed: 11 }.scene()?;
    let camera = Camera::perspective(1.2, 0.1, f32::INFINITY).look_at(EYE, EYE + vec3(0.6, -0.1, -1.0));

    let cells = scene.find_cells(FindOptions::new())?;
    let pvs = Pvs::build_with_progress(&cells, &scene.object_bounds(), PvsOptions::new(), |done, total| {
        eprint!("\r{done} of {total} cells");
        ControlFlow::Continue(())
    })?;
    eprintln!(", {} portals, {} bytes of sets", cells.portals().len(), pvs.to_bytes().len());
    let home = cells.locate(EYE).ok_or("the eye is in no cell")?;
    let potential = Vec::from_iter(pvs.visible_cells(home));

    let mut sheet = Sheet::new(3, 1, [SIDE; 2]);
    let methods = [
        ("portals", Indoor::by_portals(cells.clone(), PortalWalk::new())),
        ("PVS", Indoor::by_pvs(cells.clone(), pvs, EyeCull::new())?),
    ];
    for (column, (name, indoor)) in (1..).zip(methods) {
        let mut renderer = SceneRenderer::new();
        let mut view = Target::new(SIDE, SIDE)?.with_samples(4)?;
        let stats =
            renderer.remove_occlusion().set_indoor(indoor).render(&mut view, &camera, &scene, &Lit::default())?;
        let kept = renderer.indoor().map(Indoor::visible_cells).unwrap_or_default();
        let label = format!("{name}: {} of {} objects", stats.objects_submitted, scene.objects().len());
        println!("{label}, {} of {} triangles", stats.triangles_submitted, scene.triangle_count());
        let potential = if column == 2 { &potential[..] } else { &[] };
        sheet.put(column, 0, &label, &floor_plan(&scene, &cells, [&kept, potential], renderer.submitted())?);
        sheet.put(0, 0, "the view", &view);
    }
    Ok(sheet.save("building.png")?)
}

/// Kept cells are yellow, the rest of the PVS blue, portals green, kept balls white, and the eye red.
fn floor_plan(
    scene: &Scene,
    cells: &Cells,
    [kept, potential]: [&[CellId]; 2],
    objects: &[ObjectId],
) -> rastrum::Result<Target> {
    let [yellow, blue, grey, green, white, dim, red] = plain_materials([
        (190, 150, 40),
        (45, 85, 150),
        (62, 66, 76),
        (70, 220, 120),
        (255, 255, 255),
        (25, 27, 32),
        (255, 50, 40),
    ]);
    let cube = shapes::cuboid(Vec3::ONE);
    // A box seen from above, wider by `margin`. Higher layers cover lower ones.
    let patch = |bounds: Aabb, margin: f32, layer: f32, material| {
        let size = (bounds.max - bounds.min + margin).max(Vec3::splat(0.01)).with_y(0.1);
        let transform = Mat4::from_scale_rotation_translation(size, Quat::IDENTITY, bounds.center().with_y(layer));
        Draw::new(&cube, &Unlit).with_transform(transform).with_material(material)
    };
    let at_eye_level = |bounds: &Aabb| (bounds.min.y..bounds.max.y).contains(&EYE.y);

    let mut draws = vec![patch(Aabb::new(EYE, EYE), 0.9, 4.0, &red)];
    // The inside of a wall is a cell too, but no portal leads into it.
    for portal in cells.portals() {
        let (id, room) = (portal.to(), cells.cell(portal.to()).bounds());
        let color = if kept.contains(&id) {
            &yellow
        } else if potential.contains(&id) {
            &blue
        } else {
            &grey
        };
        draws.extend(at_eye_level(&room).then(|| patch(room, -0.05, 1.0, color)));
        let opening = Aabb::from_points(portal.corners().iter().copied());
        let two_way = cells.cell(id).exits().iter().any(|&exit| cells.portal(exit).to() == portal.from());
        draws.extend((two_way && at_eye_level(&opening)).then(|| patch(opening, 0.1, 2.0, &green)));
    }
    for ball in scene.objects().filter(|object| object.mesh().view().triangle_count() > 12) {
        let color = if objects.contains(&ball.id()) { &white } else { &dim };
        let lifted = Mat4::from_translation(Vec3::Y * 2.5) * ball.transform();
        draws.push(ball.draw(&Unlit).with_material(color).with_transform(lifted));
    }

    let center = ROOM.with_y(0.0) * ROOMS as f32 / 2.0;
    draw_from_above(Target::new(SIDE, SIDE)?, &draws, center, 2.0 * center.x + 1.0, 10.0)
}
