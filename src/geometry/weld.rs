//! Welding: giving one number to vertices that are in one place.

use super::Aabb;
use super::tolerance::{ROUNDING_MARGIN, WORLD_CORNER_MARGIN};
use crate::sort;
use glam::{DVec3, Vec3};
use std::collections::HashMap;

/// The side of a [`Welder`]'s cells, in tolerances. Most points are then far enough from a border to need one cell.
const CELL: f64 = 16.0;

/// How far apart two vertices in this box may be that were meant to be one. It allows for a file with six digits.
pub(super) fn vertex_noise(bounds: Aabb) -> f64 {
    if bounds.is_empty() {
        return 0.0;
    }
    let size = 2.0 * f64::from(bounds.half_size().max_element());
    let reach = f64::from(bounds.min.abs().max(bounds.max.abs()).max_element());
    // Far from the origin, the steps of `f32` can be as large as real features.
    2.0 * ROUNDING_MARGIN * size + (WORLD_CORNER_MARGIN * reach).min(1e-4 * size)
}

/// For each position, the number of the first that equals it. The two zeros are equal.
pub(crate) fn weld_equal(positions: &[Vec3]) -> Vec<u32> {
    let bits = |position: &Vec3| (*position + 0.0).to_array().map(f32::to_bits);
    let key = |(position, vertex)| sort::key_of_words(bits(position)) << 32 | vertex;
    let mut sorted = Vec::from_iter(positions.iter().zip(0u128..).map(key));
    sort::in_parallel(&mut sorted);
    let mut welded = vec![0; positions.len()];
    for equal in sorted.chunk_by(|a, b| a >> 32 == b >> 32) {
        equal.iter().for_each(|&key| welded[key as u32 as usize] = equal[0] as u32);
    }
    welded
}

/// Also joins those of the `loose` vertices that are within `tolerance`. Returns whether there were any.
pub(super) fn weld_loose(positions: &[Vec3], mut loose: Vec<u32>, tolerance: f64, welded: &mut [u32]) -> bool {
    loose.sort_unstable();
    loose.dedup();
    let mut welder = Welder::new(tolerance);
    let mut joined = Vec::from_iter(0..welded.len() as u32);
    for &vertex in &loose {
        joined[vertex as usize] = welder.weld(positions[vertex as usize].as_dvec3(), vertex);
    }
    welded.iter_mut().for_each(|vertex| *vertex = joined[*vertex as usize]);
    loose.iter().any(|&vertex| joined[vertex as usize] != vertex)
}

/// Finds earlier points near a new one, in a hashed grid.
pub(crate) struct Welder {
    tolerance: f64,
    /// The last of `points` in each cell.
    cells: HashMap<[i64; 3], usize>,
    points: Vec<Known>,
}

struct Known {
    point: DVec3,
    number: u32,
    earlier_in_cell: Option<usize>,
}

impl Welder {
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance: tolerance.max(f64::from(f32::MIN_POSITIVE)), cells: HashMap::new(), points: Vec::new() }
    }

    /// The number of an earlier point within the tolerance on every axis. If there is none, this one gets `number`.
    pub fn weld(&mut self, point: DVec3, number: u32) -> u32 {
        let [low, high] = [point - self.tolerance, point + self.tolerance].map(|corner| self.cell(corner));
        let range = |axis: usize| low[axis]..=high[axis];
        for cell in range(0).flat_map(|x| range(1).flat_map(move |y| range(2).map(move |z| [x, y, z]))) {
            let mut next = self.cells.get(&cell).copied();
            while let Some(known) = next.map(|place| &self.points[place]) {
                if known.point.abs_diff_eq(point, self.tolerance) {
                    return known.number;
                }
                next = known.earlier_in_cell;
            }
        }
        let earlier_in_cell = self.cells.insert(self.cell(point), self.points.len());
        self.points.push(Known { point, number, earlier_in_cell });
        number
    }

    /// Zero is in the middle of a cell, since many points have it as a coordinate.
    fn cell(&self, point: DVec3) -> [i64; 3] {
        (point / (CELL * self.tolerance) + 0.5).floor().to_array().map(|place| place as i64)
    }
}
