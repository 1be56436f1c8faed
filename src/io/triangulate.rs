//! Cutting a face into triangles.
//!
//! A face is seen along its mean normal (Newell's), so it need not be flat. A convex one becomes a fan. From any other,
//! ears are clipped: corners whose triangle holds no concave corner (Meisters, "Polygons have ears"). Two things keep
//! that from being quadratic. Clipping an ear changes only its two neighbours, so only they are queued to be tested
//! again; and the corners that may lie in an ear are looked up in a k-d tree.
//!
//! A face that crosses itself can run out of ears. Then a corner is clipped anyway, so that n corners always give
//! n - 2 triangles. The same happens to a face that is so tangled that it uses up its share of work, which
//! gives a warning.

use super::error::Result;
use super::memory::Memory;
use super::warning::{WarningKind, Warnings};
use glam::{DVec2, DVec3, Vec3};
use std::collections::VecDeque;

/// The steps of search that a face may take for each of its corners.
const WORK_PER_CORNER: u64 = 2048;
/// The memory for each corner of a face, in lists that may have doubled.
const BYTES_PER_CORNER: u64 = 256;
/// The most corners in a leaf of the k-d tree.
const LEAF: usize = 8;

/// Cuts faces into triangles, and keeps its memory from one to the next.
#[derive(Default)]
pub(super) struct Triangulator {
    ring: Vec<Corner>,
    /// The corners to test, each with its `version` when it was queued.
    queue: VecDeque<(usize, u32)>,
    /// The corners in the order of the tree: a node's children have the two halves of its range.
    sorted: Vec<usize>,
    /// The box of each node. The root is 1, and the children of k are 2k and 2k + 1.
    boxes: Vec<[DVec2; 2]>,
    work_left: u64,
    /// The most corners that memory was taken for.
    room: usize,
    /// Whether any face so far has used up its work.
    gave_up: bool,
}

#[derive(Clone, Copy)]
struct Corner {
    point: DVec2,
    before: usize,
    after: usize,
    version: u32,
    clipped: bool,
}

impl Triangulator {
    /// Charges the memory for a face of `count` corners. Call it before [`triangulate`](Self::triangulate).
    #[inline]
    pub fn prepare(&mut self, count: usize, memory: &Memory) -> Result<()> {
        if count > self.room {
            memory.take((count - self.room) as u64 * BYTES_PER_CORNER)?;
            self.room = count;
        }
        Ok(())
    }

    /// Cuts a face of `count` corners into `count - 2` triangles that wind as it does.
    ///
    /// Both `position` and `emit` number the corners from 0 to `count - 1`.
    #[inline]
    pub fn triangulate(&mut self, count: usize, position: impl Fn(usize) -> Vec3, mut emit: impl FnMut([usize; 3])) {
        match count {
            0..3 => {}
            3 => emit([0, 1, 2]),
            4 => {
                let [a, b, c, d] = [0, 1, 2, 3].map(|corner| position(corner).as_dvec3());
                let normal = (c - a).cross(d - b);
                let folds = (b - a).cross(c - a).dot(normal) <= 0.0 || (c - a).cross(d - a).dot(normal) <= 0.0;
                if folds { [[0, 1, 3], [1, 2, 3]] } else { [[0, 1, 2], [0, 2, 3]] }.into_iter().for_each(emit);
            }
            _ if self.flatten(count, &position) && (0..count).any(|at| self.turn(at) <= 0.0) => self.clip(&mut emit),
            _ => (2..count).for_each(|last| emit([0, last - 1, last])),
        }
    }

    /// Warns if any face so far was too tangled to be cut with care.
    pub fn report(&self, warnings: &mut Warnings) {
        if self.gave_up {
            warnings.add(WarningKind::Unsupported, "a face is too tangled to cut, so its triangles may overlap");
        }
    }

    /// Lays the face out counter-clockwise in a plane. Fails if it has no area, or a corner that is not finite.
    fn flatten(&mut self, count: usize, position: &dyn Fn(usize) -> Vec3) -> bool {
        let origin = position(0).as_dvec3();
        let offset = |corner| position(corner).as_dvec3() - origin;
        let normal: DVec3 = (2..count).map(|last| offset(last - 1).cross(offset(last))).sum();
        // Scaled like this, the axes of a face that is parallel to a coordinate plane are exact.
        let normal = normal / normal.abs().max_element();
        let across = normal.cross(DVec3::AXES[normal.abs().min_position()]);
        let up = normal.cross(across);
        self.ring.clear();
        self.ring.extend((0..count).map(|at| Corner {
            point: DVec2::new(offset(at).dot(across), offset(at).dot(up)),
            before: (at + count - 1) % count,
            after: (at + 1) % count,
            version: 0,
            clipped: false,
        }));
        normal.is_finite()
    }

