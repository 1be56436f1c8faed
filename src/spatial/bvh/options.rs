//! The choices in building a hierarchy.

/// The most levels below the root. It bounds every recursion.
pub(super) const MAX_DEPTH: usize = 64;

/// How a [`Bvh`](super::Bvh) divides the boxes of a node between its children.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BvhSplit {
    /// In two equal halves along the axis on which their centres spread most. It is the quicker to build.
    LongestAxis,
    /// Where the surface area heuristic expects the fewest tests. It is the quicker to query.
    #[default]
    SurfaceArea,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Options {
    pub split: BvhSplit,
    pub leaf_size: usize,
    pub depth: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { split: BvhSplit::default(), leaf_size: 4, depth: MAX_DEPTH }
    }
}
