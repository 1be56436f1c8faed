//! Mirrors as portals, against rays that are reflected one at a time.

use crate::pvs::ACCURACIES;
use crate::slanted_walls::inside;
use crate::slanted_walls::plan::{Placement, Plan, Rooms, placement, plan};
use crate::support::{config, point};
use proptest::prelude::*;
use rastrum::geometry::Ray;
use rastrum::glam::{DQuat, DVec3, Vec3, dvec3, vec2, vec3};
use rastrum::indoor::{CellId, Cells, CellsBuilder, EyeCull, FindOptions, Indoor, MirrorId, PortalWalk, Reflection};
use rastrum::indoor::{Pvs, PvsError, PvsOptions};
use rastrum::scene::HitFilter;
use rastrum::{Aabb, Camera, ObjectId, Scene};

/// How far along `ray` it meets the reflecting side of a mirror.
fn glass_hit(cells: &Cells, mirror: usize, ray: &Ray) -> Option<f64> {
    let corners = Vec::from_iter(cells.mirrors()[mirror].corners().iter().map(|at| at.as_dvec3() - ray.origin()));
    let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
    let is_inside =
        (0..corners.len()).all(|i| corners[i].cross(corners[(i + 1) % corners.len()]).dot(ray.direction()) < 0.0);
    Some(normal.dot(corners[0]) / normal.dot(ray.direction())).filter(|&distance| is_inside && distance > 0.0)
}

/// The mirrors that a ray meets in turn, and the object and the point at which it then ends.
fn trace(scene: &Scene, cells: &Cells, mut ray: Ray) -> Option<(Vec<MirrorId>, ObjectId, Vec3)> {
    let mut path = Vec::new();
    loop {
        let hit = scene.nearest_hit(ray, HitFilter::Drawn)?;
        let others = (0..cells.mirrors().len()).filter(|&mirror| path.last() != Some(&MirrorId(mirror as u32)));
        let nearest = others
            .filter_map(|mirror| Some((glass_hit(cells, mirror, &ray)?, mirror)))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        match nearest.filter(|&(distance, _)| distance < hit.distance && path.len() < cells.mirror_depth() as usize) {
            None => return Some((path, hit.object, ray.at(hit.distance).as_vec3())),
            Some((distance, mirror)) => {
                path.push(MirrorId(mirror as u32));
                ray = Ray::new(
                    ray.at(distance),
                    ray.direction().reflect(cells.mirrors()[mirror].plane().normal.as_dvec3()),
                );
            }
        }
    }
}

/// Hangs a large mirror just before one side of every other wall.
fn hang(cells: &mut Cells, plan: &Plan, placement: &Placement) {
    for ([from, to], _) in plan.walls().into_iter().step_by(2) {
        let aside = (to - from).perp().normalize() * (plan.thickness / 2.0 + 0.05);
        let mut corners = [(0.1, 0.3), (0.9, 0.3), (0.9, 2.7), (0.1, 2.7)].map(|(along, y)| {
            let flat = from.lerp(to, along) + aside;
            placement.point(dvec3(flat.x, y, flat.y))
        });
        if placement.scale < 0.0 {
            corners.reverse();
        }
        cells.add_mirror(&corners).unwrap();
    }
}

fn follow<'a>(reflections: &'a [Reflection], path: &[MirrorId]) -> Option<&'a Reflection> {
    let step =
        |parent, &id| Some(Some(reflections.iter().position(|one| (one.parent(), one.mirror()) == (parent, id))?));
    path.iter().try_fold(None, step)?.map(|position| &reflections[position])
}

