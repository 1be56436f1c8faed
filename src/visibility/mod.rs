//! Deciding which triangle each sample shows.
//!
//! The classic algorithms come in two kinds, so [`Visibility`] has two hooks. Those of *object precision* put the
//! triangles in order once a frame, splitting where they must. Those of *image precision* choose an owner for each
//! sample once a tile. Either way nothing is shaded until the owners are known, so each visible pixel is shaded once.
//!
//! The built-in strategies use nothing that yours cannot.

mod abuffer;
mod bsp;
mod contents;
mod depth_sort;
mod depth_test;
mod open_samples;
mod order;
mod painter;
mod ray_cast;
mod scan_line;
mod scratch;
mod tile;
mod warnock;
mod zbuffer;

pub use abuffer::ABuffer;
pub use bsp::{Bsp, Traversal};
pub(crate) use contents::TileContents;
pub use depth_sort::DepthSort;
pub(crate) use depth_test::{FragmentList, MAX_FOLDED, Renumbering, SettledDepth, StrokeTest, StrokeTile, VACANT};
pub use depth_test::{Samples, Test};
pub use order::Order;
pub(crate) use order::{OrderMemory, Tally, Unordered};
pub use painter::Painter;
pub use ray_cast::RayCast;
pub use scan_line::ScanLine;
pub use scratch::Scratch;
use tile::TieKey;
pub use tile::Tile;
pub use warnock::Warnock;
pub use zbuffer::ZBuffer;

use crate::Result;
use crate::stage::MAX_SAMPLES;

/// A hidden-surface algorithm. Give one to [`Renderer::set_visibility`](crate::Renderer::set_visibility).
///
/// ```
/// use rastrum::visibility::{Samples, Scratch, Test, Tile, Visibility};
///
/// /// Whatever comes first stays.
/// struct FirstCome;
///
/// impl Visibility for FirstCome {
///     fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
///         samples.draw(tile, tile.opaque(), Test::Earlier);
///         samples.draw(tile, tile.blended(), Test::Always);
///     }
/// }
/// rastrum::Renderer::new().set_visibility(FirstCome);
/// ```
pub trait Visibility: Send + Sync {
    /// Once a frame, may give the primitives a new order. An error ends the frame before any pixel is written.
    ///
    /// The pipeline's own order is the opaque and cutout primitives roughly from near to far, then the blended draws
    /// from far to near by their centres, each with its triangles as the mesh lists them.
    fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
        let _ = order;
        Ok(())
    }

    /// Once for each tile that has primitives, in parallel, gives samples their owners and lists what is blended.
    ///
    /// `samples` starts empty, unless the strategy [`resumes`](Self::resumes). A panic here, as from a forged
    /// [`Span`](crate::stage::Span), reaches the caller of the frame and leaves the target partly drawn.
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, scratch: &mut Scratch);

    /// Whether a hidden surface can have no effect at all on the picture. Only then is anything culled by occlusion.
    fn shows_nearest(&self) -> bool {
        false
    }

    /// Whether the strategy can pick up from the z-buffer that [`Frame::settle`](crate::Frame::settle) has filled.
    ///
    /// If so `samples` may start with owners, and [`Tile::opaque`] then lists only the primitives that came since.
    fn resumes(&self) -> bool {
        false
    }

    /// Whether the strategy must be given all of a frame's primitives together. They are then held in memory, up to
    /// the renderer's [limit](crate::Renderer::set_memory_limit).
    ///
    /// Return `false` for a strategy that is a z-buffer at heart, and a frame's memory no longer grows with what it
    /// draws. [`order`](Self::order) is then never called, and the strategy [`resumes`](Self::resumes): the pipeline
    /// z-buffers small opaque points and lines, and the first opaque primitives of a large frame, by itself. A tile
    /// with many blended primitives comes to [`resolve`](Self::resolve) several times, with the next of them each time
    /// and its owners already shaded.
    fn needs_whole_frame(&self) -> bool {
        true
    }

    /// The most samples in a pixel of a target that the strategy can draw into.
    ///
    /// Return 32 if it hands over its result with [`Samples::fill_masks`]. Such a frame is always held whole.
    fn max_samples(&self) -> u32 {
        MAX_SAMPLES as u32
    }
}

impl<T: Visibility + ?Sized> Visibility for Box<T> {
    fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
        (**self).order(order)
    }

    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, scratch: &mut Scratch) {
        (**self).resolve(tile, samples, scratch);
    }

    fn shows_nearest(&self) -> bool {
        (**self).shows_nearest()
    }

    fn resumes(&self) -> bool {
        (**self).resumes()
    }

    fn needs_whole_frame(&self) -> bool {
        (**self).needs_whole_frame()
    }

    fn max_samples(&self) -> u32 {
        (**self).max_samples()
    }
}
