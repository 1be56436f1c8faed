//! What `--stats` and `--pick` print about the scene, whatever the kind of picture.

use crate::options::Options;
use crate::{Result, output};
use rastrum::glam::Vec2;
use rastrum::{Aabb, Camera, Scene};

/// Prints the scene's number of triangles and its bounds.
pub fn extent(scene: &Scene) -> Result<()> {
    let Aabb { min, max } = scene.bounds();
    output::print(format_args!("triangles={}", scene.triangle_count()))?;
    Ok(output::print(format_args!("bounds={},{},{},{},{},{}", min.x, min.y, min.z, max.x, max.y, max.z))?)
}

/// Prints what `--pick` asks for.
pub fn pick(options: &Options, scene: &Scene, camera: &Camera) -> Result<()> {
    let (Some((x, y)), (width, height)) = (options.pick, options.size) else { return Ok(()) };
    if x >= width || y >= height {
        return Err(format!("pixel {x},{y} is outside the picture").into());
    }
    let Some(hit) = scene.pick(&camera.view(width, height)?, Vec2::new(x as f32, y as f32) + 0.5) else {
        return Ok(output::print(format_args!("object=none"))?);
    };
    output::print(format_args!("object={}\ntriangle={}\ndistance={}", hit.object.0, hit.triangle.0, hit.distance))?;
    Ok(output::print(format_args!("point={},{},{}", hit.point.x, hit.point.y, hit.point.z))?)
}
