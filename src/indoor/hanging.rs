//! Hanging mirrors in cells, whether those were built or found.

use super::Cells;
use super::builder::{magnitude, plane_of};
use super::mirror::{Mirror, MirrorId};
use super::polygon::{Polygon, grown, rounded};
use crate::geometry::Aabb;
use crate::geometry::tolerance::CELL_TOLERANCE;
use crate::{Error, Result};
use glam::Vec3;

impl Cells {
    /// The most mirrors.
    const MAX_MIRRORS: usize = 1 << 16;
    /// The most mirrors that can be followed one after another.
    pub const MAX_MIRROR_DEPTH: u32 = 16;

    /// Hangs a mirror in the cells that it touches. Its corners go counter-clockwise round a flat, convex polygon, as
    /// seen from the side that reflects.
    ///
    /// It may lie in a wall's face or stand free. Sight is both reflected and let through, so it hides nothing by
    /// itself. Hang all mirrors before you build or load a [`Pvs`](super::Pvs): one from before is stale.
    ///
    /// ```
    /// use rastrum::{Aabb, Camera, glam::{Vec3, vec3}, indoor::{CellsBuilder, PortalWalk}};
    /// let mut builder = CellsBuilder::new();
    /// builder.add_box(Aabb::new(Vec3::splat(-4.0), Vec3::splat(4.0)))?;
    /// let mut cells = builder.build()?;
    /// let mirror = cells.add_mirror(&[vec3(-1.0, -1.0, -4.0), vec3(1.0, -1.0, -4.0), vec3(0.0, 1.0, -4.0)])?;
    ///
    /// let mut walk = PortalWalk::new();
    /// walk.walk(&cells, &Camera::perspective(1.5, 0.1, 100.0).view(640, 480)?, &[]);
    /// let behind_the_eye = Aabb::new(vec3(0.0, 0.0, 3.0), vec3(0.5, 0.5, 3.5));
    /// assert!(walk.hides_without_mirrors(&cells, &behind_the_eye) && !walk.hides(&cells, &behind_the_eye));
    ///
    /// let reflection = &walk.reflections()[0];
    /// assert!(reflection.mirror() == mirror && !reflection.hides(&cells, &behind_the_eye));
    /// assert_eq!(reflection.transform().transform_point3(behind_the_eye.min), vec3(0.0, 0.0, -11.0));
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the corners are not such a polygon, if one is in no cell, or if the mirror faces out of the cells. Also past
    /// [`CellsBuilder::MAX_SIDES`](super::CellsBuilder::MAX_SIDES) or 65,536 mirrors.
    pub fn add_mirror(&mut self, corners: &[Vec3]) -> Result<MirrorId> {
        if self.mirrors.len() == Self::MAX_MIRRORS {
            return Err(Error::limit("mirrors", Self::MAX_MIRRORS as u64));
        }
        let bounds = Aabb::from_points(corners.iter().copied());
        let tolerance = self.tolerance().max(CELL_TOLERANCE * magnitude(&bounds));
        let plane = plane_of(corners, tolerance.into())?;
        // Lifted off its wall, it no longer touches the cells behind that.
        let lift = plane.truncate() * 1.5 * f64::from(tolerance);
        let mut homes = Vec::new();
        self.overlapping(&grown(&bounds, 2.0 * tolerance), |cell| {
            let mut part = Polygon::new(corners.iter().map(|corner| corner.as_dvec3() + lift));
            part.clip_all(self.cell(cell).sides(tolerance.into()));
            homes.extend((!part.is_empty()).then_some(cell));
        });
        if homes.is_empty() || corners.iter().any(|&corner| self.locate(corner).is_none()) {
            return Err(Error::Argument("a mirror must lie in the cells, and face into them"));
        }
        let id = MirrorId(self.mirrors.len() as u32);
        self.mirrors.push(Mirror::new(corners.to_vec(), rounded(plane)));
        homes.into_iter().for_each(|cell| self.cell_mut(cell).mirrors.push(id));
        Ok(id)
    }

    /// All mirrors, in the order of their ids.
    pub fn mirrors(&self) -> &[Mirror] {
        &self.mirrors
    }

    /// Sets how many mirrors a line of sight is reflected in, one after another. The next reflects nothing.
    ///
    /// The default is 2: mirrors seen in mirrors. It holds for the walk and for a [`Pvs`](super::Pvs) alike.
    ///
    /// # Errors
    /// Past [`MAX_MIRROR_DEPTH`](Self::MAX_MIRROR_DEPTH).
    pub fn set_mirror_depth(&mut self, depth: u32) -> Result<()> {
        if depth > Self::MAX_MIRROR_DEPTH {
            return Err(Error::limit("mirrors one after another", Self::MAX_MIRROR_DEPTH.into()));
        }
        self.mirror_depth = depth;
        Ok(())
    }

    /// What [`set_mirror_depth`](Self::set_mirror_depth) has set.
    pub fn mirror_depth(&self) -> u32 {
        self.mirror_depth
    }
}
