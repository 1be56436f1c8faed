//! A scene as the input of indoor visibility.

use super::Scene;
use crate::geometry::{Aabb, Obb, ObjectId};
use crate::indoor::{Cells, FindOptions};
use crate::{Result, Unlit};
use glam::{Mat3, Vec3};

impl Scene {
    /// [Finds](Cells::find) cells and portals among the objects as they now stand.
    ///
    /// Objects with levels of detail give no walls, since a coarser level need not cover what they do, and nor do
    /// skinned or morphed ones. If something else that is large will move, such as a door, call this before adding it.
    ///
    /// # Errors
    /// Those of [`Cells::find`].
    pub fn find_cells(&self, options: FindOptions) -> Result<Cells> {
        let fixed = self.objects().filter(|object| object.lod().is_none() && object.rest_mesh().rig.is_none());
        Cells::find(&Vec::from_iter(fixed.map(|object| object.draw(&Unlit))), options)
    }

    /// The box of an object's mesh as it stands in the world, if that is turned, and so is tighter than its bounds.
    ///
    /// There is none for levels of detail, which may stick out of it. Nor is there for a mesh that lies far from its
    /// own origin and is moved back, whose rounding only the bounds allow for.
    pub(super) fn turned_box(&self, id: ObjectId) -> Option<Obb> {
        let object = self.object(id).filter(|object| object.lod().is_none())?;
        let (own, linear) = (object.mesh().bounds(), Mat3::from_mat4(object.transform()).abs());
        let is_turned = (0..3).any(|axis| linear.col(axis).cmpgt(Vec3::ZERO).bitmask().count_ones() > 1);
        let reach = |bounds: Aabb| bounds.min.abs().max(bounds.max.abs());
        let is_near = || (linear * reach(own)).max_element() <= 4.0 * reach(object.bounds()).max_element();
        (is_turned && is_near()).then(|| Obb::new(own, object.transform()))
    }
}
