//! Cells from walls at any angle, held to the picture without them, to rays, and to the same building unturned.

pub mod plan;

use crate::buildings::{draw, renderers};
use crate::common::building::{Building, ROOM};
use crate::common::town::noise;
use crate::support::{assert_same_picture, config, point};
use plan::{ALL_ROOMS, Placement, Plan, Rooms, Storage, placement, plan};
use proptest::prelude::*;
use rastrum::geometry::Ray;
use rastrum::glam::{DQuat, DVec3, Mat4, Quat, Vec2, Vec3, Vec4, dvec3, vec3};
use rastrum::indoor::{
    Cell, CellId, Cells, EyeCull, FindOptions, FindWarning, Indoor, PortalWalk, Pvs, PvsError, PvsOptions,
};
use rastrum::scene::HitFilter;
use rastrum::{Aabb, Camera, Draw, Headlight, Material, Mesh, Node, Scene, SceneRenderer, shapes};

/// A point in the plan, from one in the unit cube around the origin.
pub fn inside(plan: &Plan, share: Vec3) -> DVec3 {
    let share = share.as_dvec3() + 0.5;
    plan.point(share.x, 0.2 + 2.6 * share.y, share.z)
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn the_picture_is_the_same_in_any_plan_and_place(
        plan in plan(),
        placement in placement(),
        eyes in prop::collection::vec((point(0.5), point(0.5), 0..8), 8),
    ) {
        let scene = plan.scene(&placement);
        let (mut renderers, mut plain) = (renderers(&scene), SceneRenderer::new());
        for (eye, target, kind) in eyes {
            // In the plane of a wall, outside, orthographic, or plain.
            let (eye, target) = (inside(&plan, eye), inside(&plan, target));
            let [from, to] = plan.walls()[(eye.y * 1000.0) as usize % plan.walls().len()].0;
            let in_wall = from.lerp(to, 0.4);
            let eye = match kind {
                0 => dvec3(in_wall.x, eye.y, in_wall.y),
                1 => target + (eye - target) * 4.0,
                _ => eye,
            };
            let camera = placement.camera(eye, target, kind == 2);
            let (expected, _) = draw(plain.set_culling(false), &scene, &camera);
            for (number, renderer) in renderers.iter_mut().enumerate() {
                assert_same_picture(&format!("slanted-{number}"), &draw(renderer, &scene, &camera).0, &expected);
            }
        }
    }

    #[test]
    fn cells_fill_space_and_follow_the_rays(
        plan in plan(),
        placement in placement(),
        lines in prop::collection::vec((point(0.5), point(0.5)), 24),
    ) {
        let scene = plan.scene(&placement);
        let cells = scene.find_cells(FindOptions::new())?;
        prop_assert_eq!(cells.warning(), None);
        let (pvs, mut walk) = (Pvs::build(&cells, &scene.object_bounds(), PvsOptions::new())?, PortalWalk::new());
        let unit = placement.scale.abs();
        for (from, to) in lines {
            let [eye, target] = [from, to].map(|share| inside(&plan, share));
            let (origin, home) = (placement.point(eye), cells.locate(placement.point(eye)).unwrap());
            let holds = |cell: &&Cell| cell.planes().iter().all(|plane| plane.distance(origin) > cells.tolerance());
            prop_assert!(cells.cells().iter().filter(holds).all(|cell| cell == cells.cell(home)));

            let ray = Ray::new(origin, (placement.point(target) - origin).normalize());
            let hit = scene.nearest_hit(ray, HitFilter::Drawn);
            prop_assert!(hit.is_none_or(|hit| pvs.visible_objects(home).any(|object| object == hit.object)));
            prop_assert!(walk.walk(&cells, &placement.camera(eye, target, false).view(65, 65)?, &[]));
            let length = hit.map_or(15.0 * unit, |hit| hit.distance) - 0.02 * unit;
            let seen = Vec::from_iter(pvs.visible_cells(home));
            for along in (1..).map(|step| f64::from(step) * 0.25 * unit).take_while(|&along| along < length) {
                let point = ray.at(along).as_vec3();
                prop_assert!(cells.locate(point).is_none_or(|cell| seen.contains(&cell)), "{ray:?}");
                prop_assert!(!walk.hides(&cells, &Aabb::new(point, point)), "{ray:?}");
            }
        }
    }
}