#[test]
fn what_reflected_rays_reach_is_kept_and_seems_to_be_in_their_pixels() {
    let counts = [0; 3].map(std::cell::Cell::new);
    let eyes = prop::collection::vec((point(0.5), point(0.5), 0..6), 5);
    proptest!(config(10), |(plan in plan(), placement in placement(), eyes in eyes)| {
        let plan = Plan { leans: false, strips: 1, size: 3, ..plan };
        let scene = plan.scene(&placement);
        let mut cells = scene.find_cells(FindOptions::new())?;
        hang(&mut cells, &plan, &placement);
        let pvs = Pvs::build(&cells, &scene.object_bounds(), PvsOptions::new())?;
        let (mut walk, mut levels) = (PortalWalk::new(), ACCURACIES.map(|level| EyeCull::new().with_accuracy(level)));
        for (eye, target, kind) in eyes {
            let camera = placement.camera(inside(&plan, eye), inside(&plan, target), kind == 0);
            let view = camera.view(160, 120)?;
            let near = if kind == 0 { 0.0 } else { 0.1 * placement.scale.abs() as f32 };
            prop_assert!(walk.walk(&cells, &view, &[]));
            prop_assert!(levels.iter_mut().all(|level| level.look(&cells, &pvs, &view, &[]).is_some()));
            for pixel in (0..192u8).map(|i| vec2(f32::from(i % 16), f32::from(i / 16)) * 10.0 + 4.5) {
                let start = view.unproject(pixel.extend(near));
                let ray = Ray::new(start, view.ray(pixel).direction());
                let Some((path, object, point)) = trace(&scene, &cells, ray) else { continue };
                counts[path.len()].update(|count| count + 1);
                let (speck, bounds) = (Aabb::new(point, point), scene.object(object).unwrap().bounds());
                prop_assert!(!walk.hides(&cells, &speck));
                prop_assert!(pvs.visible_objects(cells.locate(start).unwrap()).any(|seen| seen == object));
                for level in &levels {
                    prop_assert!(!level.hides(&cells, &pvs, &bounds, Some(object)));
                    prop_assert!(!level.hides(&cells, &pvs, &speck, None));
                }
                if path.is_empty() {
                    prop_assert!(!walk.hides_without_mirrors(&cells, &speck));
                    continue;
                }
                for list in [walk.reflections(), levels[3].reflections()] {
                    let reflection = follow(list, &path).unwrap();
                    prop_assert!(!reflection.hides(&cells, &speck));
                    let image = view.project(reflection.transform().transform_point3(point));
                    for seen in [image, reflection.camera(&camera).view(160, 120)?.project(point)] {
                        prop_assert!(seen.unwrap().truncate().distance(pixel) < 0.5, "{seen:?} for {pixel}");
                    }
                }
            }
        }
    });
    assert!(counts.iter().all(|count| count.get() > 10), "{counts:?}");
}

/// Rooms of 4 by 4 along X, whose doors zigzag so that the first does not see the last.
fn zigzag() -> Cells {
    let mut builder = CellsBuilder::new();
    let room = |x: f32| Aabb::new(vec3(x, 0.0, 0.0), vec3(x + 4.0, 3.0, 4.0));
    let rooms = [0.0, 4.0, 8.0, 12.0, 16.0].map(|x| builder.add_box(room(x)).unwrap());
    for (i, z) in [(1, 0.5), (2, 3.0), (3, 2.0), (4, 3.4)] {
        let door = [[0.0, 0.0], [2.0, 0.0], [2.0, 0.5], [0.0, 0.5]].map(|[y, w]| vec3(4.0 * i as f32, y, z + w));
        builder.add_portal(rooms[i - 1], rooms[i], &door).unwrap();
    }
    builder.build().unwrap()
}

/// On the far wall of the third room, where lines through the first two doors end.
fn glass(from: f32, to: f32) -> [Vec3; 4] {
    [vec3(from, 0.0, 4.0), vec3(from, 3.0, 4.0), vec3(to, 3.0, 4.0), vec3(to, 0.0, 4.0)]
}

#[test]
fn a_mirror_shows_a_room_that_no_straight_line_reaches_and_no_more() {
    let build = |cells: &Cells| Pvs::build(cells, &[], PvsOptions::new()).unwrap();
    let seen = |cells: &Cells| build(cells).visible_cells(CellId(0)).count();
    let (plain, mut cells, mut aside) = (zigzag(), zigzag(), zigzag());
    cells.add_mirror(&glass(8.5, 10.5)).unwrap();
    aside.add_mirror(&glass(11.0, 11.5)).unwrap();
    assert_eq!([seen(&plain), seen(&cells), seen(&aside)], [3, 4, 3]);

    let eye = vec3(3.2, 1.0, 0.25);
    let view = Camera::perspective(0.5, 0.05, 99.0).look_at(eye, vec3(8.0, 1.0, 3.25)).view(200, 200).unwrap();
    let by_sets = Indoor::by_pvs(cells.clone(), build(&cells), EyeCull::new()).unwrap();
    for mut indoor in [Indoor::by_portals(cells.clone(), PortalWalk::new()), by_sets] {
        indoor.begin(&view, &[]);
        assert_eq!(indoor.visible_cells(), [0, 1, 2, 3].map(CellId));
        let hides = |center: Vec3| indoor.hides(&Aabb::new(center - 0.1, center + 0.1), None);
        assert!(!hides(vec3(13.0, 1.0, 1.6)) && hides(vec3(13.0, 1.0, 3.5)) && indoor.reflections().len() == 1);
    }

    let (old, own) = (build(&plain).to_bytes(), build(&cells).to_bytes());
    assert!(matches!(Pvs::from_bytes(&old, &cells, &[]), Err(PvsError::Stale)));
    assert_eq!(Pvs::from_bytes(&own, &cells, &[]).unwrap(), build(&cells));
    cells.set_mirror_depth(0).unwrap();
    assert!(seen(&cells) == 3 && matches!(Pvs::from_bytes(&own, &cells, &[]), Err(PvsError::Stale)));
}

