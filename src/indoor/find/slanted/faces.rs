//! The convex faces of a mesh, in the mesh's own space.
//!
//! Of a flat patch only the rim matters: the edges that no two of its triangles walk in opposite directions. The plane
//! is cut along the rim's lines until no edge is left inside a piece, and the pieces that the rim winds round are kept.
//!
//! ```text
//!      ___________
//!     |   :   :   |
//!     | 1 :_2_: 3 |      A wall around a doorway, in any triangles, comes out as a few convex pieces.
//!     |___|   |___|
//! ```

use super::patches::{Patch, Patches, Surface};
use super::winding::{Side, Winding, fence, span};
use crate::geometry::MeshRef;
use crate::indoor::polygon::height;
use crate::{parallel, sort};
use glam::{DVec3, DVec4};
use std::collections::BTreeSet;

/// A mesh is a figure, and has no faces, if all but this share of its area is facets of curved surfaces.
const FLAT_SHARE: f64 = 0.1;
/// A patch whose rim has more corners is left in triangles, since cutting can take the square of their number.
const MAX_RIM: usize = 2048;

type Edge = [DVec3; 2];

#[derive(Clone, Debug)]
pub(super) struct Face {
    pub outline: Winding,
    /// The sides of a rectangle around its whole patch. A small piece of a large wall is no detail.
    pub sides: [DVec3; 2],
    /// Whether it only stands for a bit of a curved surface.
    pub is_facet: bool,
    /// Whether its patch lies across one of the mesh's axes.
    pub is_aligned: bool,
}

impl Face {
    pub fn length(&self) -> f64 {
        self.sides[0].length().max(self.sides[1].length())
    }
}

/// The faces of a mesh, the longest first.
pub(super) fn of_mesh(mesh: &MeshRef<'_>) -> Vec<Face> {
    let surface = Surface::new(mesh);
    let patches = surface.patches();
    let mut are_facets = vec![false; patches.list.len()];
    parallel::fill(&mut are_facets, 256, |patch| surface.is_facet(&patches, &patches.list[patch]));
    let patches_and_kinds = Vec::from_iter(patches.list.iter().zip(are_facets));
    let flat: f64 = patches_and_kinds.iter().filter(|(_, is_facet)| !is_facet).map(|(patch, _)| patch.area).sum();
    if flat < FLAT_SHARE * patches.list.iter().map(|patch| patch.area).sum::<f64>() {
        return Vec::new();
    }
    let mut faces = Vec::new();
    for (patch, is_facet) in patches_and_kinds {
        add_faces(&surface, &patches, patch, is_facet, &mut faces);
    }
    sort::by_key(&mut faces, |face| !sort::key_of_f64(face.length()));
    faces
}

fn add_faces(surface: &Surface<'_>, patches: &Patches, patch: &Patch, is_facet: bool, faces: &mut Vec<Face>) {
    let (members, thickness) = (&patches.members[patch.members.clone()], surface.thickness);
    let corners = Vec::from_iter(members.iter().flat_map(|&member| surface.corners(member)));
    let rim = rim(surface, members);
    let Some(rectangle) = longest(&rim).and_then(|edge| rectangle_around(&corners, patch.plane, edge)) else { return };
    let sides = [1, 3].map(|corner| rectangle.corners[corner] - rectangle.corners[0]);
    let is_aligned = DVec3::AXES.iter().any(|axis| {
        let [low, high] = span(&corners, axis.extend(0.0));
        high - low <= thickness / 2.0
    });
    // A patch can drift from its plane as it grows over a gentle curve.
    let is_flat = Side::of(&corners, patch.plane, thickness) == Side::On;
    let outlines = if members.len() > 1 && is_flat && rim.len() <= MAX_RIM {
        convex_pieces(rectangle, &rim, patch.plane.truncate(), thickness)
    } else {
        corners.chunks(3).map(|triangle| triangle.iter().copied().collect()).collect()
    };
    faces.extend(outlines.into_iter().map(|outline| Face { outline, sides, is_facet, is_aligned }));
}

fn longest(edges: &[Edge]) -> Option<Edge> {
    edges.iter().copied().max_by(|a, b| a[0].distance_squared(a[1]).total_cmp(&b[0].distance_squared(b[1])))
}

/// The rectangle in `plane` that holds `points`, and has a side along `edge`.
fn rectangle_around(points: &[DVec3], plane: DVec4, edge: Edge) -> Option<Winding> {
    let normal = plane.truncate();
    let up = fence(edge, normal)?.truncate();
    let across = up.cross(normal);
    let [[left, right], [bottom, top]] = [across, up].map(|axis| span(points, axis.extend(0.0)));
    let corners = [(left, bottom), (right, bottom), (right, top), (left, top)];
    Some(corners.into_iter().map(|(x, y)| across * x + up * y - normal * plane.w).collect())
}

