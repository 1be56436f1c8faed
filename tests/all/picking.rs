//! Picking by ray, by id buffer and by screen bounds.

use crate::support::{camera, config, pixels, plain_camera, point, quad, scene_of, soup, wall};
use proptest::prelude::*;
use rastrum::geometry::{Ray, View};
use rastrum::glam::{DVec3, Mat4, Quat, Vec2, Vec3, Vec4};
use rastrum::scene::{Hit, HitFilter};
use rastrum::{AlphaMode, Camera, Color, Draw, Material, Mesh, Node, ObjectId, Renderer, Sampler, Scene, Target};
use rastrum::{Texture, TriangleId, Unlit, shapes, spatial, stage::Cull};
use rayon::prelude::*;
use std::sync::Arc;

/// Instances of one mesh under stretching, mirroring and now and then flattening transforms, with each way of culling.
fn scene() -> impl Strategy<Value = Scene> {
    let instance =
        (point(1.5), point(3.0), point(2.0), 0..6, prop::sample::select(&[Cull::Back, Cull::Front, Cull::None][..]));
    (soup(1..12), prop::collection::vec(instance, 1..10)).prop_map(|(positions, instances)| {
        let (mut scene, mesh) = (Scene::new(), Arc::new(Mesh::plain(positions).unwrap()));
        for (number, (scale, turn, place, shape, cull)) in instances.into_iter().enumerate() {
            let scale = if shape == 0 && number == 0 { scale.with_y(0.0) } else { scale + scale.signum() * 0.2 };
            let mut material = Material::default();
            material.cull = if scale.y == 0.0 { Cull::None } else { cull };
            let transform = Mat4::from_scale_rotation_translation(scale, Quat::from_scaled_axis(turn), place);
            scene.add(Node::new().with_transform(transform).with_part(mesh.clone(), material));
        }
        scene
    })
}

fn world_corners(scene: &Scene, object: ObjectId, triangle: TriangleId) -> [DVec3; 3] {
    let draw = scene.object(object).unwrap().draw(&Unlit);
    draw.corners(triangle).unwrap().map(|corner| draw.transform().as_dmat4().transform_point3(corner.as_dvec3()))
}

/// Every hit in the order of ids, by Cramer's rule on each triangle in the world.
fn oracle(scene: &Scene, ray: &Ray) -> Vec<(ObjectId, TriangleId, f64)> {
    let mut hits = Vec::new();
    for object in scene.objects() {
        for triangle in (0..object.mesh().view().triangle_count() as u32).map(TriangleId) {
            let [a, b, c] = world_corners(scene, object.id(), triangle);
            let (first, second, back, offset) = (b - a, c - a, -ray.direction(), ray.origin() - a);
            let volume = |x: DVec3, y: DVec3, z: DVec3| x.cross(y).dot(z) / first.cross(second).dot(back);
            let (u, v, distance) =
                (volume(offset, second, back), volume(first, offset, back), volume(first, second, offset));
            if u >= 0.0 && v >= 0.0 && u + v <= 1.0 && ray.range().contains(&distance) {
                hits.push((object.id(), triangle, distance));
            }
        }
    }
    hits
}

fn ids(scene: &Scene, camera: &Camera, side: u32) -> (Target, View) {
    let mut picture = Target::new(side, side).unwrap().with_ids();
    let draws = Vec::from_iter(scene.objects().map(|object| object.draw(&Unlit)));
    Renderer::new().render(&mut picture, camera, &draws).unwrap();
    (picture, camera.view(side, side).unwrap())
}

fn center(x: u32, y: u32) -> Vec2 {
    Vec2::new(x as f32, y as f32) + 0.5
}

/// Object 0 fills the left half of [`plain_camera`]'s view up to `split`, and object 1 the rest.
fn halves(split: f32) -> [Mesh; 2] {
    [[-2.0, split], [split, 2.0]]
        .map(|[from, to]| quad([[from, -2.0, -1.0], [to, -2.0, -1.0], [to, 0.5, -1.0], [from, 0.5, -1.0]]))
}

#[test]
fn an_orthographic_pick_runs_parallel_to_the_view_axis() {
    let mut scene = Scene::new();
    let place = Mat4::from_translation(Vec3::Z * -5.0);
    scene.add(Node::new().with_transform(place).with_part(shapes::sphere(1.0, 128), Material::default()));
    let view = Camera::orthographic(2.0, 0.1, 100.0).view(100, 100).unwrap();
    let hit = scene.pick(&view, Vec2::new(80.0, 50.0)).unwrap();
    assert!(hit.point.abs_diff_eq(DVec3::new(0.6, 0.0, -4.2), 1e-3) && (hit.distance - 4.2).abs() < 1e-3, "{hit:?}");
}