/// The shares of the balls in the frustum that the portal walk and the PVS keep, over some views, and the share that
/// is in a cell's set.
fn kept(plan: &Plan, placement: &Placement) -> [f64; 3] {
    let scene = plan.scene(placement);
    let is_ball = |id: &rastrum::ObjectId| scene.object(*id).unwrap().material().color != rastrum::Color::WHITE;
    let cells = scene.find_cells(FindOptions::new()).unwrap();
    let pvs = Pvs::build(&cells, &scene.object_bounds(), PvsOptions::new()).unwrap();
    let eyes =
        Vec::from_iter((0..12).map(|i| plan.point(0.07 + 0.073 * f64::from(i), 1.6, 0.1 + 0.27 * f64::from(i % 4))));
    let homes = eyes.iter().map(|&eye| cells.locate(placement.point(eye)).unwrap());
    let potential = homes.map(|home| pvs.visible_objects(home).filter(is_ball).count()).sum::<usize>();
    let by_sets = Indoor::by_pvs(cells.clone(), pvs, EyeCull::new()).unwrap();
    let [all, walk, sets] = [None, Some(Indoor::by_portals(cells, PortalWalk::new())), Some(by_sets)].map(|indoor| {
        let mut renderer = SceneRenderer::new();
        renderer.remove_occlusion().set_indoor(indoor);
        let views =
            eyes.iter().map(|&eye| placement.camera(eye, plan.point(0.5, 1.5, 0.52), false).view(640, 400).unwrap());
        views.map(|view| renderer.cull(&view, &scene).unwrap().iter().copied().filter(is_ball).count()).sum::<usize>()
            as f64
    });
    [walk / all, sets / all, potential as f64 / (eyes.len() as u32 * 3 * plan.size * plan.size) as f64]
}

#[test]
fn every_kind_of_plan_culls_as_well_however_it_is_placed() {
    let turn = |axis: DVec3, degrees: f64| DQuat::from_axis_angle(axis.normalize(), degrees.to_radians());
    let placements = [
        Placement { turn: turn(DVec3::Y, 0.01), storage: Storage::Vertices, ..Placement::PLAIN },
        Placement { turn: turn(dvec3(1.0, 2.0, 3.0), 57.0), scale: 0.001, ..Placement::PLAIN },
        Placement { turn: turn(DVec3::X, 31.0), scale: 100.0, shift: DVec3::splat(1000.0), storage: Storage::OneMesh },
    ];
    for (rooms, number) in ALL_ROOMS.into_iter().zip(0..) {
        let plan = Plan { leans: number % 3 == 1, ..Plan::new(rooms, 6, [0.0, 0.2, 0.0, 0.0, 0.0, 0.2][number]) };
        let plain = kept(&plan, &Placement::PLAIN);
        assert!(plain[0].max(plain[1]) < 0.2 && plain[2] < 0.6, "{plan:?}: {plain:?}");
        for placement in &placements {
            // The sets are built of the balls' boxes along the axes, which grow as the balls turn.
            let (turned, growth) = (kept(&plan, placement), [1.25, 1.4, 1.8]);
            assert!((0..3).all(|i| turned[i] <= plain[i] * growth[i]), "{plan:?}: {turned:?} for {plain:?}");
        }
    }
}

fn turned_building(rooms: [u32; 3], thickness: f32, turn: Quat) -> Scene {
    let mut scene = Scene::new();
    let top = scene.add(Node::new().with_transform(Mat4::from_quat(turn)));
    scene.add_scene(top, &Building { rooms, thickness, seed: 3 }.scene().unwrap()).unwrap();
    scene
}

