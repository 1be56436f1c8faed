//! Shares out the tiles of a pass among the threads.

use super::owners::Owners;
use super::portion::Portion;
use super::settled::{SettledTile, Stores};
use super::target::TargetWriter;
use super::visibility::{begin, raster};
use super::worker::Worker;
use crate::parallel::{self, lock};
use crate::pipeline::Stats;
use crate::pipeline::context::FrameContext;
use crate::pipeline::geometry::Pass;
use crate::stage::{PagePool, TILE_SIZE, Tiling};
use crate::target::{CELL, DepthPyramid};
use crate::visibility::Visibility;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

/// A pass with no more tiles and primitives than these is over before another thread could wake up.
const FEW_TILES: usize = 12;
const FEW_PRIMITIVES: usize = 256;

/// A frame's tiles, and the workers that draw them.
#[derive(Debug, Default)]
pub(in crate::pipeline) struct Tiles {
    /// Row by row. No two threads ever want the same one.
    settled: Vec<Mutex<SettledTile>>,
    pages: PagePool,
    /// Empty until something has been settled.
    pyramid: DepthPyramid,
    workers: Vec<Worker>,
    /// Of all that the tiles hold.
    pub stats: Stats,
    /// The occlusion queries so far, in all frames.
    queries: u64,
}

impl Tiles {
    /// Starts a frame.
    pub fn begin(&mut self, tiling: &Tiling) {
        self.settled.resize_with(self.settled.len().max(tiling.tile_count()), Mutex::default);
        self.workers.resize_with(rayon::current_num_threads(), Worker::default);
        self.clear();
    }

    /// Forgets all that has been settled.
    pub fn clear(&mut self) {
        for tile in &mut self.settled {
            tile.get_mut().unwrap_or_else(PoisonError::into_inner).clear(&mut self.pages);
        }
        self.pyramid.clear();
        self.stats = Stats::default();
    }

    /// The depth of what has been settled.
    pub fn pyramid(&self) -> &DepthPyramid {
        &self.pyramid
    }

    /// Gives `draw` each portion of each tile. Those of one tile come in order, on one thread.
    ///
    /// The tiles only settle until the pass that has the last opaque primitives. From then on they need a `target`.
    pub fn for_each_portion(
        &mut self,
        context: &FrameContext<'_>,
        pass: &Pass<'_>,
        strategy: &dyn Visibility,
        target: Option<&TargetWriter<'_>>,
        draw: impl Fn(&Portion<'_, '_>, &mut Owners, &mut Worker) + Sync,
    ) {
        let Self { settled, pages, pyramid, workers, stats, .. } = self;
        let target = target.filter(|_| pass.ends_frame || pass.has_blended());
        let stores = match target {
            None => Stores::Depth,
            Some(_) if pass.ends_frame => Stores::Nothing,
            Some(_) => Stores::DepthAndColor,
        };
        let draw_tile = |worker: &mut Worker, tile: usize| {
            let mut whole = Portion::to_settle(context, pages, pass.bin(tile));
            if target.is_some() {
                whole = Portion { strategy, target, finishes_tile: pass.ends_frame, ..whole };
            }
            lock(&settled[tile]).visit(context, pass.bin(tile), stores, worker, |owners, worker| {
                whole.split().for_each(|portion| draw(&portion, owners, worker));
            });
        };
        if stores != Stores::Nothing && pyramid.is_empty() {
            let Tiling { width, height, .. } = context.tiling;
            pyramid.reset((width as usize).div_ceil(CELL), (height as usize).div_ceil(CELL));
        }

        match target {
            Some(target) if pass.ends_frame => {
                let any_settled = !pyramid.is_empty();
                let is_empty = |tile| pass.bin(tile).load() == 0 && !(any_settled && lock(&settled[tile]).is_settled);
                *stats += finish_all(workers, &context.tiling, target, is_empty, draw_tile);
            }
            Some(target) => {
                let [columns, rows] = target.tiles();
                *stats += visit_touched(workers, pass, |worker, tile| {
                    let [column, row] = context.tiling.place(tile);
                    if columns.contains(&column) && rows.contains(&row) {
                        draw_tile(worker, tile);
                    }
                });
            }
            None => {
                *stats += visit_touched(workers, pass, draw_tile);
                pyramid.update(pass.touched_tiles().iter().map(|&tile| {
                    let first_cell = context.tiling.place(tile as usize).map(|count| count * TILE_SIZE / CELL);
                    (first_cell, *lock(&settled[tile as usize]).depth.farthest())
                }));
            }
        }
    }

