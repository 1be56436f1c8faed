//! The z-buffer (Catmull, 1974): every sample keeps the nearest surface drawn so far.
//!
//! This is the strategy. The test itself is in `depth_test/mod.rs`.

use super::{Samples, Scratch, Test, Tile, Visibility};

/// Tests the depth of every sample. It is the default, and the fastest.
///
/// The pipeline sorts triangles roughly from near to far, so most hidden samples fail the test and are never written.
/// Blended objects are drawn afterwards, from far to near by their centres, which is wrong where they overlap
/// themselves or pass through each other.
///
/// It draws a large frame in rounds, so its memory follows the size of the picture and not the number of triangles.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ZBuffer;

impl ZBuffer {
    /// A z-buffer.
    pub fn new() -> Self {
        Self
    }
}

impl Visibility for ZBuffer {
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
        samples.draw(tile, tile.opaque(), Test::Nearer);
        samples.draw(tile, tile.blended(), Test::Nearer);
    }

    fn shows_nearest(&self) -> bool {
        true
    }

    fn resumes(&self) -> bool {
        true
    }

    fn needs_whole_frame(&self) -> bool {
        false
    }
}