#[test]
fn a_turned_building_of_boxes_submits_no_more_than_one_along_the_axes() {
    let submitted = |turn: Quat| {
        let scene = turned_building([6, 2, 6], 0.2, turn);
        let mut renderers = renderers(&scene);
        [0, 4].map(|method| {
            let eyes = (0..8u8).map(|i| ROOM * vec3(0.4 + 0.7 * f32::from(i), 0.55, 0.5 + f32::from(i % 3) * 2.1));
            let lens = Camera::perspective(1.2, 0.1, 500.0);
            let cameras =
                eyes.map(|eye| lens.look_at_with_up(turn * eye, turn * vec3(17.0, 1.5, 19.0), turn * Vec3::Y));
            cameras.map(|camera| draw(&mut renderers[method], &scene, &camera).1.objects_submitted).sum::<u64>()
        })
    };
    let plain = submitted(Quat::IDENTITY);
    for (axis, degrees) in [(Vec3::Y, 0.01f32), (Vec3::Y, 31.0), (vec3(0.48, 0.6, 0.64), 100.0)] {
        let turned = submitted(Quat::from_axis_angle(axis, degrees.to_radians()));
        assert!((0..2).all(|method| turned[method] * 10 <= plain[method] * 11), "{turned:?} for {plain:?}");
    }
}

#[test]
fn cells_are_the_same_at_any_thread_count_and_keep_their_limit() {
    let scene = Plan::new(Rooms::Irregular, 4, 0.2).scene(&Placement::PLAIN);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| scene.find_cells(FindOptions::new()).unwrap())
    });
    assert!(one.cells() == three.cells() && one.portals() == three.portals());
    let few = scene.find_cells(FindOptions::new().with_max_cells(20)).unwrap();
    assert_eq!((few.cells().len(), few.warning()), (20, Some(FindWarning::Unfinished)));
}

