//! The A-buffer (Carpenter, "The A-buffer, an Antialiased Hidden Surface Method", 1984).
//!
//! Where a z-buffer keeps one surface, an A-buffer keeps a list of *fragments*: each is the part of one triangle in one
//! pixel, with a mask of the samples that it covers. Nothing is decided until all triangles are in, so their order does
//! not matter.
//!
//! ```text
//! pixel ─► glass 1111 ─► wall 0011 ─► glass 1100 ─► floor 1100
//! ```
//!
//! An opaque fragment clears its samples from the masks of everything behind it, and a fragment with an empty mask is
//! freed. At the end each sample takes the fragments that still have its bit, from far to near.

mod fragment;
mod lists;

use super::{Samples, Scratch, Tile, Visibility};
use crate::sort;
use crate::stage::{PixelMask, TILE_SIZE};
use fragment::Fragment;
use lists::Lists;

/// Keeps a list of fragments in each pixel, and blends them in the order of their depth at each sample.
///
/// Transparency is right however blended triangles are submitted, and wherever they cross. A cutout's holes are left
/// out of its masks.
///
/// It alone draws into a target with [32 samples](crate::Target::with_samples). Its masks then smooth the edges of
/// opaque and blended triangles and the lines where they cross, and a fragment is still shaded once.
///
/// ```
/// use rastrum::{Camera, Draw, Renderer, Target, Unlit, shapes, visibility::ABuffer};
/// let (ball, mut target) = (shapes::sphere(1.0, 32), Target::new(64, 64)?.with_samples(32)?);
/// let camera = Camera::fitted(ball.bounds(), 1.0);
/// Renderer::new().set_visibility(ABuffer::new()).render(&mut target, &camera, &[Draw::new(&ball, &Unlit)])?;
/// let levels = std::collections::BTreeSet::from_iter(target.rgba().iter().step_by(4));
/// assert!(levels.len() > 16);
/// # Ok::<(), rastrum::Error>(())
/// ```
///
/// # Memory
///
/// A pixel holds at most one opaque fragment for each sample and [`with_layers`](Self::with_layers) blended ones, of 24
/// bytes each, and a thread holds one tile of 4096 pixels: under 8 MB with the default of 64 layers. With 32 samples
/// there is room for eight times as many that lie side by side. Beyond that a pixel's farthest blended fragment is
/// dropped, and counted in [`Stats::fragments_dropped`](crate::Stats::fragments_dropped).
#[derive(Clone, Debug)]
pub struct ABuffer {
    layers: usize,
}

impl ABuffer {
    /// An A-buffer with room for 64 blended fragments in a pixel.
    pub fn new() -> Self {
        Self { layers: 64 }
    }

    /// Sets the most blended fragments in a pixel. It is at least 1.
    #[must_use]
    pub fn with_layers(self, layers: u16) -> Self {
        Self { layers: layers.max(1).into() }
    }
}

impl Default for ABuffer {
    fn default() -> Self {
        Self::new()
    }
}

#[derive(Default)]
struct Memory {
    lists: Lists,
    masks: Vec<PixelMask>,
    /// The blended fragments of one pixel.
    stack: Vec<Fragment>,
}

/// The rows that are handed over together, which are as many as a shader's packet has.
const BAND: usize = 4;

impl Visibility for ABuffer {
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, scratch: &mut Scratch) {
        let Memory { lists, masks, stack } = scratch.get();
        lists.clear();
        // With the opaque triangles first, no room is spent on glass that they hide.
        for primitive in tile.opaque().chain(tile.blended()) {
            masks.clear();
            samples.rasterize_masks(tile, primitive, masks);
            masks.iter().for_each(|&mask| lists.insert(tile, mask, self.layers));
        }
        samples.count_tests(lists.comparisons);
        samples.count_dropped(lists.dropped);

        let (width, height) = (tile.grid().width(), tile.grid().height());
        for top in (0..height).step_by(BAND) {
            masks.clear();
            for row in top..height.min(top + BAND) {
                for column in 0..width {
                    stack.clear();
                    for fragment in lists.list(row * TILE_SIZE + column) {
                        if fragment.is_opaque {
                            masks.push(PixelMask::new(fragment.primitive as usize, column, row, fragment.mask));
                        } else {
                            stack.push(*fragment);
                        }
                    }
                    peel(tile, [column, row], stack, masks);
                }
            }
            samples.fill_masks(tile, masks);
        }
    }

    fn shows_nearest(&self) -> bool {
        true
    }

    fn max_samples(&self) -> u32 {
        u32::BITS
    }
}

/// Moves a pixel's blended fragments to `masks`, from far to near at each sample, and at one depth as submitted.
///
/// A fragment gives up the samples at which it is in front of no other. Only those that cross need a second turn.
#[inline]
fn peel(tile: &Tile<'_>, pixel: [usize; 2], stack: &mut Vec<Fragment>, masks: &mut Vec<PixelMask>) {
    let turn = |fragment: &Fragment| (fragment.precedence(tile), fragment.primitive);
    sort::short(stack, |a, b| a.farthest.cmp(&b.farthest).then_with(|| turn(a).cmp(&turn(b))));
    while !stack.is_empty() {
        // The first `waiting` have samples left after this turn.
        let mut waiting = 0;
        for position in 0..stack.len() {
            let own = stack[position];
            let later = stack[position + 1..].iter().take_while(|other| other.farthest <= own.nearest);
            let others = stack[..waiting].iter().chain(later);
            let left =
                others.fold(0, |left, other| left | own.in_front_of(other, tile, pixel, || turn(&own) > turn(other)));
            if left != own.mask {
                masks.push(PixelMask::new(own.primitive as usize, pixel[0], pixel[1], own.mask & !left));
            }
            stack[waiting] = Fragment { mask: left, ..own };
            waiting += usize::from(left != 0);
        }
        stack.truncate(waiting);
    }
}
