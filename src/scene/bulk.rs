//! What the loaders need of a scene besides its public editing: the sizes of its parts, room for many at once, and a
//! pass over all objects.

use super::node::Extras;
use super::store::Shape;
use super::tree::{Branch, ROOT, Slot};
use super::{Object, Part, Scene};
use crate::geometry::{Aabb, MeshId};
use crate::{Error, Result};

impl Scene {
    pub(crate) const NODE_BYTES: u64 = size_of::<Slot>() as u64;
    pub(crate) const BRANCH_BYTES: u64 = size_of::<Branch>() as u64;
    pub(crate) const EXTRAS_BYTES: u64 = size_of::<Extras>() as u64;
    pub(crate) const OBJECT_BYTES: u64 = size_of::<Option<Object>>() as u64;
    #[cfg(feature = "gltf")]
    pub(crate) const MOTION_BYTES: u64 = size_of::<super::motion::Motion>() as u64;
    /// For each distinct mesh, in a hash table that may be less than half full.
    pub(crate) const MESH_BYTES: u64 = (size_of::<(Option<MeshId>, Shape)>() as u64 + 1) * 16 / 7;

    /// Makes room for exactly this many more nodes, objects and distinct meshes.
    pub(crate) fn try_reserve(&mut self, nodes: usize, objects: usize, meshes: usize) -> Result<()> {
        let bytes = nodes as u64 * Self::NODE_BYTES + objects as u64 * Self::OBJECT_BYTES;
        (self.tree.try_reserve(nodes).and_then(|()| self.store.try_reserve(objects, meshes)))
            .map_err(|_| Error::Memory { bytes })
    }

    /// Gives objects another part in place of their own, and perhaps a second one, which becomes a new object of the
    /// same node. Every object keeps its id.
    pub(crate) fn replace_parts<E>(
        &mut self,
        parts: impl FnMut(&Object) -> Result<[Option<Part>; 2], E>,
    ) -> Result<(), E> {
        let outcome = self.store.replace_parts(parts);
        self.store.all().for_each(|object| self.motions.mark_stale(object.node().slot));
        self.place(ROOT, Aabb::EMPTY);
        self.deform_stale();
        outcome
    }

    /// Every object, hidden or not.
    pub(crate) fn all_objects(&self) -> impl Iterator<Item = &Object> + Clone {
        self.store.all()
    }

    /// Says in which parts a node's transform was given. The matrix alone does not tell a turn from two mirrors.
    #[cfg(feature = "gltf")]
    pub(crate) fn set_rest_parts(&mut self, node: super::NodeId, parts: super::Trs) {
        self.motions.entry(node.slot).rest_parts = Some(parts);
    }
}
