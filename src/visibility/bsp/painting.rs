//! Pushes the pieces that a walk meets: node by node, and within a node in the order of their layers.

use super::cuts::Cutter;
use super::members::Members;
use super::survivors::Survivors;
use super::tree::{Piece, Tree};
use super::walk::{STEP, Walk};
use crate::Result;
use crate::simd::prefetch;
use crate::sort;
use crate::stage::{Cut, DepthBias, Opacity, Primitive};
use crate::visibility::Order;
use std::ops::Range;

/// The steps of the walk that are taken before their pieces are pushed.
const STEPS: usize = 6;

/// What is the same in all regions of a frame.
pub(super) struct Painting<'a> {
    pub tree: &'a Tree,
    pub members: &'a Members,
    pub cutter: Cutter,
    pub is_near_first: bool,
}

/// The working memory of one region.
#[derive(Default)]
pub(super) struct Memory {
    survivors: Survivors,
    walk: Walk,
    /// The steps at hand. They go through each stage together, so that the next stage's memory can arrive meanwhile.
    steps: Vec<Range<usize>>,
    /// The pieces of a step whose triangles have survived.
    found: Vec<u32>,
    /// The surviving pieces of all the steps, in order.
    placed: Vec<u32>,
    /// Each of those with each of its triangle's primitives.
    entries: Vec<Entry>,
    /// Those in one plane, as they are sorted.
    layers: Vec<(Layer, Entry)>,
    cuts: Vec<Cut>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    node: u32,
    piece: u32,
    /// The position of the primitive among the region's.
    position: u32,
    /// Whether its triangle has no other primitive.
    is_whole: bool,
}

/// Of two primitives in one plane, the one in the higher layer is painted over the other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Layer {
    slope_bias: i32,
    relative_bias: i32,
    turn: u64,
}

impl Layer {
    fn of(order: &Order<'_>, primitive: &Primitive) -> Self {
        let (bias, precedence) = (order.draws()[primitive.draw()].depth_bias(), order.precedence(primitive));
        let (bias, turn) = if is_blended(primitive) { (DepthBias::NONE, precedence) } else { (bias, !precedence) };
        // A NaN has a sign that depends on the machine, so it counts as zero.
        let comparable = |part: f32| {
            let size = if part.is_nan() { 0 } else { part.abs().to_bits().cast_signed() };
            if part < 0.0 { -size } else { size }
        };
        Self { slope_bias: comparable(bias.slope()), relative_bias: comparable(bias.relative()), turn }
    }
}

fn is_blended(primitive: &Primitive) -> bool {
    primitive.opacity() == Opacity::Blended
}

