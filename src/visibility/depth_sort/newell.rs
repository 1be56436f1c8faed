//! The sort itself (Newell, Newell and Sancha, "A Solution to the Hidden Surface Problem", 1972).
//!
//! It is the painter's algorithm made exact. Sort the polygons by their farthest points, and before painting the one
//! at the head of the list, P, make sure that it hides no polygon Q that is still to be painted:
//!
//! 1. Five tests, from cheap to dear, each try to show that P cannot hide Q (`compare`).
//! 2. If P does hide Q, then Q is *marked* and moved to the head of the list, to be checked in its turn.
//! 3. If Q is marked already, the overlaps form a cycle and no order is right, so a polygon is split (`cycle`).
//!    Two polygons that pass through each other are the shortest cycle, and are split where they meet.
//!
//! All of it happens in picture coordinates with nearness as the third axis (`polygon`). There planes stay planes and
//! lines of sight are parallel, so both kinds of camera are one case. The paper scans the list for each Q, which takes
//! quadratic time on a wall that faces the eye; `boxes` makes the first two tests on whole groups instead.
//!
//! # Why it ends
//!
//! Each step paints a polygon, clears a pair, marks an unmarked polygon or splits one. Every split leaves area on both
//! sides of a triangle's edge or of the line where two triangles' planes meet. There are finitely many such lines, and
//! so finitely many splits. That can still be far too many, and rounding can bend the argument, so the sort gives up
//! after a number of tests.

use super::boxes::BoxTree;
use super::compare::{Comparer, Relation};
use super::cycle::{self, Marked, Remedy};
use super::line::Line;
use super::polygon::{Polygons, State};

#[derive(Default)]
pub(super) struct Sorter {
    pub polygons: Polygons,
    /// The result, from far to near.
    pub painted: Vec<u32>,
    pub tests: u64,
    unpainted: BoxTree,
    comparer: Comparer,
    /// The sorted list with its head last, and on top of it what each marked polygon is still to be tested against.
    waiting: Vec<u32>,
    /// The polygons that were moved to the head of the list. Each hides the next, and the last is P.
    marked: Vec<Marked>,
}

impl Sorter {
    /// Puts `polygons` in order. Returns `false` if `gives_up`, which is told the tests and the splits so far.
    pub fn sort(&mut self, gives_up: impl Fn(u64, u64) -> bool) -> bool {
        self.make_first_list();
        while let Some(&q) = self.waiting.last() {
            if gives_up(self.tests, self.polygons.split_count() as u64) {
                return false;
            }
            if let Some(cleared) = self.marked.pop_if(|head| head.start == self.waiting.len()) {
                self.paint(cleared.polygon);
                continue;
            }
            let head = self.marked.last().map(|head| head.polygon);
            match (self.polygons[q].state, head) {
                (State::Painted, _) => _ = self.waiting.pop(),
                (State::Split(pieces), _) => {
                    self.waiting.pop();
                    let in_reach = |&piece: &u32| {
                        head.is_none_or(|p| self.polygons[p].extent.may_hide(&self.polygons[piece].extent))
                    };
                    self.waiting.extend(self.polygons.nearer_first(pieces).into_iter().filter(in_reach));
                    self.tests += 2;
                }
                (_, None) => self.move_to_head(q),
                (_, Some(p)) => match self.comparer.relation(&self.polygons, p, q) {
                    Relation::Clear => _ = self.waiting.pop(),
                    Relation::Hides => match self.position_of(q) {
                        None => self.move_to_head(q),
                        Some(start) => self.break_cycle(start),
                    },
                    // A floor with many things stuck in it stays whole if the smaller of each pair gives way.
                    Relation::Crosses(line) => {
                        self.split(if self.polygons.area(p) <= self.polygons.area(q) { p } else { q }, line)
                    }
                },
            }
        }
        true
    }

    /// Sorts the polygons by their farthest points.
    fn make_first_list(&mut self) {
        self.unpainted.build(&self.polygons);
        self.tests = 0;
        self.painted.clear();
        self.marked.clear();
        self.waiting.clear();
        self.waiting.extend(0..self.polygons.root_count() as u32);
        let farthest = |polygon: u32| self.polygons[polygon].extent.farthest;
        self.waiting.sort_unstable_by(|&a, &b| farthest(b).total_cmp(&farthest(a)).then(a.cmp(&b)));
    }

    /// Marks `polygon`, makes it P, and lists the polygons that the first two tests do not clear.
    fn move_to_head(&mut self, polygon: u32) {
        let start = self.waiting.len();
        self.marked.push(Marked { polygon, start });
        self.polygons[polygon].state = State::Marked;
        let head = &self.polygons[polygon];
        self.unpainted.find_behind(&head.extent, head.root, &mut self.waiting);
        self.tests += (self.waiting.len() - start) as u64;
    }

    /// Puts the marked polygons from `position` on back where they were in the list.
    fn unmark_from(&mut self, position: usize) {
        for marked in self.marked.drain(position..) {
            self.polygons[marked.polygon].state = State::Waiting;
            self.waiting.truncate(marked.start);
        }
    }

    fn position_of(&self, polygon: u32) -> Option<usize> {
        let is_marked = matches!(self.polygons[polygon].state, State::Marked);
        is_marked.then(|| self.marked.iter().rposition(|marked| marked.polygon == polygon)).flatten()
    }

    /// The pieces take the place of `polygon` wherever it is met later.
    fn split(&mut self, polygon: u32, line: Line) {
        if let Some(position) = self.position_of(polygon) {
            self.unmark_from(position);
        }
        self.polygons.split(polygon, line);
    }

    /// Deals with the cycle of the marked polygons from `start` on.
    fn break_cycle(&mut self, start: usize) {
        match cycle::remedy(&self.polygons, &self.marked[start..]) {
            Remedy::Split(polygon, line) => self.split(polygon, line),
            Remedy::Excuse(position) => {
                self.unmark_from(start + position + 1);
                self.waiting.pop();
            }
        }
    }

    fn paint(&mut self, polygon: u32) {
        self.painted.push(polygon);
        if let Some(root) = self.polygons.set_painted(polygon) {
            self.unpainted.remove(root);
        }
    }
}
