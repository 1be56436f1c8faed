//! The work that is handed to a shader: packets of sixteen pixels.

use super::block::{BLOCK_SIZE, BLOCKS, block_corner};
use crate::simd::LANES;
use crate::stage::{MAX_SAMPLES, TILE_SIZE};
use std::ops::{Deref, DerefMut};

/// The most packets in a run: enough to repay starting its loops, and few enough that their inputs stay in the cache.
pub(crate) const RUN: usize = 32;

/// Up to sixteen pixels that show one draw, at most one triangle in each.
///
/// They are a block, or *scattered*: from anywhere in the tile, so that small triangles leave no lane idle. Most
/// packets of a large triangle need only the first few fields, and the rest is then left as it was.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(16))]
pub(crate) struct Packet {
    /// For each sample, the lanes that have it.
    pub masks: [u16; MAX_SAMPLES],
    pub draw: u32,
    pub block: u8,
    pub is_scattered: bool,
    /// Whether all lanes have the same owner. Only the first of `owners` is then sure to hold it.
    pub single: bool,
    /// The tile's primitive in each lane. Lanes without a pixel repeat one that has.
    pub owners: [u32; LANES],
    /// If it is scattered, each lane's pixel, numbered row by row. Lanes without a pixel repeat one that has.
    pub pixels: [u32; LANES],
}

impl Packet {
    /// Cuts a list into the runs that a shader takes.
    pub fn runs(packets: &[Self]) -> impl Iterator<Item = &[Self]> {
        let mut rest = packets;
        std::iter::from_fn(move || {
            let draw = rest.first()?.draw;
            rest.split_off(..rest.iter().take(RUN).take_while(|packet| packet.draw == draw).count())
        })
    }

    /// Makes it a block of one primitive.
    #[inline(always)]
    pub fn set_block(&mut self, block: u8, owner: u32, draw: u32, masks: [u16; MAX_SAMPLES]) {
        self.masks = masks;
        self.draw = draw;
        self.block = block;
        self.is_scattered = false;
        self.single = true;
        self.owners[0] = owner;
    }

    /// Whether it is a block of a single primitive.
    #[inline(always)]
    pub fn is_block_of_one(&self) -> bool {
        self.single & !self.is_scattered
    }

    /// The pixel of a lane, numbered row by row.
    #[inline(always)]
    pub fn pixel(&self, lane: usize) -> usize {
        if self.is_scattered {
            return self.pixels[lane] as usize;
        }
        let [column, row] = block_corner(self.block);
        (row + lane / BLOCK_SIZE) * TILE_SIZE + column + lane % BLOCK_SIZE
    }

    /// The primitive of a lane.
    #[inline(always)]
    pub fn owner(&self, lane: usize) -> usize {
        self.owners[if self.single { 0 } else { lane }] as usize
    }

    /// Whether it has all four samples of every pixel.
    #[inline(always)]
    pub fn is_whole(&self) -> bool {
        self.masks == [u16::MAX; MAX_SAMPLES]
    }

    /// The lanes that have any sample.
    #[inline(always)]
    pub fn active(&self) -> u16 {
        let masks: u64 = bytemuck::cast(self.masks);
        let pairs = masks | masks >> 32;
        (pairs | pairs >> 16) as u16
    }
}

/// A list whose packets are filled in place. `Vec::push` would build each on the stack, and copy all of it.
#[derive(Debug, Default)]
pub(crate) struct PacketList {
    room: Vec<Packet>,
    len: usize,
}

impl PacketList {
    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds a packet that holds anything.
    #[inline(always)]
    pub fn append(&mut self) -> &mut Packet {
        if self.len == self.room.len() {
            self.grow();
        }
        self.len += 1;
        &mut self.room[self.len - 1]
    }

    #[cold]
    fn grow(&mut self) {
        self.room.resize(self.room.len() + BLOCKS, Packet::default());
    }

    /// Keeps those from `first` on that have a pixel.
    pub fn drop_empty(&mut self, first: usize) {
        let Some(mut kept) = (first..self.len).find(|&position| self.room[position].active() == 0) else { return };
        for position in kept + 1..self.len {
            if self.room[position].active() != 0 {
                self.room[kept] = self.room[position];
                kept += 1;
            }
        }
        self.len = kept;
    }
}

impl Deref for PacketList {
    type Target = [Packet];

    #[inline(always)]
    fn deref(&self) -> &[Packet] {
        &self.room[..self.len]
    }
}

impl DerefMut for PacketList {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Packet] {
        &mut self.room[..self.len]
    }
}
