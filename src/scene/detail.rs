//! Chooses how much of each object one viewer gets.
//!
//! The choice follows the size in pixels, not the distance, so it is right for any lens and any size of picture. An
//! object whose size hovers at a limit would flicker between two levels. So it keeps the level that it had until its
//! size is clearly past the limit.

use super::lod::{Ellipsoid, Level, SQUARE};
use super::{Object, Scene};
use crate::geometry::{ObjectId, View};
use crate::shade::{AnyShader, Draw, Shader};
use crate::{Error, Result, parallel};

/// The step after that of any level.
const HIDDEN: u8 = u8::MAX;

/// The fewest objects that a thread takes at a time.
const OBJECTS_PER_TASK: usize = 128;

/// One viewer's settings for [levels of detail](super::Lod) and detail culling, and the level that it last gave each
/// object.
#[derive(Clone, Debug)]
pub struct Detail {
    lod: bool,
    hysteresis: f32,
    min_size: f32,
    /// By object id: how many steps down from its own mesh it was.
    steps: Vec<Option<u8>>,
    /// Working memory for choosing many levels at once.
    new_steps: Vec<Option<u8>>,
}

impl Default for Detail {
    fn default() -> Self {
        Self::new()
    }
}

impl Detail {
    /// Levels of detail with a hysteresis of 0.1, and no detail culling.
    pub fn new() -> Self {
        Self { lod: true, hysteresis: 0.1, min_size: 0.0, steps: Vec::new(), new_steps: Vec::new() }
    }

    /// With `false`, levels of detail are ignored. Detail culling is not affected.
    pub fn set_lod(&mut self, enabled: bool) -> &mut Self {
        self.lod = enabled;
        self
    }

    /// An object changes level only once its size is past the limit by the factor `1 + share`. Zero turns that off.
    ///
    /// # Errors
    /// If `share` is negative or not finite.
    pub fn set_hysteresis(&mut self, share: f32) -> Result<&mut Self> {
        self.hysteresis = checked(share, "hysteresis must be finite and not negative")?;
        Ok(self)
    }

    /// Detail culling: hides every object whose [size](Object::projected_size) is below this. Zero turns that off.
    ///
    /// # Errors
    /// If `pixels` is negative or not finite.
    pub fn set_min_size(&mut self, pixels: f32) -> Result<&mut Self> {
        self.min_size = checked(pixels, "the least size must be finite and not negative")?;
        Ok(self)
    }

    /// Forgets the levels chosen so far, so that the next picture does not depend on earlier ones.
    pub fn forget(&mut self) {
        self.steps.clear();
    }

