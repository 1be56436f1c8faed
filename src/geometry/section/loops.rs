//! Keeps those of a cut's segments that form closed loops.
//!
//! Segments are all on loops exactly if an even number meet at every vertex. So the vertices with an odd number are
//! joined in pairs through a spanning forest, and those paths are dropped.

use crate::geometry::Aabb;
use crate::geometry::weld::{vertex_noise, weld_equal, weld_loose};
use crate::sort;
use glam::Vec3;

pub(super) struct Loops {
    pub segments: Vec<[u32; 2]>,
    /// Whether as many segments leave each vertex as reach it, so that their directions tell inside from outside.
    pub is_directed: bool,
}

/// `points` are the ends of the segments, two for each.
pub(super) fn close(points: &[Vec3]) -> Loops {
    let mut welded = weld_equal(points);
    let is_odd = odd_vertices(&distinct(&welded), points.len());
    let loose = Vec::from_iter((0..points.len() as u32).filter(|&vertex| is_odd[vertex as usize]));
    weld_loose(points, loose, vertex_noise(Aabb::from_points(points.iter().copied())), &mut welded);
    let mut segments = distinct(&welded);

    // A segment that is there in both directions is a wall between two solids, or else a face that was doubled.
    let has_twin = |&[from, to]: &[u32; 2]| from > to && segments.binary_search(&[to, from]).is_ok();
    let single = Vec::from_iter(segments.iter().copied().filter(|segment| !has_twin(segment)));
    let is_doubled = single.len() < segments.len() && !odd_vertices(&single, points.len()).contains(&true);
    if is_doubled {
        segments = single;
    }
    // One that is there twice in one direction is likewise a wall of two solids, if the loops need it to close.
    let all = welded.as_chunks().0;
    if !is_doubled && !is_balanced(&segments, points.len()) && is_balanced(all, points.len()) {
        return Loops { segments: all.to_vec(), is_directed: true };
    }
    drop_open_paths(&mut segments, points.len());
    Loops { is_directed: !is_doubled && is_balanced(&segments, points.len()), segments }
}

fn is_balanced(segments: &[[u32; 2]], vertices: usize) -> bool {
    let mut balance = vec![0i32; vertices];
    for &[from, to] in segments {
        balance[from as usize] += 1;
        balance[to as usize] -= 1;
    }
    balance.iter().all(|&balance| balance == 0)
}

/// The segments that have a length, sorted and each once.
fn distinct(ends: &[u32]) -> Vec<[u32; 2]> {
    let mut segments = Vec::from_iter(ends.as_chunks().0.iter().copied().filter(|[from, to]| from != to));
    sort::by_key(&mut segments, |&ends| sort::key_of_words(ends));
    segments.dedup();
    segments
}

fn odd_vertices(segments: &[[u32; 2]], vertices: usize) -> Vec<bool> {
    let mut is_odd = vec![false; vertices];
    segments.as_flattened().iter().for_each(|&vertex| is_odd[vertex as usize] ^= true);
    is_odd
}

fn drop_open_paths(segments: &mut Vec<[u32; 2]>, vertices: usize) {
    let mut is_odd = odd_vertices(segments, vertices);
    let mut neighbours = vec![Vec::new(); vertices];
    for (segment, &[from, to]) in segments.iter().enumerate() {
        neighbours[from as usize].push((to as usize, segment));
        neighbours[to as usize].push((from as usize, segment));
    }
    // Breadth first from odd vertices, which keeps the paths between them short.
    let mut is_reached = vec![false; vertices];
    let mut is_kept = vec![true; segments.len()];
    for root in 0..vertices {
        if !is_odd[root] || std::mem::replace(&mut is_reached[root], true) {
            continue;
        }
        let mut tree = vec![(root, None)];
        let mut visited = 0;
        while let Some(&(vertex, _)) = tree.get(visited) {
            for &(next, segment) in &neighbours[vertex] {
                if !std::mem::replace(&mut is_reached[next], true) {
                    tree.push((next, Some((vertex, segment))));
                }
            }
            visited += 1;
        }
        for (vertex, way_back) in tree.into_iter().rev() {
            if let Some((parent, segment)) = way_back.filter(|_| is_odd[vertex]) {
                is_kept[segment] = false;
                is_odd[parent] ^= true;
            }
        }
    }
    let mut is_kept = is_kept.into_iter();
    segments.retain(|_| is_kept.next() == Some(true));
}
