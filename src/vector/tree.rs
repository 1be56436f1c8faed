//! A hierarchy of oriented boxes over triangles or segments in the picture (after Gottschalk, Lin and Manocha,
//! "OBBTree", 1996).
//!
//! An item is filed by the six sides of its upright box, and each node halves the one that varies most. That parts the
//! large from the small as well as the left from the right. A node's box follows its longest side and its largest face.

use super::bounds::{Axes, Bounds};
use super::face::{Cover, area_and_slope};
use super::lens::Lens;
use crate::{parallel, sort};
use glam::{DVec2, DVec3};
use std::ops::{ControlFlow, Range};

const LEAF_SIZE: usize = 6;
/// From this depth on nodes are split at the median, which bounds every recursion.
const DEEPEST_FREE_SPLIT: u32 = 40;
/// The fewest items whose subtrees are built in parallel.
const ITEMS_PER_TASK: usize = 4096;

/// A set of [`Cover`]s, with a bit for each.
pub(super) type Covers = u8;

pub(super) struct Tree {
    /// The items' numbers, with those of each subtree together.
    items: Vec<u32>,
    root: Node,
}

pub(super) struct Node {
    pub bounds: Bounds,
    /// The kinds of cover among its items.
    covers: Covers,
    places: Range<u32>,
    branch: Option<Box<Branch>>,
}

struct Branch {
    children: [Node; 2],
    /// Which of them reaches nearer to the eye.
    nearer: usize,
    /// A corner that all its items have, as those of a fan do.
    apex: Option<DVec3>,
}

/// Building moves the corners along with the number, so that it reads memory in order.
struct Item {
    corners: [DVec3; 3],
    sides: [f32; 6],
    number: u32,
    cover: Cover,
}

/// What a subtree passes up to its parent, which orients its box by it.
#[derive(Clone, Copy)]
struct Summary {
    longest_side: DVec2,
    largest_area: f64,
    slope: DVec2,
    nearest: f64,
    covers: Covers,
}

impl Tree {
    /// The items are numbered in their order. A segment comes as a triangle with its second end twice.
    ///
    /// Searches also find what they miss by up to `margin` pixels.
    pub fn new(lens: &Lens, margin: f64, triangles: impl Iterator<Item = ([DVec3; 3], Cover)>) -> Self {
        let item = |((corners @ [a, b, c], cover), number): (([DVec3; 3], Cover), u32)| {
            let [low, high] = [a.min(b).min(c), a.max(b).max(c)].map(|corner| lens.even(corner).as_vec3());
            Item { corners, sides: [low.x, low.y, low.z, high.x, high.y, high.z], number, cover }
        };
        let mut items = Vec::from_iter(triangles.zip(0..).map(item));
        let root = build(&mut items, 0, 0, margin).0;
        Self { items: items.iter().map(|item| item.number).collect(), root }
    }

    pub fn items(&self, node: &Node) -> &[u32] {
        &self.items[node.places.start as usize..node.places.end as usize]
    }

    /// Visits the items of the leaves that have any of `covers` and whose boxes pass `test`, the nearer first.
    pub fn search(
        &self,
        covers: Covers,
        test: &impl Fn(&Bounds) -> bool,
        visit: &mut impl FnMut(u32) -> ControlFlow<()>,
    ) {
        _ = self.search_below(&self.root, covers, test, visit);
    }

    fn search_below(
        &self,
        node: &Node,
        covers: Covers,
        test: &impl Fn(&Bounds) -> bool,
        visit: &mut impl FnMut(u32) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        match &node.branch {
            _ if node.covers & covers == 0 || !test(&node.bounds) => ControlFlow::Continue(()),
            None => self.items(node).iter().try_for_each(|&item| visit(item)),
            Some(branch) => {
                self.search_below(&branch.children[branch.nearer], covers, test, visit)?;
                self.search_below(&branch.children[1 - branch.nearer], covers, test, visit)
            }
        }
    }

    pub fn leaves(&self) -> Vec<&Node> {
        let (mut leaves, mut waiting) = (Vec::new(), vec![&self.root]);
        while let Some(node) = waiting.pop() {
            match &node.branch {
                Some(branch) => waiting.extend(branch.children.iter().rev()),
                None => leaves.push(node),
            }
        }
        leaves
    }

