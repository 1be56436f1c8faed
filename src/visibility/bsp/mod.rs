//! Order from a binary space partition (Fuchs, Kedem and Naylor, "On Visible Surface Generation by A Priori Tree
//! Structures", 1980).
//!
//! Nothing on the far side of a plane can hide anything on the eye's side. So take the plane of one polygon, sort the
//! others to its front and back, splitting those that cross it, and do the same on each side. From any eye, the far
//! subtree, then the polygons in the plane, then the near subtree is an exact order from back to front.
//!
//! ```text
//!             | a                 a
//!        b1   |   b2       front / \ back
//!      -------+-------         b1   b2        painted in the order b2, a, b1, c
//!        c /  |          front /
//!   eye   /   |               c
//! ```
//!
//! `build` makes the `tree`, `choose` picks the planes and `polygon` splits by them. Each frame `members` finds the
//! tree's draws. The regions of the picture then list their `survivors` and `walk` the tree in parallel, each without
//! the subtrees that it cannot see. `painting` pushes what they meet, and `cuts` draws pieces without making new
//! vertices, so that splitting opens no cracks.

mod build;
mod choose;
mod cuts;
mod members;
mod painting;
mod polygon;
mod survivors;
mod tree;
mod walk;

use super::{Order, Samples, Scratch, Test, Tile, Visibility};
use crate::stage::Opacity;
use crate::{Draw, Result, TriangleId};
use build::Budget;
use cuts::Cutter;
use members::Members;
use painting::Painting;
use polygon::Triangle;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use tree::Tree;

/// The direction in which a [`Bsp`] is walked. Both give the same picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Traversal {
    /// Each piece is painted over what is there.
    #[default]
    BackToFront,
    /// Each piece takes the samples that are still empty, so none is written twice. The walk leaves out the subtrees
    /// behind what is drawn, and ends where the picture is full, which pays where most of a scene is hidden.
    FrontToBack,
}

/// Draws static geometry in an exact order from any eye, with no depth test, using a tree that is built once.
///
/// Triangles that cross are split, so even glass that passes through other glass is blended in the right order.
/// Triangles in one plane show as with a z-buffer: the larger depth bias wins, then the first submitted, and blended
/// ones are blended as submitted. Depth bias does nothing between different planes.
///
/// A frame's draw is in the tree if it has the mesh and the transform of one given to [`new`](Self::new). Its material,
/// its shader and its place in the frame may change, and it may be left out. A borrowed mesh or a
/// [`Program`](crate::Program) is recognised by its corners, which costs a pass over them each frame.
///
/// Any other draw counts as moving, is z-buffered into the depths that the tree's pieces have written, and is counted
/// in [`Stats::fallback_draws`](crate::Stats::fallback_draws). Opaque things of either kind hide blended things of
/// either kind correctly. Moving blended draws are blended last, so they show over static glass even when they are
/// behind it. Static glass is tested by depth only where order cannot tell: when something opaque moves, or lies in the
/// plane of some glass.
///
/// Lines, points and the edges of a wireframe always count as moving, since their shape depends on the view.
///
/// ```
/// use rastrum::{Camera, Draw, Renderer, Target, Unlit, shapes, visibility::{Bsp, Traversal}};
/// let (ring, ball) = (shapes::torus(1.0, 0.4, 16), shapes::sphere(0.8, 16));
/// let (fixed, moving) = (Draw::new(&ring, &Unlit), Draw::new(&ball, &Unlit));
/// let bsp = Bsp::new([fixed])?.with_traversal(Traversal::FrontToBack);
/// assert!(bsp.piece_count() >= 16 * 16);
/// let (mut target, camera) = (Target::new(64, 64)?, Camera::fitted(ring.bounds(), 1.0));
/// Renderer::new().set_visibility(bsp).render(&mut target, &camera, &[fixed, moving])?;
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone)]
pub struct Bsp {
    tree: Tree,
    members: Members,
    traversal: Traversal,
    /// Whether order alone cannot tell what hides this frame's static blended pieces.
    blend_by_depth: bool,
}

impl Bsp {
    /// The most pieces in a tree. A smooth mesh has a few for each triangle, and a tangle of crossing ones many more.
    pub const MAX_PIECES: usize = 1 << 23;

