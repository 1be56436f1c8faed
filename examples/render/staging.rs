//! The pose of the model, and where it is seen from.

use crate::framing::fitted_camera;
use crate::options::{CameraChoice, Options};
use rastrum::glam::{Vec3, vec3};
use rastrum::scene::{Animation, Playback, Seconds};
use rastrum::{Camera, Scene};

/// What `--animation` and `--time` ask for. A number or `all` goes before a clip that has it as its name.
pub fn clips(options: &Options, scene: &Scene) -> Result<Vec<Playback>, String> {
    let (all, time) = (scene.animations(), Seconds(options.time));
    let wanted = match options.animation.as_deref() {
        None => return Ok(Vec::new()),
        Some("all") => return Ok(all.iter().map(|clip| clip.at(time)).collect()),
        Some(wanted) => wanted,
    };
    let by_number = wanted.parse().ok().and_then(|number: usize| all.get(number).cloned());
    by_number.or_else(|| scene.find_animation(wanted)).map(|clip| vec![clip.at(time)]).ok_or_else(|| {
        let model = options.model_name();
        let names = Vec::from_iter(all.iter().map(Animation::name));
        format!("{model}: there is no animation {wanted:?}: it has {}, named {names:?}", all.len())
    })
}

/// The cameras that `--bench` goes through, and the one that takes the picture.
pub fn cameras(options: &Options, scene: &Scene) -> Result<(Vec<Camera>, Camera), String> {
    if let Some(orbit) = options.orbit {
        let camera = orbiting(options, orbit, scene);
        return Ok((vec![camera], camera));
    }
    let mut cameras: Vec<Camera> = scene.cameras().collect();
    if cameras.is_empty() && options.camera.is_none() || matches!(options.camera, Some(CameraChoice::Fit)) {
        let aspect = options.size.0 as f32 / options.size.1 as f32;
        cameras = vec![fitted_camera(scene, aspect, options.z_up)];
    }
    let number = if let Some(CameraChoice::Number(number)) = options.camera { number } else { 0 };
    let camera =
        *cameras.get(number).ok_or_else(|| format!("there is no camera {number}: the scene has {}", cameras.len()))?;
    Ok((cameras, camera))
}

fn orbiting(options: &Options, Vec3 { x: theta, y: phi, z: radius }: Vec3, scene: &Scene) -> Camera {
    let bounds = Some(scene.bounds()).filter(|bounds| !bounds.is_empty());
    let target = options.target.or(bounds.map(|bounds| bounds.center())).unwrap_or_default();
    let with_near = |near| {
        let lens = Camera::perspective(options.fov.to_radians(), near, f32::INFINITY);
        let around = |center| lens.orbit(center, theta.to_radians(), (90.0 - phi).to_radians(), radius);
        if options.z_up { around(vec3(target.x, target.z, -target.y)).z_up() } else { around(target) }
    };
    // The near plane goes halfway to the model's box, or close to the eye if the box reaches past that.
    let pose = with_near(1.0).pose();
    let distance = |corner: Vec3| (pose.w_axis.truncate() - corner).dot(pose.z_axis.truncate());
    let distances = bounds.map_or([1.0; 8], |bounds| bounds.corners().map(distance));
    let reach = if radius > 0.0 { radius } else { distances.into_iter().fold(f32::MIN_POSITIVE, f32::max) };
    with_near((distances.into_iter().fold(reach, f32::min) / 2.0).max(reach / 1000.0))
}
