//! An occlusion horizon (Downs, Möller and Séquin, "Occlusion Horizons for Driving through Urban Scenery", 2001).
//!
//! From a street, what is hidden lies under a skyline, and the skyline rises with distance. So each column of the
//! picture keeps only a short staircase of heights, each with the depth from which it holds:
//!
//! ```text
//!                          ____ top
//!                ____ top |              one column, seen from the side
//!   eye    ____ |         |
//!         |     |         | foot
//! ```
//!
//! The paper takes everything to stand on the ground. Here nothing is taken on trust: each step also has a *foot*, down
//! to which it is known to be solid, and a box must lie between the top and the foot. From above the ground, whatever
//! stands behind a building does. What shows under a bridge does not.

use super::Occlusion;
use super::sheets::Sheets;
use super::spans::cell_range;
use crate::Draw;
use crate::geometry::{Aabb, Plane, View};
use glam::DVec3;

/// Keeps the skyline of the occluders in each column of the picture, and hides what is under and behind it.
///
/// It suits upright buildings seen from the street, with Y up, and needs neither a renderer nor a ground. It is safe in
/// any scene, but culls less when the camera rolls or looks down. It leaves out what floats above eye level, and the
/// occluders that a [`CoverageBuffer`](super::CoverageBuffer) ignores.
///
/// ```
/// use rastrum::occlusion::{Horizon, Occlusion};
/// use rastrum::{Aabb, Camera, Draw, Unlit, glam::Vec3, shapes};
/// let (house, street) = (shapes::cuboid(Vec3::splat(10.0)), Vec3::new(0.0, -3.0, 20.0));
/// let mut horizon = Horizon::new();
/// horizon.begin(&Camera::perspective(1.0, 0.1, 500.0).look_at(street, street - Vec3::Z).view(640, 480)?, &[]);
/// horizon.add_occluder(&Draw::new(&house, &Unlit));
/// let behind = |height: f32| Aabb::new(Vec3::new(-2.0, -5.0, -20.0), Vec3::new(2.0, height - 5.0, -16.0));
/// assert!(horizon.hides(&behind(10.0)) && !horizon.hides(&behind(30.0)));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Horizon {
    sheets: Sheets,
    columns: Vec<Staircase>,
}

impl Horizon {
    /// The most columns.
    pub const MAX_COLUMNS: u32 = View::MAX_SIZE;

    /// A horizon of 256 columns that hides nothing yet.
    pub fn new() -> Self {
        Self { sheets: Sheets::default(), columns: Vec::new() }.with_columns(256)
    }

    /// Sets the columns across the picture, held between 1 and [`MAX_COLUMNS`](Self::MAX_COLUMNS).
    #[must_use]
    pub fn with_columns(self, columns: u32) -> Self {
        Self { columns: vec![Staircase::default(); columns.clamp(1, Self::MAX_COLUMNS) as usize], ..self }
    }

    /// Ignores occluders with more triangles than this. The default is 256.
    #[must_use]
    pub fn with_max_triangles(mut self, triangles: usize) -> Self {
        self.sheets.max_triangles = triangles;
        self
    }

    /// Ignores occluders whose screen bounds take less than this share of the picture. The default is 0.001.
    #[must_use]
    pub fn with_min_area(mut self, share: f32) -> Self {
        self.sheets.min_area = share;
        self
    }
}

impl Default for Horizon {
    fn default() -> Self {
        Self::new()
    }
}

impl Occlusion for Horizon {
    fn begin(&mut self, view: &View, clip_planes: &[Plane]) {
        self.sheets.begin(view, clip_planes);
        self.columns.iter_mut().for_each(|column| column.count = 0);
    }

