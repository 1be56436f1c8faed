//! Draws the tiles in parallel, each from its bins to the target.

use super::bins::{Bins, Layout};
use super::canvas::{Background, Canvas};
use super::chunks::Chunks;
use super::renderer::Stages;
use super::{Stats, packets};
use crate::shade::{Drawing, Packet};
use crate::simd::dispatch;
use crate::stage::{PrimitiveList, TILE_SIZE};
use crate::target::{Band, Plane, Target};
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
    packets: Vec<Packet>,
    canvas: Canvas,
    /// The objects and the triangles, if the target keeps them.
    ids: [Vec<u32>; 2],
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

/// What the last pass over the tiles needs besides.
struct Output<'a> {
    snapshots: &'a [Mutex<Snapshot>],
    background: Background,
    overdraw: bool,
    ids: bool,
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
        let first = snapshot.map_or(0, Snapshot::primitives);
        let chosen = self.lists.iter().zip(self.bins).map(|(list, bins)| (list, bins.get(column, row)));
        contents.load(self.drawing, origin, chosen, first);
        samples.reset(&grid, snapshot.filter(|_| first > 0), overdraw);
        Tile { drawing: self.drawing, raster: &*self.stages.raster, contents, origin, grid, first }
    }

    /// Finishes every tile. `snapshots` is empty, or has where each tile starts from.
    pub fn draw(&self, workers: &mut [Worker], snapshots: &[Mutex<Snapshot>], target: &mut Target) -> Stats {
        let background = Background::new(self.drawing.simd, target.background());
        let output =
            Output { snapshots, background, overdraw: target.has(Plane::Overdraw), ids: target.has(Plane::Object) };
        // A lock for each row of tiles, held only to copy a finished tile out.
        let mut bands = target.bands(TILE_SIZE);
        let bands: [_; Target::MAX_SIZE as usize / TILE_SIZE] =
            std::array::from_fn(|_| Mutex::new(bands.next().unwrap_or_default()));

        // Threads take a few tiles of a row at a time, going down before across so that they rarely want the same lock.
        let (columns, rows) = (self.layout.columns(), self.layout.rows());
        let stretch = (columns * rows / (32 * workers.len())).clamp(1, 6);
        share_out(workers, columns.div_ceil(stretch) * rows, |worker, item| {
            let (row, first) = (item % rows, item / rows * stretch);
            self.draw_stretch(worker, first..columns.min(first + stretch), row, &bands[row], &output);
        })
    }

    fn draw_stretch(
        &self,
        worker: &mut Worker,
        columns: Range<usize>,
        row: usize,
        band: &Mutex<Band<'_>>,
        output: &Output<'_>,
    ) {
        let pixels =
            |tiles: Range<usize>| tiles.start * TILE_SIZE..(tiles.end * TILE_SIZE).min(self.layout.width as usize);
        let mut column = columns.start;
        while column < columns.end {
            let empty = (column..columns.end).take_while(|&column| self.count(column, row) == 0).count();
            if empty > 0 {
                dispatch!(self.drawing.simd, _simd => lock(band).clear(pixels(column..column + empty), output.background.encoded));
            } else {
                self.draw_tile(worker, column, row, output);
                let (mut band, columns) = (lock(band), pixels(column..column + 1));
                let planes = [
                    (Plane::Color, &worker.canvas.pixels[..]),
                    (Plane::Depth, worker.samples.depths(0)),
                    (Plane::Overdraw, worker.samples.overdraw()),
                    (Plane::Object, &worker.ids[0]),
                    (Plane::Triangle, &worker.ids[1]),
                ];
                dispatch!(self.drawing.simd, _simd => for (plane, words) in planes {
                    band.copy::<TILE_SIZE>(plane, columns.clone(), words);
                });
            }
            column += empty.max(1);
        }
    }

    fn draw_tile(&self, worker: &mut Worker, column: usize, row: usize, output: &Output<'_>) {
        let Worker { contents, samples, scratch, packets, canvas, stats, ids } = worker;
        let snapshot = output.snapshots.get(row * self.layout.columns() + column).map(lock);
        let tile = self.open(contents, samples, [column, row], snapshot.as_deref(), output.overdraw);
        self.stages.visibility.resolve(&tile, samples, scratch);
        packets::collect(&tile, samples, packets);
        canvas.paint(&tile.surfaces(), [packets, samples.blended()], tile.grid().samples(), &output.background);
        if output.ids {
            find_ids(&tile, samples, ids);
        }
        stats.add_samples(samples);
        stats.fragments_shaded +=
            packets.iter().chain(samples.blended()).map(|packet| u64::from(packet.active().count_ones())).sum::<u64>();
    }
}

/// Each id is stored plus one, so that zero is empty.
fn find_ids(tile: &Tile<'_>, samples: &Samples, [objects, triangles]: &mut [Vec<u32>; 2]) {
    let owners =
        samples.owners(0)[..TILE_SIZE * TILE_SIZE].iter().map(|&owner| tile.surfaces().primitives.get(owner as usize));
    objects.clear();
    objects.extend(
        owners
            .clone()
            .map(|owner| owner.map_or(0, |owner| tile.drawing.placements[owner.draw()].object.0.wrapping_add(1))),
    );
    triangles.clear();
    triangles.extend(owners.map(|owner| owner.map_or(0, |owner| owner.triangle + 1)));
}

/// What is behind these locks is plain data, so a panic in another thread leaves nothing to distrust.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