    /// Chooses the level of `object` in `view`, and remembers it.
    #[inline]
    pub fn level(&mut self, object: &Object, view: &View) -> Level {
        if self.has_choice(object) {
            self.remember(object.id(), self.step(object, view));
        }
        self.chosen(object)
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub(super) fn follow(&mut self, other: &Self) {
        let mut steps = std::mem::take(&mut self.steps);
        steps.clone_from(&other.steps);
        *self = Self { steps, new_steps: std::mem::take(&mut self.new_steps), ..*other };
    }

    /// Chooses and remembers the levels of many objects, in parallel.
    pub(super) fn choose_all(&mut self, ids: &[ObjectId], scene: &Scene, view: &View) {
        let mut steps = std::mem::take(&mut self.new_steps);
        steps.resize(ids.len(), None);
        parallel::fill(&mut steps, OBJECTS_PER_TASK, |i| {
            scene.object(ids[i]).filter(|object| self.has_choice(object)).map(|object| self.step(object, view))
        });
        for (&id, step) in ids.iter().zip(&steps) {
            step.inspect(|&step| self.remember(id, step));
        }
        self.new_steps = steps;
    }

    /// Whether any object of `scene` may be drawn at another level than the full one.
    pub(super) fn has_choices_in(&self, scene: &Scene) -> bool {
        self.min_size > 0.0 || self.lod && scene.store.has_lods
    }

    #[inline]
    fn has_choice(&self, object: &Object) -> bool {
        self.min_size > 0.0 || self.lod && object.lod().is_some()
    }

    /// The level that has just been chosen for `object`.
    #[inline]
    pub(super) fn chosen(&self, object: &Object) -> Level {
        match self.has_choice(object).then(|| self.last_step(object.id())).flatten() {
            None => Level::Full,
            Some(HIDDEN) => Level::Hidden,
            Some(step) => object.lod().filter(|_| self.lod).map_or(Level::Full, |lod| lod.level(step)),
        }
    }

    /// Whether that level is [`Level::Hidden`].
    pub(super) fn is_hidden(&self, id: ObjectId) -> bool {
        self.min_size > 0.0 && self.last_step(id) == Some(HIDDEN)
    }

    fn last_step(&self, id: ObjectId) -> Option<u8> {
        self.steps.get(id.0 as usize).copied().flatten()
    }

    fn step(&self, object: &Object, view: &View) -> u8 {
        let (lod, size) = (object.lod().filter(|_| self.lod), object.projected_size(view));
        let step_at = |size: f32| if size < self.min_size { HIDDEN } else { lod.map_or(0, |lod| lod.step(size)) };
        let factor = 1.0 + self.hysteresis;
        let step = match self.last_step(object.id()) {
            Some(last) => last.max(step_at(size * factor)).min(step_at(size / factor)),
            None => step_at(size),
        };
        // What is remembered may be from other settings, or from an earlier object with this id.
        if step == HIDDEN { step } else { step.min(lod.map_or(0, |lod| lod.step(size / factor))) }
    }

    fn remember(&mut self, id: ObjectId, step: u8) {
        let id = id.0 as usize;
        if id >= self.steps.len() {
            self.steps.resize(id + 1, None);
        }
        self.steps[id] = Some(step);
    }

    /// [`Object::draw`] at the [level](Self::level) for `view`, unless that is hidden.
    #[inline]
    pub fn draw<'a>(&mut self, object: &'a Object, view: &View, shader: &'a impl Shader) -> Option<Draw<'a>> {
        object.draw_at(self.level(object, view), view, shader.erased())
    }
}

fn checked(value: f32, complaint: &'static str) -> Result<f32> {
    if value >= 0.0 && value.is_finite() { Ok(value) } else { Err(Error::Argument(complaint)) }
}

impl Object {
    /// `None` if it is hidden at that level.
    pub(super) fn draw_at<'a>(&'a self, level: Level, view: &View, shader: AnyShader<'a>) -> Option<Draw<'a>> {
        match level {
            Level::Full => Some(self.draw_as(self.mesh(), shader)),
            Level::Coarse(number) => Some(self.draw_as(self.lod()?.mesh(number)?, shader)),
            Level::Quad => {
                let transform = Ellipsoid::new(self.mesh().bounds(), &self.transform()).quad(view);
                let material = self.lod()?.quad_material()?;
                Some(self.draw_as(&SQUARE, shader).with_material(material).with_transform(transform))
            }
            Level::Hidden => None,
        }
    }

    /// How many pixels the diagonal of the mesh's box would span in `view`, held across the view at the box's middle.
    ///
    /// Turning the object does not change it. It is infinite unless the box is surely in front of a perspective eye.
    pub fn projected_size(&self, view: &View) -> f32 {
        let ellipsoid = Ellipsoid::new(self.mesh().bounds(), &self.transform());
        let (to_clip, reach) = (view.to_clip(), ellipsoid.half_diagonal());
        let w = to_clip.row(3).dot(ellipsoid.center.extend(1.0));
        if w > reach * to_clip.row(3).truncate().length() {
            let across = to_clip.row(0).dot(view.view_to_world.x_axis.normalize()).abs() * f64::from(view.width());
            let down = to_clip.row(1).dot(view.view_to_world.y_axis.normalize()).abs() * f64::from(view.height());
            (reach * across.max(down) / w) as f32
        } else {
            f32::INFINITY
        }
    }
}
