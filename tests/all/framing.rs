//! Fitting a camera to the vertices of a scene.

use crate::support::{config, mean_gap, point, soup, thumbnail};
use proptest::prelude::*;
use rastrum::glam::{Mat3, Mat4, Quat, Vec2, Vec3};
use rastrum::{Aabb, Camera, Lit, Material, Mesh, Node, Scene, geometry::Frustum, shapes};
use std::sync::Arc;

const SURVEY: Vec3 = Vec3::new(441_547.0, 5_121_946.0, 2345.0);

proptest! {
    #![proptest_config(config(96))]

    #[test]
    fn every_vertex_is_in_view_and_the_scene_is_centred_and_fills_one_side(
        positions in soup(1..400),
        places in prop::collection::vec((point(3.0), point(9.0), point(2.0)), 1..6),
        (lens, eye, width, height) in (0..3, point(1.0), 50..400u32, 50..400u32),
    ) {
        let (mesh, mut scene, mut vertices) = (Arc::new(Mesh::plain(positions.clone())?), Scene::new(), Vec::new());
        for (turn, shift, scale) in places {
            let transform = Mat4::from_scale_rotation_translation(scale, Quat::from_scaled_axis(turn), shift);
            scene.add(Node::new().with_transform(transform).with_part(mesh.clone(), Material::default()));
            vertices.extend(positions.iter().map(|&position| transform.transform_point3(position)));
        }
        let skewed = Mat3::from_cols_array(&[300.0, 0.0, 0.0, 20.0, 250.0, 0.0, 30.0, 40.0, 1.0]);
        let calibrated = Camera::opencv(skewed, width, height, 1.0, 2.0)?;
        let lenses = [Camera::perspective(1.0, 1.0, 2.0), Camera::orthographic(1.0, 0.0, 1.0), calibrated];
        let size = Vec2::new(width as f32, height as f32);
        let camera = lenses[lens as usize].look_at(eye, Vec3::ZERO).fit_scene(&scene, size.x / size.y);
        let view = camera.view(width, height)?;
        let seen = Aabb::from_points(vertices.iter().map(|&vertex| view.project(vertex).unwrap() / size.extend(1.0)));
        let filled = (seen.max - seen.min).truncate().max_element();
        // A shape that is seen nearly end on leaves the eye no room to come closer.
        let is_end_on = seen.min.z < 0.2 * seen.max.z;
        prop_assert!(filled < 0.955 && (filled > 0.95 || is_end_on), "{seen:?}");
        prop_assert!(seen.center().truncate().abs_diff_eq(Vec2::splat(0.5), 0.01), "{seen:?}");
        let frustum = Frustum::new(&view);
        prop_assert!(vertices.iter().all(|&vertex| frustum.intersects_box(&Aabb::new(vertex, vertex))));
    }
}

#[test]
fn a_scene_without_size_still_gets_a_view() {
    let towards_eye = Vec3::new(0.5, 0.4, 1.0);
    for points in [vec![], vec![Vec3::NAN], vec![Vec3::ONE], vec![Vec3::ZERO, towards_eye], vec![Vec3::X, Vec3::NAN]] {
        let mut scene = Scene::new();
        scene.add(Node::new().with_part(Mesh::points(points.clone()).unwrap(), Material::default()));
        for camera in [scene.fitted_camera(1.0), Camera::orthographic(1.0, 0.0, 1.0).fit_scene(&scene, 1.0)] {
            let view = camera.view(9, 9).unwrap();
            let is_seen = |at: Vec3| at.truncate().abs_diff_eq(Vec2::splat(4.5), 4.5) && at.z > 0.0;
            assert!(
                points.iter().filter(|point| point.is_finite()).all(|&point| view.project(point).is_some_and(is_seen))
            );
        }
    }
}

#[test]
fn small_parts_under_a_far_node_look_as_at_the_origin() {
    let [near, far] = [Vec3::ZERO, SURVEY].map(|place| {
        let mut scene = Scene::new();
        let site = scene.add(Node::new().with_transform(Mat4::from_translation(place)));
        for step in [0.0, 0.11, 0.23] {
            let node = Node::new().with_transform(Mat4::from_translation(Vec3::new(step, -step, 0.0)));
            scene.add_child(site, node.with_part(shapes::sphere(0.1, 12), Material::default())).unwrap();
        }
        thumbnail(&scene, &Lit::default())
    });
    assert!(mean_gap(&near, &far) < 0.05, "{}", mean_gap(&near, &far));
}

#[cfg(feature = "gltf")]
#[test]
fn a_model_at_survey_coordinates_looks_as_at_the_origin_in_every_format() {
    use crate::samples::gltf::{Model, PRIMITIVE};
    // Whole numbers, which `f32` holds even there.
    let files = |place: Vec3| {
        let corners = [[0, 0, 0], [3, 0, 1], [0, 2, 0], [1, 1, 2], [3, 2, 0], [0, 3, 1]]
            .map(|at| Vec3::from(at.map(|n| n as f32)));
        let moved = corners.map(|corner| corner + place);
        let obj = moved.map(|at| format!("v {} {} {}\n", at.x, at.y, at.z)).concat() + "f 1 2 3\nf 4 5 6";
        let facet = |corners: &[Vec3]| [&[0; 12][..], bytemuck::cast_slice(corners), &[0; 2]].concat();
        let stl = [&[0; 80][..], &[2, 0, 0, 0], &facet(&moved[..3]), &facet(&moved[3..])].concat();
        let gltf = |corners: &[Vec3]| Model::new().floats(corners).set(PRIMITIVE, r#"{"attributes": {"POSITION": 3}}"#);
        let node = |step: f64| {
            let translation = (place.as_dvec3() + step).to_array();
            serde_json::json!({"mesh": 0, "scale": [0.1, 0.1, 0.1], "translation": translation})
        };
        let siblings =
            gltf(&corners).set("/scenes/0/nodes", "[0, 1]").set("/nodes", &format!("[{}, {}]", node(0.07), node(0.21)));
        [obj.into(), stl, gltf(&moved).glb(), siblings.glb()]
    };
    for (number, files) in files(Vec3::ZERO).into_iter().zip(files(SURVEY)).enumerate() {
        let [near, far] = <[_; 2]>::from(files).map(|file| thumbnail(&crate::stl::load(&file).scene, &Lit::default()));
        assert!(near.objects().unwrap().flatten().count() > 300 && mean_gap(&near, &far) < 0.05, "file {number}");
    }
}