#[test]
fn a_model_without_rooms_says_so() {
    let (ball, ground) = (shapes::sphere(1.0, 48), shapes::quad(Vec2::splat(50.0)));
    let tilt = Mat4::from_rotation_x(1.0);
    let [ball, ground] = [&ball, &ground].map(|mesh| Draw::new(mesh, &Headlight));
    let warning = |draws: &[Draw<'_>]| Cells::find(draws, FindOptions::new()).unwrap().warning();
    assert_eq!([warning(&[]), warning(&[ball])], [Some(FindWarning::NoWalls); 2]);
    assert_eq!([warning(&[ball, ground]), warning(&[ground.with_transform(tilt)])], [Some(FindWarning::NoRooms); 2]);
    assert_eq!(warning(&[ground, ground.with_transform(tilt)]), None);

    let chip = shapes::cuboid(Vec3::splat(0.1));
    let scatter = |i: u32| Vec3::from([0, 1, 2].map(|axis| noise(3 * i + axis)));
    let place = |i| Mat4::from_rotation_translation(Quat::from_scaled_axis(scatter(i + 999) * 3.0), scatter(i) * 30.0);
    let cloud = Vec::from_iter((0..500).map(|i| Draw::new(&chip, &Headlight).with_transform(place(i))));
    assert_eq!(warning(&cloud), Some(FindWarning::NoRooms));
}

#[test]
fn a_vast_ground_or_sky_does_not_drown_the_rooms() {
    let plan = Plan::new(Rooms::Irregular, 5, 0.2);
    let view =
        Placement::PLAIN.camera(plan.point(0.1, 1.6, 0.1), plan.point(0.9, 1.6, 0.9), false).view(320, 200).unwrap();
    let kept = |surroundings: Option<(Vec3, f32)>| {
        let (mut scene, mut renderer) = (plan.scene(&Placement::PLAIN), SceneRenderer::new());
        if let Some((size, y)) = surroundings {
            let node = Node::new().with_transform(Mat4::from_translation(Vec3::Y * y));
            scene.add(node.with_part(shapes::cuboid(size), Material::default().double_sided()));
        }
        let indoor = Indoor::by_portals(scene.find_cells(FindOptions::new()).unwrap(), PortalWalk::new());
        renderer.remove_occlusion().set_indoor(indoor).cull(&view, &scene).unwrap().len()
    };
    let counts = [None, Some((vec3(5000.0, 1.0, 5000.0), -0.7)), Some((Vec3::splat(2000.0), 0.0))].map(kept);
    assert!(counts[0] < 40 && counts.iter().all(|&count| count <= counts[0] + 8), "{counts:?}");
}

/// Whether `triangles`, which lie around the plane `z = 0` before they are turned, hide a speck behind `at`.
fn blocks(triangles: &[Vec3], at: Vec2) -> bool {
    let turn = Quat::from_rotation_y(0.7) * Quat::from_rotation_x(0.3);
    let mesh = Mesh::plain(triangles.iter().map(|&corner| turn * corner).collect()).unwrap();
    let (cells, mut walk) =
        (Cells::find(&[Draw::new(&mesh, &Headlight)], FindOptions::new()).unwrap(), PortalWalk::new());
    let camera = Camera::orthographic(0.02, 0.1, 9.0).look_at(turn * at.extend(0.8), turn * at.extend(0.0));
    assert!(walk.walk(&cells, &camera.view(50, 50).unwrap(), &[]));
    let speck = turn * at.extend(-0.5);
    walk.hides(&cells, &Aabb::new(speck - 0.005, speck + 0.005))
}

fn panel([left, bottom]: [f32; 2], [right, top]: [f32; 2]) -> [Vec3; 6] {
    [[left, bottom], [right, bottom], [right, top], [left, bottom], [right, top], [left, top]]
        .map(|[x, y]| vec3(x, y, 0.0))
}

#[test]
fn rounding_is_closed_but_a_slit_stays() {
    let pair = |gap: f32| [panel([-3.0, 0.0], [1.0, 3.0]), panel([1.0 + gap, 0.0], [4.0, 3.0])].concat();
    assert!(blocks(&pair(1e-6), Vec2::ONE) && !blocks(&pair(1e-4), Vec2::ONE));
}

#[test]
fn a_wall_may_be_in_thousands_of_triangles_or_around_a_round_window() {
    let step = |i: u16| f32::from(i) / 16.0 - 2.0;
    let tiles = (0..64).flat_map(|i| (0..64).map(move |j| (i, j))).filter(|&tile| tile != (40, 40));
    let tiled = Vec::from_iter(tiles.flat_map(|(i, j)| panel([step(i), step(j)], [step(i + 1), step(j + 1)])));
    assert!(blocks(&tiled, Vec2::ZERO) && blocks(&tiled, Vec2::splat(0.6)) && !blocks(&tiled, Vec2::splat(0.53)));

    let spoke = |i: u8| Vec2::from_angle(f32::from(i % 96) * std::f32::consts::TAU / 96.0).extend(0.0);
    let rim = |i: u8| spoke(i) * 3.0 / spoke(i).abs().max_element();
    let ring = Vec::from_iter((0..96).flat_map(|i| [spoke(i), rim(i), rim(i + 1), spoke(i), rim(i + 1), spoke(i + 1)]));
    assert!((0..96).step_by(19).all(|i| !blocks(&ring, spoke(i).truncate() * 0.98)));
    assert!(blocks(&ring, Vec2::splat(1.5)) && blocks(&ring, Vec2::new(-0.2, 1.3)));
    assert!(!blocks(&Vec::from_iter(ring.into_iter().rev()), Vec2::splat(1.5)));
}

/// Far from the origin, the planes of a stack of shelves cut a room and its doorway into nothing but slivers.
#[test]
fn slivers_side_by_side_are_still_a_doorway() {
    let place = |corner: Vec3| Quat::from_rotation_y(0.5) * corner + Vec3::splat(30_000.0);
    let shelf = |i: u8| {
        let level = |corner: Vec3| vec3(corner.x, 0.5 + 0.05 * f32::from(i), corner.y);
        panel([-4.0, 0.0], [-0.6, 4.0]).map(level)
    };
    let wall = [panel([-4.0, 0.0], [-0.5, 3.0]), panel([0.5, 0.0], [2.0, 3.0])];
    let parts = (0..40).map(shelf).chain(wall).chain([panel([-4.0, 0.0], [2.0, 3.0]).map(|at| at.with_z(-4.0))]);
    let mesh = Mesh::plain(parts.flatten().map(place).collect()).unwrap();
    let material = Material::default().double_sided();
    let options = FindOptions::new().with_min_wall_size(0.3).with_min_obscured(0.0);
    let cells = Cells::find(&[Draw::new(&mesh, &Headlight).with_material(&material)], options).unwrap();
    let (eye, speck, mut walk) = (place(vec3(0.0, 1.5, 8.0)), place(vec3(0.0, 1.5, -3.0)), PortalWalk::new());
    walk.walk(&cells, &Camera::orthographic(0.1, 0.0, 20.0).look_at(eye, speck).view(50, 50).unwrap(), &[]);
    assert!(cells.cells().len() > 40 && !walk.hides(&cells, &Aabb::new(speck, speck)));
}

/// A building along the axes with one turned block in it, and the sets that release 0.1.0 stored for that.
fn stored(block: Vec3, file: &[u8]) -> (Scene, Cells, Pvs) {
    let mut scene = Building { rooms: [3, 1, 2], thickness: 0.25, seed: 4 }.scene().unwrap();
    let turn = Mat4::from_cols(Vec4::new(0.8, 0.0, 0.6, 0.0), Vec4::Y, Vec4::new(-0.6, 0.0, 0.8, 0.0), Vec4::W);
    let place = Mat4::from_translation(vec3(9.0, 1.5, 3.0)) * turn;
    scene.add(Node::new().with_transform(place).with_part(shapes::cuboid(block), Material::default()));
    let cells = scene.find_cells(FindOptions::new()).unwrap();
    let pvs = Pvs::from_bytes(file, &cells, &scene.object_bounds()).unwrap();
    assert_eq!((&pvs.to_bytes()[..], pvs.cell_count()), (file, cells.cells().len()));
    assert!(matches!(Pvs::from_bytes(file, &cells, &scene.object_bounds()[1..]), Err(PvsError::Stale)));
    (scene, cells, pvs)
}

#[test]
fn turned_furniture_leaves_the_cells_of_a_version_1_file_as_they_were() {
    let (_, cells, pvs) = stored(Vec3::splat(0.75), include_bytes!("../fixtures/rooms-v1.pvs"));
    assert!(cells.cells().len() == 404 && pvs.is_stored(cells.locate(vec3(3.0, 1.5, 3.0)).unwrap()));
}

#[test]
fn a_version_1_file_from_before_a_partition_was_found_still_serves() {
    let (scene, cells, pvs) = stored(vec3(7.5, 3.0, 0.25), include_bytes!("../fixtures/rooms-partition-v1.pvs"));
    let [before, behind] = [vec3(10.0, 1.5, 2.0), vec3(8.0, 1.5, 4.0)].map(|point| cells.locate(point).unwrap());
    assert!(before != behind && pvs.sees(before, behind) && !pvs.sees(CellId(u32::MAX), before));
    assert!(pvs.visible_objects(before).count() < scene.objects().len());

    let (mut culled, mut plain, mut counts) = (SceneRenderer::new(), SceneRenderer::new(), [0, 0]);
    culled.remove_occlusion().set_indoor(Indoor::by_pvs(cells, pvs, EyeCull::new()).unwrap());
    for i in 0..40u8 {
        let eye = vec3(f32::from(i % 8) * 3.0 - 3.0, 1.6, f32::from(i / 8) * 2.7 + 0.5);
        let camera = Camera::perspective(1.2, 0.1, 99.0).look_at(eye, vec3(f32::from(i % 5) * 4.0 + 1.0, 1.2, 5.0));
        let [found, expected] = [&mut culled, plain.remove_occlusion()].map(|one| draw(one, &scene, &camera));
        assert_same_picture("slanted-version-1", &found.0, &expected.0);
        counts = [counts[0] + found.1.objects_submitted, counts[1] + expected.1.objects_submitted];
    }
    assert!(counts[0] * 2 < counts[1], "{counts:?}");
}
