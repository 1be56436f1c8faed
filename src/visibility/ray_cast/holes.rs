//! Where rays pass through cutouts.
//!
//! Shaders work on many pixels at once. So the first ray of a row to hit a cutout has it tested along the whole row,
//! and the rays that follow look the answer up.

use super::sight::Sample;
use crate::stage::{Span, Spans};
use crate::visibility::{Samples, Tile};

#[derive(Default)]
pub(super) struct Holes {
    /// The latest row tested, for each of the tile's primitives.
    rows: Vec<RowMask>,
    kept: Spans,
}

#[derive(Clone, Copy, Default)]
struct RowMask {
    /// The row, and which sample of its pixels.
    place: Option<(usize, usize)>,
    /// A bit for each column that passes the alpha test.
    solid: u64,
}

impl Holes {
    pub fn clear(&mut self, tile: &Tile<'_>) {
        self.rows.clear();
        self.rows.resize(tile.len(), RowMask::default());
    }

    /// Whether `primitive` has a hole at `sample`.
    pub fn is_open(&mut self, tile: &Tile<'_>, primitive: usize, sample: Sample, samples: &mut Samples) -> bool {
        let (mask, place) = (&mut self.rows[primitive], Some((sample.row, sample.index)));
        if mask.place != place {
            let [columns, _] = tile.outline(primitive).bounds(tile.grid());
            let span =
                Span::new(primitive, sample.column..columns.end.max(sample.column + 1), sample.row, sample.index);
            self.kept.clear();
            samples.cut_out(tile, &[span], &mut self.kept);
            let solid = self.kept.iter().flat_map(Span::columns).fold(0, |solid, column| solid | 1 << column);
            *mask = RowMask { place, solid };
        }
        mask.solid >> sample.column & 1 == 0
    }
}
