//! Ray casting (Appel, 1968): follow the line of sight through each sample, and show the first thing that it meets.
//!
//! ```text
//!                 picture    glass   cutout   wall   hidden
//!     eye  o---------+---------/------: :------|       |
//!                  sample    layer    hole   owner
//! ```
//!
//! The other algorithms ask which samples a triangle covers. This one asks which triangles a sample sees, so it needs a
//! way not to try them all: once a frame they go into a bounding volume hierarchy. A ray walks that from near to far
//! and is cut short at each opaque hit, so most of what is hidden is never looked at.

mod facet;
mod holes;
mod layers;
mod sight;

use super::{Order, Samples, Scratch, Tile, Visibility};
use crate::Result;
use crate::sort;
use crate::spatial::Bvh;
use crate::stage::Opacity;
use facet::{Facet, Numbers};
use holes::Holes;
use layers::Layers;
use sight::{Hit, Sample, Sight};

/// Casts a ray through every sample, into a [`Bvh`] of the triangles that come through clipping and face culling.
///
/// Each sample is written once. Rays pass through the holes of cutouts, and blended triangles are sorted along each
/// ray, so they are right even where they cross. Depth bias works as with a z-buffer. At equal depth the first
/// submitted shows, and blended triangles are blended as submitted.
///
/// Its [`visibility_tests`](crate::Stats::visibility_tests) are the tests of a ray against a box or a triangle.
///
/// ```
/// rastrum::Renderer::new().set_visibility(rastrum::visibility::RayCast::new());
/// ```
#[derive(Clone, Debug, Default)]
pub struct RayCast {
    facets: Vec<Facet>,
    /// Its ids are positions in `facets`.
    bvh: Bvh<u32>,
}

#[derive(Default)]
struct Work {
    numbers: Numbers,
    holes: Holes,
    layers: Layers,
    /// The blended hits of the latest ray that are in front of its opaque one, from far to near.
    glass: Vec<Hit>,
}

impl RayCast {
    /// A ray caster.
    pub fn new() -> Self {
        Self::default()
    }

    /// Returns the nearest opaque hit through `sample`, and leaves the blended ones in front of it in `work.glass`.
    fn cast(&self, tile: &Tile<'_>, sample: Sample, samples: &mut Samples, work: &mut Work) -> Option<Hit> {
        let sight = Sight::new(tile, sample);
        let (mut nearest, mut triangle_tests) = (None, 0);
        work.glass.clear();
        let box_tests = self.bvh.trace(sight.ray, |id, ray| {
            let facet = &self.facets[id as usize];
            triangle_tests += 1;
            let Some(meeting) = ray.hit_triangle(facet.corners) else { return };
            let Some(primitive) = work.numbers.of(facet, tile) else { return };
            let hit =
                Hit { nearness: sight.nearness(meeting.distance), precedence: tile.precedence(primitive), primitive };
            match tile.opacity(primitive) {
                _ if !hit.is_before(nearest) => {}
                Opacity::Blended => work.glass.push(hit),
                Opacity::Cutout if work.holes.is_open(tile, primitive, sample, samples) => {}
                _ => {
                    nearest = Some(hit);
                    ray.shorten(Sight::just_beyond(meeting.distance));
                }
            }
        });
        samples.count_tests(box_tests + triangle_tests);
        work.glass.retain(|hit| hit.is_before(nearest));
        sort::short(&mut work.glass, Hit::blending_order);
        nearest
    }
}

impl Visibility for RayCast {
    fn order(&mut self, order: &mut Order<'_>) -> Result<()> {
        /// An item of the hierarchy, and up to two nodes.
        const BVH_BYTES: usize = 3 * 32;
        order.reserve_per_primitive(size_of::<Facet>() + BVH_BYTES)?;
        self.facets.clear();
        self.facets.extend(order.primitives().map(|primitive| Facet::new(primitive, order)));
        self.bvh.fill(self.facets.iter().enumerate().map(|(id, facet)| (id as u32, facet.bounds())))
    }

    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, scratch: &mut Scratch) {
        let work = scratch.get::<Work>();
        work.numbers.load(tile);
        work.holes.clear(tile);
        work.layers.clear();
        for sample in Sample::all(tile.grid()) {
            if let Some(owner) = self.cast(tile, sample, samples, work) {
                work.layers.add(0, owner.primitive, sample);
            }
            for (below, hit) in work.glass.iter().enumerate() {
                work.layers.add(1 + below, hit.primitive, sample);
            }
        }
        work.layers.fill(tile, samples);
    }

    fn shows_nearest(&self) -> bool {
        true
    }
}
