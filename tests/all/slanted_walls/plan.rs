//! Generated storeys whose walls stand at many angles, and ways to place them in the world.

use crate::common::town::noise;
use crate::support::point;
use proptest::prelude::*;
use rastrum::glam::{DAffine3, DQuat, DVec2, DVec3, Vec3, dvec2, dvec3};
use rastrum::{Camera, Color, Material, Mesh, Node, Scene, shapes};
use std::sync::Arc;

/// The distance between two corners of the plan, roughly.
const STEP: f64 = 5.0;
/// The heights at which walls are cut. They go through the floor and the roof, so that no crack is left there.
const CUTS: [f64; 4] = [-0.1, 1.0, 2.25, 3.1];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rooms {
    Squares,
    /// Squares, some with a partition from corner to corner.
    Diagonals,
    /// Two blocks of squares at an angle.
    Wings,
    Triangles,
    Hexagons,
    /// Hexagons whose corners are moved at random, as in a Voronoi diagram.
    Irregular,
}

pub const ALL_ROOMS: [Rooms; 6] =
    [Rooms::Squares, Rooms::Diagonals, Rooms::Wings, Rooms::Triangles, Rooms::Hexagons, Rooms::Irregular];

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub rooms: Rooms,
    /// The steps along each side.
    pub size: u32,
    /// Walls are solids this thick, or with zero, sheets that show both sides.
    pub thickness: f64,
    /// Whether the walls lean inwards, under a pitched roof, and there is a ramp.
    pub leans: bool,
    /// Each face is cut into this many strips each way.
    pub strips: u32,
    pub seed: u32,
}

/// Where the turn and the shift are kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    Nodes,
    Vertices,
    /// In the vertices, with all walls in one mesh.
    OneMesh,
}

#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub turn: DQuat,
    pub scale: f64,
    /// Before the scale.
    pub shift: DVec3,
    pub storage: Storage,
}

pub fn plan() -> impl Strategy<Value = Plan> {
    let kinds = (prop::sample::select(&ALL_ROOMS[..]), prop::sample::select(&[0.0, 0.2][..]));
    (kinds, 2..5u32, any::<bool>(), 1..4u32, any::<u32>()).prop_map(
        |((rooms, thickness), size, leans, strips, seed)| Plan { rooms, size, thickness, leans, strips, seed },
    )
}

pub fn placement() -> impl Strategy<Value = Placement> {
    let degrees = prop_oneof![Just(0.0), Just(0.0005), Just(0.01), 0.0..360.0, 0.0..360.0f64];
    let storage = prop::sample::select(&[Storage::Nodes, Storage::Vertices, Storage::OneMesh][..]);
    let scale = prop::sample::select(&[1.0, 1.0, 0.001, 1000.0, -1.0][..]);
    (degrees, prop::option::of(point(1.0)), scale, prop_oneof![point(1.0), point(2000.0)], storage).prop_map(
        |(degrees, axis, scale, shift, storage)| {
            let turn = DQuat::from_axis_angle(axis.unwrap_or(Vec3::Y).as_dvec3().normalize(), degrees.to_radians());
            Placement { turn, scale, shift: shift.as_dvec3(), storage }
        },
    )
}

impl Placement {
    pub const PLAIN: Self = Self { turn: DQuat::IDENTITY, scale: 1.0, shift: DVec3::ZERO, storage: Storage::Nodes };

    fn transform(&self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(DVec3::splat(self.scale), self.turn, self.shift * self.scale)
    }

    /// From the plan to the world.
    pub fn point(&self, point: DVec3) -> Vec3 {
        self.transform().transform_point3(point).as_vec3()
    }

    /// A camera between two points of the plan, upright in it.
    pub fn camera(&self, eye: DVec3, target: DVec3, is_orthographic: bool) -> Camera {
        let unit = self.scale.abs() as f32;
        let lens = match is_orthographic {
            true => Camera::orthographic(2.0 * unit, 0.0, 200.0 * unit),
            false => Camera::perspective(1.2, 0.1 * unit, f32::INFINITY),
        };
        lens.look_at_with_up(self.point(eye), self.point(target), (self.turn * DVec3::Y).as_vec3())
    }

