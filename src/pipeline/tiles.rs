//! Draws the tiles in parallel, each from its bins to the target.

use super::Stats;
use super::bins::{Bins, Layout};
use super::canvas::Canvas;
use super::chunks::Chunks;
use super::output::{Extras, Output};
use super::packets::Packets;
use super::renderer::Stages;
use crate::shade::Drawing;
use crate::stage::{PrimitiveList, TILE_SIZE};
use crate::target::{Band, Buffers, Keep, Target};
use crate::visibility::{Samples, Scratch, Snapshot, Tile, TileContents};
use glam::Vec2;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The working memory of one thread. A tile lives here, in the cache, until it is finished.
#[derive(Debug, Default)]
pub(super) struct Worker {
    pub contents: TileContents,
    pub samples: Samples,
    pub stats: Stats,
    scratch: Scratch,
    packets: Packets,
    canvas: Canvas,
    extras: Extras,
}

/// Runs `work` on each of `count` items, which the workers take in order, and adds up what they count.
pub(super) fn share_out(workers: &mut [Worker], count: usize, work: impl Fn(&mut Worker, usize) + Sync) -> Stats {
    let next = AtomicUsize::new(0);
    workers.par_iter_mut().for_each(|worker| {
        worker.stats = Stats::default();
        let items = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        items.take_while(|&item| item < count).for_each(|item| work(worker, item));
    });
    let mut stats = Stats::default();
    workers.iter().for_each(|worker| stats += worker.stats);
    stats
}

/// What the tiles are drawn from.
pub(super) struct Binned<'a> {
    drawing: &'a Drawing<'a>,
    stages: &'a Stages,
    pub layout: &'a Layout,
    pub lists: &'a [PrimitiveList],
    pub bins: &'a [Bins],
}

impl<'a> Binned<'a> {
    pub fn new(drawing: &'a Drawing<'a>, stages: &'a Stages, layout: &'a Layout, chunks: &'a Chunks) -> Self {
        Self { drawing, stages, layout, lists: chunks.lists(), bins: chunks.bins() }
    }

    /// The number of primitives in a tile.
    pub fn count(&self, column: usize, row: usize) -> usize {
        self.bins.iter().map(|bins| bins.get(column, row).len()).sum()
    }

    /// Loads a tile's primitives, and starts its samples empty or as a snapshot left them.
    pub fn open<'b>(
        &'b self,
        contents: &'b mut TileContents,
        samples: &mut Samples,
        [column, row]: [usize; 2],
        snapshot: Option<&Snapshot>,
        overdraw: bool,
    ) -> Tile<'b> {
        let (origin, grid) = (Vec2::new(column as f32, row as f32) * TILE_SIZE as f32, self.layout.grid(column, row));
        let first = snapshot.map_or(0, Snapshot::kept);
        let chosen = self.lists.iter().zip(self.bins).map(|(list, bins)| (list, bins.get(column, row)));
        contents.load(self.drawing, (origin, &grid), chosen, first);
        samples.reset(&grid, snapshot, overdraw);
        Tile { drawing: self.drawing, raster: &*self.stages.raster, contents, origin, grid, first }
    }

    /// Finishes every tile that the target takes. `snapshots` is empty, or has where each tile starts from.
    pub fn draw(&self, workers: &mut [Worker], snapshots: &[Mutex<Snapshot>], target: Buffers<'_>) -> Stats {
        let (output, region) = (Output::new(self.drawing.simd, &target), target.settings.region());
        // A lock for each row of tiles, held only to copy a tile in or out.
        let mut bands = target.bands();
        let bands: [_; Target::MAX_SIZE as usize / TILE_SIZE] =
            std::array::from_fn(|_| Mutex::new(bands.next().unwrap_or_default()));

        // Threads take a few tiles of a row at a time, going down before across so that they rarely want the same lock.
        let [columns, rows] = region.clone().map(|pixels| pixels.start / TILE_SIZE..pixels.end.div_ceil(TILE_SIZE));
        let stretch = (columns.len() * rows.len() / (32 * workers.len())).clamp(1, 6);
        let pixels = |column: usize| (column * TILE_SIZE).clamp(region[0].start, region[0].end);
        share_out(workers, columns.len().div_ceil(stretch) * rows.len(), |worker, item| {
            let (band, row) = (&bands[item % rows.len()], rows.start + item % rows.len());
            let mut column = columns.start + item / rows.len() * stretch;
            let end = columns.end.min(column + stretch);
            while column < end {
                let empty = (column..end).take_while(|&column| self.count(column, row) == 0).count();
                let drawn = pixels(column)..pixels(column + empty.max(1));
                if empty > 0 {
                    output.clear(&mut lock(band), drawn);
                } else {
                    let snapshot = snapshots.get(row * self.layout.columns() + column).map(lock);
                    self.draw_tile(worker, [column, row], snapshot.as_deref(), &output, (band, drawn));
                }
                column += empty.max(1);
            }
        })
    }

    fn draw_tile(
        &self,
        worker: &mut Worker,
        place: [usize; 2],
        snapshot: Option<&Snapshot>,
        output: &Output,
        (band, columns): (&Mutex<Band<'_, TILE_SIZE>>, Range<usize>),
    ) {
        let Worker { contents, samples, scratch, packets, canvas, stats, extras } = worker;
        let tile = self.open(contents, samples, place, snapshot, output.overdraw);
        self.stages.visibility.resolve(&tile, samples, scratch);
        if output.keep != Keep::Nothing {
            output.read(&mut lock(band), columns.clone(), canvas, extras);
        }
        if output.keep == Keep::ColorAndDepth {
            samples.yield_to(&tile, &extras.kept_depths);
        }
        if output.colors || output.normals {
            packets.collect(&tile, samples);
        }
        if output.colors {
            let layers = [&packets.list, samples.blended()];
            stats.fragments_shaded += canvas.paint(&tile.surfaces(), layers, tile.grid().samples(), &output.background);
        }
        if output.normals {
            extras.find_normals(&tile, &packets.list);
        }
        output.write(&mut lock(band), columns, (&tile, samples, canvas), extras);
        stats.add_samples(samples);
    }
}

/// What is behind these locks is plain data, so a panic in another thread leaves nothing to distrust.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
