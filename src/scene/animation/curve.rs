//! Values that change with time, as glTF's animation samplers define them.

use crate::{Error, Result};
use glam::DVec4;
use std::sync::Arc;

/// A time in an [`Animation`](super::Animation), from its start.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Seconds(pub f32);

/// How a [`Track`](super::Track) gets from one key to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interpolation {
    /// It keeps a key's value until the next.
    Step,
    /// At an even speed. A rotation takes the shorter way round.
    #[default]
    Linear,
    /// Along a Hermite spline. Each key has three values: the rate of change per second on the way in, the value
    /// itself, and the rate on the way out.
    CubicSpline,
}

impl Interpolation {
    fn values_per_key(self) -> usize {
        if self == Self::CubicSpline { 3 } else { 1 }
    }
}

/// The times of at least one key. They are finite, and never fall.
#[derive(Clone, Debug)]
pub(crate) struct KeyTimes(Arc<Vec<f32>>);

impl KeyTimes {
    pub fn new(times: Vec<f32>) -> Result<Self> {
        if times.is_empty() || !times.is_sorted() || !times.iter().all(|time| time.is_finite()) {
            return Err(Error::Argument("a track needs at least one key, at times that are finite and never fall"));
        }
        Ok(Self(Arc::new(times)))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Curve {
    interpolation: Interpolation,
    times: KeyTimes,
    values: Arc<Vec<f32>>,
    /// The numbers in one value.
    width: usize,
}

/// A time among the keys of a curve.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    key: usize,
    /// How far it is towards the next key, from 0 to below 1.
    share: f64,
    /// The seconds from the key to the next.
    span: f64,
}

impl Curve {
    /// Without a `width`, it follows from the number of values.
    pub fn new(
        interpolation: Interpolation,
        times: KeyTimes,
        values: Arc<Vec<f32>>,
        width: Option<usize>,
    ) -> Result<Self> {
        let count = times.0.len() * interpolation.values_per_key();
        let width = width.unwrap_or(values.len().div_ceil(count).max(1));
        Error::check_length("numbers in the values of a track", count.saturating_mul(width), values.len())?;
        Ok(Self { interpolation, times, values, width })
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub(super) fn end(&self) -> f32 {
        self.times.0[self.times.0.len() - 1]
    }

    /// Before the first key and after the last, it is at that key.
    pub(super) fn moment(&self, Seconds(time): Seconds) -> Moment {
        let times = &self.times.0[..];
        let next = times.partition_point(|&key| key <= time);
        if next == 0 || next == times.len() || self.interpolation == Interpolation::Step {
            return Moment { key: next.saturating_sub(1), share: 0.0, span: 0.0 };
        }
        let [start, end, time] = [times[next - 1], times[next], time].map(f64::from);
        Moment { key: next - 1, share: (time - start) / (end - start), span: end - start }
    }

    /// One of the numbers of the value. It is zero beyond the curve's width.
    pub(super) fn number(&self, Moment { key, share, span }: Moment, number: usize) -> f64 {
        let get = |value: usize| f64::from(self.values[value * self.width + number]);
        match self.interpolation {
            _ if number >= self.width => 0.0,
            Interpolation::CubicSpline if share == 0.0 => get(3 * key + 1),
            Interpolation::CubicSpline => {
                let [start, leaving, arriving, end] = [1, 2, 3, 4].map(|value| get(3 * key + value));
                let rest = 1.0 - share;
                let tangents = span * share * rest * (leaving * rest - arriving * share);
                start + (end - start) * share * share * (3.0 - 2.0 * share) + tangents
            }
            _ if share == 0.0 => get(key),
            _ => get(key) + (get(key + 1) - get(key)) * share,
        }
    }

    pub(super) fn vector(&self, moment: Moment) -> DVec4 {
        DVec4::from_array([0, 1, 2, 3].map(|number| self.number(moment, number)))
    }

    /// The value as a unit quaternion.
    pub(super) fn rotation(&self, moment: Moment) -> DVec4 {
        if self.interpolation != Interpolation::Linear || moment.share == 0.0 {
            return unit(self.vector(moment));
        }
        let [start, end] =
            [moment.key, moment.key + 1].map(|key| unit(self.vector(Moment { key, share: 0.0, ..moment })));
        slerp(start, end, moment.share)
    }
}

/// A quaternion of any length as a rotation. One that has no direction does not turn.
pub(in crate::scene) fn unit(quaternion: DVec4) -> DVec4 {
    quaternion.try_normalize().unwrap_or(DVec4::W)
}

/// The rotation at `share` of the shorter way between two unit quaternions, at an even speed (Shoemake, 1985).
pub(in crate::scene) fn slerp(start: DVec4, end: DVec4, share: f64) -> DVec4 {
    let cosine = start.dot(end);
    let end = if cosine < 0.0 { -end } else { end };
    start * sine_ratio(1.0 - share, cosine.abs()) + end * sine_ratio(share, cosine.abs())
}

/// `sin(share * angle) / sin(angle)` for an angle up to a right one, from its cosine.
///
/// The system's trigonometry differs between machines, so this sums a series in `cosine - 1` (Eberly, "A Fast and
/// Accurate Algorithm for Computing SLERP", 2011). Each term is at most half of the one before.
fn sine_ratio(share: f64, cosine: f64) -> f64 {
    let (mut sum, mut term, mut i) = (share, share, 1.0);
    while term.abs() > 1e-12 {
        term *= (share * share - i * i) / (i * (2.0 * i + 1.0)) * (cosine - 1.0);
        sum += term;
        i += 1.0;
    }
    sum
}
