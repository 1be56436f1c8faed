//! A scene as the input of indoor visibility.

use super::Scene;
use crate::indoor::{Cells, FindOptions};
use crate::{Result, Unlit};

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
}
