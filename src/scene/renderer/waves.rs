//! Submits objects in waves, for an occlusion method that learns from the picture's own depth.
//!
//! Objects wait here as they are found. A wave draws those that look visible, settles the frame, and drops the waiting
//! ones that turn out to be hidden.

use super::forecast::Forecast;
use crate::geometry::{Aabb, ObjectId, ScreenBounds, View};
use crate::scene::Object;

/// What an object costs besides its triangles. All costs here are in triangles.
const OBJECT_COST: f64 = 16.0;
/// Settling costs about a triangle for this many samples.
const SAMPLES_PER_TRIANGLE: f64 = 20.0;
/// What settling costs however little is drawn.
const WAVE_COST: f64 = 2000.0;

#[derive(Clone, Copy, Debug)]
struct Waiting {
    id: ObjectId,
    bounds: Aabb,
    screen: ScreenBounds,
    cost: f64,
    /// Whether it is forecast to be hidden, and worth holding back.
    held: bool,
    opaque: bool,
}

#[derive(Debug, Default)]
pub(super) struct Waves {
    /// From near to far.
    waiting: Vec<Waiting>,
    forecast: Forecast,
    /// The forecasts made in this frame.
    forecasts: u32,
    /// The waves drawn in this frame.
    count: u32,
}

impl Waves {
    pub fn begin(&mut self) {
        self.waiting.clear();
        (self.forecasts, self.count) = (0, 0);
    }

    /// Lets an object wait, and returns whether enough are waiting to consider a wave before looking further.
    pub fn push(&mut self, object: &Object, bounds: Aabb, view: &View) -> bool {
        if let Some(screen) = view.screen_bounds(&bounds) {
            let mesh = object.mesh().view();
            let cost = mesh.primitive_count() as f64 + OBJECT_COST;
            let opaque = mesh.triangle_count() > 0 && !matches!(object.material().alpha, crate::AlphaMode::Blend(_));
            self.waiting.push(Waiting { id: object.id(), bounds, screen, cost, held: false, opaque });
        }
        self.waiting.len() as u64 >= 256 << (2 * (self.forecasts - self.count)).min(40)
    }

    /// Chooses the next wave and passes it to `submit`, unless it is unlikely to repay the settling.
    pub fn take(&mut self, view: &View, samples: u32, mut submit: impl FnMut(ObjectId)) -> bool {
        if self.waiting.len() < 2 {
            return false;
        }
        if self.forecasts == 0 {
            self.forecast.begin(view);
        }
        self.forecasts += 1;
        self.forecast.clear();
        let total: f64 = self.waiting.iter().map(|object| object.cost).sum();
        // Walls are cheap beside what they hide, so they are drawn even where other walls seem to cover them.
        let cheap = total / self.waiting.len() as f64 / 16.0;
        let mut saving = 0.0;
        for object in &mut self.waiting {
            let distance = view.depth_scale().distance(object.screen.nearest).map_or(0.0, f64::from);
            let hidden = self.forecast.hides(&object.screen, distance);
            if object.opaque && !hidden {
                self.forecast.add(&object.bounds, &object.screen);
            }
            object.held = hidden && !(object.opaque && object.cost < cheap);
            saving += if object.held { object.cost } else { 0.0 };
        }

        let covered =
            self.forecast.coverage() * f64::from(view.width()) * f64::from(view.height()) * f64::from(samples);
        let price = WAVE_COST + covered / SAMPLES_PER_TRIANGLE;
        // The first wave is also drawn wherever much of the scene looks hidden. Each later one must promise more.
        let worthwhile = saving > price * f64::from(2 + self.count) || self.count == 0 && saving > 0.3 * total;
        if worthwhile {
            self.count += 1;
            self.waiting.extract_if(.., |object| !object.held).for_each(|object| submit(object.id));
        }
        worthwhile
    }

    /// Drops the waiting objects that are hidden.
    pub fn cull(&mut self, hides: impl Fn(&Aabb) -> bool) {
        self.waiting.retain(|object| !hides(&object.bounds));
    }

    pub fn take_rest(&mut self) -> impl Iterator<Item = ObjectId> {
        self.waiting.drain(..).map(|object| object.id)
    }
}
