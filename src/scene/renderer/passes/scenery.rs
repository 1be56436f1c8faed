//! The draws of the sky and the ground.

use crate::geometry::{Indices, MeshRef, View};
use crate::scene::Scene;
use crate::shade::{Draw, Ground, Material, Role, Sky};
use crate::stage::{Cull, DepthBias};
use glam::{Mat4, Vec3, Vec4};
use std::sync::LazyLock;

/// How far the ground reaches from the scene's middle, in diagonals of its box.
const GROUND_REACH: f32 = 8.0;

/// From -1 to 1, facing +Z.
fn square() -> MeshRef<'static> {
    static CORNERS: [Vec3; 4] =
        [Vec3::new(-1.0, -1.0, 0.0), Vec3::new(1.0, -1.0, 0.0), Vec3::new(1.0, 1.0, 0.0), Vec3::new(-1.0, 1.0, 0.0)];
    MeshRef::bare(&CORNERS, Indices::Listed(&[[0, 1, 2], [0, 2, 3]]))
}

/// A square over the whole picture, at the last depths that the camera has.
pub(super) fn sky<'a>(shader: &'a Sky<'a>, view: &View) -> Draw<'a> {
    static BOTH_SIDES: LazyLock<Material> = LazyLock::new(|| Material { cull: Cull::None, ..Material::default() });
    let scale = view.depth_scale();
    let nearness = if view.is_perspective() { (scale.nearness_at(scale.far) * (1.0 + 1e-4)).max(1e-9) } else { 1e-4 };
    let distance = scale.distance_at(nearness);
    let size = Vec3::new(view.width() as f32, view.height() as f32, 0.0);
    let place = Mat4::from_translation(size / 2.0) * Mat4::from_scale(size.with_z(1.0));
    let transform = (view.picture_to_world(distance as f32).as_dmat4() * place.as_dmat4()).as_mat4();
    Draw::new(square(), shader)
        .with_material(&BOTH_SIDES)
        .with_transform(transform)
        .with_depth_write(false)
        .with_rank(0)
}

/// A large square at the scene's lowest vertex, if it has any. It is painted after the sky and before what is blended.
pub(super) fn ground<'a>(shader: &'a Ground<'a>, scene: &Scene) -> Option<Draw<'a>> {
    let up = shader.0.environment.map_or(Vec3::Y, |environment| environment.up());
    let (lowest, bounds) = (scene.support(-up.as_dvec3())?.as_vec3(), scene.bounds());
    let reach = GROUND_REACH * 2.0 * bounds.half_size().length();
    let center = bounds.center() + up * up.dot(lowest - bounds.center());
    let right = up.any_orthonormal_vector();
    let axes = [right * reach, up.cross(right) * reach, up].map(|axis| axis.extend(0.0));
    let transform = Mat4::from_cols(axes[0], axes[1], axes[2], Vec4::from((center, 1.0)));
    // What lies flat on it must win.
    let behind = DepthBias::new(-DepthBias::DECAL.relative(), -DepthBias::DECAL.slope());
    let draw = Draw::new(square(), shader).with_transform(transform).with_depth_bias(behind).with_rank(1);
    Some(draw.with_depth_write(false).with_role(Role::Veil))
}

/// The ground as something that hides what is behind it.
pub(super) fn opaque(ground: Draw<'_>) -> Draw<'_> {
    ground.with_role(Role::Plain).with_depth_write(true)
}
