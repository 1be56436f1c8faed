//! A list of *fragments*: pixels of primitives that have passed the depth test, and that a shader has yet to see.
//!
//! A small triangle, or one that is mostly hidden, fills only a few lanes of the blocks that it touches. Its fragments
//! are listed without gaps instead, after those of the triangle before, and cut into scattered packets.

use crate::shade::{BLOCK_SIZE, PacketList, block_corner};
use crate::simd::{LANES, U32, compress, dispatch, lanes_of, prelude::*, set_bits};
use crate::stage::{MAX_SAMPLES, TILE_PIXELS, TILE_SIZE};
use crate::visibility::Tile;
use fearless_simd::mask32x8;

/// The pixels that are added at once.
pub(super) const STEP: usize = 8;

/// With this many the list is full. It still has room for a primitive that fills the tile.
const ENOUGH: usize = 2048;
const ROOM: usize = ENOUGH + TILE_PIXELS + LANES;

/// All its fragments are of one draw.
#[derive(Debug)]
pub(crate) struct FragmentList {
    /// Each one's pixel. With several samples in a pixel, a bit for each that it has lies above that.
    places: Box<[u32; ROOM]>,
    owners: Box<[u32; ROOM]>,
    len: usize,
}

impl Default for FragmentList {
    fn default() -> Self {
        Self { places: bytemuck::zeroed_box(), owners: bytemuck::zeroed_box(), len: 0 }
    }
}

impl FragmentList {
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len >= ENOUGH
    }

    /// The primitive of the first fragment, if there is one.
    #[inline(always)]
    pub fn first_primitive(&self) -> Option<usize> {
        (self.len > 0).then_some(self.owners[0] as usize)
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// To add the fragments of one primitive. The list must not be full.
    #[inline(always)]
    pub(super) fn writer(&mut self, primitive: usize) -> FragmentWriter<'_> {
        let Self { places, owners, len } = self;
        FragmentWriter { places, owners, primitive: primitive as u32, len: *len, stored_len: len }
    }

    /// Adds some `lanes` of a block, each with its own primitive, and a bit in `samples` for each that it has.
    #[inline(always)]
    pub fn add_block<S: Simd>(&mut self, block: u8, lanes: u16, owners: U32<S>, samples: U32<S>) {
        let (simd, [column, row]) = (owners.simd, block_corner(block));
        let offsets = U32::from_fn(simd, |lane| (lane / BLOCK_SIZE * TILE_SIZE + lane % BLOCK_SIZE) as u32);
        let places = (offsets + (row * TILE_SIZE + column) as u32) | samples << TILE_PIXELS.ilog2();
        let halves = [(places.split().0, owners.split().0), (places.split().1, owners.split().1)];
        for ((places, owners), lanes) in halves.into_iter().zip(lanes.to_le_bytes()) {
            let busy = mask32x8::from_bitmask(simd, lanes.into());
            compress(places, busy).store_slice(&mut self.places[self.len..][..STEP]);
            compress(owners, busy).store_slice(&mut self.owners[self.len..][..STEP]);
            self.len += lanes.count_ones() as usize;
        }
    }

    /// Moves the fragments to the end of `packets`, in their order.
    pub fn drain_into(&mut self, tile: &Tile<'_>, packets: &mut PacketList) {
        let Some(primitive) = self.first_primitive() else { return };
        let (len, draw) = (std::mem::take(&mut self.len), tile.draw(primitive) as u32);
        for words in [&mut self.places, &mut self.owners] {
            let last = words[len - 1];
            words[len..][..LANES].fill(last);
        }
        let groups = self.places.as_chunks().0.iter().zip(self.owners.as_chunks().0);
        dispatch!(tile.drawing.simd, |simd| for ((&places, &owners), first) in groups.zip((0..len).step_by(LANES)) {
            let busy = u16::MAX >> (first + LANES).saturating_sub(len);
            let places = U32::load_array(simd, places);
            let mut masks = [busy, 0, 0, 0];
            if tile.grid().samples() > 1 {
                for (sample, mask) in masks.iter_mut().enumerate().take(MAX_SAMPLES) {
                    *mask = (places & (TILE_PIXELS << sample) as u32).simd_ne(0).to_bitmask() as u16 & busy;
                }
            }
            let packet = packets.append();
            packet.masks = masks;
            packet.draw = draw;
            packet.is_scattered = true;
            packet.single = U32::load_array(simd, owners).simd_eq(owners[0]).all_true();
            packet.owners = owners;
            packet.pixels = *(places & (TILE_PIXELS as u32 - 1));
        });
    }
}

/// It keeps the list's length in a register until it is dropped.
pub(super) struct FragmentWriter<'a> {
    places: &'a mut [u32; ROOM],
    owners: &'a mut [u32; ROOM],
    primitive: u32,
    len: usize,
    stored_len: &'a mut usize,
}

impl FragmentWriter<'_> {
    /// Adds some of the [`STEP`] pixels from `first` on. For each sample, a bit says which pixels have it.
    #[inline(always)]
    pub fn add<const SAMPLES: usize>(&mut self, first: usize, masks: [u8; SAMPLES]) {
        self.owners[self.len..][..STEP].fill(self.primitive);
        let places = &mut self.places[self.len..][..STEP];
        let mut any = 0;
        for mask in masks {
            any |= mask;
        }
        if SAMPLES == 1 {
            places.copy_from_slice(&set_bits(any, first as u32));
        } else {
            for (place, offset) in places.iter_mut().zip(lanes_of(any.into())) {
                *place = (first + offset) as u32;
                for (sample, mask) in masks.into_iter().enumerate() {
                    *place |= u32::from(mask >> offset & 1) * (TILE_PIXELS << sample) as u32;
                }
            }
        }
        self.len += any.count_ones() as usize;
    }
}

impl Drop for FragmentWriter<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.stored_len = self.len;
    }
}
