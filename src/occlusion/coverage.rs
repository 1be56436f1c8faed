//! A coverage buffer: a small depth buffer of its own, into which occluders are drawn conservatively.
//!
//! A cell takes a depth only if one sheet of an occluder covers all of it, and then takes the farthest depth that the
//! sheet has there. Nothing is sampled, so no slit can slip between cells, however large they are.

use super::Occlusion;
use super::sheets::Sheets;
use super::spans::{ColumnSpan, cell_range};
use crate::Draw;
use crate::geometry::{Aabb, Plane, View};

/// Draws simple occluders into a low-resolution buffer, and tests boxes against that. It needs no renderer.
///
/// It is conservative at any resolution. Triangles of one draw that share the positions of an edge cover it together.
/// Separate draws that only touch leave a seam one cell wide, so let them overlap.
///
/// It ignores occluders that are alpha-tested, blended or biased away from the eye, whose shader discards, or that come
/// from a [`Program`](crate::Program). It counts on the renderer's default stages.
///
/// ```
/// use rastrum::occlusion::{CoverageBuffer, Occlusion};
/// use rastrum::{Aabb, Camera, Draw, Unlit, glam::Vec3, shapes};
/// let view = Camera::perspective(1.0, 0.1, 100.0).look_at(Vec3::Z * 5.0, Vec3::ZERO).view(640, 480)?;
/// let mut buffer = CoverageBuffer::new().with_resolution(64, 48);
/// buffer.begin(&view, &[]);
/// buffer.add_occluder(&Draw::new(&shapes::cuboid(Vec3::splat(2.0)), &Unlit));
/// assert!(buffer.hides(&Aabb::new(Vec3::new(-1.0, -1.0, -4.0), Vec3::new(1.0, 1.0, -3.0))));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CoverageBuffer {
    sheets: Sheets,
    columns: usize,
    rows: usize,
    /// Column by column, a depth that every sample of the cell is at least as near as.
    cells: Vec<f32>,
    /// The depths of the span that is being drawn.
    span_depths: Vec<f32>,
}

impl CoverageBuffer {
    /// The most cells across, and the most down.
    pub const MAX_RESOLUTION: u32 = 4096;

    /// A buffer of 256 by 144 cells that hides nothing yet.
    pub fn new() -> Self {
        Self { sheets: Sheets::default(), columns: 256, rows: 144, cells: Vec::new(), span_depths: Vec::new() }
    }

    /// Sets the cells across and down the picture, each held between 1 and [`MAX_RESOLUTION`](Self::MAX_RESOLUTION).
    #[must_use]
    pub fn with_resolution(self, columns: u32, rows: u32) -> Self {
        let [columns, rows] = [columns, rows].map(|count| count.clamp(1, Self::MAX_RESOLUTION) as usize);
        Self { columns, rows, cells: vec![0.0; columns * rows], ..self }
    }

    /// Ignores occluders with more triangles than this. The default is 256.
    #[must_use]
    pub fn with_max_triangles(mut self, triangles: usize) -> Self {
        self.sheets.max_triangles = triangles;
        self
    }

    /// Ignores occluders whose screen bounds take less than this share of the picture. The default is 0.001.
    #[must_use]
    pub fn with_min_area(mut self, share: f32) -> Self {
        self.sheets.min_area = share;
        self
    }
}

impl Default for CoverageBuffer {
    fn default() -> Self {
        Self::new()
    }
}

impl Occlusion for CoverageBuffer {
    fn begin(&mut self, view: &View, clip_planes: &[Plane]) {
        self.sheets.begin(view, clip_planes);
        self.cells.clear();
        self.cells.resize(self.columns * self.rows, 0.0);
    }

    fn add_occluder(&mut self, occluder: &Draw<'_>) {
        let Self { sheets, columns, rows, cells, span_depths } = self;
        let Some(height) = sheets.view().map(|view| f64::from(view.height()) / *rows as f64) else { return };
        span_depths.resize(*rows, 0.0);
        sheets.for_each_span(occluder, *columns, |span| {
            draw_span(span, height, span_depths, &mut cells[span.column * *rows..][..*rows]);
        });
    }

    fn hides(&self, bounds: &Aabb) -> bool {
        let Some(view) = self.sheets.view() else { return false };
        let Some(bounds) = view.screen_bounds(bounds) else { return true };
        let min = bounds.min.as_dvec2();
        let max = bounds.max.as_dvec2();
        let nearest = bounds.nearest.0 as f32;
        let rows = cell_range(min.y, max.y, f64::from(view.height()) / self.rows as f64, self.rows);
        cell_range(min.x, max.x, f64::from(view.width()) / self.columns as f64, self.columns).all(|column| {
            // Without an early exit, a column is compared many cells at a time.
            self.cells[column * self.rows..][rows.clone()].iter().fold(true, |hidden, &cell| hidden & (cell > nearest))
        })
    }
}

/// Brings the cells of `column` that lie wholly inside the span forward to it. Each is `height` pixels high.
fn draw_span(span: &ColumnSpan<'_>, height: f64, depths: &mut [f32], column: &mut [f32]) {
    let (first, end) = ((span.top / height).ceil() as usize, column.len().min((span.bottom / height) as usize));
    if first >= end {
        return;
    }
    depths[first..end].fill(f32::MAX);
    for slice in span.slices() {
        let rows = cell_range(slice.top, slice.bottom, height, end);
        let (start, step) = (rows.start.max(first), slice.per_y * height);
        let at_start = (slice.at_zero + step * start as f64 + step.min(0.0)) as f32;
        let (step, farthest) = (step as f32, slice.farthest as f32);
        for (row, depth) in depths[start..rows.end.max(start)].iter_mut().enumerate() {
            *depth = depth.min((at_start + step * row as i32 as f32).max(farthest));
        }
    }
    for (cell, &depth) in column[first..end].iter_mut().zip(&depths[first..end]) {
        *cell = cell.max(depth);
    }
}
