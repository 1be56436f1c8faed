//! What a view sees in mirrors (Luebke and Georges, 1995).
//!
//! A mirror shows in a rectangle of each cell that it hangs in. The reflected view starts in the same cells and the
//! same rectangles, since both views see each point of the glass in the same pixel.

use super::flood::{Flood, ReachedCell};
use crate::geometry::{Aabb, Camera, Plane};
use crate::indoor::Cells;
use crate::indoor::extent::Extent;
use crate::indoor::mirror::MirrorId;
use crate::sort;
use glam::Mat4;

pub(super) const MAX_REFLECTIONS: usize = 64;

/// What shows in one mirror, which is itself seen directly or in other mirrors.
///
/// To draw it, render what it does not [hide](Self::hides) with its [`camera`](Self::camera) and its
/// [`clip_plane`](Self::clip_plane), at the size of the main picture. Then give each pixel of the glass the colour that
/// the same pixel has there. The `mirror` example does that.
#[derive(Clone, Debug)]
pub struct Reflection {
    flood: Flood,
    mirror: MirrorId,
    glass: Plane,
    parent: Option<usize>,
    /// How many mirrors a line of sight has met, this one included.
    depth: u32,
}

impl Reflection {
    /// The mirror.
    pub fn mirror(&self) -> MirrorId {
        self.mirror
    }

    /// The position in the list of the reflection in which the mirror is seen. `None` if it is seen directly.
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// From the world to where it seems to be, behind this mirror and those in which it is seen.
    pub fn transform(&self) -> Mat4 {
        self.flood.lens.to_image.as_mat4()
    }

    /// The image of `camera`, whose view was walked. It sees the world itself as the mirror shows it.
    pub fn camera(&self, camera: &Camera) -> Camera {
        let lens = &self.flood.lens;
        camera.with_exact_pose(lens.to_image.inverse() * lens.view.view_to_world)
    }

    /// The mirror's plane in the world. What is outside it is behind the glass, and must be cut away.
    pub fn clip_plane(&self) -> Plane {
        self.glass
    }

    /// The cells that show in the mirror, each once with its rectangle of the picture, roughly from near to far.
    pub fn cells(&self) -> &[ReachedCell] {
        &self.flood.reached
    }

    /// Whether nothing inside a box of the world can show in this reflection itself. When in doubt, false.
    pub fn hides(&self, cells: &Cells, bounds: &Aabb) -> bool {
        !self.shows(cells, &Extent::of_box(bounds)) && cells.contains(bounds)
    }

    pub(super) fn shows(&self, cells: &Cells, extent: &Extent) -> bool {
        self.flood.shows(cells, extent, Some(self.glass))
    }
}

/// All reflections of one view.
#[derive(Clone, Debug, Default)]
pub(super) struct Reflections {
    /// The first `count` are in use, and the rest are kept for their memory.
    pool: Vec<Reflection>,
    count: usize,
    /// False if there were more than the most.
    pub is_whole: bool,
    /// Where each mirror shows in one flood.
    glimpses: Vec<(MirrorId, ReachedCell)>,
}

impl Reflections {
    pub fn list(&self) -> &[Reflection] {
        &self.pool[..self.count]
    }

    /// Follows the mirrors that show in `direct`, breadth first.
    pub fn find(&mut self, cells: &Cells, direct: &Flood, max_distance: Option<f32>, cuts: &[Plane]) {
        self.count = 0;
        self.is_whole = true;
        if cells.mirrors().is_empty() {
            return;
        }
        for parent in std::iter::once(None).chain((0..).map(Some)) {
            let (flood, depth) = match parent.map(|position| self.pool[..self.count].get(position)) {
                None => (direct, 0),
                Some(Some(Reflection { flood, depth, .. })) => (flood, *depth),
                Some(None) => return,
            };
            if depth == cells.mirror_depth() {
                return;
            }
            let outer = flood.lens;
            find_glimpses(cells, flood, &mut self.glimpses);
            for glimpses in self.glimpses.chunk_by(|a, b| a.0 == b.0) {
                if self.count == MAX_REFLECTIONS {
                    self.is_whole = false;
                    return;
                }
                let mirror = glimpses[0].0;
                let glass = &cells.mirrors()[mirror.0 as usize];
                let (lens, glass) = (outer.reflected(glass), glass.plane());
                let spare = (self.count < self.pool.len()).then(|| self.pool.swap_remove(self.count).flood);
                let mut flood = spare.unwrap_or_else(|| Flood::new(lens));
                flood.begin(cells, lens, max_distance, cuts.iter().copied().chain([glass]));
                glimpses.iter().for_each(|(_, seen)| flood.reach(seen.cell, [seen.min, seen.max]));
                flood.spread(cells, usize::MAX);
                // Back into the same slot, so that a steady view finds its buffers at their sizes.
                let last = self.pool.len();
                self.pool.push(Reflection { flood, mirror, glass, parent, depth: depth + 1 });
                self.pool.swap(self.count, last);
                self.count += 1;
            }
        }
    }
}

/// Lists the rectangles that mirrors take up in the cells of `flood`, by mirror.
fn find_glimpses(cells: &Cells, flood: &Flood, glimpses: &mut Vec<(MirrorId, ReachedCell)>) {
    glimpses.clear();
    for &ReachedCell { cell, min, max } in &flood.reached {
        for &id in &cells.cell(cell).mirrors {
            let mirror = &cells.mirrors()[id.0 as usize];
            if mirror.plane().coefficients().dot(flood.lens.eye) > 0.0 {
                let [min, max] = flood.narrowed([min, max], &flood.lens.sides([min, max]), mirror.corners());
                glimpses.extend(min.cmplt(max).all().then_some((id, ReachedCell { cell, min, max })));
            }
        }
    }
    sort::short(glimpses, |a, b| (a.0, a.1.cell).cmp(&(b.0, b.1.cell)));
}
