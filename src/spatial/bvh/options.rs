//! The choices in building a hierarchy.

use super::Bvh;

/// How a [`Bvh`] divides the boxes of a node between its children.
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
        Self { split: BvhSplit::default(), leaf_size: 4, depth: <Bvh>::MAX_DEPTH }
    }
}

impl Bvh {
    /// The most levels below the root, whatever the type of the ids.
    pub const MAX_DEPTH: usize = 64;
}

/// These apply from the next time that the hierarchy is built.
impl<Id> Bvh<Id> {
    /// Sets how nodes are split.
    #[must_use]
    pub fn with_split(mut self, split: BvhSplit) -> Self {
        self.options.split = split;
        self
    }

    /// Sets the most boxes in a leaf: four by default, and at least one. Only a leaf at the depth limit holds more.
    #[must_use]
    pub fn with_max_leaf_size(mut self, boxes: usize) -> Self {
        self.options.leaf_size = boxes.max(1);
        self
    }

    /// Sets the most levels below the root. The default, and the most, is [`Bvh::MAX_DEPTH`].
    #[must_use]
    pub fn with_max_depth(mut self, levels: usize) -> Self {
        self.options.depth = levels.min(<Bvh>::MAX_DEPTH);
        self
    }
}
