//! Where the cells end.
//!
//! Whether a shape lies wholly within a union of convex cells is slow to decide by subtracting them from it. So the
//! surface of the union is found once: each cell's faces, less the other cells. A connected shape then lies within the
//! cells if one point of it does, and it meets no patch of that surface.

use super::box_tree::box_tree;
use super::cell::Cell;
use super::polygon::{Polygon, grown, square_on};
use crate::geometry::{Aabb, ObjectId};
use crate::spatial::{Bvh, SpatialIndex};
use crate::{Error, Result};
use glam::{DVec3, DVec4};

/// The most pieces that one face may fall into.
const MAX_PIECES: usize = 1 << 14;

#[derive(Clone, Debug)]
pub(super) enum Envelope {
    /// The cells fill this box, and there is no wall outside it.
    Box(Aabb),
    /// Nothing is known about what lies beyond these.
    Patches(Patches),
}

#[derive(Clone, Debug)]
pub(super) struct Patches {
    corners: Vec<Vec<DVec3>>,
    tree: Bvh,
}

impl Envelope {
    /// The surface of the cells when each is grown by the tolerance, which closes the cracks between them.
    pub fn around(cells: &[Cell], tree: &Bvh, tolerance: f32) -> Result<Self> {
        let mut corners = Vec::new();
        let mut boxes = Vec::new();
        let mut others = Vec::new();
        for (position, cell) in cells.iter().enumerate() {
            for face in faces(cell.sides(tolerance.into()), grown(&cell.bounds(), tolerance)) {
                others.clear();
                tree.overlap(&grown(&face.bounds(), tolerance), &mut |ObjectId(other)| others.push(other as usize));
                let mut pieces = vec![face];
                for &other in others.iter().filter(|&&other| other != position) {
                    // Grown a little less, so that two faces in one plane do not remove each other.
                    pieces = subtract(pieces, cells[other].sides(0.875 * f64::from(tolerance)));
                    if pieces.len() > MAX_PIECES {
                        return Err(Error::limit("pieces that other cells cut one face into", MAX_PIECES as u64));
                    }
                }
                boxes.extend(pieces.iter().map(|piece| grown(&piece.bounds(), tolerance)));
                corners.extend(pieces.iter().map(|piece| piece.corners().to_vec()));
            }
        }
        Ok(Self::Patches(Patches { corners, tree: box_tree(boxes.into_iter())? }))
    }
}

impl Patches {
    /// Whether a patch meets the convex shape inside `planes`, which lies within `bounds`.
    pub fn meet(&self, bounds: &Aabb, planes: impl Iterator<Item = DVec4> + Clone) -> bool {
        let mut met = false;
        self.tree.overlap(bounds, &mut |ObjectId(patch)| {
            if !met {
                let mut patch = Polygon::new(self.corners[patch as usize].iter().copied());
                patch.clip_all(planes.clone());
                met = !patch.is_empty();
            }
        });
        met
    }
}

/// The faces of the convex shape inside `planes`, which lies within `bounds`.
pub(super) fn faces(planes: impl Iterator<Item = DVec4> + Clone, bounds: Aabb) -> impl Iterator<Item = Polygon> {
    let face = move |plane: DVec4, planes| {
        let mut face = Polygon::new(square_on(plane, &bounds));
        face.clip_all(Iterator::filter(planes, |other| *other != plane));
        face
    };
    planes.clone().map(move |plane| face(plane, planes.clone())).filter(|face| !face.is_empty())
}

/// What is left of `pieces` outside the convex shape inside `planes`.
fn subtract(pieces: Vec<Polygon>, planes: impl Iterator<Item = DVec4> + Clone) -> Vec<Polygon> {
    let mut left = Vec::new();
    for mut piece in pieces {
        let mut common = piece.clone();
        common.clip_all(planes.clone());
        if common.is_empty() {
            left.push(piece);
            continue;
        }
        for plane in planes.clone() {
            let mut outside = piece.clone();
            outside.clip(-plane);
            left.extend((!outside.is_empty()).then_some(outside));
            piece.clip(plane);
        }
    }
    left
}
