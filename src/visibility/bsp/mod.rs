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
//! `tree` builds and walks, `choose` picks the planes and `polygon` splits by them. Each frame `members` finds the
//! tree's triangles, and `cuts` draws their pieces without making new vertices, so that splitting opens no cracks.

mod choose;
mod cuts;
mod members;
mod polygon;
mod tree;

use super::{Order, Samples, Scratch, Test, Tile, Visibility};
use crate::stage::{Cut, DepthBias, Opacity, Primitive};
use crate::{Draw, Result, TriangleId};
use cuts::Cutter;
use members::Members;
use polygon::Triangle;
use std::{cmp::Ordering, fmt};
use tree::{Piece, Tree};

/// The direction in which a [`Bsp`] is walked. Both give the same picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Traversal {
    /// Each piece is painted over what is there.
    #[default]
    BackToFront,
    /// Each piece takes the samples that are still empty, so none is written twice.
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
/// Any other draw counts as moving, and is z-buffered into the depths that the tree's pieces have written. Opaque
/// things of either kind hide blended things of either kind correctly. Moving blended draws are blended last, so they
/// show over static glass even when they are behind it. Static glass is tested by depth only where order cannot tell:
/// when something opaque moves, or lies in the plane of some glass.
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
    /// [`Error::Limit`](crate::Error::Limit) beyond [`MAX_PIECES`](Self::MAX_PIECES).
    pub fn new<'a>(draws: impl IntoIterator<Item = Draw<'a>>) -> Result<Self> {
        let (mut members, mut triangles) = (Members::default(), Vec::new());
        for draw in draws {
            let count = draw.mesh().triangle_count();
            tree::check_pieces(triangles.len() + count, Self::MAX_PIECES)?;
            members.add(&draw);
            triangles.extend((0..count as u32).map(|triangle| Triangle::new(&draw, TriangleId(triangle))));
        }
        let tree = Tree::new(&triangles, Self::MAX_PIECES)?;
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

    /// Appends a piece of one primitive to the order.
    fn push(&self, order: &mut Order<'_>, cutter: &Cutter, cuts: &mut Vec<Cut>, piece: &Piece, primitive: &Primitive) {
        let bounds = self.tree.bounds(piece);
        cuts.clear();
        if !bounds.is_empty() {
            let world = order.world_corners(primitive);
            cuts.extend(bounds.iter().map(|half| {
                let front = cutter.front(self.tree.nodes[half.node as usize].plane, primitive, &world);
                if half.front { front } else { front.other_side() }
            }));
        }
        // All but one of a triangle's pieces are behind some cut, and there is a split for each of those.
        order.count_splits(bounds.iter().any(|half| !half.front).into());
        order.push(primitive, cuts);
    }
}

/// The order in which to paint two primitives of one plane.
fn layering(order: &Order<'_>, a: &Primitive, b: &Primitive) -> Ordering {
    let key = |primitive: &Primitive| {
        let (bias, precedence) = (order.draws()[primitive.draw()].depth_bias(), order.precedence(primitive));
        let (bias, turn) = if is_blended(primitive) { (DepthBias::NONE, precedence) } else { (bias, !precedence) };
        // `total_cmp` would tell the two zeros apart, and order a NaN by a sign that depends on the machine.
        let comparable = |part: f32| if part.is_nan() { 0.0 } else { part + 0.0 };
        (comparable(bias.slope()), comparable(bias.relative()), turn)
    };
    let (a, b) = (key(a), key(b));
    a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2))
}

fn is_blended(primitive: &Primitive) -> bool {
    primitive.opacity() == Opacity::Blended
}

impl Visibility for Bsp {
    fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
        order.reserve_per_primitive(size_of::<Primitive>())?;
        self.members.recognize(order);
        let (eye, cutter) = (order.view().eye(), Cutter::new(order.view()));
        let reversed = self.traversal == Traversal::FrontToBack;
        let (mut coplanar, mut cuts, mut by_depth) = (Vec::new(), Vec::new(), false);
        self.tree.walk(if reversed { -eye } else { eye }, |pieces| {
            for piece in pieces {
                coplanar.extend(self.members.primitives(piece.triangle).iter().map(|primitive| (piece, primitive)));
            }
            coplanar.sort_by(|a, b| if reversed { layering(order, b.1, a.1) } else { layering(order, a.1, b.1) });
            by_depth |= coplanar.windows(2).any(|pair| is_blended(pair[0].1) != is_blended(pair[1].1));
            for (piece, primitive) in coplanar.drain(..) {
                self.push(order, &cutter, &mut cuts, piece, primitive);
            }
        });
        order.count_tests(self.node_count() as u64);
        for moving in order.primitives().filter(|primitive| !self.members.contains(primitive.draw())) {
            by_depth |= !is_blended(moving);
            order.push(moving, &[]);
        }
        self.blend_by_depth = by_depth;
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
