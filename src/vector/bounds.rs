//! Oriented boxes: a turned rectangle in the picture, between two parallel planes of depth.
//!
//! An upright box around a long diagonal sliver is nearly all empty, and those of a fan all overlap. These stay tight.

use glam::{DVec2, DVec3};

/// The directions of a box.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axes {
    /// A unit vector along its rectangle.
    pub along: DVec2,
    /// The slope in depth of its two planes.
    pub slope: DVec2,
}

impl Axes {
    pub const UPRIGHT: Self = Self { along: DVec2::X, slope: DVec2::ZERO };

    /// A point's coordinates along the rectangle, across it, and over the planes.
    #[inline]
    fn measure(&self, point: DVec3) -> DVec3 {
        let flat = point.truncate();
        DVec3::new(self.along.dot(flat), self.along.perp_dot(flat), point.z - self.slope.dot(flat))
    }

    /// The reverse.
    #[inline]
    fn point(&self, measured: DVec3) -> DVec3 {
        let flat = self.along * measured.x + self.along.perp() * measured.y;
        flat.extend(measured.z + self.slope.dot(flat))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    axes: Axes,
    /// These two are measured along the axes.
    center: DVec3,
    half_size: DVec3,
}

impl Bounds {
    /// Takes the rectangle and the planes of `axes` where they fit better than upright ones. `margin` is in pixels.
    pub fn around(triangles: impl Iterator<Item = [DVec3; 3]>, mut axes: Axes, margin: f64) -> Self {
        let (mut low, mut high) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
        let (mut upright_low, mut upright_high) = (low, high);
        for corners in triangles {
            for corner in corners {
                let measured = axes.measure(corner);
                (low, high) = (low.min(measured), high.max(measured));
                (upright_low, upright_high) = (upright_low.min(corner), upright_high.max(corner));
            }
        }
        let (size, upright) = (high - low, upright_high - upright_low);
        if upright.x * upright.y <= size.x * size.y {
            (axes.along, low, high) = (DVec2::X, upright_low.with_z(low.z), upright_high.with_z(high.z));
        }
        if upright.z <= size.z {
            (axes.slope, low.z, high.z) = (DVec2::ZERO, upright_low.z, upright_high.z);
        }
        Self { axes, center: low.midpoint(high), half_size: (high - low) / 2.0 + DVec3::new(margin, margin, 0.0) }
    }

    /// Reaches this much further in front and behind.
    pub fn thickened(self, depth: f64) -> Self {
        Self { half_size: self.half_size + DVec3::Z * depth, ..self }
    }

    /// Whether any of a segment is in it or behind it.
    #[inline]
    pub fn may_hide(&self, [from, to]: [DVec3; 2]) -> bool {
        let (from, to) = (self.axes.measure(from) - self.center, self.axes.measure(to) - self.center);
        let (middle, half) = (from.midpoint(to), (to - from) / 2.0);
        let size = self.half_size;
        if middle.x.abs() > size.x + half.x.abs() || middle.y.abs() > size.y + half.y.abs() {
            return false;
        }
        // The other separating planes hold the segment and one of the box's three directions.
        let is_over = |side: usize| {
            let height = middle.z * half[side].abs() - middle[side] * half.z * half[side].signum();
            height > size.z * half[side].abs() + size[side] * half.z.abs()
        };
        middle.truncate().perp_dot(half.truncate()).abs() <= size.x * half.y.abs() + size.y * half.x.abs()
            && middle.z - half.z.abs() <= size.z
            && !is_over(0)
            && !is_over(1)
    }

    /// False if a plane separates them that is a side of either, or lies along a side of each rectangle.
    #[inline]
    pub fn may_touch(&self, other: &Self) -> bool {
        let seen = self.measure(other);
        // Two slivers that pass each other askew each cross the other's plane. Only the second kind parts them.
        let is_askew = |own: DVec3| seen.halves[..2].iter().any(|&half| self.is_parted(&seen, own.cross(half)));
        self.reaches(&seen) && other.reaches(&other.measure(self)) && !is_askew(DVec3::X) && !is_askew(DVec3::Y)
    }

    #[inline]
    fn measure(&self, other: &Self) -> Measured {
        let here = |measured: DVec3| self.axes.measure(other.axes.point(measured));
        let size = other.half_size;
        let halves = [here(DVec3::X) * size.x, here(DVec3::Y) * size.y, DVec3::Z * size.z];
        Measured { offset: here(other.center) - self.center, halves }
    }

    #[inline]
    fn reaches(&self, Measured { offset, halves: [a, b, c] }: &Measured) -> bool {
        offset.abs().cmple(self.half_size + a.abs() + b.abs() + c.abs()).all()
    }

    #[inline]
    fn is_parted(&self, other: &Measured, normal: DVec3) -> bool {
        let [a, b, c] = other.halves.map(|half| normal.dot(half).abs());
        normal.dot(other.offset).abs() > normal.abs().dot(self.half_size) + a + b + c
    }
}

/// One box along the axes of another.
struct Measured {
    /// From the other's centre to its own.
    offset: DVec3,
    /// From its centre to three of its sides.
    halves: [DVec3; 3],
}
