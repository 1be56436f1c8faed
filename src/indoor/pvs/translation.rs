//! Stored sets whose cells are not today's.
//!
//! A file of version 1 may have been made when [`Cells::find`] knew only walls along the axes, and so be for the boxes
//! that those give. Both kinds of cell fill the same space. A cell sees no more than the boxes that it lies in, and
//! whatever a box holds is in the cells that it touches.

use super::sets::{Sets, encode};
use crate::indoor::extent::{Extent, has_point_inside};
use crate::indoor::{Cell, CellId, Cells};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Translation {
    /// For each cell, the boxes that it lies in.
    pub holders: Sets,
    /// For each box, the cells that it touches.
    pub parts: Sets,
    /// That of the cells.
    pub fingerprint: u64,
}

impl Translation {
    pub fn new(cells: &Cells, boxes: &Cells, fingerprint: u64) -> Self {
        let tolerance = cells.tolerance();
        let (mut holders, mut touched) = (Sets::default(), vec![Vec::new(); boxes.cells().len()]);
        for (cell, id) in cells.cells().iter().zip(0..) {
            let mut near = Vec::new();
            boxes.overlapping(&cell.bounds(), |CellId(other)| near.push(other));
            let bounds_of = |other: u32| boxes.cell(CellId(other)).bounds();
            near.retain(|&other| touches(cell, &Extent::of_box(&bounds_of(other)), tolerance));
            near.iter().for_each(|&other| touched[other as usize].push(id));
            // A room only touches the inside of its walls, which sees far more. A sliver may do no more than touch.
            let mut deep = near.clone();
            deep.retain(|&other| has_point_inside(&bounds_of(other), cell.sides(-f64::from(tolerance))));
            holders.push(&encode(if deep.is_empty() { &mut near } else { &mut deep }));
        }
        let mut parts = Sets::default();
        touched.iter_mut().for_each(|cells| parts.push(&encode(cells)));
        Self { holders, parts, fingerprint }
    }
}

fn touches(cell: &Cell, extent: &Extent, tolerance: f32) -> bool {
    extent.part_in(cell, tolerance).is_some_and(|part| part.exists())
}
