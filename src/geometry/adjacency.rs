//! Which triangle lies across each side of each triangle.
//!
//! Files repeat a vertex at every seam, or for every triangle, so vertices are welded by position first. Sides with the
//! same two ends are then brought together by sorting. Three faults of real meshes must not show as edges:
//!
//! - A seam whose two rims differ by rounding. Vertices that are left on a boundary are welded again, with a tolerance.
//! - A triangle that is there twice, in either winding. The copy takes the neighbours of the first.
//! - A triangle too thin to have a normal, as fills a T-junction. It takes the normal from across its longest side.

use super::weld::{vertex_noise, weld_equal, weld_loose};
use super::{Aabb, Indices};
use crate::sort;
use glam::Vec3;

/// The most thin triangles that are crossed in search of a normal.
const LONGEST_SEARCH: usize = 16;

/// What lies across one side of a triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Across {
    /// The side is no part of the surface.
    Ignored,
    Nothing,
    /// One triangle. It is reversed if it has its front where this one has its back.
    One {
        triangle: u32,
        is_reversed: bool,
    },
    Several,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Facet {
    /// A unit vector, or zero.
    pub normal: Vec3,
    /// Side `k` runs from corner `k` to the next.
    pub across: [Across; 3],
    /// Whether a copy of it faces the other way.
    pub is_two_sided: bool,
    is_thin: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Adjacency {
    /// For each vertex, the one that stands for all in its place.
    pub welded: Vec<u32>,
    pub(super) facets: Vec<Facet>,
}

impl Adjacency {
    /// About the most memory that building takes for each triangle.
    pub const BYTES_PER_TRIANGLE: usize = 200;

    pub fn new(positions: &[Vec3], indices: Indices<'_>) -> Self {
        let mut adjacency = Self { welded: weld_equal(positions), facets: Vec::new() };
        let noise = vertex_noise(Aabb::from_points(indices.vertices().map(|vertex| positions[vertex as usize])));
        adjacency.connect(positions, indices, noise);

        let boundary = adjacency.boundary(indices);
        let length = |&[a, b]: &[u32; 2]| positions[a as usize].as_dvec3().distance(positions[b as usize].as_dvec3());
        if !boundary.is_empty() {
            // One vertex that has strayed far must not make the tolerance as large as the triangles.
            let median = sort::ranked(boundary.iter().map(length), boundary.len() / 2);
            if weld_loose(positions, boundary.into_flattened(), noise.min(median / 16.0), &mut adjacency.welded) {
                adjacency.connect(positions, indices, noise);
            }
        }
        adjacency
    }

    /// The welded vertices of a triangle.
    pub fn corners(&self, indices: Indices<'_>, triangle: usize) -> [u32; 3] {
        indices.get(triangle).map(|vertex| self.welded[vertex as usize])
    }

    /// Whether all neighbours agree on which side is the front.
    pub(super) fn is_oriented(&self) -> bool {
        let mut sides = self.facets.iter().flat_map(|facet| facet.across);
        !sides.any(|across| matches!(across, Across::One { is_reversed: true, .. }))
    }

    fn boundary(&self, indices: Indices<'_>) -> Vec<[u32; 2]> {
        let sides = self.facets.iter().enumerate().flat_map(|(triangle, facet)| {
            let open = (0..3).filter(|&side| facet.across[side] == Across::Nothing);
            open.map(move |side| ends(self.corners(indices, triangle), side))
        });
        sides.collect()
    }

    fn connect(&mut self, positions: &[Vec3], indices: Indices<'_>, noise: f64) {
        let corners = Vec::from_iter((0..indices.len()).map(|triangle| self.corners(indices, triangle)));
        let points = |triangle: usize| corners[triangle].map(|vertex| positions[vertex as usize]);
        self.facets = Vec::from_iter((0..corners.len()).map(|triangle| Facet::new(points(triangle), noise)));

        let is_sound = |&triangle: &usize| {
            let [a, b, c] = points(triangle);
            a.is_finite() && b.is_finite() && c.is_finite() && a != b && b != c && c != a
        };
        let sound = (0..corners.len()).filter(is_sound);
        let mut triangles = Vec::from_iter(sound.map(|triangle| (sorted(corners[triangle]), triangle as u32)));
        sort::by_key(&mut triangles, |triangle| sort::key_of_words(triangle.0));
        let copies = || triangles.chunk_by(|a, b| a.0 == b.0);

        self.pair_sides(&corners, copies().map(|copies| copies[0].1));
        self.lend_normals(&points);
        for copies in copies().filter(|copies| copies.len() > 1) {
            self.share_neighbours(&corners, &Vec::from_iter(copies.iter().map(|copy| copy.1 as usize)));
        }
    }

    fn pair_sides(&mut self, corners: &[[u32; 3]], triangles: impl Iterator<Item = u32>) {
        let mut sides = Vec::with_capacity(3 * corners.len());
        for triangle in triangles {
            let is_thin = self.facets[triangle as usize].is_thin;
            sides.extend((0..3).map(|side| {
                let [from, to] = ends(corners[triangle as usize], side);
                let edge = u64::from(from.min(to)) << 32 | u64::from(from.max(to));
                Side { edge, is_thin, triangle, side: side as u8, ascends: from < to }
            }));
        }
        // The sides of 2^31 triangles would take 100 GB, so the highest bit of a number is free.
        sort::by_key(&mut sides, |side| {
            u128::from(side.edge) << 32 | u128::from(u32::from(side.is_thin) << 31 | side.triangle)
        });
        for all in sides.chunk_by(|a, b| a.edge == b.edge) {
            // Thin triangles come last, and do not count where they would make the surface branch.
            let sides = if all.len() > 2 { &all[..all.partition_point(|side| !side.is_thin).max(2)] } else { all };
            for (number, own) in sides.iter().enumerate() {
                self.facets[own.triangle as usize].across[usize::from(own.side)] = match sides {
                    [_] => Across::Nothing,
                    [_, _] => {
                        let other = &sides[1 - number];
                        Across::One { triangle: other.triangle, is_reversed: other.ascends == own.ascends }
                    }
                    _ => Across::Several,
                };
            }
        }
    }

    fn lend_normals(&mut self, points: &dyn Fn(usize) -> [Vec3; 3]) {
        for thin in 0..self.facets.len() {
            if !self.facets[thin].is_thin {
                continue;
            }
            let (mut lender, mut sign) = (thin, 1.0);
            for _ in 0..LONGEST_SEARCH {
                let across = self.facets[lender].across[longest_side(points(lender))];
                let (true, Across::One { triangle, is_reversed }) = (self.facets[lender].is_thin, across) else {
                    break;
                };
                (lender, sign) = (triangle as usize, if is_reversed { -sign } else { sign });
            }
            let lender = self.facets[lender];
            let facet = &mut self.facets[thin];
            if !lender.is_thin {
                facet.normal = lender.normal * sign;
            } else if !facet.across.iter().any(|across| matches!(across, Across::One { .. })) {
                facet.across = [Across::Ignored; 3];
            }
        }
    }

    fn share_neighbours(&mut self, corners: &[[u32; 3]], copies: &[usize]) {
        let first = corners[copies[0]];
        let is_reversed = |copy: usize| !(0..3).any(|side| ends(corners[copy], side) == ends(first, 0));
        let is_two_sided = copies.iter().any(|&copy| is_reversed(copy));
        let facet = Facet { is_two_sided, ..self.facets[copies[0]] };
        for &copy in copies {
            // A side is known by the corner opposite it.
            let opposite = |side: usize| first.iter().position(|&vertex| vertex == corners[copy][(side + 2) % 3]);
            let across = [0, 1, 2].map(|side| opposite(side).map_or(Across::Ignored, |at| facet.across[(at + 1) % 3]));
            self.facets[copy] = Facet { across, ..facet };
        }
    }
}

impl Facet {
    fn new(points: [Vec3; 3], noise: f64) -> Self {
        let [a, b, c] = points.map(|point| point.as_dvec3());
        let normal = (b - a).cross(c - a);
        let base = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a)).sqrt();
        let is_thin = normal.length() <= base * noise.min(base / 256.0);
        Self {
            normal: normal.normalize_or_zero().as_vec3(),
            across: [Across::Ignored; 3],
            is_two_sided: false,
            is_thin,
        }
    }
}

/// One triangle's use of an edge.
struct Side {
    /// The lower vertex and the higher one.
    edge: u64,
    is_thin: bool,
    triangle: u32,
    side: u8,
    /// Whether it runs from the lower to the higher.
    ascends: bool,
}

/// The corners at the start and the end of a side.
pub(crate) fn ends<T: Copy>(corners: [T; 3], side: usize) -> [T; 2] {
    [corners[side], corners[(side + 1) % 3]]
}

fn sorted(mut corners: [u32; 3]) -> [u32; 3] {
    corners.sort_unstable();
    corners
}

fn longest_side(points: [Vec3; 3]) -> usize {
    let length = |side| ends(points, side).map(|end| end.as_dvec3());
    let [first, second, third] = [0, 1, 2].map(length).map(|[a, b]| a.distance_squared(b));
    if first >= second && first >= third { 0 } else { 1 + usize::from(third > second) }
}
