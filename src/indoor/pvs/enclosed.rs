//! Finds the cells that are not worth sets of their own: those inside walls, and nooks.
//!
//! A wall blocks only from the side on which it is drawn, so its inside has large exits into the rooms, and no way
//! back. Searching from there would cost more than all the rooms do, for places where an eye seldom is. Such cells are
//! told by the graph alone: they form strongly connected components, found with Tarjan's algorithm, in which at least
//! half of the cells have an exit that leaves the component for good.

use super::exits;
use super::layout::Layout;
use crate::indoor::{CellId, Cells};

/// For each cell, whether it borrows the sets of the cells behind its exits.
pub(super) fn borrowers(cells: &Cells, layout: &Layout) -> Vec<bool> {
    let inside = inside_walls(cells);
    (0..).zip(inside).map(|(cell, inside)| inside || is_nook(cells, layout, CellId(cell))).collect()
}

/// Whether a cell is a thin recess beside a vast one with many exits, such as a groove in a facade.
///
/// Each sees about as much as the vast cell, and there are about as many as that has exits, so the cost is quadratic.
fn is_nook(cells: &Cells, layout: &Layout, cell: CellId) -> bool {
    const MANY: usize = 64;
    let thickness = |cell: CellId| layout.rooms[cell.0 as usize].bounds.half_size().min_element();
    let is_vast =
        |other: CellId| cells.cell(other).exits().len() >= MANY && thickness(other) >= 128.0 * thickness(cell);
    cells.cell(cell).exits().len() < MANY && exits(cells, cell).any(|portal| is_vast(portal.to()))
}

fn inside_walls(cells: &Cells) -> Vec<bool> {
    const NONE: usize = usize::MAX;
    let count = cells.cells().len();
    let neighbours = |cell: usize| exits(cells, CellId(cell as u32)).map(|portal| portal.to().0 as usize);
    // A cell's rank is its position in `open`, and `lowest` is the least rank that it is known to reach.
    let (mut rank, mut lowest, mut component) = (vec![NONE; count], vec![NONE; count], vec![NONE; count]);
    let (mut open, mut path, mut inside) = (Vec::new(), Vec::new(), vec![false; count]);
    for root in 0..count {
        if rank[root] == NONE {
            path.push((root, neighbours(root)));
        }
        while let Some(&mut (cell, ref mut rest)) = path.last_mut() {
            if rank[cell] == NONE {
                (rank[cell], lowest[cell]) = (open.len(), open.len());
                open.push(cell);
            }
            if let Some(next) = rest.find(|&next| rank[next] == NONE) {
                path.push((next, neighbours(next)));
                continue;
            }
            path.pop();
            let undecided = neighbours(cell).filter(|&next| component[next] == NONE);
            lowest[cell] = undecided.map(|next| lowest[next]).fold(lowest[cell], usize::min);
            if lowest[cell] == rank[cell] {
                let members = &open[rank[cell]..];
                members.iter().for_each(|&member| component[member] = cell);
                let leaving = members.iter().filter(|&&member| neighbours(member).any(|next| component[next] != cell));
                let is_wall = 2 * leaving.count() >= members.len();
                open.drain(rank[cell]..).for_each(|member| inside[member] = is_wall);
            }
        }
    }
    inside
}