/// The rim of some triangles, with each straight stretch as one edge.
fn rim(surface: &Surface<'_>, triangles: &[u32]) -> Vec<Edge> {
    let mut edges = Vec::from_iter(triangles.iter().flat_map(|&triangle| surface.edges(triangle)));
    let undirected = |&[from, to]: &[u32; 2]| [from.min(to), from.max(to)];
    sort::by_key(&mut edges, |&[from, to]| sort::key_of_words([from.min(to), from.max(to), from]));
    // Overlapping triangles can leave an edge twice, so each has a number.
    let mut left = BTreeSet::new();
    for equal in edges.chunk_by(|a, b| undirected(a) == undirected(b)) {
        let rising = equal.partition_point(|[from, to]| from < to);
        let cancelled = rising.min(equal.len() - rising);
        left.extend(equal[cancelled..equal.len() - cancelled].iter().copied().zip(0usize..));
    }
    let mut rim = Vec::new();
    while let Some(([first, mut at], _)) = left.pop_first() {
        let mut ring = vec![surface.position(first)];
        while let Some(&next) = left.range(([at, 0], 0)..).next().filter(|_| at != first) {
            left.remove(&next);
            ring.push(surface.position(at));
            at = next.0[1];
        }
        straighten(ring, surface.thickness / 2.0, &mut rim);
    }
    rim
}

/// Adds edges that follow a closed ring to within `reach` (Douglas and Peucker, 1973).
fn straighten(mut ring: Vec<DVec3>, reach: f64, edges: &mut Vec<Edge>) {
    let farthest = |points: &[DVec3]| {
        let (from, way) = (points[0], points[points.len() - 1] - points[0]);
        let nearest =
            |point: DVec3| way * ((point - from).dot(way) / way.dot(way).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let distances = points.iter().map(|&point| (point - from).distance(nearest(point))).enumerate();
        distances.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, distance)| distance > reach).map(|(at, _)| at)
    };
    // The point that is farthest from any other is a true corner, so the ring starts there.
    ring.push(ring[0]);
    let Some(corner) = farthest(&ring) else { return };
    ring.pop();
    ring.rotate_left(corner);
    ring.push(ring[0]);
    let mut stretches = vec![&ring[..]];
    while let Some(stretch) = stretches.pop() {
        match farthest(stretch).filter(|&at| 0 < at && at + 1 < stretch.len()) {
            Some(at) => stretches.extend([&stretch[..=at], &stretch[at..]]),
            None => edges.push([stretch[0], stretch[stretch.len() - 1]]),
        }
    }
}

/// The parts of `whole` that `rim` winds round.
fn convex_pieces(whole: Winding, rim: &[Edge], normal: DVec3, thickness: f64) -> Vec<Winding> {
    let (mut pieces, mut pending) = (Vec::new(), vec![(whole, rim.to_vec())]);
    while let Some((piece, edges)) = pending.pop() {
        let Some((chosen, line)) = longest(&edges).and_then(|edge| Some((edge, fence(edge, normal)?))) else {
            if !piece.is_sliver(thickness / 2.0) && winding_number(rim, piece.center(), normal) > 0 {
                pieces.push(piece.tidied(thickness));
            }
            continue;
        };
        let [mut behind, mut ahead] = [Vec::new(), Vec::new()];
        for [from, to] in edges.into_iter().filter(|&edge| edge != chosen) {
            match Side::of(&[from, to], line, thickness / 2.0) {
                Side::On => {}
                Side::Behind => behind.push([from, to]),
                Side::Ahead => ahead.push([from, to]),
                Side::Both => {
                    let (start, end) = (height(line, from), height(line, to));
                    let middle = from + (to - from) * (start / (start - end));
                    let [first, second] =
                        if start < 0.0 { [&mut behind, &mut ahead] } else { [&mut ahead, &mut behind] };
                    first.push([from, middle]);
                    second.push([middle, to]);
                }
            }
        }
        pending.extend(piece.split(line).into_iter().zip([behind, ahead]).filter(|(piece, _)| !piece.is_empty()));
    }
    pieces
}

/// How often `rim` goes round `point`, counter-clockwise as seen from where `normal` points.
fn winding_number(rim: &[Edge], point: DVec3, normal: DVec3) -> i32 {
    let up = normal.any_orthonormal_vector();
    let crossing = |edge: &Edge| {
        let [from, to] = edge.map(|end| end - point);
        let turn = from.cross(to).dot(normal);
        match [from, to].map(|end| end.dot(up) > 0.0) {
            [false, true] => i32::from(turn > 0.0),
            [true, false] => -i32::from(turn < 0.0),
            _ => 0,
        }
    };
    rim.iter().map(crossing).sum()
}
