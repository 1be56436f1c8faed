//! Draws the tiles in parallel, each from its bins to the target.

use super::bins::{Bins, Layout};
use super::canvas::{Background, Canvas};
use super::renderer::Stages;
use super::{Stats, packets};
use crate::shade::{Drawing, Packet};
use crate::simd::dispatch;
use crate::stage::{PrimitiveList, TILE_SIZE};
use crate::target::{Band, Plane, Target};
use crate::visibility::{Samples, Scratch, Tile, TileContents};
use glam::Vec2;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The working memory of one thread. A tile lives here, in the cache, until it is finished.
#[derive(Debug, Default)]
pub(super) struct Worker {
    contents: TileContents,
    samples: Samples,
    scratch: Scratch,
    packets: Vec<Packet>,
    canvas: Canvas,
    stats: Stats,
}

/// What the tiles are drawn from.
pub(super) struct Binned<'a> {
    pub drawing: &'a Drawing<'a>,
    pub stages: &'a Stages,
    pub layout: &'a Layout,
    pub lists: &'a [PrimitiveList],
    pub bins: &'a [Bins],
}

impl Binned<'_> {
    pub fn draw(&self, workers: &mut [Worker], target: &mut Target, stats: &mut Stats) {
        let (background, overdraw) =
            (Background::new(self.drawing.simd, target.background()), target.has(Plane::Overdraw));
        // A lock for each row of tiles, held only to copy a finished tile out.
        let mut bands = target.bands(TILE_SIZE);
        let bands: [_; Target::MAX_SIZE as usize / TILE_SIZE] =
            std::array::from_fn(|_| Mutex::new(bands.next().unwrap_or_default()));

        // Threads take a few tiles of a row at a time, going down before across so that they rarely want the same lock.
        let (columns, rows) = (self.layout.columns(), self.layout.rows());
        let stretch = (columns * rows / (32 * workers.len())).clamp(1, 6);
        let next = AtomicUsize::new(0);
        workers.par_iter_mut().for_each(|worker| {
            worker.stats = Stats::default();
            loop {
                let item = next.fetch_add(1, Ordering::Relaxed);
                let (row, first) = (item % rows, item / rows * stretch);
                if first >= columns {
                    break;
                }
                self.draw_stretch(worker, first..columns.min(first + stretch), row, &bands[row], &background, overdraw);
            }
        });
        workers.iter().for_each(|worker| *stats += worker.stats);
    }

    fn draw_stretch(
        &self,
        worker: &mut Worker,
        columns: Range<usize>,
        row: usize,
        band: &Mutex<Band<'_>>,
        background: &Background,
        overdraw: bool,
    ) {
        let is_empty = |column: usize| self.bins.iter().all(|bins| bins.get(column, row).is_empty());
        let pixels =
            |tiles: Range<usize>| tiles.start * TILE_SIZE..(tiles.end * TILE_SIZE).min(self.layout.width as usize);
        let mut column = columns.start;
        while column < columns.end {
            let empty = (column..columns.end).take_while(|&column| is_empty(column)).count();
            if empty > 0 {
                dispatch!(self.drawing.simd, _simd => lock(band).clear(pixels(column..column + empty), background.encoded));
            } else {
                self.draw_tile(worker, column, row, background, overdraw);
                let (mut band, columns) = (lock(band), pixels(column..column + 1));
                dispatch!(self.drawing.simd, _simd => {
                    band.copy::<TILE_SIZE>(Plane::Color, columns.clone(), &worker.canvas.pixels);
                    band.copy::<TILE_SIZE>(Plane::Depth, columns.clone(), worker.samples.depths(0));
                    band.copy::<TILE_SIZE>(Plane::Overdraw, columns.clone(), worker.samples.overdraw());
                });
            }
            column += empty.max(1);
        }
    }

    fn draw_tile(&self, worker: &mut Worker, column: usize, row: usize, background: &Background, overdraw: bool) {
        let Worker { contents, samples, scratch, packets, canvas, stats } = worker;
        let (origin, grid) = (Vec2::new(column as f32, row as f32) * TILE_SIZE as f32, self.layout.grid(column, row));
        contents.load(
            self.drawing,
            origin,
            self.lists.iter().zip(self.bins).map(|(list, bins)| (list, bins.get(column, row))),
        );
        let tile = Tile { drawing: self.drawing, raster: &*self.stages.raster, contents, origin, grid };
        samples.clear(grid.samples(), overdraw);
        self.stages.visibility.resolve(&tile, samples, scratch);
        packets::collect(&tile, samples, packets);
        canvas.paint(&tile.surfaces(), [packets, samples.blended()], grid.samples(), background);

        let [tests, written] = samples.counts();
        stats.visibility_tests += tests;
        stats.samples_written += written;
        stats.fragments_dropped += samples.dropped;
        stats.splits += samples.splits;
        stats.fragments_shaded +=
            packets.iter().chain(samples.blended()).map(|packet| u64::from(packet.active().count_ones())).sum::<u64>();
    }
}

/// Pixels are plain data, so a panic in another thread leaves nothing to distrust.
fn lock<'a, 'b>(band: &'a Mutex<Band<'b>>) -> MutexGuard<'a, Band<'b>> {
    band.lock().unwrap_or_else(PoisonError::into_inner)
}