    fn add_occluder(&mut self, occluder: &Draw<'_>) {
        let Self { sheets, columns } = self;
        let Some(&view) = sheets.view() else { return };
        let (width, height) = (f64::from(view.width()) / columns.len() as f64, view.height() as f32);
        let mut rise = None;
        sheets.for_each_span(occluder, columns.len(), |span| {
            let depth = span.slices().map(|slice| slice.farthest).reduce(f64::min).unwrap_or(0.0) as f32;
            let stairs = &mut columns[span.column];
            let step = stairs.supported(Step { depth, top: (span.top as f32).max(0.0), foot: span.bottom as f32 });
            // A step that floats overhead would push out the lower ones behind it, which hide far more.
            let foot = DVec3::new((span.column as f64 + 0.5) * width, step.foot.into(), 1.0);
            let stands = step.foot >= height || rise.get_or_insert_with(|| rise_of_sight(&view)).dot(foot) <= 0.0;
            if stands && step.top < step.foot.min(height) {
                stairs.insert(step);
            }
        });
    }

    fn hides(&self, bounds: &Aabb) -> bool {
        let Some(view) = self.sheets.view() else { return false };
        let Some(bounds) = view.screen_bounds(bounds) else { return true };
        let (nearest, count) = (bounds.nearest.0 as f32, self.columns.len());
        let under = cell_range(bounds.min.x.into(), bounds.max.x.into(), f64::from(view.width()) / count as f64, count);
        self.columns[under].iter().all(|stairs| {
            let mut in_front = stairs.steps().iter().take_while(|step| step.depth > nearest);
            in_front.any(|step| step.top <= bounds.min.y && bounds.max.y <= step.foot)
        })
    }
}

/// Its dot product with the picture coordinates `(x, y, 1)` is positive above eye level, if the view has one.
fn rise_of_sight(view: &View) -> DVec3 {
    if !view.is_perspective() {
        return DVec3::ZERO;
    }
    let rise = |x: f64, y: f64| view.view_to_world.transform_vector3(view.picture_to_view(DVec3::new(x, y, 1.0))).y;
    let at_corner = rise(0.0, 0.0);
    DVec3::new(rise(1.0, 0.0) - at_corner, rise(0.0, 1.0) - at_corner, at_corner)
}

/// From `top` down to `foot`, in pixels from the top of the picture, the column is at least as near as `depth`.
#[derive(Clone, Copy, Debug, Default)]
struct Step {
    depth: f32,
    top: f32,
    foot: f32,
}

impl Step {
    /// Whether it is at least as near and as high.
    fn overtops(&self, other: &Self) -> bool {
        self.depth >= other.depth && self.top <= other.top
    }

    /// Takes the foot of a nearer step that it reaches down to.
    fn rest_on(&mut self, other: &Self) {
        if other.depth >= self.depth && other.top <= self.foot {
            self.foot = self.foot.max(other.foot);
        }
    }
}

/// The steps of one column from near to far, each higher than the one before.
#[derive(Clone, Copy, Debug, Default)]
struct Staircase {
    /// With room for one too many.
    steps: [Step; Self::MAX_STEPS + 1],
    count: usize,
}

impl Staircase {
    const MAX_STEPS: usize = 6;

    fn steps(&self) -> &[Step] {
        &self.steps[..self.count]
    }

    /// `step`, carried down by those in front of it.
    fn supported(&self, mut step: Step) -> Step {
        self.steps().iter().rev().for_each(|other| step.rest_on(other));
        step
    }

    fn insert(&mut self, step: Step) {
        if self.steps().iter().any(|other| other.overtops(&step)) {
            return;
        }
        let start = self.steps().partition_point(|other| other.depth > step.depth);
        let end = start + self.steps[start..self.count].partition_point(|other| step.overtops(other));
        self.steps.copy_within(end..self.count, start + 1);
        self.steps[start] = step;
        self.count = self.count + 1 - (end - start);
        self.steps[start + 1..self.count].iter_mut().for_each(|other| other.rest_on(&step));
        if self.count > Self::MAX_STEPS {
            // Forgetting is always safe. The step that adds the least height goes.
            let gain = |at: &usize| self.steps[at - 1].top - self.steps[*at].top;
            let least = (1..self.count).min_by(|a, b| gain(a).total_cmp(&gain(b))).unwrap_or(start);
            self.steps.copy_within(least + 1..self.count, least);
            self.count -= 1;
        }
    }
}
