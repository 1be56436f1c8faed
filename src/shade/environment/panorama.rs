//! An equirectangular picture, at a size that suits prefiltering.

use crate::geometry::{atan2, sin_cos};
use crate::parallel;
use crate::simd::{F32, LANES, Vector, prelude::*};
use glam::{Vec2, Vec3};
use std::f32::consts::{PI, TAU};

/// Below this, its pixels would show as points in a fairly smooth surface.
const SMALLEST: [u32; 2] = [512, 256];
const LARGEST: [u32; 2] = [4096, 2048];

pub(super) struct Panorama {
    size: [u32; 2],
    /// Finite, and not negative.
    colors: Vec<Vec3>,
}

/// The sine and the cosine of the angle of each column from +X, or of each row from +Y.
fn angles(count: u32, start: f32, whole: f32) -> Vec<Vec2> {
    let angle = |i: u32| sin_cos((start + whole * (i as f32 + 0.5) / count as f32).into());
    (0..count).map(angle).map(|(sin, cos)| Vec2::new(sin as f32, cos as f32)).collect()
}

fn direction(column: Vec2, row: Vec2) -> Vec3 {
    Vec3::new(column.y * row.x, row.y, column.x * row.x)
}

/// The colour at a point that is given in pixels. Columns wrap around.
#[inline(always)]
fn bilinear([width, height]: [u32; 2], point: Vec2, color: impl Fn(usize) -> Vec3) -> Vec3 {
    let (x, y) = (point.x + 0.5, (point.y - 0.5).max(0.0));
    let (right, top) = ((x as u32).min(width), (y as u32).min(height - 1));
    let columns = [if right == 0 { width } else { right } - 1, if right == width { 0 } else { right }];
    let at = |row: u32, side: usize| color(row as usize * width as usize + columns[side] as usize);
    let (bottom, share) = ((top + 1).min(height - 1), x - right as f32);
    at(top, 0).lerp(at(top, 1), share).lerp(at(bottom, 0).lerp(at(bottom, 1), share), y - top as f32)
}

impl Panorama {
    pub fn size_for(width: u32, height: u32) -> [u32; 2] {
        [width.clamp(SMALLEST[0], LARGEST[0]), height.clamp(SMALLEST[1], LARGEST[1])]
    }

    pub fn new(width: u32, height: u32, colors: &[[f32; 3]]) -> Self {
        let color = |i: usize| Vec3::from(colors[i].map(|value| if value > 0.0 { value.min(1e30) } else { 0.0 }));
        let size = Self::size_for(width, height);
        if size == [width, height] {
            return Self { size, colors: (0..colors.len()).map(color).collect() };
        }
        // A new pixel is the mean of points that are no farther apart than the old pixels.
        let [across, down] = [width.div_ceil(size[0]), height.div_ceil(size[1])];
        let step = Vec2::new(width as f32 / (size[0] * across) as f32, height as f32 / (size[1] * down) as f32);
        Self::from_pixels(size, &|x, y| {
            let point = |i: u32| Vec2::new((x * across + i % across) as f32, (y * down + i / across) as f32) + 0.5;
            let sum: Vec3 = (0..across * down).map(|i| bilinear([width, height], point(i) * step, color)).sum();
            sum / (across * down) as f32
        })
    }

    /// A small one, from the colour in each direction.
    pub fn from_directions(color: fn(Vec3) -> Vec3) -> Self {
        let (columns, rows) = (angles(SMALLEST[0], -PI, TAU), angles(SMALLEST[1], 0.0, PI));
        Self::from_pixels(SMALLEST, &|x, y| color(direction(columns[x as usize], rows[y as usize])))
    }

    fn from_pixels(size @ [width, height]: [u32; 2], color: &(dyn Fn(u32, u32) -> Vec3 + Sync)) -> Self {
        let mut colors = vec![Vec3::ZERO; (width * height) as usize];
        parallel::for_each(colors.chunks_mut(width as usize).enumerate(), |(y, row)| {
            row.iter_mut().zip(0..).for_each(|(pixel, x)| *pixel = color(x, y as u32));
        });
        Self { size, colors }
    }

    pub fn height(&self) -> u32 {
        self.size[1]
    }

    /// Makes `peak` its brightest value, and returns the factor that undoes that.
    pub fn scale_to(&mut self, peak: f32) -> f32 {
        let old = self.colors.iter().fold(Vec3::splat(1e-30), |most, &color| most.max(color)).max_element();
        self.colors.iter_mut().for_each(|color| *color *= peak / old);
        old / peak
    }

    #[inline(always)]
    pub fn towards<S: Simd>(&self, Vector([x, y, z]): Vector<S, 3>) -> Vector<S, 3> {
        let (simd, [width, height], aside) = (x.simd, self.size.map(|side| side as f32), (x * x + z * z).sqrt());
        let columns = F32::from_fn(
            simd,
            #[inline(always)]
            |lane| atan2(z[lane], x[lane]),
        ) * (width / TAU)
            + width / 2.0;
        let rows = F32::from_fn(
            simd,
            #[inline(always)]
            |lane| atan2(aside[lane], y[lane]),
        ) * (height / PI);
        let mut colors = [[0.0; LANES]; 3];
        for (lane, (&column, &row)) in columns.iter().zip(rows.iter()).enumerate() {
            let color = bilinear(self.size, Vec2::new(column, row), |i| self.colors[i]);
            [colors[0][lane], colors[1][lane], colors[2][lane]] = color.to_array();
        }
        Vector([F32::load_array(simd, colors[0]), F32::load_array(simd, colors[1]), F32::load_array(simd, colors[2])])
    }

    /// Gives `visit` the direction and the colour of each pixel, and its solid angle up to a common factor.
    pub fn for_each_pixel(&self, mut visit: impl FnMut(Vec3, Vec3, f32)) {
        let columns = angles(self.size[0], -PI, TAU);
        for (colors, row) in self.colors.chunks(columns.len()).zip(angles(self.size[1], 0.0, PI)) {
            colors.iter().zip(&columns).for_each(|(&color, &column)| visit(direction(column, row), color, row.x));
        }
    }
}