impl Painting<'_> {
    /// Walks the tree for the region of `order`. Returns whether something blended shares a plane with something solid.
    pub fn paint(&self, order: &mut Order<'_>, memory: &mut Memory) -> Result<bool> {
        order.reserve_per_primitive(Survivors::BYTES_PER_PRIMITIVE)?;
        memory.survivors.gather(order, self.members);
        if memory.survivors.is_empty() {
            return Ok(false);
        }
        let eye = order.view().eye();
        let mut is_mixed = false;
        memory.walk.begin(self.tree, if self.is_near_first { -eye } else { eye });
        while self.take_steps(order, memory) {
            self.place_pieces(memory);
            self.find_primitives(order, memory);
            for coplanar in memory.entries.chunk_by_mut(|a, b| a.node == b.node) {
                is_mixed |= coplanar.len() > 1 && self.sort_layers(order, coplanar, &mut memory.layers);
                coplanar.iter().for_each(|entry| self.push(order, entry, &mut memory.survivors, &mut memory.cuts));
            }
        }
        order.count_tests(memory.walk.visited);
        Ok(is_mixed)
    }

    /// Replaces the steps at hand by the next. Returns whether there are any.
    fn take_steps(&self, order: &Order<'_>, Memory { walk, steps, .. }: &mut Memory) -> bool {
        steps.clear();
        while steps.len() < STEPS
            && let Some(step) = walk.next(self.tree, |bounds| order.may_show(bounds))
        {
            self.tree.prefetch_subtree(step.clone());
            steps.push(step);
        }
        !steps.is_empty()
    }

    /// Lists in order those pieces of the steps whose triangles have survived.
    ///
    /// No branch depends on a piece, since it would often be mispredicted.
    fn place_pieces(&self, Memory { survivors, walk, steps, found, placed, .. }: &mut Memory) {
        let tree = self.tree;
        placed.clear();
        for step in steps.iter() {
            let all = tree.pieces_of(step.clone());
            found.resize(found.len().max(all.len()), 0);
            let (room, mut count) = (&mut found[..], 0);
            for (piece, number) in tree.pieces[all.clone()].iter().zip(all.start as u32..) {
                room[count] = number;
                count += usize::from(survivors.contains(piece.triangle));
            }
            let found = &room[..count];
            let Some(&last) = found.last() else { continue };
            tree.prefetch_borders(found[0] as usize..last as usize + 1);

            // A counting sort by the places of their nodes.
            let places = walk.places(tree, step.clone());
            let place = |piece: u32| usize::from(places[tree.pieces[piece as usize].node as usize - step.start]) % STEP;
            let mut starts = [0u32; STEP];
            found.iter().for_each(|&piece| starts[place(piece)] += 1);
            let mut end = placed.len() as u32;
            for start in &mut starts[..step.len()] {
                end += std::mem::replace(start, end);
            }
            placed.resize(end as usize, 0);
            for &piece in found {
                let next = &mut starts[place(piece)];
                placed[*next as usize] = piece;
                *next += 1;
            }
        }
    }

    /// Makes the entries of the placed pieces.
    fn find_primitives(&self, order: &Order<'_>, Memory { survivors, placed, entries, .. }: &mut Memory) {
        entries.clear();
        for &piece in placed.iter() {
            let Piece { triangle, node, .. } = self.tree.pieces[piece as usize];
            let positions = survivors.of(triangle);
            for position in positions.clone() {
                entries.push(Entry { node, piece, position, is_whole: positions.len() == 1 });
                prefetch(order.primitive(position as usize).map_or(&[], std::slice::from_ref), 0);
            }
        }
    }

    /// Puts entries that lie in one plane in the order of their layers. Returns whether only some are blended.
    fn sort_layers(&self, order: &Order<'_>, entries: &mut [Entry], layers: &mut Vec<(Layer, Entry)>) -> bool {
        let mut blended = 0;
        layers.clear();
        layers.extend(entries.iter().filter_map(|&entry| {
            let primitive = order.primitive(entry.position as usize)?;
            blended += usize::from(is_blended(primitive));
            Some((Layer::of(order, primitive), entry))
        }));
        sort::short(layers, Ord::cmp);
        if self.is_near_first {
            layers.reverse();
        }
        entries.iter_mut().zip(layers.iter()).for_each(|(entry, &(_, sorted))| *entry = sorted);
        0 < blended && blended < layers.len()
    }

    #[inline(always)]
    fn push(&self, order: &mut Order<'_>, entry: &Entry, survivors: &mut Survivors, cuts: &mut Vec<Cut>) {
        let (piece, Some(primitive)) = (entry.piece as usize, order.primitive(entry.position as usize)) else { return };
        let Piece { triangle, is_split_off, .. } = self.tree.pieces[piece];
        if !survivors.contains(triangle) {
            return;
        }
        cuts.clear();
        for border in self.tree.borders(piece) {
            let front = self.cutter.front(self.tree.nodes[border.side.plane()].plane, border.distances, primitive);
            cuts.push(if border.side.is_front() { front } else { front.other_side() });
        }
        order.count_splits(is_split_off.into());
        if !self.is_near_first {
            order.push(primitive, cuts);
        } else if !order.push_behind(primitive, cuts) && entry.is_whole {
            survivors.remove(triangle);
        }
    }
}
