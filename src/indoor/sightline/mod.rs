//! Whether a line passes through a sequence of oriented portals (Teller and Séquin, 1991).
//!
//! On a floor plan, a line does if it separates the portals' left ends from their right ends. That is a linear program
//! in two unknowns, whose whole feasible polygon is kept, so that one more portal costs two cuts. In space the program
//! is solved in the projections along all three axes. A line that passes in space passes in each of them, so the test
//! errs only towards visible.

mod bundle;
mod polygon;
mod windows;

pub(super) use bundle::{Bundle, Octant};
use polygon::Polygon;
pub(super) use windows::Windows;

use crate::geometry::Aabb;
use crate::{Error, Result};
use glam::Vec3;

/// The lines that cross each of a sequence of convex portals in that portal's direction.
///
/// The answer is exact for a floor plan: upright portals at any angle, all with the same top and bottom. Otherwise it
/// may keep lines that do not exist, but loses none. The order of the crossings is not tested, since between convex
/// cells it follows from their directions. Clone the value to branch in a search.
///
/// ```
/// use rastrum::{glam::Vec3, indoor::Sightlines};
/// let door = |x: f32, z: f32| [(0.0, 0.0), (2.0, 0.0), (2.0, 1.0), (0.0, 1.0)].map(|(y, w)| Vec3::new(x, y, z + w));
/// let mut lines = Sightlines::new(&door(0.0, 0.0), Vec3::X, 1e-4)?;
/// assert!(lines.pass(&door(4.0, 3.0), Vec3::X)?);
/// assert!(lines.clone().pass(&door(8.0, 6.0), Vec3::X)?);
/// assert!(!lines.pass(&door(8.0, 0.0), Vec3::X)?);
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sightlines {
    bundles: Vec<(Octant, Bundle)>,
}

impl Sightlines {
    /// The lines that cross the convex polygon `corners` towards its `normal`.
    ///
    /// A line still counts if it misses a portal or box by up to `margin` along each axis. That must be positive, and
    /// should be above the rounding error of the corners.
    ///
    /// # Errors
    /// If there are fewer than three corners, a number is not finite, or the normal is zero. Also if `margin` is not
    /// positive.
    pub fn new(corners: &[Vec3], normal: Vec3, margin: f32) -> Result<Self> {
        check_portal(corners, normal)?;
        if !(margin > 0.0 && margin.is_finite()) {
            return Err(Error::Argument("the margin of sightlines must be positive and finite"));
        }
        let bounds = Aabb::from_points(corners.iter().copied());
        let bundles = Octant::all(corners[0], margin).map(|octant| (octant, Bundle::meeting(&octant, &bounds)));
        let mut lines = Self { bundles: bundles.into() };
        lines.pass(corners, normal)?;
        Ok(lines)
    }

    /// Keeps the lines that also cross this portal towards its `normal`, and returns whether any are left.
    ///
    /// # Errors
    /// If there are fewer than three corners, a number is not finite, or the normal is zero.
    pub fn pass(&mut self, corners: &[Vec3], normal: Vec3) -> Result<bool> {
        check_portal(corners, normal)?;
        self.bundles.retain_mut(|(octant, bundle)| bundle.pass(octant, corners, normal));
        Ok(!self.is_empty())
    }

    /// Whether no line is left.
    pub fn is_empty(&self) -> bool {
        self.bundles.is_empty()
    }

    /// Whether one of the lines may meet a box, before, between or after the portals.
    pub fn meets(&self, bounds: &Aabb) -> bool {
        !bounds.is_empty() && self.bundles.iter().any(|(octant, bundle)| bundle.meets(octant, bounds))
    }
}

fn check_portal(corners: &[Vec3], normal: Vec3) -> Result<()> {
    if corners.len() < 3 || !corners.iter().all(|corner| corner.is_finite()) {
        return Err(Error::Argument("a portal needs at least three corners, all finite"));
    }
    if !normal.is_finite() || normal == Vec3::ZERO {
        return Err(Error::Argument("a portal's normal must be finite and not zero"));
    }
    Ok(())
}
