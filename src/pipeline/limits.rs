//! How much of a frame is in memory at once.
//!
//! Every list that the stages fill is cut off by one of these. None depends on the number of threads, since the counts
//! in a frame's `Stats` show where the cuts were.

/// The batches that are planned and sorted together, of 24 bytes each.
pub(super) const BATCHES_PER_PLAN: usize = 1 << 16;

/// The primitives in a round, of 68 bytes each. Clipping can add to them.
///
/// A round that is not the last makes the tiles store their owners and read them back, so smaller ones are slower.
pub(super) const PRIMITIVES_PER_ROUND: usize = 3 << 17;

/// How many of its triangles a batch loses to culling is known only afterwards. So a round is filled in steps, each of
/// as many batches as would fit if they lost none. Every step adds lists that each tile must look into.
pub(super) const STEPS_PER_ROUND: usize = 4;

/// The bytes of packed strokes at which a round ends: about five million points, or two million lines.
///
/// A settled point takes six times its packed size, so smaller rounds would save little memory.
pub(super) const PACKED_BYTES_PER_ROUND: usize = 60 << 20;

/// As [`STEPS_PER_ROUND`], for the steps that make packed strokes. One that makes nothing else counts only here.
pub(super) const PACKED_STEPS_PER_ROUND: usize = 16;

/// The entries in the bins, of up to 16 bytes each. A round of large triangles takes several passes over the tiles.
pub(super) const BIN_ENTRIES_PER_PASS: usize = 1 << 20;

/// The opaque primitives that a thread loads at once, of 252 bytes each. A fuller tile takes several portions.
pub(super) const OPAQUE_PER_PORTION: usize = 1 << 14;

/// The same for blended primitives. Until it is blended, one that fills the tile takes 37 kB.
pub(super) const BLENDED_PER_PORTION: usize = 1 << 9;
