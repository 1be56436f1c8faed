//! How far a stored distance is from the true one. The manual quotes what this prints with `--nocapture`.

use rastrum::glam::{Mat4, Vec2, Vec3};
use rastrum::{Camera, Material, Node, Scene, SceneRenderer, Target, Unlit, shapes};

#[test]
fn distances_at_six_metres_are_within_a_tenth_of_a_millimetre_or_so() {
    let mut scene = Scene::new();
    scene.add(Node::new().with_part(shapes::torus(1.5, 0.5, 96), Material::default()));
    let beside = Mat4::from_translation(Vec3::Y * 1.2);
    scene.add(Node::new().with_transform(beside).with_part(shapes::sphere(0.8, 64), Material::default()));
    let camera = Camera::perspective(1.0, 0.1, 100.0).look_at(Vec3::new(0.0, 3.6, 4.8), Vec3::ZERO);

    for (width, height, bound) in [(640, 480, 2e-4), (1920, 1080, 1e-4)] {
        let mut target = Target::new(width, height).unwrap().with_depth();
        SceneRenderer::new().render(&mut target, &camera, &scene, &Unlit).unwrap();
        let (view, pose) = (camera.view(width, height).unwrap(), camera.pose().as_dmat4());
        let error = |pixel: u32| {
            let (x, y) = (pixel % width, pixel / width);
            let stored = target.distance(x, y)?;
            // On an outline the ray may pass the surface that the pixel shows.
            let hit = scene.pick(&view, Vec2::new(x as f32, y as f32) + 0.5)?;
            let distance = (pose.w_axis.truncate() - hit.point).dot(pose.z_axis.truncate());
            Some((f64::from(stored) - distance).abs())
        };
        let mut errors = Vec::from_iter((0..width * height).step_by(7).filter_map(error));
        errors.sort_by(f64::total_cmp);
        let [median, nearly_all] = [50, 99].map(|percent| errors[errors.len() * percent / 100]);
        println!("{width}x{height}: median {:.4} mm, 99th percentile {:.4} mm", 1e3 * median, 1e3 * nearly_all);
        assert!(errors.len() > 1000 && nearly_all < bound, "{nearly_all} m at {width}x{height}");
    }
}
