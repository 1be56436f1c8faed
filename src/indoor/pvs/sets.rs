//! Bit sets, compressed as runs.
//!
//! What a cell sees is near it, and near cells tend to have near numbers, so a set takes space for what it holds and
//! not for the size of the building.

use std::ops::Range;

/// A list of sets of numbers, in the encoding that files use.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Sets {
    bytes: Vec<u8>,
    /// Where each set ends.
    ends: Vec<usize>,
}

impl Sets {
    /// Adds a set that is already encoded.
    pub fn push(&mut self, encoded: &[u8]) {
        self.bytes.extend_from_slice(encoded);
        self.ends.push(self.bytes.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The bytes of one set, and none if there is no such set.
    pub fn encoded(&self, set: usize) -> &[u8] {
        let Some(&end) = self.ends.get(set) else { return &[] };
        &self.bytes[set.checked_sub(1).map_or(0, |previous| self.ends[previous])..end]
    }

    /// The members of a set, in rising order.
    pub fn members(&self, set: usize) -> impl Iterator<Item = u32> {
        let (mut bytes, mut end) = (self.encoded(set), 0);
        std::iter::from_fn(move || read_run(&mut bytes, &mut end)).flatten()
    }

    pub fn shrink(&mut self) {
        self.bytes.shrink_to_fit();
        self.ends.shrink_to_fit();
    }

    pub fn memory(&self) -> usize {
        self.bytes.len() + size_of_val(&self.ends[..])
    }
}

/// Encodes distinct numbers, which it sorts.
pub(super) fn encode(members: &mut [u32]) -> Vec<u8> {
    members.sort_unstable();
    let (mut bytes, mut end) = (Vec::new(), 0);
    for run in members.chunk_by(|a, b| a + 1 == *b) {
        write_number(&mut bytes, run[0] - end);
        write_number(&mut bytes, run.len() as u32 - 1);
        end = run[0] + run.len() as u32;
    }
    bytes
}

/// Whether `bytes` is a whole set with members below `limit`.
pub(super) fn is_valid(mut bytes: &[u8], limit: usize) -> bool {
    let mut end = 0;
    while !bytes.is_empty() {
        if read_run(&mut bytes, &mut end).is_none() {
            return false;
        }
    }
    end as usize <= limit
}

fn read_run(bytes: &mut &[u8], end: &mut u32) -> Option<Range<u32>> {
    let start = end.checked_add(read_number(bytes)?)?;
    *end = start.checked_add(read_number(bytes)?)?.checked_add(1)?;
    Some(start..*end)
}

pub(super) fn write_number(bytes: &mut Vec<u8>, mut number: u32) {
    while number >= 128 {
        bytes.push(number as u8 | 128);
        number >>= 7;
    }
    bytes.push(number as u8);
}

pub(super) fn read_number(bytes: &mut &[u8]) -> Option<u32> {
    let mut number = 0;
    for group in 0..5 {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 127) << (7 * group);
        if byte < 128 {
            return number.try_into().ok();
        }
    }
    None
}

/// A set of small numbers to work on, which is emptied in the time that it took to fill.
#[derive(Clone, Debug, Default)]
pub(in crate::indoor) struct Marks {
    is_marked: Vec<bool>,
    members: Vec<u32>,
}

impl Marks {
    /// Empties the set, and makes room for numbers below `limit`.
    pub fn reset(&mut self, limit: usize) {
        for member in self.members.drain(..) {
            self.is_marked[member as usize] = false;
        }
        self.is_marked.resize(limit, false);
    }

    /// Returns whether `member` is new.
    pub fn insert(&mut self, member: u32) -> bool {
        let is_new = !std::mem::replace(&mut self.is_marked[member as usize], true);
        if is_new {
            self.members.push(member);
        }
        is_new
    }

    pub fn contains(&self, member: u32) -> bool {
        self.is_marked.get(member as usize) == Some(&true)
    }

    /// In the order of insertion.
    pub fn members(&self) -> &[u32] {
        &self.members
    }

    pub(super) fn encode(&mut self) -> Vec<u8> {
        encode(&mut self.members)
    }
}
