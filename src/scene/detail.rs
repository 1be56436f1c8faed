//! Chooses how much of each object one viewer gets.
//!
//! The choice follows the size in pixels, not the distance, so it is right for any lens and any size of picture. An
//! object whose size hovers at a limit would flicker between two levels. So it keeps the level that it had until its
//! size is clearly past the limit.

use super::Object;
use super::lod::{Ellipsoid, Level, SQUARE};
use crate::geometry::View;
use crate::shade::{Draw, Shader};
use crate::{Error, Result};

/// The step after that of any level.
const HIDDEN: u8 = u8::MAX;

/// One viewer's settings for [levels of detail](super::Lod) and detail culling, and the level that it last gave each
/// object.
#[derive(Clone, Debug)]
pub struct Detail {
    lod: bool,
    hysteresis: f32,
    min_size: f32,
    /// By object id: how many steps down from its own mesh it was.
    steps: Vec<Option<u8>>,
}

impl Default for Detail {
    fn default() -> Self {
        Self::new()
    }
}

impl Detail {
    /// Levels of detail with a hysteresis of 0.1, and no detail culling.
    pub fn new() -> Self {
        Self { lod: true, hysteresis: 0.1, min_size: 0.0, steps: Vec::new() }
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
        if self.min_size > 0.0 || self.lod && object.lod().is_some() { self.choose(object, view) } else { Level::Full }
    }

    fn choose(&mut self, object: &Object, view: &View) -> Level {
        let (lod, size) = (object.lod().filter(|_| self.lod), object.projected_size(view));
        let step_at = |size: f32| if size < self.min_size { HIDDEN } else { lod.map_or(0, |lod| lod.step(size)) };
        let (id, factor) = (object.id().0 as usize, 1.0 + self.hysteresis);
        let step = match self.steps.get(id).copied().flatten() {
            Some(last) => last.max(step_at(size * factor)).min(step_at(size / factor)),
            None => step_at(size),
        };
        // What is remembered may be from other settings, or from an earlier object with this id.
        let step = if step == HIDDEN { step } else { step.min(lod.map_or(0, |lod| lod.step(size / factor))) };
        if id >= self.steps.len() {
            self.steps.resize(id + 1, None);
        }
        self.steps[id] = Some(step);
        if step == HIDDEN { Level::Hidden } else { lod.map_or(Level::Full, |lod| lod.level(step)) }
    }

    /// [`Object::draw`] at the [level](Self::level) for `view`, unless that is hidden.
    #[inline]
    pub fn draw<'a>(&mut self, object: &'a Object, view: &View, shader: &'a impl Shader) -> Option<Draw<'a>> {
        match self.level(object, view) {
            Level::Full => Some(object.draw(shader)),
            Level::Coarse(number) => Some(object.draw_as(object.lod()?.mesh(number)?, shader)),
            Level::Quad => {
                let transform = Ellipsoid::new(object.mesh().bounds(), &object.transform()).quad(view);
                let material = object.lod()?.quad_material()?;
                Some(object.draw_as(&SQUARE, shader).with_material(material).with_transform(transform))
            }
            Level::Hidden => None,
        }
    }
}

fn checked(value: f32, complaint: &'static str) -> Result<f32> {
    if value >= 0.0 && value.is_finite() { Ok(value) } else { Err(Error::Argument(complaint)) }
}

impl Object {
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