    /// Starts an occlusion query.
    pub fn begin_query(&mut self) {
        self.queries += 1;
    }

    /// How many samples a pass of the query would take that its earlier passes have not. The tiles stay as they are.
    ///
    /// It may stop counting once it has found `enough`.
    pub fn count_passing(&mut self, context: &FrameContext<'_>, pass: &Pass<'_>, enough: u64) -> u64 {
        let count = AtomicU64::new(0);
        let count_marks = |marks: &[u64]| marks.iter().map(|row| u64::from(row.count_ones())).sum::<u64>();
        visit_touched(&mut self.workers, pass, |worker, tile| {
            if count.load(Ordering::Relaxed) >= enough {
                return;
            }
            let settled = &mut *lock(&self.settled[tile]);
            let mut marks = std::mem::take(&mut settled.query_marks);
            if std::mem::replace(&mut settled.query, self.queries) != self.queries {
                marks.clear();
                marks.resize(context.tiling.samples as usize * TILE_SIZE, 0);
            }
            let before = count_marks(&marks);
            settled.visit(context, pass.bin(tile), Stores::Nothing, worker, |owners, worker| {
                for portion in Portion::to_settle(context, &self.pages, pass.bin(tile)).split() {
                    begin(&portion, owners, &mut worker.contents);
                    worker.samples.mark_passing(&raster(&portion, owners, &mut worker.contents), &mut marks);
                }
            });
            count.fetch_add(count_marks(&marks) - before, Ordering::Relaxed);
            settled.query_marks = marks;
        });
        count.into_inner()
    }
}

/// Visits the tiles that have primitives in this pass.
fn visit_touched(workers: &mut [Worker], pass: &Pass<'_>, visit: impl Fn(&mut Worker, usize) + Sync) -> Stats {
    let tiles = pass.touched_tiles();
    let primitives = || tiles.iter().map(|&tile| pass.bin(tile as usize).load()).sum::<usize>();
    let threads = if tiles.len() <= FEW_TILES && primitives() <= FEW_PRIMITIVES { 1 } else { workers.len() };
    share_out(&mut workers[..threads], tiles.len(), |worker, item| visit(worker, tiles[item] as usize))
}

/// Finishes every tile that the target takes: draws it, or clears it together with its empty neighbours.
fn finish_all(
    workers: &mut [Worker],
    tiling: &Tiling,
    target: &TargetWriter<'_>,
    is_empty: impl Fn(usize) -> bool + Sync,
    draw: impl Fn(&mut Worker, usize) + Sync,
) -> Stats {
    // Threads take a few tiles of a row at a time, going down before across so that they rarely want the same lock.
    let [columns, rows] = target.tiles();
    let stretch = (columns.len() * rows.len() / (32 * workers.len())).clamp(1, 6);
    // The last columns go one by one, so that the threads finish together.
    let stretches = (columns.len() / stretch).saturating_sub(1);
    let start_of = |step: usize| columns.start + step + step.min(stretches) * (stretch - 1);
    share_out(workers, (columns.len() - stretches * (stretch - 1)) * rows.len(), |worker, item| {
        let row = rows.start + item % rows.len();
        let mut column = start_of(item / rows.len());
        let end = start_of(item / rows.len() + 1);
        while column < end {
            let empty = (column..end).take_while(|column| is_empty(row * tiling.columns() + column)).count();
            if empty > 0 {
                target.clear(row, column..column + empty);
            } else {
                draw(worker, row * tiling.columns() + column);
            }
            column += empty.max(1);
        }
    })
}

/// Runs `work` on each of `count` items, which the workers take in order, and adds up what they count.
fn share_out(workers: &mut [Worker], count: usize, work: impl Fn(&mut Worker, usize) + Sync) -> Stats {
    let next = AtomicUsize::new(0);
    parallel::for_each(workers.iter_mut(), |worker| {
        worker.stats = Stats::default();
        let items = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        items.take_while(|&item| item < count).for_each(|item| work(worker, item));
    });
    workers.iter().map(|worker| worker.stats).fold(Stats::default(), Stats::plus)
}
