//! Lists of primitives that take their memory from a common pool, a page at a time.
//!
//! Every settled tile has such a list. With a `Vec` each, a tile would hold on to the most that it ever needed, and a
//! moving camera would in time bring every tile to its worst case. A pool holds only the most that one frame needs.

use super::Primitive;
use crate::parallel::lock;
use crate::simd::prefetch;
use std::sync::{Mutex, PoisonError};

const PAGE_LEN: usize = 64;

type Page = Box<[Primitive; PAGE_LEN]>;

/// The pages that no list has.
#[derive(Debug, Default)]
pub(crate) struct PagePool(Mutex<Vec<Page>>);

#[derive(Debug, Default)]
pub(crate) struct PagedList {
    pages: Vec<Page>,
    len: usize,
}

impl PagedList {
    pub const fn new() -> Self {
        Self { pages: Vec::new(), len: 0 }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn get(&self, position: usize) -> Option<&Primitive> {
        if position < self.len { Some(&self.pages[position / PAGE_LEN][position % PAGE_LEN]) } else { None }
    }

    #[inline(always)]
    pub fn set(&mut self, position: usize, primitive: Primitive) {
        self.pages[position / PAGE_LEN][position % PAGE_LEN] = primitive;
    }

    /// Starts to bring a place into the cache.
    #[inline(always)]
    pub fn prefetch(&self, position: usize) {
        prefetch(&*self.pages[position / PAGE_LEN], position % PAGE_LEN);
    }

    /// The processor cannot guess where the next page is.
    #[inline(always)]
    fn prefetch_page(&self, page: usize) {
        if let Some(page) = self.pages.get(page) {
            (0..PAGE_LEN).for_each(|place| prefetch(&**page, place));
        }
    }

    pub fn extend(&mut self, mut primitives: &[Primitive], pool: &PagePool) {
        let mut position = self.len;
        self.resize(position + primitives.len(), pool);
        while !primitives.is_empty() {
            self.prefetch_page(position / PAGE_LEN + 1);
            let room = &mut self.pages[position / PAGE_LEN][position % PAGE_LEN..];
            let (part, rest) = primitives.split_at(room.len().min(primitives.len()));
            room[..part.len()].copy_from_slice(part);
            position += part.len();
            primitives = rest;
        }
    }

    /// Changes the length. New places hold anything until they are [`set`](Self::set).
    pub fn resize(&mut self, len: usize, pool: &PagePool) {
        self.len = len;
        while self.pages.len() * PAGE_LEN < len {
            let spare = lock(&pool.0).pop();
            self.pages.push(spare.unwrap_or_else(bytemuck::zeroed_box));
        }
    }

    /// Empties the list, and gives its pages back.
    pub fn release(&mut self, pool: &mut PagePool) {
        self.len = 0;
        pool.0.get_mut().unwrap_or_else(PoisonError::into_inner).append(&mut self.pages);
    }

    pub fn append_to(&self, primitives: &mut Vec<Primitive>) {
        for (page, first) in self.pages.iter().zip((0..self.len).step_by(PAGE_LEN)) {
            self.prefetch_page(first / PAGE_LEN + 1);
            primitives.extend_from_slice(&page[..PAGE_LEN.min(self.len - first)]);
        }
    }
}
