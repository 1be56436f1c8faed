//! The choices in building a hierarchy.

/// How a [`Bvh`](super::Bvh) divides the boxes of a node between its children.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BvhSplit {
    /// In two equal halves along the axis on which their centres spread most. It is the quicker to build.
    LongestAxis,
    /// Where the surface area heuristic expects the fewest tests. It is the quicker to query.
    #[default]
    SurfaceArea,
}

/// How a [`Bvh`](super::Bvh) is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BvhOptions {
    pub(super) split: BvhSplit,
    pub(super) leaf_size: usize,
    pub(super) depth: usize,
}

impl BvhOptions {
    /// The most levels below the root.
    pub const MAX_DEPTH: usize = 64;

    /// Splits by surface area, down to leaves of four boxes or to [`MAX_DEPTH`](Self::MAX_DEPTH).
    pub const fn new() -> Self {
        Self { split: BvhSplit::SurfaceArea, leaf_size: 4, depth: Self::MAX_DEPTH }
    }

    /// Sets how nodes are split.
    #[must_use]
    pub fn with_split(self, split: BvhSplit) -> Self {
        Self { split, ..self }
    }

    /// Sets the most boxes in a leaf, which is at least one. Only a leaf at the depth limit holds more.
    #[must_use]
    pub fn with_max_leaf_size(self, boxes: usize) -> Self {
        Self { leaf_size: boxes.max(1), ..self }
    }

    /// Sets the most levels below the root, up to [`MAX_DEPTH`](Self::MAX_DEPTH).
    #[must_use]
    pub fn with_max_depth(self, levels: usize) -> Self {
        Self { depth: levels.min(Self::MAX_DEPTH), ..self }
    }
}

impl Default for BvhOptions {
    fn default() -> Self {
        Self::new()
    }
}
