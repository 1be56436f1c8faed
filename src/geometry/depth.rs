//! Depth as it is stored, and its meaning in scene units.

/// A stored depth. Larger is nearer, and zero is empty.
///
/// Under perspective it is `(2^32 - 1) * near / distance`, with the distance taken along the view axis. That is linear
/// across the screen, so a triangle's depth is a plane. An orthographic camera stores a value that falls evenly from
/// the near plane to the far one. A [`DepthScale`] converts either to scene units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Depth(pub u32);

impl Depth {
    /// Where nothing was drawn.
    pub const EMPTY: Self = Self(0);
    /// The near plane.
    pub const NEAREST: Self = Self(u32::MAX);
}

/// The size of an integer depth buffer's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DepthBits {
    /// As on old and small devices.
    Sixteen = 16,
    /// As on most GPUs.
    TwentyFour = 24,
    /// As here.
    ThirtyTwo = 32,
}

/// Converts between a camera's stored depths and distances along its view axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DepthScale {
    pub(crate) near: f64,
    pub(crate) far: f64,
    pub(crate) perspective: bool,
}

impl DepthScale {
    /// The distance in scene units, or `None` for [`Depth::EMPTY`].
    #[inline]
    pub fn distance(&self, depth: Depth) -> Option<f32> {
        (depth != Depth::EMPTY).then(|| self.distance_at(f64::from(depth.0) / f64::from(u32::MAX)) as f32)
    }

    /// What is stored for a surface at `distance`, which is held between the near plane and the last step.
    pub fn depth(&self, distance: f32) -> Depth {
        let nearness = self.nearness_at(f64::from(distance).max(self.near));
        Depth(((nearness * f64::from(u32::MAX)) as u32).max(1))
    }

    /// The step of the stored integer at `distance`, in scene units, for a buffer of this size.
    ///
    /// Surfaces closer than that may *z-fight*. Under perspective the gap grows with the square of the distance, and
    /// halves when the near plane is twice as far. It is infinite where the buffer has run out of steps. Positions are
    /// `f32`, which cannot tell apart less than about `distance / 8e6` whatever the buffer. On a slanted
    /// surface, snapping the vertices to 1/256 pixel mostly causes a larger error than either.
    ///
    /// ```
    /// use rastrum::{Camera, geometry::DepthBits};
    /// let scale = Camera::perspective(1.0, 0.1, f32::INFINITY).depth_scale();
    /// assert!(scale.resolution(1000.0, DepthBits::TwentyFour) > 0.5);
    /// assert!(scale.resolution(1000.0, DepthBits::ThirtyTwo) < 0.003);
    /// ```
    pub fn resolution(&self, distance: f32, bits: DepthBits) -> f32 {
        let distance = f64::from(distance).max(self.near);
        let next = self.nearness_at(distance) - 1.0 / ((1u64 << bits as u32) - 1) as f64;
        if self.perspective && next <= 0.0 { f32::INFINITY } else { (self.distance_at(next) - distance) as f32 }
    }

    /// Nearness is depth on a scale of 0 to 1.
    pub(crate) fn nearness_at(&self, distance: f64) -> f64 {
        if self.perspective { self.near / distance } else { (self.far - distance) / (self.far - self.near) }
    }

    pub(crate) fn distance_at(&self, nearness: f64) -> f64 {
        if self.perspective { self.near / nearness } else { self.far - nearness * (self.far - self.near) }
    }
}