#[test]
fn an_anti_aliased_pixel_holds_one_of_the_ids_that_meet_in_it() {
    let meshes = halves(0.01);
    let draws = [(0, 10), (1, 20)].map(|(half, id)| Draw::new(&meshes[half], &Unlit).with_object(ObjectId(id)));
    let mut picture = Target::new(100, 100).unwrap().with_ids().with_samples(4).unwrap();
    Renderer::new().render(&mut picture, &plain_camera(), &draws).unwrap();
    let row = [49, 50, 51].map(|x| picture.object(x, 60).unwrap().0);
    assert!(matches!(row, [10, 10 | 20, 20]), "{row:?}");
}

#[test]
fn the_id_buffer_answers_for_points_and_rectangles_and_bounds_also_find_what_is_hidden() {
    let scene = scene_of(
        halves(0.0).into_iter().chain([wall(0.5, 5.0)]).map(|mesh| (mesh, Material::default(), Mat4::IDENTITY)),
    );
    let (picture, view) = ids(&scene, &plain_camera(), 100);
    let [left, right, hidden] = [0, 1, 2].map(ObjectId);
    assert_eq!(
        [(49, 50), (50, 50), (50, 5), (100, 50)].map(|(x, y)| picture.object(x, y)),
        [Some(left), Some(right), None, None]
    );
    assert_eq!(picture.objects_in(0..50, 0..100), [left]);
    assert_eq!(picture.objects_in(40..900, 40..900), [left, right]);
    assert_eq!(picture.objects_in(0..100, 0..20), []);
    assert_eq!(scene.pick_bounds(&view, center(52, 50), center(52, 50)), [right, hidden]);
    assert_eq!(scene.pick_bounds(&view, Vec2::INFINITY, Vec2::NEG_INFINITY), [left, right, hidden]);
    for nowhere in [Vec2::NAN, Vec2::INFINITY, center(50, 5)] {
        assert_eq!((scene.pick_bounds(&view, nowhere, nowhere), scene.pick(&view, nowhere)), (vec![], None));
    }
}

#[test]
fn filters_choose_among_glass_and_back_faces_and_a_tie_goes_to_the_lowest_id() {
    let glass = |alpha| Material::new(Color::WHITE.with_alpha(alpha)).blended();
    let mut away = Material::default();
    away.cull = Cull::Front;
    let front =
        [(1.0, away), (2.0, glass(0.0)), (3.0, glass(0.5))].map(|(distance, material)| (wall(1.0, distance), material));
    let behind = (1..20).map(|reach| (wall(reach as f32, 4.0), Material::default()));
    let scene = scene_of(front.into_iter().chain(behind).map(|(mesh, material)| (mesh, material, Mat4::IDENTITY)));
    let ray = Ray::new(Vec3::X * 0.5, Vec3::NEG_Z);
    let nearest = [HitFilter::All, HitFilter::Drawn, HitFilter::Opaque].map(|filter| scene.nearest_hit(ray, filter));
    assert_eq!(nearest.map(|hit| hit.unwrap().object.0), [0, 2, 3]);
    assert_eq!(scene.any_hit(ray.with_range(0.0..=3.9), HitFilter::Opaque), None);
    assert_eq!(scene.hits(Ray::new(Vec3::ZERO, Vec3::ZERO), HitFilter::All), []);
}

#[test]
fn a_pick_goes_through_the_holes_that_the_picture_shows() {
    // Magnified, and then so small that the picture uses a coarse level of the texture.
    for side in [8u32, 512] {
        let solid = |i: u32| i.wrapping_mul(2_654_435_761) >> 24 < 60 + 160 * (i % side) / side;
        let texels = Vec::from_iter((0..side * side).flat_map(|i| [255, 255, 255, 255 * u8::from(solid(i))]));
        let texture = Texture::srgb(side, side, &texels, Sampler::default()).unwrap();
        let tints = [1.0, 0.8, 1.0, 0.9].map(|alpha| Vec4::ONE.with_w(alpha)).to_vec();
        let leaf = shapes::quad(Vec2::splat(2.0)).with_colors(tints).unwrap();
        let cutout = Material::default().with_texture(texture).with_alpha(AlphaMode::Mask(0.5));
        let scene = scene_of([(leaf, cutout, Mat4::IDENTITY)]);
        let (picture, view) = ids(&scene, &plain_camera().look_at(Vec3::new(0.3, 0.2, 1.1), Vec3::ZERO), 64);
        let shown = pixels(&picture).filter(|&(x, y)| picture.object(x, y).is_some()).count();
        let picked = |x, y| scene.pick(&view, center(x, y)).map(|hit| hit.object);
        let wrong = pixels(&picture).filter(|&(x, y)| picked(x, y) != picture.object(x, y)).count();
        assert!((500..2500).contains(&shown) && wrong < 30, "{side}: {shown} shown, {wrong} wrong");
    }
}

