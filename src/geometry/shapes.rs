//! Simple meshes with normals and texture coordinates, centred on the origin.

use super::{Mesh, sin_cos};
use glam::{Vec2, Vec3};
use std::f64::consts::{PI, TAU};

/// The most steps along either direction of a curved shape.
const MAX_STEPS: u32 = 4096;

/// A rectangle in the XY plane that faces +Z.
pub fn quad(size: Vec2) -> Mesh {
    let mut builder = Builder::default();
    builder.face(Vec3::ZERO, Vec3::X * size.x, Vec3::Y * size.y, Vec3::Z);
    builder.finish()
}

/// A box with the whole texture on each side.
pub fn cuboid(size: Vec3) -> Mesh {
    let mut builder = Builder::default();
    for normal in [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y, Vec3::Z, Vec3::NEG_Z] {
        let up = if normal.y == 0.0 { Vec3::Y } else { Vec3::NEG_Z };
        builder.face(normal * size * 0.5, up.cross(normal) * size, up * size, normal);
    }
    builder.finish()
}

/// A sphere with `segments` steps around the Y axis and half as many from pole to pole, held between 4 and 4096.
pub fn sphere(radius: f32, segments: u32) -> Mesh {
    revolve(segments, |along| {
        let (sin, cos) = sin_cos(along * PI);
        let normal = Vec2::new(if along == 1.0 { 0.0 } else { sin as f32 }, cos as f32);
        (normal * radius, normal)
    })
}

/// A ring around the Y axis with `segments` steps, and half as many around its tube, held between 4 and 4096.
pub fn torus(radius: f32, tube_radius: f32, segments: u32) -> Mesh {
    revolve(segments, |along| {
        let (sin, cos) = sin_cos(along.fract() * TAU);
        let normal = Vec2::new(sin as f32, cos as f32);
        (Vec2::X * radius + normal * tube_radius, normal)
    })
}

/// Turns a profile around the Y axis. It maps 0..=1 to a point and a normal, each as (outwards, up).
fn revolve(segments: u32, profile: impl Fn(f64) -> (Vec2, Vec2)) -> Mesh {
    let columns = segments.clamp(4, MAX_STEPS);
    let rows = columns / 2;
    let mut builder = Builder::default();
    builder.grid(columns, rows, |u, v| {
        let ((point, normal), (sin, cos)) = (profile(v), sin_cos(u.fract() * TAU));
        let turn = |flat: Vec2| Vec3::new(flat.x * sin as f32, flat.y, flat.x * cos as f32);
        (turn(point), turn(normal))
    });
    builder.finish()
}

#[derive(Default)]
struct Builder {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    uvs: Vec<Vec2>,
    triangles: Vec<[u32; 3]>,
}

impl Builder {
    fn face(&mut self, center: Vec3, right: Vec3, up: Vec3, normal: Vec3) {
        self.grid(1, 1, |u, v| (center + right * (u as f32 - 0.5) + up * (0.5 - v as f32), normal));
    }

    /// Adds a surface whose `u` runs right and `v` down, seen from the front.
    fn grid(&mut self, columns: u32, rows: u32, surface: impl Fn(f64, f64) -> (Vec3, Vec3)) {
        for row in 0..=rows {
            for column in 0..=columns {
                let (u, v) = (f64::from(column) / f64::from(columns), f64::from(row) / f64::from(rows));
                let (position, normal) = surface(u, v);
                let here = self.positions.len() as u32;
                self.positions.push(position);
                self.normals.push(normal);
                self.uvs.push(Vec2::new(u as f32, v as f32));
                if row > 0 && column > 0 {
                    let above = here - columns - 1;
                    self.triangle([above - 1, here - 1, here]);
                    self.triangle([above - 1, here, above]);
                }
            }
        }
    }

    /// Leaves out the triangles that collapse at a pole.
    fn triangle(&mut self, corners: [u32; 3]) {
        let [a, b, c] = corners.map(|index| self.positions[index as usize]);
        if a != b && b != c && c != a {
            self.triangles.push(corners);
        }
    }

    fn finish(self) -> Mesh {
        Mesh::new(self.positions, self.triangles)
            .and_then(|mesh| mesh.with_normals(self.normals)?.with_uvs(self.uvs))
            .expect("the builder makes one of each attribute per vertex, and indexes only those")
    }
}
