//! The painter's algorithm: sort by the distance of each polygon's centre, and paint from far to near.

use super::{Order, Samples, Scratch, Test, Tile, Visibility};
use crate::Result;
use crate::stage::{Opacity, Primitive};
use rayon::slice::ParallelSliceMut;

/// Paints triangles from far to near by their centres, with no depth test.
///
/// It is wrong wherever the centres mislead: a small triangle near the edge of a large one, triangles that cross, or a
/// cycle of overlaps. Blended triangles take their place in the same order. Depth bias has no effect.
#[derive(Clone, Debug, Default)]
pub struct Painter {
    sorted: Vec<Entry>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    distance: f32,
    /// These two order triangles at one distance. A blended one comes before the opaque ones, unless it is biased
    /// towards the eye.
    is_decal: bool,
    tie: u64,
    /// Orders the primitives of one triangle: its face, and then its edges as they came.
    turn: usize,
    primitive: Primitive,
}

impl Painter {
    /// A painter's algorithm.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Visibility for Painter {
    fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
        order.reserve_per_primitive(size_of::<Entry>())?;
        self.sorted.clear();
        for (number, &primitive) in order.primitives().enumerate() {
            let center = order.world_corners(&primitive).iter().sum::<glam::DVec3>() / 3.0;
            // Of opaque triangles the first submitted must show, so it is painted last.
            let precedence = order.precedence(&primitive);
            let (draw, is_blended) = (&order.draws()[primitive.draw()], primitive.opacity() == Opacity::Blended);
            let is_decal = is_blended && draw.depth_bias().relative() > 0.0;
            let tie = if is_blended { precedence } else { !precedence };
            let turn = if draw.is_stroked() { number + 1 } else { 0 };
            // A NaN would be sorted by its sign, which differs between processors.
            let distance = order.view().distance(center.as_vec3());
            let distance = if distance.is_nan() { f32::INFINITY } else { distance };
            self.sorted.push(Entry { distance, is_decal, tie, turn, primitive });
        }
        let rest = |entry: &Entry| (entry.is_decal, entry.tie, entry.turn);
        self.sorted.par_sort_unstable_by(|a, b| b.distance.total_cmp(&a.distance).then(rest(a).cmp(&rest(b))));
        for entry in &self.sorted {
            order.push(&entry.primitive, &[]);
        }
        Ok(())
    }

    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
        samples.draw(tile, tile.opaque(), Test::Always);
        samples.draw(tile, tile.blended(), Test::Later);
    }
}