    fn clip(&mut self, emit: &mut dyn FnMut([usize; 3])) {
        let count = self.ring.len();
        self.sorted.clear();
        self.sorted.extend(0..count);
        self.boxes.resize(2 * count.div_ceil(LEAF).next_power_of_two(), [DVec2::ZERO; 2]);
        self.build_tree(1, 0, count);
        self.work_left = WORK_PER_CORNER * count as u64;
        self.queue.clear();
        self.queue.extend((0..count).map(|at| (at, 0)));
        let mut living = 0;
        for left in (3..=count).rev() {
            let ear =
                if left == 3 { living } else { self.next_ear().unwrap_or_else(|| self.last_resort(living, left)) };
            let Corner { before, after, .. } = self.ring[ear];
            emit([before, ear, after]);
            self.ring[ear].clipped = true;
            self.ring[before].after = after;
            self.ring[after].before = before;
            // Going to the back of the queue spreads the clipping around the face, which keeps ears small.
            for neighbour in [before, after] {
                self.ring[neighbour].version += 1;
                self.queue.push_back((neighbour, self.ring[neighbour].version));
            }
            living = after;
        }
        self.gave_up |= self.work_left == 0;
    }

    fn next_ear(&mut self) -> Option<usize> {
        while let Some((at, version)) = self.queue.pop_front() {
            if !self.ring[at].clipped && self.ring[at].version == version && self.is_ear(at) {
                return Some(at);
            }
        }
        None
    }

    /// Where a face touches itself, a corner can become an ear with no change beside it. So all that are left are
    /// tested again; and if none is an ear, the one with the smallest triangle does the least harm.
    fn last_resort(&mut self, living: usize, left: usize) -> usize {
        let Some(work_left) = self.work_left.checked_sub(16 * left as u64) else {
            self.gave_up = true;
            return living;
        };
        self.work_left = work_left;
        let (mut at, mut smallest) = (living, living);
        for _ in 0..left {
            self.queue.push_back((at, self.ring[at].version));
            if self.turn(at).abs() < self.turn(smallest).abs() {
                smallest = at;
            }
            at = self.ring[at].after;
        }
        self.next_ear().unwrap_or(smallest)
    }

    fn triangle(&self, at: usize) -> [DVec2; 3] {
        [self.ring[at].before, at, self.ring[at].after].map(|corner| self.ring[corner].point)
    }

    /// Positive at a convex corner.
    fn turn(&self, at: usize) -> f64 {
        let [a, b, c] = self.triangle(at);
        (b - a).perp_dot(c - b)
    }

    fn is_ear(&mut self, at: usize) -> bool {
        let ([a, b, c], turn) = (self.triangle(at), self.turn(at));
        if turn == 0.0 {
            // A repeated corner or a spike can go. A corner on a straight edge stays, as the next face may share it.
            return (b - a).dot(c - b) <= 0.0;
        }
        turn > 0.0 && !self.is_blocked(&[a, b, c], 1, 0, self.ring.len())
    }

    fn build_tree(&mut self, node: usize, start: usize, end: usize) {
        let (ring, corners) = (&self.ring, &mut self.sorted[start..end]);
        let grow = |[low, high]: [DVec2; 2], &at: &usize| [low.min(ring[at].point), high.max(ring[at].point)];
        let [low, high] = corners.iter().fold([DVec2::INFINITY, DVec2::NEG_INFINITY], grow);
        self.boxes[node] = [low, high];
        if corners.len() > LEAF {
            let (axis, half) = ((high - low).max_position(), corners.len() / 2);
            corners.select_nth_unstable_by(half, |&a, &b| ring[a].point[axis].total_cmp(&ring[b].point[axis]));
            self.build_tree(2 * node, start, start + half);
            self.build_tree(2 * node + 1, start + half, end);
        }
    }

    /// Whether a corner under this node lies in or on the triangle, is not convex, and is not at one of its corners.
    fn is_blocked(&mut self, triangle: &[DVec2; 3], node: usize, start: usize, end: usize) -> bool {
        if self.work_left == 0 || !touches(triangle, self.boxes[node]) {
            return false;
        }
        self.work_left -= 1;
        if end - start > LEAF {
            let middle = start + (end - start) / 2;
            return self.is_blocked(triangle, 2 * node, start, middle)
                || self.is_blocked(triangle, 2 * node + 1, middle, end);
        }
        self.sorted[start..end].iter().any(|&at| {
            let Corner { point, clipped, .. } = self.ring[at];
            !clipped && touches(triangle, [point; 2]) && !triangle.contains(&point) && self.turn(at) <= 0.0
        })
    }
}

/// Whether a counter-clockwise triangle and a box have a point in common.
fn touches(&[a, b, c]: &[DVec2; 3], [low, high]: [DVec2; 2]) -> bool {
    let reaches = |from: DVec2, to: DVec2| {
        let inward = (to - from).perp();
        inward.dot(DVec2::select(inward.cmpgt(DVec2::ZERO), high, low) - from) >= 0.0
    };
    let overlaps = a.min(b).min(c).cmple(high).all() && a.max(b).max(c).cmpge(low).all();
    overlaps && reaches(a, b) && reaches(b, c) && reaches(c, a)
}