    fn node(&self, triangles: &[DVec3], material: &Arc<Material>) -> Node {
        if self.storage == Storage::Nodes {
            let mesh = Mesh::plain(triangles.iter().map(|corner| corner.as_vec3()).collect()).unwrap();
            return Node::new().with_transform(self.transform().as_affine3a().into()).with_part(mesh, material.clone());
        }
        let mut corners = Vec::from_iter(triangles.iter().map(|&corner| self.point(corner)));
        if self.scale < 0.0 {
            corners.reverse();
        }
        Node::new().with_part(Mesh::plain(corners).unwrap(), material.clone())
    }
}

impl Plan {
    pub fn new(rooms: Rooms, size: u32, thickness: f64) -> Self {
        Self { rooms, size, thickness, leans: false, strips: 1, seed: 1 }
    }

    fn random(&self, [i, j]: [u32; 2], stream: u32) -> f64 {
        noise(self.seed.wrapping_add((i * 1024 + j) * 64 + stream)).into()
    }

    /// A corner of the plan.
    fn corner(&self, [i, j]: [u32; 2]) -> DVec2 {
        let square = dvec2(i.into(), j.into());
        let hexagon = square * dvec2(0.6, 1.04) + DVec2::Y * if (i + j) % 2 == 0 { 0.17 } else { -0.17 };
        let hinge = DVec2::X * f64::from(self.size / 2);
        STEP * match self.rooms {
            Rooms::Wings if square.x > hinge.x => hinge + DVec2::from_angle(-0.4).rotate(square - hinge),
            Rooms::Squares | Rooms::Diagonals | Rooms::Wings => square,
            Rooms::Triangles => dvec2(square.x - square.y / 2.0, square.y * 0.866),
            Rooms::Hexagons => hexagon,
            Rooms::Irregular => hexagon + (dvec2(self.random([i, j], 0), self.random([i, j], 1)) - 0.5) * 0.35,
        }
    }

    /// The point at these shares of the plan's width and depth, and at the height `y`.
    pub fn point(&self, x: f64, y: f64, z: f64) -> DVec3 {
        let place = dvec2(x, z) * f64::from(self.size);
        let [i, j] = place.floor().to_array().map(|step| (step as u32).min(self.size - 1));
        let share = place - dvec2(i.into(), j.into());
        let [near, far] = [j, j + 1].map(|j| self.corner([i, j]).lerp(self.corner([i + 1, j]), share.x));
        let flat = near.lerp(far, share.y);
        dvec3(flat.x, y, flat.y)
    }

    /// The ends of each wall, and a random number for it.
    pub fn walls(&self) -> Vec<([DVec2; 2], f64)> {
        let mut walls = Vec::new();
        for from @ [i, j] in (0..=self.size).flat_map(|i| (0..=self.size).map(move |j| [i, j])) {
            let is_hexagonal = matches!(self.rooms, Rooms::Hexagons | Rooms::Irregular);
            let has_upright = !is_hexagonal || (i + j) % 2 == 0 || i == 0 || i == self.size;
            let has_diagonal =
                self.rooms == Rooms::Triangles || (self.rooms == Rooms::Diagonals && self.random(from, 2) < 0.4);
            let ends = [([i + 1, j], true), ([i, j + 1], has_upright), ([i + 1, j + 1], has_diagonal)];
            for ((to, exists), stream) in ends.into_iter().zip(3..) {
                if exists && to[0] <= self.size && to[1] <= self.size {
                    walls.push(([from, to].map(|end| self.corner(end)), self.random(from, stream)));
                }
            }
        }
        walls
    }