    /// Builds the tree of `draws`, on rayon's threads.
    ///
    /// # Errors
    /// Those of [`new_with_memory_limit`](Self::new_with_memory_limit) for
    /// [a renderer's default](crate::Renderer::DEFAULT_MEMORY_LIMIT).
    pub fn new<'a>(draws: impl IntoIterator<Item = Draw<'a>>) -> Result<Self> {
        Self::new_with_memory_limit(draws, crate::limit::DEFAULT_MEMORY_LIMIT)
    }

    /// As [`new`](Self::new), in at most this many bytes.
    ///
    /// A piece counts as 256 bytes, which is what it may take during the build, and a triangle and a draw count for a
    /// little more. The finished tree takes about a third of that.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) beyond that, or beyond [`MAX_PIECES`](Self::MAX_PIECES).
    pub fn new_with_memory_limit<'a>(draws: impl IntoIterator<Item = Draw<'a>>, bytes: u64) -> Result<Self> {
        let budget = Budget::new(bytes, Self::MAX_PIECES);
        let (mut members, mut triangles) = (Members::default(), Vec::new());
        for draw in draws {
            let count = draw.mesh().triangle_count();
            budget.add_draw(count)?;
            members.add(&draw);
            triangles.extend((0..count as u32).map(|triangle| Triangle::new(&draw, TriangleId(triangle))));
        }
        triangles.shrink_to_fit();
        let tree = build::tree(&triangles, &budget)?;
        Ok(Self { tree, members, traversal: Traversal::default(), blend_by_depth: false })
    }

    /// Sets the direction of the walk.
    #[must_use]
    pub fn with_traversal(self, traversal: Traversal) -> Self {
        Self { traversal, ..self }
    }

    /// The number of planes.
    pub fn node_count(&self) -> usize {
        self.tree.nodes.len()
    }

    /// The number of pieces: one for each finite triangle, and one more for each split.
    pub fn piece_count(&self) -> usize {
        self.tree.pieces.len()
    }

    /// The number of nodes on the longest path from the root.
    pub fn depth(&self) -> usize {
        self.tree.depth
    }
}

impl Visibility for Bsp {
    fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
        let strangers = self.members.recognize(order.draws());
        order.count_fallback_draws(strangers as u64);
        let (members, is_near_first) = (&self.members, self.traversal == Traversal::FrontToBack);
        let painting = Painting { tree: &self.tree, members, cutter: Cutter::new(order.view()), is_near_first };
        let blend_by_depth = AtomicBool::new(false);
        order.for_each_region(|order, scratch| {
            let mut by_depth = painting.paint(order, scratch.get())?;
            if strangers > 0 {
                for moving in order.primitives().filter(|primitive| !members.contains(primitive.draw())) {
                    by_depth |= moving.opacity() != Opacity::Blended;
                    order.push(moving, &[]);
                }
            }
            blend_by_depth.fetch_or(by_depth, Ordering::Relaxed);
            Ok(())
        })?;
        self.blend_by_depth = blend_by_depth.into_inner();
        Ok(())
    }

    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
        let fixed = |primitive: &usize| self.members.contains(tile.draw(*primitive));
        let moving = |primitive: &usize| !fixed(primitive);
        let by_order = |test| if self.blend_by_depth { Test::Nearer } else { test };
        let reversed = self.traversal == Traversal::FrontToBack;
        samples.draw(tile, tile.opaque().filter(fixed), if reversed { Test::Earlier } else { Test::Always });
        samples.draw(tile, tile.opaque().filter(moving), Test::Nearer);
        if reversed {
            samples.draw(tile, tile.blended().rev().filter(fixed), by_order(Test::Earlier));
        } else {
            samples.draw(tile, tile.blended().filter(fixed), by_order(Test::Later));
        }
        samples.draw(tile, tile.blended().filter(moving), Test::Nearer);
    }
}

impl fmt::Debug for Bsp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Bsp");
        fields.field("nodes", &self.node_count()).field("pieces", &self.piece_count()).field("depth", &self.depth());
        fields.field("traversal", &self.traversal).finish_non_exhaustive()
    }
}
