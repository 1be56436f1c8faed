//! Blurs an environment with the GGX lobe.
//!
//! Sampling the lobe at random would turn a small sun into speckles. Instead every pixel counts, as in Barnes and Hut's
//! method for gravity (1986): the pixels are gathered into a quadtree, and a cell that is small beside the width of the
//! lobe, or beside its distance from the lobe's middle, acts as one point at the centre of its light.

use super::octahedron;
use super::panorama::Panorama;
use crate::shade::hdr_map;
use crate::simd::{F32, LANES, SimdLevel, Vector, at_least, dispatch, prelude::*};
use glam::Vec3;

/// The largest cells are at this depth of the tree, and there are `4^depth` cells at a depth.
const TOP: usize = 4;
const LEAVES: usize = 8;
/// About how many radians the cells of one depth span, side by side.
const SPAN: f32 = 4.0;
/// A cell acts as a point from this many times its width on.
const CLEARANCE: f32 = 2.0;

#[derive(Clone, Copy, Default)]
struct Cell {
    /// The sum of colour times solid angle.
    light: Vec3,
    solid_angle: f32,
    /// The sum of the directions by their light, and in the end a unit vector.
    center: Vec3,
}

impl Cell {
    fn add(&mut self, other: &Self) {
        self.light += other.light;
        self.solid_angle += other.solid_angle;
        self.center += other.center;
    }
}

/// The cells at each depth from [`TOP`] on. The children of cell `n` are the four from `4 * n` on.
pub(super) struct Sources(Vec<Vec<Cell>>);

impl Sources {
    pub fn new(panorama: &Panorama) -> Self {
        /// Gives a black cell a centre.
        const FAINT: f32 = 1e-9;
        let spread: [usize; 1 << LEAVES] =
            std::array::from_fn(|value| (0..LEAVES).map(|bit| (value >> bit & 1) << (2 * bit)).sum());
        let mut leaves = vec![Cell::default(); 1 << (2 * LEAVES)];
        panorama.for_each_pixel(|direction, color, solid_angle| {
            let place = octahedron::coordinates_of(direction) * spread.len() as f32;
            let [x, y] = [place.x, place.y].map(|place| spread[(place as u32 as usize).min(spread.len() - 1)]);
            let light = color * solid_angle;
            leaves[x | y << 1].add(&Cell { light, solid_angle, center: direction * (light.element_sum() + FAINT) });
        });
        let mut depths = vec![leaves];
        for _ in TOP..LEAVES {
            let parent = |children: &[Cell]| {
                let mut sum = Cell::default();
                children.iter().for_each(|child| sum.add(child));
                sum
            };
            depths.insert(0, depths[0].chunks(4).map(parent).collect());
        }
        depths.iter_mut().flatten().for_each(|cell| cell.center = cell.center.normalize_or_zero());
        Self(depths)
    }

    /// Fills one row of a level that has this side.
    pub fn fill_row(&self, level: SimdLevel, roughness: f32, side: u32, row: u32, registers: &mut [[u32; LANES]]) {
        let mut waiting = Vec::new();
        dispatch!(narrow(level), |simd| for (register, words) in registers.iter_mut().enumerate() {
            let normals = octahedron::directions(simd, side, register, row);
            *words = hdr_map::encode(self.gather(normals, roughness * roughness, &mut waiting));
        });
    }

    /// The mean of the light under a lobe of width `alpha`, for a surface that is seen along each of `normals`.
    #[inline(always)]
    fn gather<S: Simd>(&self, normals: Vector<S, 3>, alpha: f32, waiting: &mut Vec<(usize, usize)>) -> Vector<S, 3> {
        let simd = normals[0].simd;
        let mut light = Vector::splat(simd, Vec3::ZERO);
        let mut total = F32::splat(simd, f32::MIN_POSITIVE);
        waiting.extend((0..self.0[0].len()).step_by(4).map(|first| (0, first)));
        while let Some((depth, first)) = waiting.pop() {
            let clearance = CLEARANCE * SPAN / (1 << (TOP + depth)) as f32;
            let is_leaf = TOP + depth == LEAVES;
            let too_near = if is_leaf { -1.0 } else { clearance * clearance - 4.0 * alpha * alpha };
            for (number, cell) in (first..).zip(&self.0[depth][first..first + 4]) {
                let offset = normals - Vector::splat(simd, cell.center);
                let squared = offset.dot(offset);
                if squared.simd_lt(too_near).any_true() {
                    waiting.push((depth + 1, 4 * number));
                    continue;
                }
                // A quarter of the squared chord is the squared sine of the halfway vector.
                let falloff = squared * (0.25 * (1.0 - alpha * alpha)) + alpha * alpha;
                let weight = at_least(1.0 - squared * 0.5, 0.0) / (falloff * falloff);
                light = light + Vector::splat(simd, cell.light) * weight;
                total += weight * cell.solid_angle;
            }
        }
        light * total.recip()
    }
}