    /// The triangles of a wall, which has a doorway, a window or neither.
    fn wall(&self, [from, to]: [DVec2; 2], kind: f64) -> Vec<DVec3> {
        let left = 0.1 + 0.5 * (kind * 97.0).fract();
        let stops = [from, from.lerp(to, left), from.lerp(to, left + 0.2), to];
        let (middle, aside) = (self.point(0.5, 0.0, 0.5), (to - from).perp().normalize() * self.thickness / 2.0);
        let mut triangles = Vec::new();
        for (column, row) in (0..3).flat_map(|column| (0..3).map(move |row| (column, row))) {
            if column == 1 && ((row == 1 && kind < 0.7) || (row == 0 && kind < 0.5)) {
                continue;
            }
            let corner = |corner: usize| {
                let flat = stops[column + corner % 2] + if corner < 4 { -aside } else { aside };
                let top = if self.leans && row == 2 { 5.5 } else { CUTS[row + 1] };
                let upright = dvec3(flat.x, [CUTS[row], top][corner / 2 % 2], flat.y);
                upright.lerp(middle.with_y(upright.y), if self.leans { 0.03 * upright.y } else { 0.0 })
            };
            self.add_solid(std::array::from_fn(corner), &mut triangles);
        }
        triangles
    }

    /// Adds the faces between eight corners, in the order of a box's. Without a thickness, it is only the first.
    fn add_solid(&self, corners: [DVec3; 8], triangles: &mut Vec<DVec3>) {
        let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        for face in faces.into_iter().take(if self.thickness > 0.0 { 6 } else { 1 }) {
            let [a, b, c, d] = face.map(|corner| corners[corner]);
            let at = |[u, v]: [u32; 2]| {
                let [u, v] = [u, v].map(|step| f64::from(step) / f64::from(self.strips));
                a.lerp(b, u).lerp(d.lerp(c, u), v)
            };
            for (u, v) in (0..self.strips).flat_map(|u| (0..self.strips).map(move |v| (u, v))) {
                triangles.extend([[u, v], [u + 1, v], [u + 1, v + 1], [u, v], [u + 1, v + 1], [u, v + 1]].map(at));
            }
        }
    }

    /// A floor, roof or ramp between two corners. It rises along X.
    fn slab(&self, min: DVec3, max: DVec3) -> Vec<DVec3> {
        let corner = |corner: usize| {
            let end = if corner.is_multiple_of(2) { min } else { max };
            dvec3(end.x, end.y - if corner < 4 { 0.0 } else { self.thickness }, [min.z, max.z][corner / 2 % 2])
        };
        let mut triangles = Vec::new();
        self.add_solid(std::array::from_fn(corner), &mut triangles);
        triangles
    }

    /// The building, with about three balls in each room.
    pub fn scene(&self, placement: &Placement) -> Scene {
        let walls = self.walls();
        let ends = || walls.iter().flat_map(|wall| wall.0).map(|end| dvec3(end.x, 0.0, end.y));
        let [min, max] = [ends().fold(DVec3::MAX, DVec3::min) - 1.0, ends().fold(DVec3::MIN, DVec3::max) + 1.0];
        let mut parts = Vec::from_iter(walls.iter().map(|&(ends, kind)| self.wall(ends, kind)));
        parts.push(self.slab(min.with_y(0.0), max.with_y(0.0)));
        if self.leans {
            let ridge = dvec3(min.x.midpoint(max.x), 5.0, 0.0);
            parts.push(self.slab(min.with_y(3.0), ridge.with_z(max.z)));
            parts.push(self.slab(ridge.with_z(min.z), max.with_y(3.0)));
            parts.push(self.slab(self.point(0.3, -0.1, 0.3), self.point(0.3, 2.0, 0.3) + dvec3(4.0, 0.0, 1.5)));
        } else {
            parts.push(self.slab(min.with_y(3.0), max.with_y(3.0)));
        }
        if placement.storage == Storage::OneMesh {
            parts = vec![parts.concat()];
        }
        let plaster = Material::new(Color::WHITE);
        let plaster = Arc::new(if self.thickness > 0.0 { plaster } else { plaster.double_sided() });
        let mut scene = Scene::new();
        parts.iter().for_each(|part| _ = scene.add(placement.node(part, &plaster)));

        let (ball, red) = (Arc::new(shapes::sphere(0.4, 24)), Arc::new(Material::new(Color::srgb(220, 60, 50))));
        for number in 0..3 * self.size * self.size {
            let [x, y, z] = [6, 7, 8].map(|stream| self.random([number, 0], stream));
            let place = placement.transform() * DAffine3::from_translation(self.point(x, 0.5 + 2.0 * y, z));
            scene.add(Node::new().with_transform(place.as_affine3a().into()).with_part(ball.clone(), red.clone()));
        }
        scene
    }
}
