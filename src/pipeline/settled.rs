//! Z-buffers a frame's opaque primitives before the frame is complete, so that what follows can be tested against them.
//!
//! Each tile's depths and owners are put aside. A z-buffer strategy later picks up from there, so only tiles with
//! a few primitives are drawn twice.

use super::Stats;
use super::bins::Layout;
use super::tiles::{Binned, Worker, lock, share_out};
use crate::stage::TILE_SIZE;
use crate::target::{CELL, DepthPyramid};
use crate::visibility::{Samples, Snapshot, Test, Tile};
use std::sync::Mutex;

#[derive(Debug, Default)]
pub(super) struct Settled {
    /// Row by row. They count only once the pyramid is built.
    tiles: Vec<Mutex<Snapshot>>,
    pub pyramid: DepthPyramid,
}

impl Settled {
    /// The tiles so far, or none if nothing has been settled.
    pub fn tiles(&self) -> &[Mutex<Snapshot>] {
        if self.pyramid.is_empty() { &[] } else { &self.tiles }
    }

    /// Draws the primitives that are new since the last call, and builds the pyramid.
    pub fn advance(&mut self, binned: &Binned<'_>, workers: &mut [Worker]) -> Stats {
        let Layout { width, height, .. } = *binned.layout;
        let columns = binned.layout.columns();
        if self.pyramid.is_empty() {
            self.tiles.resize_with(columns * binned.layout.rows(), Default::default);
            self.tiles.iter().for_each(|tile| lock(tile).clear());
        }
        let stats = self.draw_new(binned, workers, |tile, samples, snapshot, _| samples.save(tile, snapshot));
        let across = (width as usize).div_ceil(CELL);
        self.pyramid.build(across, (height as usize).div_ceil(CELL), |cells| {
            for (band, tiles) in cells.chunks_mut(across * TILE_SIZE / CELL).zip(self.tiles.chunks(columns)) {
                for (column, tile) in tiles.iter().enumerate() {
                    for (row, floors) in band.chunks_mut(across).zip(lock(tile).floors()) {
                        row[column * floors.len()..].iter_mut().zip(floors).for_each(|(cell, floor)| *cell = *floor);
                    }
                }
            }
        });
        stats
    }

    /// The samples that the new primitives would own. Nothing is kept.
    pub fn count_owned(&self, binned: &Binned<'_>, workers: &mut [Worker]) -> u64 {
        let count = |tile: &Tile<'_>, samples: &mut Samples, snapshot: &mut Snapshot, stats: &mut Stats| {
            let owners = (0..tile.grid().samples()).flat_map(|sample| &samples.owners(sample)[..TILE_SIZE * TILE_SIZE]);
            stats.fragments_shaded +=
                owners.filter(|&&owner| (snapshot.primitives()..tile.len()).contains(&(owner as usize))).count() as u64;
        };
        self.draw_new(binned, workers, count).fragments_shaded
    }

    fn draw_new(
        &self,
        binned: &Binned<'_>,
        workers: &mut [Worker],
        finish: impl Fn(&Tile<'_>, &mut Samples, &mut Snapshot, &mut Stats) + Sync,
    ) -> Stats {
        let columns = binned.layout.columns();
        share_out(workers, self.tiles.len(), |worker, number| {
            let (column, row, mut snapshot) = (number % columns, number / columns, lock(&self.tiles[number]));
            if binned.count(column, row) > snapshot.primitives() {
                let tile =
                    binned.open(&mut worker.contents, &mut worker.samples, [column, row], Some(&snapshot), false);
                worker.samples.draw(&tile, tile.opaque(), Test::Nearer);
                worker.stats.add_samples(&worker.samples);
                finish(&tile, &mut worker.samples, &mut snapshot, &mut worker.stats);
            }
        })
    }
}