    /// The leaves after `leaf` that may touch `bounds`. It passes over the fans whose apex `is_own`.
    pub fn later_neighbours(&self, leaf: &Node, bounds: &Bounds, is_own: &dyn Fn(DVec3) -> bool) -> Vec<&Node> {
        let (mut found, mut waiting) = (Vec::new(), vec![&self.root]);
        while let Some(node) = waiting.pop() {
            let holds_leaf = node.places.contains(&leaf.places.start);
            if node.places.end > leaf.places.end && (holds_leaf || node.bounds.may_touch(bounds)) {
                match &node.branch {
                    Some(branch) if branch.apex.is_some_and(is_own) => {}
                    Some(branch) => waiting.extend(&branch.children),
                    None => found.push(node),
                }
            }
        }
        found
    }
}

/// `first` is the place of `items` among all.
fn build(items: &mut [Item], first: u32, depth: u32, margin: f64) -> (Node, Summary) {
    let places = first..first + items.len() as u32;
    let (branch, summary) = if items.len() <= LEAF_SIZE {
        (None, items.iter().map(Summary::new).fold(Summary::EMPTY, Summary::join))
    } else {
        let (is_large, middle) = (items.len() >= ITEMS_PER_TASK, divide(items, depth));
        let (low, high) = items.split_at_mut(middle);
        let mut low = || build(low, first, depth + 1, margin);
        let mut high = || build(high, first + middle as u32, depth + 1, margin);
        let (low, high) = if is_large { parallel::join(low, high) } else { (low(), high()) };
        let apex = items[0].corners.into_iter().find(|corner| items.iter().all(|item| item.corners.contains(corner)));
        let branch = Branch { children: [low.0, high.0], nearer: usize::from(high.1.nearest > low.1.nearest), apex };
        (Some(Box::new(branch)), low.1.join(high.1))
    };
    let axes = Axes { along: summary.longest_side.normalize_or(DVec2::X), slope: summary.slope };
    let bounds = Bounds::around(items.iter().map(|item| item.corners), axes, margin);
    (Node { bounds, covers: summary.covers, places, branch }, summary)
}

/// Brings the items of the first child to the front, and returns their number.
fn divide(items: &mut [Item], depth: u32) -> usize {
    let (mut low, mut high) = (items[0].sides, items[0].sides);
    for item in &*items {
        for (side, &value) in item.sides.iter().enumerate() {
            low[side] = if value < low[side] { value } else { low[side] };
            high[side] = if value > high[side] { value } else { high[side] };
        }
    }
    let spread = |side: usize| high[side] - low[side];
    let side = (1..6).fold(0, |widest, side| if spread(side) > spread(widest) { side } else { widest });
    let middle = low[side] / 2.0 + high[side] / 2.0;
    let is_low = |item: &Item| item.sides[side] < middle;
    let mut count = 0;
    let mut rest = items.iter_mut();
    while let Some(item) = rest.next() {
        if !is_low(item) {
            let Some(last_low) = rest.rfind(|item| is_low(item)) else { break };
            std::mem::swap(item, last_low);
        }
        count += 1;
    }
    if count == 0 || count == items.len() || depth >= DEEPEST_FREE_SPLIT {
        sort::by_key(items, |item| {
            u128::from(sort::key_of_f64(item.sides[side].into())) << 32 | u128::from(item.number)
        });
        return items.len() / 2;
    }
    count
}

impl Summary {
    const EMPTY: Self = Self {
        longest_side: DVec2::ZERO,
        largest_area: 0.0,
        slope: DVec2::ZERO,
        nearest: f64::NEG_INFINITY,
        covers: 0,
    };

    fn new(&Item { corners: corners @ [a, b, c], cover, .. }: &Item) -> Self {
        let (area, slope) = area_and_slope(corners);
        let longest_side = longer(longer((b - a).truncate(), (c - b).truncate()), (a - c).truncate());
        Self { longest_side, largest_area: area.abs(), slope, nearest: a.z.max(b.z).max(c.z), covers: cover.bit() }
    }

    fn join(self, other: Self) -> Self {
        let larger = if other.largest_area > self.largest_area { other } else { self };
        let longest_side = longer(self.longest_side, other.longest_side);
        Self { longest_side, nearest: self.nearest.max(other.nearest), covers: self.covers | other.covers, ..larger }
    }
}

fn longer(a: DVec2, b: DVec2) -> DVec2 {
    if b.length_squared() > a.length_squared() { b } else { a }
}
