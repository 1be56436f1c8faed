//! The camera that `render` and `thumbnails` fit to a model.

use rastrum::{Camera, Scene};

/// Shows all of `scene` upright, whether it has Y or Z up.
pub fn fitted_camera(scene: &Scene, aspect: f32, z_up: bool) -> Camera {
    let camera = scene.fitted_camera(aspect);
    if z_up { camera.z_up().fit_scene(scene, aspect) } else { camera }
}