#[test]
fn a_mirror_in_the_face_of_a_found_wall_shows_only_on_that_side() {
    let placement = Placement { turn: DQuat::from_scaled_axis(dvec3(0.3, 0.9, 0.2)), ..Placement::PLAIN };
    for thickness in [0.0, 0.2] {
        let mut cells =
            Plan::new(Rooms::Squares, 2, thickness).scene(&placement).find_cells(FindOptions::new()).unwrap();
        let corners = [(0.2, 0.5), (4.8, 0.5), (4.8, 2.8), (0.2, 2.8)].map(|(x, y)| dvec3(x, y, 5.0 + thickness / 2.0));
        cells.add_mirror(&corners.map(|corner| placement.point(corner))).unwrap();
        let (mut walk, behind_the_eye) = (PortalWalk::new(), placement.point(dvec3(2.5, 1.5, 9.5)));
        for (z, count) in [(2.0, 0), (8.0, 1)] {
            let camera = placement.camera(dvec3(2.5, 1.5, z), dvec3(2.5, 1.5, 5.0), false);
            walk.walk(&cells, &camera.view(100, 100).unwrap(), &[]);
            assert_eq!(walk.reflections().len(), count);
        }
        let speck = Aabb::new(behind_the_eye, behind_the_eye);
        assert!(walk.hides_without_mirrors(&cells, &speck) && !walk.reflections()[0].hides(&cells, &speck));
    }
}

#[test]
fn a_room_of_mirrors_ends_at_the_depth_or_at_the_most_reflections() {
    let mut builder = CellsBuilder::new();
    builder.add_box(Aabb::new(Vec3::NEG_ONE, Vec3::ONE)).unwrap();
    builder.add_box(Aabb::new(Vec3::splat(5.0), Vec3::splat(7.0))).unwrap();
    let (mut cells, mut walk) = (builder.build().unwrap(), PortalWalk::new());
    let hang_facing = |cells: &mut Cells, axis: DVec3| {
        for normal in [axis, -axis].map(|normal| normal.as_vec3()) {
            let (u, v) = normal.any_orthonormal_pair();
            cells.add_mirror(&[u + v, v - u, -u - v, u - v].map(|corner| corner - normal)).unwrap();
        }
    };
    let view = Camera::perspective(1.5, 0.1, f32::INFINITY).view(400, 400).unwrap();
    let elsewhere = Aabb::new(Vec3::splat(5.5), Vec3::splat(6.0));
    hang_facing(&mut cells, DVec3::Z);
    for depth in [0, 1, 5, Cells::MAX_MIRROR_DEPTH] {
        cells.set_mirror_depth(depth).unwrap();
        walk.walk(&cells, &view, &[]);
        assert!(walk.reflections().len() == depth as usize && walk.hides(&cells, &elsewhere));
    }
    hang_facing(&mut cells, DVec3::X);
    hang_facing(&mut cells, DVec3::Y);
    walk.walk(&cells, &view, &[]);
    assert!(walk.reflections().len() == PortalWalk::MAX_REFLECTIONS && !walk.hides(&cells, &elsewhere));
    let pvs = Pvs::build(&cells, &[], PvsOptions::new().with_max_work(10_000)).unwrap();
    assert!(pvs.cells_over_budget() == 1 && pvs.visible_cells(CellId(0)).eq([CellId(0)]));
}

#[test]
fn bad_mirrors_are_named() {
    let mut cells = zigzag();
    let [a, b, c, d] = glass(1.0, 2.0);
    let faults: [(&[Vec3], &str); 6] = [
        (&[a, b], "three"),
        (&[a, b, Vec3::NAN], "finite"),
        (&[a, b, c, d - Vec3::Z], "flat"),
        (&[a, b, c, vec3(1.2, 1.5, 4.0), d], "convex"),
        (&[d, c, b, a], "face into"),
        (&glass(19.0, 21.0), "lie in"),
    ];
    for (corners, word) in faults {
        assert!(cells.add_mirror(corners).unwrap_err().to_string().contains(word), "{word}");
    }
    assert!(cells.set_mirror_depth(17).is_err() && cells.mirrors().is_empty() && cells.mirror_depth() == 2);
}
