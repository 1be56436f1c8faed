//! Indoor culling in whole generated buildings, held to the picture without it.

use crate::common::building::{Building, ROOM};
use crate::support::*;
use proptest::prelude::*;
use rastrum::geometry::{Plane, Ray};
use rastrum::glam::{Mat4, Vec3, vec3};
use rastrum::indoor::{EyeCull, FindOptions, Indoor, PortalWalk, Pvs, PvsError, PvsOptions};
use rastrum::scene::HitFilter;
use rastrum::{Camera, Headlight, Material, Node, Scene, SceneRenderer, Stats, Target, shapes};

fn building() -> impl Strategy<Value = Building> {
    (2..6u32, 1..3u32, 2..6u32, prop::sample::select(&[0.0f32, 0.2, 0.5][..]), any::<u32>())
        .prop_map(|(across, up, deep, thickness, seed)| Building { rooms: [across, up, deep], thickness, seed })
}

/// A camera in a room, in or beside the plane of a wall or floor, or outside.
#[derive(Clone, Copy, Debug)]
struct Eye {
    share: Vec3,
    direction: Vec3,
    place: usize,
    lens: u32,
    beside: f32,
}

fn eye() -> impl Strategy<Value = Eye> {
    (point(0.5), point(1.0), 0..10usize, 0..10u32, prop::sample::select(&[0.0f32, 0.03, -0.11, 0.3][..]))
        .prop_map(|(share, direction, place, lens, beside)| Eye { share, direction, place, lens, beside })
}

impl Eye {
    /// For a building of this size.
    fn camera(self, size: Vec3) -> Camera {
        let outside = self.place == 3;
        let mut eye = (self.share * if outside { 2.5 } else { 1.0 } + 0.5) * size;
        if let axis @ 0..3 = self.place {
            eye[axis] = (eye / ROOM).round()[axis] * ROOM[axis] + self.beside;
        }
        let lens = match self.lens {
            0 => Camera::orthographic(2.0, 0.0, 50.0),
            1 => Camera::perspective(2.0, 0.6, 20.0),
            _ => Camera::perspective(1.2, 0.05, f32::INFINITY),
        };
        lens.look_at(eye, if outside { size / 2.0 } else { eye } + self.direction * vec3(1.0, 0.3, 1.0))
    }
}

pub fn draw(renderer: &mut SceneRenderer, scene: &Scene, camera: &Camera) -> (Target, Stats) {
    let mut picture = Target::new(128, 80).unwrap().with_depth();
    let stats = renderer.render(&mut picture, camera, scene, &Headlight).unwrap();
    (picture, stats)
}

/// A renderer without occlusion culling for the portal walk, and one for each level of accuracy.
pub fn renderers(scene: &Scene) -> Vec<SceneRenderer> {
    let cells = scene.find_cells(FindOptions::new()).unwrap();
    let pvs = Pvs::build(&cells, &scene.object_bounds(), PvsOptions::new()).unwrap();
    let levels = crate::pvs::ACCURACIES
        .map(|level| Indoor::by_pvs(cells.clone(), pvs.clone(), EyeCull::new().with_accuracy(level)).unwrap());
    let renderer = |indoor| {
        let mut renderer = SceneRenderer::new();
        renderer.remove_occlusion().set_indoor(indoor);
        renderer
    };
    [Indoor::by_portals(cells, PortalWalk::new())].into_iter().chain(levels).map(renderer).collect()
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn the_picture_is_the_same_and_each_level_keeps_less(
        building in building(),
        eyes in prop::collection::vec((eye(), prop::option::weighted(0.1, point(1.0))), 12),
        visitor in point(0.5),
    ) {
        let (mut scene, size) = (building.scene()?, Vec3::from(building.rooms.map(|count| count as f32)) * ROOM);
        let (mut renderers, mut plain) = (renderers(&scene), SceneRenderer::new());
        let place = Mat4::from_translation((visitor + 0.5) * size);
        scene.add(Node::new().with_transform(place).with_part(shapes::sphere(1.0, 8), Material::default()));
        for (eye, cut) in eyes {
            let (camera, planes) = (eye.camera(size), Vec::from_iter(cut.map(|normal| Plane::new(size / 2.0, normal))));
            plain.set_culling(false).pipeline_mut().set_clip_planes(&planes);
            let (expected, _) = draw(&mut plain, &scene, &camera);
            for (number, renderer) in renderers.iter_mut().enumerate() {
                renderer.pipeline_mut().set_clip_planes(&planes);
                assert_same_picture(&format!("indoor-{number}"), &draw(renderer, &scene, &camera).0, &expected);
            }
            for pair in renderers[1..].windows(2) {
                let [coarse, fine] = [0, 1].map(|i| pair[i].indoor().unwrap().visible_cells());
                prop_assert!(fine.iter().all(|cell| coarse.contains(cell)));
            }
        }
    }

    #[test]
    fn what_sightlines_reach_is_in_the_pvs(
        building in building(),
        lines in prop::collection::vec((point(0.5), point(1.0)), 300),
    ) {
        let (scene, size) = (building.scene()?, Vec3::from(building.rooms.map(|count| count as f32)) * ROOM);
        let cells = scene.find_cells(FindOptions::new())?;
        let pvs = Pvs::build(&cells, &scene.object_bounds(), PvsOptions::new())?;
        for (share, direction) in lines {
            let ray = Ray::new((share + 0.5) * size, (direction * vec3(1.0, 0.15, 1.0)).normalize());
            let (home, hit) = (cells.locate(ray.origin().as_vec3()).unwrap(), scene.nearest_hit(ray, HitFilter::Drawn));
            prop_assert!(hit.is_none_or(|hit| pvs.visible_objects(home).any(|object| object == hit.object)));
            let length = hit.map_or(50.0, |hit| hit.distance) - 0.01;
            let points = (0..).map(|step| f64::from(step) * 0.1).take_while(|&along| along < length);
            for cell in points.filter_map(|along| cells.locate(ray.at(along).as_vec3())) {
                prop_assert!(pvs.sees(home, cell), "{ray:?}");
            }
        }
    }
}

#[test]
fn the_sets_of_another_building_are_refused() {
    let [first, second] = [1, 2].map(|seed| Building { rooms: [2, 1, 2], thickness: 0.2, seed }.scene().unwrap());
    let [own, other] = [&first, &second].map(|scene| scene.find_cells(FindOptions::new()).unwrap());
    let pvs = Pvs::build(&own, &first.object_bounds(), PvsOptions::new()).unwrap();
    assert!(matches!(Indoor::by_pvs(other, pvs, EyeCull::new()), Err(PvsError::Stale)));
}

#[test]
fn both_methods_leave_out_most_of_a_large_building() {
    for thickness in [0.0, 0.2] {
        let scene = Building { rooms: [12, 1, 12], thickness, seed: 1 }.scene().unwrap();
        let camera = Camera::perspective(1.2, 0.1, 500.0).look_at(vec3(9.0, 1.6, 9.0), vec3(70.0, 1.6, 60.0));
        let (_, in_view) = draw(SceneRenderer::new().remove_occlusion(), &scene, &camera);
        let counts =
            Vec::from_iter(renderers(&scene).iter_mut().map(|one| draw(one, &scene, &camera).1.triangles_submitted));
        assert!(counts[0].max(counts[4]) * 20 < in_view.triangles_submitted, "{counts:?}");
        assert!(counts[1..].is_sorted_by(|coarse, fine| coarse >= fine) && counts[1] > counts[4], "{counts:?}");
    }
}