#[test]
fn many_threads_can_be_the_first_to_cast() {
    let (mut scene, ball) = (Scene::new(), Arc::new(shapes::sphere(0.4, 128)));
    for x in 0..20_000 {
        let place = Mat4::from_translation(Vec3::X * x as f32);
        scene.add(Node::new().with_transform(place).with_part(ball.clone(), Material::default()));
    }
    let found = |x: u32| scene.nearest_hit(Ray::new(Vec3::new(x as f32, 0.0, 5.0), Vec3::NEG_Z), HitFilter::Drawn);
    assert!((0..500).into_par_iter().all(|x| found(x).map(|hit| hit.object) == Some(ObjectId(x))));
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn ray_queries_match_brute_force_under_every_index(
        mut scene in scene(), rays in prop::collection::vec((point(4.0), point(2.0), 0.5f64..3.0), 30)
    ) {
        let indexes: &[fn(&mut Scene) -> rastrum::Result<()>] = &[
            |_| Ok(()),
            |scene| scene.set_index(spatial::Bvh::new().with_max_leaf_size(1)),
            |scene| scene.set_index(spatial::Octree::default()),
            |scene| scene.set_index(spatial::UniformGrid::default()),
            |scene| scene.set_index(spatial::KdTree::default()),
        ];
        for choose in indexes {
            choose(&mut scene)?;
            for &(from, to, end) in &rays {
                let ray = Ray::new(from, to - from).with_range(0.1..=end);
                let (mut hits, expected) = (scene.hits(ray, HitFilter::All), oracle(&scene, &ray));
                prop_assert!(hits.is_sorted_by_key(|hit| hit.distance));
                prop_assert_eq!(scene.nearest_hit(ray, HitFilter::All), hits.first().copied());
                prop_assert!(scene.any_hit(ray, HitFilter::All).map_or(hits.is_empty(), |hit| hits.contains(&hit)));
                hits.sort_by_key(|hit| (hit.object, hit.triangle));
                prop_assert_eq!(hits.len(), expected.len());
                for (hit, (object, triangle, distance)) in hits.into_iter().zip(expected) {
                    let ([a, b, c], Hit { barycentrics: weights, .. }) = (world_corners(&scene, object, triangle), hit);
                    prop_assert_eq!((hit.object, hit.triangle), (object, triangle));
                    prop_assert!((hit.distance - distance).abs() < 1e-9);
                    prop_assert!(hit.point.abs_diff_eq(a * weights.x + b * weights.y + c * weights.z, 1e-9));
                }
            }
        }
    }

    #[test]
    fn ray_and_id_picks_agree_away_from_edges(scene in scene(), camera in camera()) {
        let (picture, view) = ids(&scene, &camera, 40);
        let picked = |point| scene.pick(&view, point).map(|hit| (hit.object, hit.triangle));
        for (x, y) in pixels(&picture) {
            let (found, shown) = (picked(center(x, y)), picture.object(x, y).zip(picture.triangle(x, y)));
            let mut around = [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y].into_iter();
            // The triangles of a flattened mesh overlap in one plane, where either may win.
            let flat = found.is_some_and(|(id, _)| scene.object(id).unwrap().transform().y_axis == Vec4::ZERO);
            let agree = found == shown || flat && found.map(|(id, _)| id) == picture.object(x, y);
            prop_assert!(agree || around.any(|step| picked(center(x, y) + step * 0.02) != found), "{x} {y}: {found:?} {shown:?}");
        }
    }

    #[test]
    fn bounds_picks_hold_all_that_shows_and_only_what_touches(
        scene in scene(), camera in camera(), [x, y, width, height] in prop::array::uniform4(0..20u32)
    ) {
        let (picture, view) = ids(&scene, &camera, 40);
        let (min, max) = (center(x, y), center(x + width, y + height));
        let found = scene.pick_bounds(&view, max, min);
        prop_assert!(picture.objects_in(x..x + width + 1, y..y + height + 1).iter().all(|id| found.contains(id)));
        let screens = Vec::from_iter(found.iter().map(|&id| view.screen_bounds(&scene.object(id).unwrap().bounds()).unwrap()));
        prop_assert!(screens.iter().all(|screen| screen.min.cmple(max).all() && screen.max.cmpge(min).all()));
        prop_assert!(screens.is_sorted_by(|one, next| one.nearest >= next.nearest));
    }

    #[test]
    fn unproject_undoes_project_and_lies_on_the_pick_ray(camera in camera(), x in 0f32..200.0, y in 0f32..100.0, z in 1.6f32..4.9) {
        let (view, place) = (camera.view(200, 100)?, Vec3::new(x, y, z));
        let (world, ray) = (view.unproject(place), view.ray(place.truncate()));
        prop_assert!(view.project(world).unwrap().abs_diff_eq(place, 1e-3));
        prop_assert!((world.as_dvec3() - ray.origin()).cross(ray.direction()).length() < 1e-5);
    }
}
