//! What each stage of a frame did.

use std::fmt;
use std::ops::AddAssign;

macro_rules! stats {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// Counts from one frame. They are the same at every thread count and instruction set.
        ///
        /// Each submitted triangle is counted once more, as `non_finite`, `outside`, `occluded`, `face_culled`,
        /// `too_small` or `rasterized`. `Display` prints a `name=value` line for each count.
        ///
        /// A line or a point counts as one triangle, and so do the three edges of a triangle in a wireframe. With
        /// [hidden lines](crate::Style::HiddenLines) or [feature edges](crate::Style::Edges) its face counts as
        /// another, and a triangle without a feature edge as `face_culled`.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Stats {
            $($(#[$doc])* pub $name: u64,)*
        }

        impl AddAssign for Stats {
            fn add_assign(&mut self, other: Self) {
                $(self.$name += other.$name;)*
            }
        }

        impl fmt::Display for Stats {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                $(writeln!(f, "{}={}", stringify!($name), self.$name)?;)*
                Ok(())
            }
        }
    };
}

stats! {
    /// The draws given to the pipeline.
    objects_submitted,
    /// The triangles of those draws.
    triangles_submitted,
    /// Skipped because a corner is NaN or infinite.
    triangles_non_finite,
    /// Dropped because they are outside the view or a clip plane.
    triangles_outside,
    /// Dropped in whole clusters, because what was drawn earlier in the frame hides them.
    triangles_occluded,
    /// Dropped by the side that they show.
    triangles_face_culled,
    /// Dropped because they have no area, or are too small to cover a sample.
    triangles_too_small,
    /// Passed on to the tiles.
    triangles_rasterized,
    /// Those of the rasterized triangles that went through the clipper.
    triangles_clipped,
    /// The comparisons that the visibility strategy made: for a z-buffer, one per sample drawn.
    visibility_tests,
    /// The times that the strategy split a triangle, a span or an area.
    splits,
    /// The draws that the strategy could not order and left to a z-buffer: for a BSP tree, those that are not in it.
    fallback_draws,
    /// The times that a sample got an owner or was blended over. Divided by the samples covered, it is the overdraw.
    samples_written,
    /// The fragments that the strategy had no room for. The picture lacks them.
    fragments_dropped,
    /// The times that a shader coloured a pixel.
    fragments_shaded,
}

impl Stats {
    pub(super) fn plus(mut self, other: Self) -> Self {
        self += other;
        self
    }
}
