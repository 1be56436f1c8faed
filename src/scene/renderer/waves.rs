//! Submits objects in waves, for an occlusion method that learns from the picture's own depth.
//!
//! Objects wait here as they are found. A wave draws those that look visible, settles the frame, and drops the waiting
//! ones that turn out to be hidden. Whatever is done for each object is done in parallel, and costs are whole numbers,
//! so that their sums do not depend on the threads.

use super::footprint::{Footprint, Footprints};
use super::forecast::{CERTAIN, Forecast};
use super::stroke_margin::StrokeMargin;
use crate::AlphaMode;
use crate::geometry::{Aabb, ObjectId, View};
use crate::occlusion::Occlusion;
use crate::parallel;
use crate::scene::Scene;

/// What an object costs besides its triangles. All costs here are in triangles.
const OBJECT_COST: u32 = 16;
/// Settling costs about a triangle for this many samples.
const SAMPLES_PER_TRIANGLE: f64 = 20.0;
/// What settling costs however little is drawn.
const WAVE_COST: f64 = 2000.0;
/// The share that settling adds to the cost of an object.
const RELOAD_COST: f64 = 0.05;

/// A wave is considered once this many objects wait, and after each refusal once four times as many do.
const FIRST_WAVE: usize = 256;
/// The fewest objects that a thread takes at a time.
const OBJECTS_PER_TASK: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// To be drawn in the next wave.
    Due,
    /// Forecast to be hidden, and worth holding back.
    Held,
    /// Outside the picture, or known to be hidden.
    Culled,
}

#[derive(Clone, Copy, Debug)]
struct Waiting {
    id: ObjectId,
    bounds: Aabb,
    footprint: Footprint,
    cost: u32,
    is_opaque: bool,
    state: State,
}

#[derive(Debug, Default)]
pub(super) struct Waves {
    /// Whether the list of objects is the result, and not a means to a quicker picture.
    pub culls_at_any_price: bool,
    /// Roughly from near to far.
    waiting: Vec<Waiting>,
    /// It has the boxes of the first `foreseen` of them.
    forecast: Forecast,
    foreseen: usize,
    /// The forecasts made in this frame.
    forecasts: u32,
    /// The waves drawn in this frame.
    count: u32,
}

impl Waves {
    pub fn begin(&mut self) {
        self.waiting.clear();
        self.foreseen = 0;
        self.forecasts = 0;
        self.count = 0;
    }

    /// How many more objects must wait before a wave is considered.
    pub fn shortfall(&self) -> usize {
        let refusals = self.forecasts - self.count;
        FIRST_WAVE.saturating_mul(4usize.saturating_pow(refusals)).saturating_sub(self.waiting.len())
    }

    /// Lets objects wait, unless they are outside the picture or hidden.
    pub fn admit(
        &mut self,
        ids: &[ObjectId],
        scene: &Scene,
        view: &View,
        margin: &StrokeMargin,
        occlusion: &dyn Occlusion,
    ) {
        let footprints = Footprints::new(view);
        let examine = |&id: &ObjectId| {
            let object = scene.object(id)?;
            let bounds = margin.around(&object.bounds(), view);
            let footprint = footprints.of(&bounds).filter(|_| !occlusion.hides(&bounds))?;
            let mesh = object.mesh().view();
            Some(Waiting {
                id,
                bounds,
                footprint,
                cost: mesh.primitive_count() as u32 + OBJECT_COST,
                is_opaque: mesh.triangle_count() > 0 && !matches!(object.material().alpha, AlphaMode::Blend(_)),
                state: State::Due,
            })
        };
        let first = self.waiting.len();
        self.waiting.extend(ids.iter().copied().map(Waiting::culled));
        parallel::fill(&mut self.waiting[first..], OBJECTS_PER_TASK, |i| {
            scene.store.prefetch_ahead(ids, i);
            examine(&ids[i]).unwrap_or(Waiting::culled(ids[i]))
        });
        self.waiting.extract_if(first.., |object| object.state == State::Culled).for_each(drop);
    }

    /// Chooses the next wave, and returns whether it is likely to repay the settling.
    pub fn choose(&mut self, view: &View, samples: u32) -> bool {
        if self.waiting.len() < 2 || self.foreseen == self.waiting.len() {
            return false;
        }
        if self.forecasts == 0 {
            self.forecast.begin(view);
        }
        self.forecasts += 1;
        for object in self.waiting[self.foreseen..].iter().filter(|object| object.is_opaque) {
            self.forecast.add(&object.bounds, &object.footprint);
        }
        self.foreseen = self.waiting.len();

        let forecast = &self.forecast;
        let costs = |object: &Waiting| {
            let cost = u64::from(object.cost);
            [cost * CERTAIN, cost * forecast.chance(&object.footprint)]
        };
        let add = |a: [u64; 2], b: [u64; 2]| [a[0] + b[0], a[1] + b[1]];
        let tasks = self.waiting.chunks(4 * OBJECTS_PER_TASK);
        let sums = parallel::sum(tasks, |objects| objects.iter().map(costs).fold([0; 2], add), add);
        let [total, saving] = sums.map(|sum| sum as f64 / CERTAIN as f64);
        let covered = forecast.coverage() * f64::from(view.width()) * f64::from(view.height()) * f64::from(samples);
        // What a wave draws is loaded once more to be shaded.
        let price = covered / SAMPLES_PER_TRIANGLE + (total - saving) * RELOAD_COST;
        // The first wave is also drawn where much of a small scene looks hidden. Each later one must promise more.
        let is_worthwhile = saving > (WAVE_COST + price) * f64::from(2 + self.count)
            || self.count == 0 && saving > 0.3 * total && (saving > price || self.culls_at_any_price);
        if is_worthwhile {
            self.count += 1;
            self.hold_back(total / self.waiting.len() as f64);
        }
        is_worthwhile
    }

    fn hold_back(&mut self, mean_cost: f64) {
        parallel::for_each_mut(&mut self.waiting, 4 * OBJECTS_PER_TASK, |object| {
            // Walls are cheap beside what they hide, so they are drawn even where other walls seem to cover them.
            let is_wall = object.is_opaque && f64::from(object.cost) < mean_cost / 16.0;
            object.state = if !is_wall && self.forecast.may_hide(&object.footprint) { State::Held } else { State::Due };
        });
    }

    /// Takes out the objects of the wave that was chosen. If none was, that is all of them.
    pub fn take(&mut self) -> impl Iterator<Item = ObjectId> {
        self.waiting.extract_if(.., |object| object.state == State::Due).map(|object| object.id)
    }

    /// Drops the waiting objects that the wave has hidden.
    pub fn cull(&mut self, occlusion: &dyn Occlusion) {
        parallel::for_each_mut(&mut self.waiting, OBJECTS_PER_TASK, |object| {
            object.state = if occlusion.hides(&object.bounds) { State::Culled } else { State::Due };
        });
        self.waiting.retain(|object| object.state != State::Culled);
        self.forecast.clear();
        self.foreseen = 0;
    }
}

impl Waiting {
    fn culled(id: ObjectId) -> Self {
        Self {
            id,
            bounds: Aabb::EMPTY,
            footprint: Footprint::default(),
            cost: 0,
            is_opaque: false,
            state: State::Culled,
        }
    }
}
