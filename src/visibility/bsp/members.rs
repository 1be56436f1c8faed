//! Finding the tree's triangles among those of a frame.

use crate::geometry::MeshId;
use crate::stage::Primitive;
use crate::{Draw, TriangleId};
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

/// What two draws share if they put the same triangles in the same place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Key {
    shape: Shape,
    triangles: usize,
    transform: [u32; 16],
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Shape {
    Owned(MeshId),
    /// Borrowed or computed vertices have no identity, so they are known by a hash of the corners.
    Hashed(u64),
}

impl Key {
    fn new(draw: &Draw<'_>) -> Self {
        let triangles = draw.mesh().triangle_count();
        let hashed = || {
            let mut hasher = DefaultHasher::new();
            for corners in (0..triangles as u32).filter_map(|triangle| draw.corners(TriangleId(triangle))) {
                corners.map(|corner| corner.to_array().map(f32::to_bits)).hash(&mut hasher);
            }
            Shape::Hashed(hasher.finish())
        };
        let shape = draw.mesh().id().map_or_else(hashed, Shape::Owned);
        Self { shape, triangles, transform: draw.transform().to_cols_array().map(f32::to_bits) }
    }
}

/// The draws that a tree was built from and that have one key.
#[derive(Clone, Debug, Default)]
struct Copies {
    /// The number in the tree of the first triangle of each.
    firsts: Vec<u32>,
    /// The last frame that had any of them, and how many.
    frame: u64,
    matched: usize,
}

/// The draws that a tree was built from, and which of them the current frame has.
#[derive(Clone, Debug, Default)]
pub(super) struct Members {
    known: HashMap<Key, Copies>,
    triangle_count: usize,
    frame: u64,
    /// For each of the frame's draws that is in the tree, the number there of its first triangle.
    firsts: Vec<Option<u32>>,
}

impl Members {
    /// Numbers the triangles of `draw` after those so far.
    pub fn add(&mut self, draw: &Draw<'_>) {
        self.known.entry(Key::new(draw)).or_default().firsts.push(self.triangle_count as u32);
        self.triangle_count += draw.mesh().triangle_count();
    }

    pub fn triangle_count(&self) -> usize {
        self.triangle_count
    }

    /// Matches a frame's draws with the tree's, one for one. Returns how many are not in the tree.
    pub fn recognize(&mut self, draws: &[Draw<'_>]) -> usize {
        self.frame += 1;
        self.firsts.clear();
        self.firsts.extend(draws.iter().map(|draw| {
            let copies = (!draw.is_stroked()).then(|| self.known.get_mut(&Key::new(draw)))??;
            let is_first = std::mem::replace(&mut copies.frame, self.frame) != self.frame;
            copies.matched = if is_first { 1 } else { copies.matched + 1 };
            copies.firsts.get(copies.matched - 1).copied()
        }));
        self.firsts.iter().filter(|first| first.is_none()).count()
    }

    /// Whether one of the frame's draws is in the tree.
    #[inline]
    pub fn contains(&self, draw: usize) -> bool {
        self.firsts.get(draw).is_some_and(Option::is_some)
    }

    /// The number in the tree of a primitive's triangle.
    #[inline]
    pub fn triangle_of(&self, primitive: &Primitive) -> Option<u32> {
        Some(self.firsts[primitive.draw()]? + primitive.triangle().0)
    }
}
