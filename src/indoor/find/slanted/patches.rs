//! The flat patches of a mesh, found by region growing.
//!
//! A patch starts at one of the largest triangles that are left, and takes in each neighbour that lies in its plane.
//! The plane is fitted again as the patch grows, since rounding tilts a small triangle too much for it to speak for a
//! whole wall.

use super::winding::{Side, plane_through};
use crate::geometry::tolerance::CELL_TOLERANCE;
use crate::geometry::{MeshRef, weld_equal};
use crate::indoor::builder::MAX_COORDINATE;
use crate::indoor::find::draws::{SNAP, usual};
use crate::sort;
use glam::{DVec3, DVec4, Vec3};
use std::ops::Range;

/// A surface is smooth across an edge if the cosine of its bend is above this: 30 degrees.
const SMOOTH: f64 = 0.866;
/// A neighbour with less than this share of a patch's area is a bevel, and leaves the edge as good as sharp.
const BEVEL: f64 = 1.0 / 16.0;
/// At most this many of the triangles that share an edge are one another's neighbours.
const MAX_NEIGHBOURS: usize = 16;
const NO_PATCH: u32 = u32::MAX;

/// A mesh whose equal positions are one vertex, and whose triangles know their neighbours.
pub(super) struct Surface<'a> {
    positions: &'a [Vec3],
    triangles: Vec<[u32; 3]>,
    /// The edges as they leave each vertex in turn: where they end, and their triangle.
    edges: Vec<(u32, u32)>,
    /// Where the edges of each vertex start in that list.
    starts: Vec<usize>,
    /// How far rounding may have moved a corner from its plane.
    pub thickness: f64,
}

/// Triangles that hang together in one plane, and face the same way.
pub(super) struct Patch {
    /// Of positions in [`Patches::members`].
    pub members: Range<usize>,
    pub plane: DVec4,
    pub area: f64,
}

pub(super) struct Patches {
    pub list: Vec<Patch>,
    /// The triangles of each patch in turn.
    pub members: Vec<u32>,
    /// The patch of each triangle.
    owners: Vec<u32>,
}

impl<'a> Surface<'a> {
    pub fn new(mesh: &MeshRef<'a>) -> Self {
        let positions = mesh.positions();
        let welded = weld_equal(positions);
        let is_sound = |vertex: &u32| positions[*vertex as usize].abs().cmple(Vec3::splat(MAX_COORDINATE)).all();
        let triangles = mesh.triangles().filter(|vertices| vertices.iter().all(is_sound));
        let triangles = triangles.map(|vertices| vertices.map(|vertex| welded[vertex as usize]));
        let triangles = Vec::from_iter(triangles.filter(|&[a, b, c]| a != b && b != c && c != a));

        // A counting sort by the first vertex, which fills each vertex's stretch from its end.
        let mut starts = vec![0; positions.len() + 1];
        triangles.as_flattened().iter().for_each(|&vertex| starts[vertex as usize] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut edges = vec![(0, 0); 3 * triangles.len()];
        for (&vertices, triangle) in triangles.iter().zip(0..) {
            for [from, to] in edges_of(vertices) {
                starts[from as usize] -= 1;
                edges[starts[from as usize]] = (to, triangle);
            }
        }
        starts.windows(2).for_each(|ends| sort::short(&mut edges[ends[0]..ends[1]], Ord::cmp));

        let size =
            usual(triangles.iter().map(|vertices| positions[vertices[0] as usize].abs().max_element()).collect());
        Self { positions, triangles, edges, starts, thickness: (SNAP * CELL_TOLERANCE * size).into() }
    }

    pub fn position(&self, vertex: u32) -> DVec3 {
        self.positions[vertex as usize].as_dvec3()
    }

    pub fn corners(&self, triangle: u32) -> [DVec3; 3] {
        self.triangles[triangle as usize].map(|vertex| self.position(vertex))
    }

    pub fn edges(&self, triangle: u32) -> [[u32; 2]; 3] {
        edges_of(self.triangles[triangle as usize])
    }

    /// The triangles that walk an edge the other way.
    fn across(&self, [from, to]: [u32; 2]) -> impl Iterator<Item = u32> {
        let leaving = &self.edges[self.starts[to as usize]..self.starts[to as usize + 1]];
        let back = leaving[leaving.partition_point(|edge| edge.0 < from)..].iter();
        back.take_while(move |edge| edge.0 == from).take(MAX_NEIGHBOURS).map(|edge| edge.1)
    }

    pub fn patches(&self) -> Patches {
        let (mut list, mut members, mut owners) = (Vec::new(), Vec::new(), vec![NO_PATCH; self.triangles.len()]);
        // Sorted only by the exponents of their areas, triangles stay near their neighbours in memory.
        let smallness = |triangle| !area_vector(self.corners(triangle)).length().to_bits() >> 52;
        let key = |triangle: u32| smallness(triangle) << 32 | u64::from(triangle);
        let mut seeds = Vec::from_iter((0..self.triangles.len() as u32).map(key));
        sort::in_parallel(&mut seeds);
        for seed in seeds.into_iter().map(|key| key as u32) {
            if owners[seed as usize] != NO_PATCH {
                continue;
            }
            let (start, mut fit) = (members.len(), Fit::default());
            let mut done = start;
            fit.add(self.corners(seed));
            owners[seed as usize] = list.len() as u32;
            members.push(seed);
            while let Some(&member) = members.get(done) {
                done += 1;
                for next in self.edges(member).into_iter().flat_map(|edge| self.across(edge)) {
                    if owners[next as usize] == NO_PATCH && fit.admits(self.corners(next), self.thickness) {
                        fit.add(self.corners(next));
                        owners[next as usize] = list.len() as u32;
                        members.push(next);
                    }
                }
            }
            list.push(Patch { members: start..done, plane: fit.plane, area: fit.area });
        }
        Patches { list, members, owners }
    }

    /// Whether a patch only stands for a bit of a curved surface: it has fewer than two sharp or free edges.
    pub fn is_facet(&self, patches: &Patches, patch: &Patch) -> bool {
        let goes_on = |next: u32| {
            let other = &patches.list[patches.owners[next as usize] as usize];
            other.plane.truncate().dot(patch.plane.truncate()) > SMOOTH && other.area >= BEVEL * patch.area
        };
        let edges = patches.members[patch.members.clone()].iter().flat_map(|&member| self.edges(member));
        edges.filter(|&edge| !self.across(edge).any(goes_on)).nth(1).is_none()
    }
}

/// The plane through the centroid of some triangles, across the sum of their area vectors (Newell's method).
#[derive(Default)]
struct Fit {
    plane: DVec4,
    area: f64,
    area_vector: DVec3,
    moment: DVec3,
}

impl Fit {
    fn add(&mut self, corners: [DVec3; 3]) {
        let own = area_vector(corners);
        self.area += own.length();
        self.area_vector += own;
        self.moment += corners.iter().sum::<DVec3>() * (own.length() / 3.0);
        if let Some(normal) = self.area_vector.try_normalize() {
            self.plane = plane_through(self.moment / self.area, normal);
        }
    }

    fn admits(&self, corners: [DVec3; 3], thickness: f64) -> bool {
        Side::of(&corners, self.plane, thickness) == Side::On && area_vector(corners).dot(self.area_vector) >= 0.0
    }
}

fn area_vector([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a) / 2.0
}

fn edges_of([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}
