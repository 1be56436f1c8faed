//! The painter's algorithm: sort by the distance of each polygon's centre, and paint from far to near.

use super::{Order, Samples, Scratch, Test, Tile, Visibility};
use crate::Result;
use crate::sort;
use crate::stage::{Opacity, Primitive};

/// Paints triangles from far to near by their centres, with no depth test.
///
/// It is wrong wherever the centres mislead: a small triangle near the edge of a large one, triangles that cross, or a
/// cycle of overlaps. Blended triangles take their place in the same order. Depth bias has no effect.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Painter {}

impl Painter {
    /// A painter's algorithm.
    pub fn new() -> Self {
        Self::default()
    }
}

/// For each primitive of a region its [`rank`], and below that its position.
#[derive(Default)]
struct Keys(Vec<u64>);

impl Visibility for Painter {
    fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
        order.for_each_region(|order, scratch| {
            order.reserve_per_primitive(size_of::<u64>())?;
            let Keys(keys) = scratch.get();
            keys.clear();
            order
                .primitives()
                .for_each(|primitive| keys.push(u64::from(rank(order, primitive)) << 32 | keys.len() as u64));
            keys.sort_unstable();

            let position = |key: u64| key as u32 as usize;
            for tied in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
                let place = |&key: &u64| (order.primitive(position(key)).map(|tied| turn(order, tied)), key);
                sort::short(tied, |a, b| place(a).cmp(&place(b)));
            }
            for &key in keys.iter() {
                if let Some(primitive) = order.primitive(position(key)) {
                    order.push(primitive, &[]);
                }
            }
            Ok(())
        })
    }

    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
        samples.draw(tile, tile.opaque(), Test::Always);
        samples.draw(tile, tile.blended(), Test::Later);
    }
}

/// A number that falls as the distance of a triangle's centre rises.
#[inline(always)]
fn rank(order: &Order<'_>, primitive: &Primitive) -> u32 {
    let [a, b, c] = order.world_corners(primitive);
    let distance = order.view().distance(((a + b + c) / 3.0).as_vec3());
    // A NaN would be sorted by its sign, which differs between processors.
    let bits = if distance.is_nan() { f32::INFINITY } else { distance }.to_bits();
    if bits.cast_signed() < 0 { bits } else { !bits & u32::MAX >> 1 }
}

/// Orders primitives at one distance.
///
/// A blended one comes before the opaque ones, unless it is biased towards the eye. Of those the first submitted must
/// show, so it is painted last. A triangle's edges follow its face.
fn turn(order: &Order<'_>, primitive: &Primitive) -> (bool, u64, bool) {
    let (draw, precedence) = (&order.draws()[primitive.draw()], order.precedence(primitive));
    let is_blended = primitive.opacity() == Opacity::Blended;
    let is_decal = is_blended && draw.depth_bias().relative() > 0.0;
    (is_decal, if is_blended { precedence } else { !precedence }, draw.is_stroked())
}
