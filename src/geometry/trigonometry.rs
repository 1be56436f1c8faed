//! Sine, cosine and arctangent from the four basic operations, since the system's versions differ from machine to
//! machine.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2};
use std::f64::consts::TAU;

/// The sine and cosine of `radians`, within about 1e-15 for angles up to a few turns.
pub(crate) fn sin_cos(radians: f64) -> (f64, f64) {
    let angle = radians - (radians / TAU).round() * TAU;
    let (mut sin, mut cos) = (1.0, 1.0);
    // The Taylor series, summed from the smallest term.
    for n in (1..=15).rev() {
        let k = f64::from(2 * n);
        sin = 1.0 - sin * angle * angle / (k * (k + 1.0));
        cos = 1.0 - cos * angle * angle / (k * (k - 1.0));
    }
    (sin * angle, cos)
}

/// The angle of the point `(x, y)` from the x axis, within about 1e-6. That of the origin is zero.
#[inline(always)]
pub(crate) fn atan2(y: f32, x: f32) -> f32 {
    let is_steep = y.abs() > x.abs();
    let (rise, run) = if is_steep { (x.abs(), y.abs()) } else { (y.abs(), x.abs().max(f32::MIN_POSITIVE)) };
    // The series is short within a sixteenth of a turn of the axis or of the diagonal.
    let (start, rise, run) =
        if rise > (SQRT_2 - 1.0) * run { (FRAC_PI_4, rise - run, rise + run) } else { (0.0, rise, run) };
    let slope = rise / run;
    let series = [9.0, 7.0, 5.0, 3.0, 1.0].iter().fold(1.0 / 11.0, |sum, odd| 1.0 / odd - slope * slope * sum);
    let angle = start + slope * series;
    let angle = if is_steep { FRAC_PI_2 - angle } else { angle };
    let angle = if x < 0.0 { PI - angle } else { angle };
    if y < 0.0 { -angle } else { angle }
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_system() {
        for angle in (-1000..1000).map(|i| f64::from(i) * 0.0123) {
            let (sin, cos) = super::sin_cos(angle);
            assert!((sin - angle.sin()).abs() < 1e-14 && (cos - angle.cos()).abs() < 1e-14, "{angle}");
            assert!((f64::from(super::atan2(sin as f32, cos as f32)) - sin.atan2(cos)).abs() < 2e-6, "{angle}");
        }
    }
}
