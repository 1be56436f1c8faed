//! Primitives in drawing order, as the geometry stages hand them to the tiles.

use super::{Corner, CutLine, Primitive, TileRange};
use std::ops::Range;

/// What a clipped or cut primitive needs beyond its own corners.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    /// If the clipper has cut it, a position in `PrimitiveList::sources`.
    source: Option<u32>,
    /// A range of `PrimitiveList::cuts`.
    pub cuts: Range<usize>,
    /// The first column and row of the pixels that the cuts leave, and those after the last.
    pub pixels: [[u16; 2]; 2],
}

/// Threads fill neighbouring lists, so each has cache lines of its own.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(crate) struct PrimitiveList {
    pub primitives: Vec<Primitive>,
    /// The tiles under each primitive's bounds.
    pub tiles: Vec<TileRange>,
    pub pieces: Vec<Piece>,
    /// The corners of whole triangles, from which their pieces are shaded. They may be behind the eye.
    sources: Vec<[Corner; 3]>,
    pub cuts: Vec<CutLine>,
    /// An upper bound on the entries that binning the list makes: one for each tile that a primitive touches.
    pub bin_entries: usize,
}

impl PrimitiveList {
    /// The most that an entry takes while it is sorted into its bin.
    const BIN_ENTRY_BYTES: u64 = 16;

    pub fn clear(&mut self) {
        self.primitives.clear();
        self.tiles.clear();
        self.pieces.clear();
        self.sources.clear();
        self.cuts.clear();
        self.bin_entries = 0;
    }

    #[inline(always)]
    pub fn push(&mut self, primitive: Primitive, tiles: TileRange) {
        self.bin_entries = self.bin_entries.saturating_add(tiles.most_touched(&primitive.corners));
        self.primitives.push(primitive);
        self.tiles.push(tiles);
    }

    /// Adds what the clipper has left of the triangle `source`.
    pub fn push_clipped(&mut self, primitive: Primitive, tiles: TileRange, source: [Corner; 3]) {
        self.push_piece(primitive, tiles, Some(&source), 0..0, [[0; 2], [u16::MAX; 2]]);
    }

    #[inline(always)]
    pub fn push_piece(
        &mut self,
        primitive: Primitive,
        tiles: TileRange,
        source: Option<&[Corner; 3]>,
        cuts: Range<usize>,
        pixels: [[u16; 2]; 2],
    ) {
        let flags = primitive.flags | Primitive::PIECE;
        self.push(Primitive { flags, piece: self.pieces.len() as u32, ..primitive }, tiles);
        self.pieces.push(Piece { source: source.map(|_| self.sources.len() as u32), cuts, pixels });
        self.sources.extend(source);
    }

    /// The corners of the whole triangle, if the clipper has cut it.
    #[inline]
    pub fn source(&self, piece: &Piece) -> Option<&[Corner; 3]> {
        self.sources.get(piece.source? as usize)
    }

    #[inline]
    pub fn piece(&self, primitive: &Primitive) -> Option<&Piece> {
        if primitive.flags & Primitive::PIECE == 0 { None } else { self.pieces.get(primitive.piece as usize) }
    }

    /// Whether it starts with a blended primitive. The geometry stages never put both kinds in one list.
    pub fn is_blended(&self) -> bool {
        self.primitives.first().is_some_and(|primitive| primitive.flags & Primitive::BLENDED != 0)
    }

    /// The memory that it takes, with its entries in the bins.
    #[inline(always)]
    pub fn bytes(&self) -> u64 {
        let own = [
            size_of_val(&self.primitives[..]),
            size_of_val(&self.tiles[..]),
            size_of_val(&self.pieces[..]),
            size_of_val(&self.sources[..]),
            size_of_val(&self.cuts[..]),
        ];
        own.iter().map(|&bytes| bytes as u64).sum::<u64>() + self.bin_entries as u64 * Self::BIN_ENTRY_BYTES
    }
}
