//! How much of a frame is in memory at once.
//!
//! Every list that the stages fill is cut off by one of these. None depends on the number of threads, since the counts
//! in a frame's `Stats` show where the cuts were.

/// The batches that are planned and sorted together, of 24 bytes each.
pub(super) const BATCHES_PER_PLAN: usize = 1 << 16;

/// The primitives that a round could make if none were culled or clipped, of 68 bytes each.
///
/// Each further round makes the tiles store their owners and read them back, so smaller ones are slower.
pub(super) const PRIMITIVES_PER_ROUND: usize = 1 << 19;

/// The entries in the bins, of 12 bytes each. A round of large triangles takes several passes over the tiles.
pub(super) const BIN_ENTRIES_PER_PASS: usize = 1 << 20;

/// The opaque primitives that a thread loads at once, of 132 bytes each. A fuller tile takes several portions.
pub(super) const OPAQUE_PER_PORTION: usize = 1 << 14;

/// The same for blended primitives. Until it is blended, one that fills the tile takes 20 kB.
pub(super) const BLENDED_PER_PORTION: usize = 1 << 9;
