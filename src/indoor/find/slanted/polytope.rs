//! A cell while it is being cut: a convex solid that knows its faces.

use super::winding::{Winding, span};
use crate::geometry::Aabb;
use crate::indoor::Cell;
use crate::indoor::polygon::{rounded, sides};
use glam::{DMat3, DVec4};

#[derive(Debug)]
pub(super) struct Polytope {
    /// Each plane faces inwards.
    faces: Vec<(DVec4, Winding)>,
    bounds: Aabb,
}

impl Polytope {
    pub fn from_box(bounds: Aabb) -> Self {
        let planes = sides(&bounds);
        let face = |plane: DVec4| {
            let others = planes.into_iter().filter(|&other| other != plane);
            (plane, others.fold(Winding::on_plane(plane, &bounds), Winding::clip))
        };
        Self { faces: planes.map(face).into(), bounds }
    }

    fn from_faces(faces: Vec<(DVec4, Winding)>) -> Self {
        let bounds = faces.iter().fold(Aabb::EMPTY, |all, (_, face)| all.union(face.bounds(DMat3::IDENTITY)));
        Self { faces, bounds }
    }

    /// What it holds of a plane, if it reaches further than `thickness` to both sides of that.
    pub fn section(&self, plane: DVec4, thickness: f64) -> Option<Winding> {
        let [low, high] = span(self.faces.iter().flat_map(|(_, face)| &face.corners), plane);
        let clipped =
            || self.faces.iter().map(|face| face.0).fold(Winding::on_plane(plane, &self.bounds), Winding::clip);
        (low < -thickness && high > thickness).then(clipped).filter(|section| !section.is_empty())
    }

    /// The parts behind a plane and ahead of it.
    pub fn split(self, plane: DVec4, section: &Winding) -> [Self; 2] {
        let mut halves = [vec![(-plane, section.clone())], vec![(plane, section.clone())]];
        for (side, face) in self.faces {
            for (half, part) in halves.iter_mut().zip(face.split(plane)) {
                half.extend((!part.is_empty()).then_some((side, part)));
            }
        }
        halves.map(Self::from_faces)
    }

    pub fn to_cell(&self) -> Cell {
        Cell::new(self.faces.iter().map(|face| rounded(face.0)).collect(), self.bounds)
    }
}
