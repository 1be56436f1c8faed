//! A generated building: storeys of square rooms, with doorways, windows, stairwells and a few balls in each room.

use super::town::noise;
use rastrum::glam::{Mat4, Quat, Vec3, Vec3Swizzles};
use rastrum::{Aabb, Color, Material, Mesh, Node, Result, Scene, shapes};
use std::sync::Arc;

/// The size of a room, between the middles of its walls.
pub const ROOM: Vec3 = Vec3::new(6.0, 3.0, 6.0);

/// What to build. The building starts at the origin and reaches along the positive axes.
#[derive(Clone, Copy, Debug)]
pub struct Building {
    /// The rooms along each axis.
    pub rooms: [u32; 3],
    /// Walls and floors are boxes this thick, or with zero, quads that show both sides.
    pub thickness: f32,
    /// Chooses the openings and the furniture.
    pub seed: u32,
}

impl Building {
    /// The walls, the floors and the furniture.
    pub fn scene(&self) -> Result<Scene> {
        let (cube, ball) = (Arc::new(shapes::cuboid(Vec3::ONE)), Arc::new(shapes::sphere(0.5, 24)));
        let paint = |(red, green, blue)| Material::new(Color::srgb(red, green, blue));
        let sides = [(225, 215, 195), (150, 125, 100), (200, 210, 220)].map(paint);
        let sides = sides.map(|paint| Arc::new(if self.thickness > 0.0 { paint } else { paint.double_sided() }));
        let toys = [(225, 70, 60), (240, 180, 50), (70, 170, 100), (70, 120, 220)].map(paint).map(Arc::new);

        let (mut scene, mut seed) = (Scene::new(), self.seed.wrapping_mul(0x0001_0001));
        let mut random = || {
            seed = seed.wrapping_add(1);
            noise(seed)
        };
        let [across, up, deep] = self.rooms.map(|count| count + 1);
        for place in (0..across * up * deep).map(|i| [i % across, i / (across * deep), i / across % deep]) {
            let corner = Vec3::from_array(place.map(|step| step as f32)) * ROOM;
            let inside = |axis: usize| place[axis] < self.rooms[axis];
            for axis in (0..3).filter(|axis| inside((axis + 1) % 3) && inside((axis + 2) % 3)) {
                let outer = place[axis] == 0 || !inside(axis);
                let panels = panels(corner, axis, outer, [random(), random()]);
                if self.thickness == 0.0 {
                    scene.add(Node::new().with_part(sheet(&panels, axis)?, sides[axis].clone()));
                    continue;
                }
                for panel in join(panels) {
                    let size = panel.max - panel.min + Vec3::AXES[axis] * self.thickness;
                    let transform = Mat4::from_scale_rotation_translation(size, Quat::IDENTITY, panel.center());
                    scene.add(Node::new().with_transform(transform).with_part(cube.clone(), sides[axis].clone()));
                }
            }
            for _ in 0..if (0..3).all(inside) { 3 } else { 0 } {
                let (size, toy) = (0.5 + 0.7 * random(), &toys[(4.0 * random()) as usize]);
                let center = corner + Vec3::new(0.9 + 4.2 * random(), 0.1 + size / 2.0, 0.9 + 4.2 * random());
                let transform = Mat4::from_scale_rotation_translation(Vec3::splat(size), Quat::IDENTITY, center);
                scene.add(Node::new().with_transform(transform).with_part(ball.clone(), toy.clone()));
            }
        }
        Ok(scene)
    }
}

/// The side of a room that faces along `axis`, as a lattice of panels without those of its opening.
///
/// All sides are cut by the same lattice, so that thin ones share their corners and leave no pinholes.
fn panels(corner: Vec3, axis: usize, outer: bool, [kind, shift]: [f32; 2]) -> Vec<Aabb> {
    let cuts = |axis: usize| if axis == 1 { &[0.0, 1.0, 2.25, 3.0][..] } else { &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0] };
    let [first, second] = [[2, 1], [0, 2], [0, 1]][axis];
    let column = 1 + (shift * 4.0) as usize;
    let is_open = |i: usize, j: usize| match (axis, outer) {
        (1, _) => !outer && kind < 0.15 && [i, j] == [column; 2],
        (_, true) => kind < 0.3 && [i, j] == [column, 1],
        _ => kind < 0.08 || kind < 0.85 && i == column && (j == 1 || j == 0 && kind > 0.2),
    };
    let point = |i: usize, j: usize| corner + Vec3::AXES[first] * cuts(first)[i] + Vec3::AXES[second] * cuts(second)[j];
    let places = (0..cuts(first).len() - 1).flat_map(|i| (0..cuts(second).len() - 1).map(move |j| (i, j)));
    places.filter(|&(i, j)| !is_open(i, j)).map(|(i, j)| Aabb::new(point(i, j), point(i + 1, j + 1))).collect()
}

/// Joins neighbours that together make a rectangle.
fn join(mut panels: Vec<Aabb>) -> Vec<Aabb> {
    let area = |panel: &Aabb| panel.half_size().dot(panel.half_size().yzx());
    for _ in 0..2 {
        panels.dedup_by(|next, joined| {
            let whole = joined.union(*next);
            let fits = area(&whole) == area(joined) + area(next);
            *joined = if fits { whole } else { *joined };
            fits
        });
    }
    panels
}

fn sheet(panels: &[Aabb], axis: usize) -> Result<Mesh> {
    let (first, second) = (1 << ((axis + 1) % 3), 1 << ((axis + 2) % 3));
    let corners = [0, first, first | second, 0, first | second, second];
    Mesh::plain(panels.iter().flat_map(|panel| corners.map(|corner| panel.corners()[corner])).collect())
}
