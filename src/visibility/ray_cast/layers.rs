//! Gathers what the rays of a tile found into spans.

use super::sight::Sample;
use crate::sort;
use crate::stage::Span;
use crate::visibility::{Samples, Test, Tile};

/// Layer 0 holds the owners, layer 1 the farthest blended hit of each sample, layer 2 the next, and so on.
#[derive(Default)]
pub(super) struct Layers(Vec<Vec<Span>>);

impl Layers {
    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(Vec::clear);
    }

    /// Gives `sample` to `primitive` in one layer, by lengthening the latest span there if it can.
    pub fn add(&mut self, layer: usize, primitive: usize, Sample { column, row, index }: Sample) {
        if self.0.len() <= layer {
            self.0.resize_with(layer + 1, Vec::new);
        }
        let ending_at = |start, end| Span::new(primitive, start..end, row, index);
        match self.0[layer].last_mut() {
            Some(last) if *last == ending_at(last.columns().start, column) => {
                *last = ending_at(last.columns().start, column + 1);
            }
            _ => self.0[layer].push(ending_at(column, column + 1)),
        }
    }

    /// Draws the layers from the back. The rays have decided everything, so nothing is tested.
    pub fn fill(&mut self, tile: &Tile<'_>, samples: &mut Samples) {
        for spans in self.0.iter_mut().filter(|spans| !spans.is_empty()) {
            // No sample is in a layer twice, so the spans of each primitive may go together, to be shaded together.
            let place = |span: &Span| (span.primitive(), span.row(), span.sample(), span.columns().start);
            sort::short(spans, |a, b| place(a).cmp(&place(b)));
            samples.fill(tile, spans, Test::Always);
        }
    }
}
