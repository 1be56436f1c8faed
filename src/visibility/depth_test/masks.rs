//! Converts between coverage masks and spans.
//!
//! The buffers hold up to four samples of a pixel, and there a mask is only another form of spans. With 32 they hold
//! the pixels that one surface has whole. The other masks are kept as they are, until their colours are known.

use crate::shade::BLOCK_SIZE;
use crate::simd::{dispatch, lanes_of};
use crate::stage::{MAX_SAMPLES, PixelMask, Span, Spans, TILE_PIXELS, TILE_SIZE, scan_masks};
use crate::visibility::Tile;

#[derive(Debug, Default)]
pub(super) struct Masks {
    /// What lies over the owners and over what is blended, pixel by pixel and from back to front.
    pub partial: Vec<PixelMask>,
    /// The bits of the primitive at hand in each pixel. They are zero between calls, unless a stage has panicked.
    bits: Vec<u32>,
    is_dirty: bool,
    /// Each span of a band with its layer, and for each layer and sample the position here of the latest.
    layered: Vec<(usize, Span)>,
    latest: Vec<[usize; MAX_SAMPLES]>,
    spans: Spans,
}

impl Masks {
    /// Appends a mask for each pixel in which a primitive covers a sample.
    pub fn rasterize(&mut self, tile: &Tile<'_>, primitive: usize, masks: &mut Vec<PixelMask>) {
        if tile.grid().has_masks() && tile.has_standard_coverage() {
            let outline = tile.outline(primitive);
            return dispatch!(narrow(tile.drawing.simd), |simd| scan_masks(
                simd,
                primitive,
                outline,
                tile.grid(),
                masks
            ));
        }
        if tile.grid().mask_offsets().len() == 1 && tile.raster.is_standard() {
            self.spans.clear();
            tile.rasterize_group(&[primitive as u32], &mut self.spans);
            for span in self.spans.iter() {
                masks.extend(span.columns().map(|column| PixelMask::new(primitive, column, span.row(), 1)));
            }
            return;
        }
        if std::mem::replace(&mut self.is_dirty, true) {
            self.bits.clear();
        }
        self.bits.resize(TILE_PIXELS, 0);
        let first = masks.len();
        for (grid, first_bit) in tile.grid().parts().zip((0..).step_by(MAX_SAMPLES)) {
            self.spans.clear();
            Tile { grid, ..*tile }.rasterize_group(&[primitive as u32], &mut self.spans);
            for span in self.spans.iter().filter(|span| span.sample() < grid.samples()) {
                for column in span.columns() {
                    let bits = &mut self.bits[span.row() * TILE_SIZE + column];
                    if *bits == 0 {
                        masks.push(PixelMask::new(primitive, column, span.row(), 0));
                    }
                    *bits |= 1 << (first_bit + span.sample());
                }
            }
        }
        for mask in &mut masks[first..] {
            *mask = mask.with_bits(std::mem::take(&mut self.bits[mask.pixel()]));
        }
        self.is_dirty = false;
    }

    /// Takes the masks of the first band of rows off `masks`, and replaces `spans` by those of them that the buffers
    /// hold.
    ///
    /// The spans come layer by layer from the back. A primitive's samples in one pixel come together, to be shaded
    /// once.
    pub fn next_band(&mut self, tile: &Tile<'_>, masks: &mut &[PixelMask], spans: &mut Spans) {
        let band_of = |mask: &PixelMask| mask.row() / BLOCK_SIZE;
        let count = masks.iter().take_while(|mask| band_of(mask) == band_of(&masks[0])).count();
        self.layered.clear();
        self.latest.clear();
        for mut stack in masks.split_off(..count).unwrap_or_default().chunk_by(|a, b| a.pixel() == b.pixel()) {
            if tile.grid().has_masks() {
                let partial;
                (stack, partial) = stack.split_at(stack.iter().take_while(|mask| mask.bits() == u32::MAX).count());
                self.partial.extend(partial.iter().filter(|mask| mask.bits() != 0));
            }
            let (mut layer, mut taken) = (0, 0);
            for mask in stack {
                let bits = mask.bits() & !(u32::MAX << tile.grid().samples());
                if bits & taken != 0 {
                    layer += 1;
                    taken = 0;
                }
                taken |= bits;
                self.add_to_layer(layer, mask.with_bits(bits));
            }
        }
        self.layered.sort_unstable_by_key(|&(layer, span)| (layer, span.primitive()));
        spans.clear();
        self.layered.iter().for_each(|&(_, span)| spans.push(span));
    }

    fn add_to_layer(&mut self, layer: usize, mask: PixelMask) {
        self.latest.resize(self.latest.len().max(layer + 1), [usize::MAX; _]);
        let (primitive, column, row) = (mask.primitive(), mask.column(), mask.row());
        for sample in lanes_of(mask.bits().into()) {
            let latest = &mut self.latest[layer][sample];
            match self.layered.get_mut(*latest) {
                Some((_, span)) if (span.primitive(), span.columns().end, span.row()) == (primitive, column, row) => {
                    *span = span.with_columns(span.columns().start..column + 1);
                }
                _ => {
                    *latest = self.layered.len();
                    self.layered.push((layer, Span::new(primitive, column..column + 1, row, sample)));
                }
            }
        }
    }
}
