//! A machined part: a plate with three holes, a hub over the middle one, and two ribs that run into the hub.

use rastrum::glam::{Mat4, Quat, Vec2, Vec3, vec2, vec3};
use rastrum::{Color, Material, Mesh, Node, Result, Scene, shapes};
use std::f32::consts::TAU;
use std::sync::Arc;

/// Around each hole. It is a multiple of eight, so that a square's corners are among the directions.
const STEPS: usize = 64;
const BORE: f32 = 12.0;
const THICKNESS: f32 = 10.0;
/// The plate is three squares with this half side, of which the outer two are rounded.
const HALF_WIDTH: f32 = 24.0;

/// In millimetres. As in an STL file, no two triangles share a vertex, and there are no normals.
pub fn bracket() -> Result<Scene> {
    let steel = Arc::new(Material::new(Color::srgb(190, 200, 212)));
    let solids = [plate(), hub(), rib(1.0), rib(-1.0)].concat();
    let mut scene = Scene::new();
    scene.add(Node::new().with_name("bracket").with_part(Mesh::plain(solids)?, steel));
    Ok(scene)
}

fn direction(step: usize) -> Vec2 {
    Vec2::from_angle((step % STEPS) as f32 / STEPS as f32 * TAU)
}

/// Sweeps a closed profile of (distance, height) round an upright axis at `x`, but for the quads that `skips` names.
fn sweep(x: f32, profile: impl Fn(Vec2) -> Vec<Vec2>, skips: impl Fn([Vec3; 4]) -> bool) -> Vec<Vec3> {
    let ring = |step| {
        let way = direction(step);
        Vec::from_iter(profile(way).into_iter().map(|at| vec3(x + way.x * at.x, at.y, way.y * at.x)))
    };
    let mut corners = Vec::new();
    for (here, next) in (0..STEPS).map(|step| (ring(step), ring(step + 1))) {
        for (from, to) in (0..here.len()).map(|from| (from, (from + 1) % here.len())) {
            let quad @ [a, b, c, d] = [here[from], here[to], next[to], next[from]];
            corners.extend([a, b, c, a, c, d].into_iter().filter(|_| !skips(quad)));
        }
    }
    corners
}

fn plate() -> Vec<Vec3> {
    let square = |side: f32, hole: f32| {
        let profile = |way: Vec2| {
            let reach = if way.x * side > 0.0 { HALF_WIDTH } else { HALF_WIDTH / way.abs().max_element() };
            vec![vec2(hole, 0.0), vec2(reach, 0.0), vec2(reach, THICKNESS), vec2(hole, THICKNESS)]
        };
        let is_shared_wall = |quad: [Vec3; 4]| quad.iter().all(|corner| (corner.x.abs() - HALF_WIDTH).abs() < 1e-3);
        sweep(2.0 * HALF_WIDTH * side, profile, is_shared_wall)
    };
    [square(-1.0, 6.0), square(0.0, BORE), square(1.0, 6.0)].concat()
}

fn hub() -> Vec<Vec3> {
    let outside = [[BORE, THICKNESS], [21.0, THICKNESS], [21.0, 44.0], [19.0, 46.0]];
    let counterbore = [[16.0, 46.0], [16.0, 36.0], [BORE, 36.0]];
    sweep(0.0, |_| outside.into_iter().chain(counterbore).map(Vec2::from).collect(), |_| false)
}

fn rib(side: f32) -> Vec<Vec3> {
    let block = shapes::cuboid(Vec3::ONE);
    let place = Mat4::from_rotation_translation(Quat::from_rotation_y((1.0 - side) * TAU / 4.0), Vec3::Y * THICKNESS);
    let wedge = |corner: Vec3| {
        let height = if corner.x < 0.0 { 26.0 } else { 3.0 };
        place.transform_point3(vec3(28.0 + 20.0 * corner.x, (corner.y + 0.5) * height, 8.0 * corner.z))
    };
    block.triangles().flatten().map(|vertex| wedge(block.view().positions()[vertex as usize])).collect()
}
