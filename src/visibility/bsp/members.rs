//! Finding the tree's triangles among those of a frame.

use crate::geometry::MeshId;
use crate::stage::Primitive;
use crate::visibility::Order;
use crate::{Draw, TriangleId};
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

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

/// The draws that a tree was built from, and what has become of them in the current frame.
#[derive(Clone, Debug, Default)]
pub(super) struct Members {
    /// The number in the tree of the first triangle of each draw that has the key.
    known: HashMap<Key, Vec<usize>>,
    /// That number for each of the frame's draws, if it is in the tree.
    firsts: Vec<Option<usize>>,
    /// For each of the tree's triangles, a range of `primitives`.
    survivors: Vec<Range<u32>>,
    primitives: Vec<Primitive>,
}

impl Members {
    /// Numbers the triangles of `draw` after those so far.
    pub fn add(&mut self, draw: &Draw<'_>) {
        let first = self.survivors.len();
        self.known.entry(Key::new(draw)).or_default().push(first);
        self.survivors.resize(first + draw.mesh().triangle_count(), 0..0);
    }

    /// Matches a frame's draws with the tree's, one for one, and files their primitives by triangle.
    pub fn recognize(&mut self, order: &Order<'_>) {
        let mut unmatched = HashMap::new();
        self.firsts.clear();
        self.firsts.extend(order.draws().iter().map(|draw| {
            if draw.is_stroked() {
                return None;
            }
            let (key, copies) = self.known.get_key_value(&Key::new(draw))?;
            unmatched.entry(key).or_insert_with(|| copies.iter()).next().copied()
        }));
        self.survivors.fill(0..0);
        self.primitives.clear();
        for primitive in order.primitives() {
            let Some(first) = self.firsts[primitive.draw()] else { continue };
            let range = &mut self.survivors[first + primitive.triangle().0 as usize];
            let number = self.primitives.len() as u32;
            *range = if range.end == 0 { number } else { range.start }..number + 1;
            self.primitives.push(*primitive);
        }
    }

    /// Whether one of the frame's draws is in the tree.
    pub fn contains(&self, draw: usize) -> bool {
        self.firsts.get(draw).is_some_and(Option::is_some)
    }

    /// What clipping and culling have left of one of the tree's triangles.
    pub fn primitives(&self, triangle: u32) -> &[Primitive] {
        let range = &self.survivors[triangle as usize];
        &self.primitives[range.start as usize..range.end as usize]
    }
}
