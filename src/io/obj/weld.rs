//! Giving one number to corners that are alike.
//!
//! A position has few kinds of corner, and faces that are near in a file use positions that are near. So the corners of
//! a position are kept in a chain, which is much faster than hashing. Only a long chain spills into a hash table.

use super::model::{ABSENT, Corner};
use crate::io::{error::Result, footprint, memory::Memory};
use std::{collections::HashMap, mem::replace};

const LONGEST_CHAIN: usize = 12;

pub(super) struct Welder<'a> {
    /// For each position, the number of its newest corner.
    heads: Vec<u32>,
    /// For each number, its corner and the next number in the chain.
    entries: Vec<(Corner, u32)>,
    spilled: HashMap<Corner, u32>,
    memory: &'a Memory,
}

impl<'a> Welder<'a> {
    pub fn new(positions: usize, memory: &'a Memory) -> Result<Self> {
        Ok(Self { heads: memory.filled(ABSENT, positions)?, entries: Vec::new(), spilled: HashMap::new(), memory })
    }

    /// Corners are numbered from zero as they first come.
    #[inline]
    pub fn number(&mut self, corner: Corner) -> Result<u32> {
        let (head, fresh) = (&mut self.heads[corner[0] as usize], self.entries.len() as u32);
        let mut at = *head;
        for _ in 0..LONGEST_CHAIN {
            match self.entries.get(at as usize) {
                Some(&(known, _)) if known == corner => return Ok(at),
                Some(&(_, next)) => at = next,
                None => return self.memory.push(&mut self.entries, (corner, replace(head, fresh))).map(|()| fresh),
            }
        }
        self.spill(corner)
    }

    #[cold]
    fn spill(&mut self, corner: Corner) -> Result<u32> {
        let fresh = self.entries.len() as u32;
        self.memory.reserve_entry(&mut self.spilled)?;
        let number = *self.spilled.entry(corner).or_insert(fresh);
        if number == fresh {
            self.memory.push(&mut self.entries, (corner, ABSENT))?;
        }
        Ok(number)
    }

    /// The corners in the order of their numbers.
    pub fn corners(&self) -> impl ExactSizeIterator<Item = Corner> + Clone {
        self.entries.iter().map(|&(corner, _)| corner)
    }

    /// Starts again, at a cost that follows the corners and not the positions.
    pub fn clear(&mut self) {
        self.entries.drain(..).for_each(|(corner, _)| self.heads[corner[0] as usize] = ABSENT);
        self.memory.release(footprint::table::<(Corner, u32)>(self.spilled.capacity()));
        self.spilled = HashMap::new();
    }

    pub fn free(mut self) {
        self.clear();
        self.memory.free(self.heads);
        self.memory.free(self.entries);
    }
}
