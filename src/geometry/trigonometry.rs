//! Sine and cosine from the four basic operations, since the system's versions differ from machine to machine.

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

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_system() {
        for angle in (-1000..1000).map(|i| f64::from(i) * 0.0123) {
            let (sin, cos) = super::sin_cos(angle);
            assert!((sin - angle.sin()).abs() < 1e-14 && (cos - angle.cos()).abs() < 1e-14, "{angle}");
        }
    }
}
