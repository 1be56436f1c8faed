//! Builds the tree: divides a cell by a plane, and then the cells on either side of it.
//!
//! It goes depth first, so few polygons wait at any time. The two sides of a large cell are built in parallel and then
//! joined, which gives the same tree on any number of threads.

use super::choose;
use super::polygon::{Polygon, Side, Splitter, Triangle};
use super::tree::Tree;
use crate::Result;
use crate::limit::Limit;
use crate::parallel;

/// The fewest polygons on each side for which a second thread is worth asking.
const FEWEST_SHARED: usize = 128;

/// How often a cell and the cells within it may be shared. Only that recurses.
const MOST_FORKS: u32 = 12;

/// What the build has taken.
pub(super) struct Budget {
    bytes: Limit,
    pieces: Limit,
}

impl Budget {
    /// The larger of a polygon that waits, and of a node with its piece in lists that are growing.
    const BYTES_PER_PIECE: u64 = 256;
    /// A triangle, and a draw's entry among the members.
    const BYTES_PER_TRIANGLE: u64 = size_of::<Triangle>() as u64;
    const BYTES_PER_DRAW: u64 = 512;

    pub fn new(bytes: u64, pieces: usize) -> Self {
        Self {
            bytes: Limit::new("bytes for building a BSP tree", bytes),
            pieces: Limit::new("pieces of triangles in a BSP tree", pieces as u64),
        }
    }

    pub fn add_draw(&self, triangles: usize) -> Result<()> {
        self.add(triangles as u64, Self::BYTES_PER_DRAW + triangles as u64 * Self::BYTES_PER_TRIANGLE)
    }

    /// Counts `pieces`, and `bytes` beyond their own.
    fn add(&self, pieces: u64, bytes: u64) -> Result<()> {
        self.bytes.add(bytes + pieces * Self::BYTES_PER_PIECE)?;
        self.pieces.add(pieces)
    }
}

/// The tree of those `triangles` that are finite. `budget` has counted them already.
pub(super) fn tree(triangles: &[Triangle], budget: &Budget) -> Result<Tree> {
    let finite = triangles.iter().zip(0..).filter(|(source, _)| source.corners.iter().all(|c| c.is_finite()));
    let mut all = Vec::with_capacity(triangles.len());
    all.extend(finite.map(|(source, number)| Polygon::whole(source, number)));
    let mut tree = Tree::default();
    grow(&mut tree, all, Vec::new(), MOST_FORKS, budget)?;
    tree.finish();
    Ok(tree)
}

enum Task<'a> {
    /// Make the subtree of a cell.
    Divide(Vec<Polygon<'a>>),
    /// Put the node of the path's last plane over the last two subtrees, with the polygons in that plane.
    Join(Vec<Polygon<'a>>),
}

/// Appends the subtree of `cell`. `path` has the planes above it.
fn grow(tree: &mut Tree, cell: Vec<Polygon<'_>>, mut path: Vec<Splitter>, forks: u32, budget: &Budget) -> Result<()> {
    let mut tasks = vec![Task::Divide(cell)];
    // The first node of each subtree that has no parent yet.
    let mut starts = Vec::new();
    while let Some(task) = tasks.pop() {
        let cell = match task {
            Task::Divide(cell) => cell,
            Task::Join(within) => {
                let sides = [starts[starts.len() - 2], starts[starts.len() - 1]];
                starts.truncate(starts.len() - 2);
                tree.add_root(&path, sides, within);
                path.pop();
                continue;
            }
        };
        starts.push(tree.nodes.len());
        if cell.is_empty() {
            continue;
        }
        let [within, front, back] = divide(cell, &mut path, budget)?;
        tasks.push(Task::Join(within));
        if forks == 0 || front.len().min(back.len()) < FEWEST_SHARED {
            tasks.extend([Task::Divide(back), Task::Divide(front)]);
            continue;
        }
        starts.push(tree.nodes.len());
        let mut behind = Tree::default();
        let side = |tree: &mut Tree, cell| grow(tree, cell, path.clone(), forks - 1, budget);
        let (in_front, at_back) = parallel::join(|| side(tree, front), || side(&mut behind, back));
        in_front.and(at_back)?;
        starts.push(tree.nodes.len());
        tree.append(behind);
    }
    Ok(())
}

/// Chooses a plane for `cell`, and adds it to `path`. Returns the polygons within it, in front of it and behind it.
fn divide<'a>(cell: Vec<Polygon<'a>>, path: &mut Vec<Splitter>, budget: &Budget) -> Result<[Vec<Polygon<'a>>; 3]> {
    let (splitter, owner) = choose::splitter(&cell);
    path.push(splitter);
    let side = |(index, polygon)| if owner == Some(index) { Side::Within } else { splitter.side(polygon) };
    let sides = Vec::from_iter(cell.iter().enumerate().map(side));
    let count = |wanted| sides.iter().filter(|&&side| side == wanted).count();
    let splits = count(Side::Both);
    if splits > 0 {
        budget.add(splits as u64, 0)?;
    }
    let sizes = [count(Side::Within), count(Side::Front) + splits, count(Side::Back) + splits];
    let [mut within, mut front, mut back] = sizes.map(Vec::with_capacity);
    for (polygon, side) in cell.into_iter().zip(sides) {
        match side {
            Side::Within => within.push(polygon),
            Side::Front => front.push(polygon),
            Side::Back => back.push(polygon),
            Side::Both => {
                front.push(polygon.part(path, true));
                back.push(polygon.part(path, false));
            }
        }
    }
    Ok([within, front, back])
}
