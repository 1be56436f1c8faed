//! The flat array of objects, and the indexes that are kept in step with it.
//!
//! The default indexes are built when first needed, so filling a scene costs no updates. They are built outside their
//! cells: a thread that waits inside rayon may pick up a job that asks for the same index again.

use super::{NodeId, Object, Part};
use crate::geometry::{Aabb, Mesh, MeshId, ObjectId, TriangleId};
use crate::simd::prefetch_whole;
use crate::spatial::{Bvh, SpatialIndex};
use crate::{Material, Result};
use glam::DMat4;
use std::collections::{BinaryHeap, HashMap, binary_heap::PeekMut, hash_map::Entry};
use std::sync::{Arc, OnceLock};
use std::{cmp::Reverse, iter::successors};

#[derive(Debug, Default)]
pub(super) struct Store {
    /// By id.
    objects: Vec<Option<Object>>,
    free: BinaryHeap<Reverse<ObjectId>>,
    /// How many of the objects are hidden.
    hidden: usize,
    index: OnceLock<Box<dyn SpatialIndex>>,
    /// By the objects' meshes at rest.
    shapes: HashMap<Option<MeshId>, Shape>,
    /// The greatest stroke width that any object has had, and that of those with lines or points.
    pub widest: f32,
    pub widest_stroke: Option<f32>,
    /// Whether any object has had levels of detail.
    pub has_lods: bool,
    /// Whether any object has had a material with transmission.
    pub has_glass: bool,
}

/// What the instances of one mesh share.
#[derive(Clone, Debug, Default)]
pub(super) struct Shape {
    instances: usize,
    triangles: OnceLock<Arc<Bvh<TriangleId>>>,
}

impl Clone for Store {
    fn clone(&self) -> Self {
        let Self { objects, free, hidden, shapes, widest, widest_stroke, has_lods, has_glass, .. } = self;
        Self {
            objects: objects.clone(),
            free: free.clone(),
            hidden: *hidden,
            index: OnceLock::new(),
            shapes: shapes.clone(),
            widest: *widest,
            widest_stroke: *widest_stroke,
            has_lods: *has_lods,
            has_glass: *has_glass,
        }
    }
}

impl Store {
    #[inline]
    pub fn get(&self, id: ObjectId) -> Option<&Object> {
        self.objects.get(id.0 as usize)?.as_ref()
    }

    /// An id that no object has, nor any above it.
    pub fn id_limit(&self) -> ObjectId {
        ObjectId(self.objects.len() as u32)
    }

    /// Starts to bring into the cache the object that comes a little after `position` in `ids`.
    #[inline]
    pub fn prefetch_ahead(&self, ids: &[ObjectId], position: usize) {
        if let Some(id) = ids.get(position + 8) {
            prefetch_whole(&self.objects, id.0 as usize);
        }
    }

    /// Whether there is such an object, and it shows. Unless some are removed or hidden, that takes no look at it.
    #[inline]
    pub fn has(&self, id: ObjectId) -> bool {
        let are_all_there = self.free.is_empty() && self.hidden == 0;
        if are_all_there { (id.0 as usize) < self.objects.len() } else { self.get(id).is_some_and(Object::is_visible) }
    }

    /// The objects that show.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Object> + Clone {
        let mut objects = self.all().filter(|object| object.is_visible());
        (self.free.len() + self.hidden..self.objects.len()).map(move |_| objects.next().expect("the counts are kept"))
    }

    /// With the hidden ones.
    pub fn all(&self) -> impl Iterator<Item = &Object> + Clone {
        self.objects.iter().flatten()
    }

    /// The objects of the node that has this first one.
    pub fn parts(&self, first: Option<ObjectId>) -> impl Iterator<Item = &Object> {
        successors(first.and_then(|id| self.get(id)), |object| self.get(object.next_part()?))
    }

    /// Adds the objects of a node, for [`place`](Self::place) to put in the world, and returns the first.
    pub fn add(&mut self, node: NodeId, parts: Vec<Part>) -> Option<ObjectId> {
        self.add_after(None, node, parts)
    }

    /// The same for a node whose last object so far is `last`.
    pub fn add_after(&mut self, mut last: Option<ObjectId>, node: NodeId, parts: Vec<Part>) -> Option<ObjectId> {
        // The id zero ends a node's list, so it can only come first.
        let zero = last.and_then(|_| self.free.peek_mut().filter(|id| id.0 == ObjectId(0)).map(PeekMut::pop));
        let mut first = None;
        for part in parts {
            let Reverse(id) = self.free.pop().unwrap_or_else(|| {
                self.objects.push(None);
                Reverse(ObjectId(self.objects.len() as u32 - 1))
            });
            self.shapes.entry(part.mesh.view().id()).or_default().instances += 1;
            self.put(Object::new(id, node, part));
            if let Some(previous) = last.replace(id).and_then(|last| self.objects[last.0 as usize].as_mut()) {
                previous.set_next_part(id);
            }
            first.get_or_insert(id);
        }
        self.free.extend(zero);
        first
    }

    /// Returns whether there is such an object.
    pub fn set_material(&mut self, id: ObjectId, material: Arc<Material>) -> bool {
        let object = self.objects.get_mut(id.0 as usize).and_then(Option::take);
        object.map(|object| self.put(object.with_material(material))).is_some()
    }

    /// The object is then for [`place`](Self::place) to put in the world.
    pub fn set_mesh(&mut self, id: ObjectId, mesh: Arc<Mesh>) {
        let Some(object) = self.objects[id.0 as usize].take() else { return };
        self.shapes.entry(mesh.view().id()).or_default().instances += 1;
        self.forget_instance(object.rest_mesh());
        self.put(object.with_mesh(mesh));
    }

    /// See [`Object::take_posed`]. [`set_posed`](Self::set_posed) must follow.
    pub fn take_posed(&mut self, id: ObjectId) -> Option<Arc<Mesh>> {
        self.objects[id.0 as usize].as_mut().map(Object::take_posed)
    }

    pub fn set_posed(&mut self, id: ObjectId, mesh: Arc<Mesh>, is_skinned: bool, transform: &DMat4) {
        let Some(object) = &mut self.objects[id.0 as usize] else { return };
        object.set_posed(mesh, is_skinned);
        place(object, transform, &mut self.index);
    }

    fn put(&mut self, object: Object) {
        let position = object.id().0 as usize;
        self.widest = self.widest.max(object.stroke_width());
        self.has_lods |= object.lod().is_some();
        self.has_glass |= object.material().transmission.is_some();
        if object.has_strokes() {
            self.widest_stroke = Some(object.stroke_width().max(self.widest_stroke.unwrap_or(0.0)));
        }
        self.objects[position] = Some(object);
    }

    /// Moves the objects of a node, and hides or shows them. A skinned one stays where its joints have put it.
    pub fn place(&mut self, mut next: Option<ObjectId>, transform: &DMat4, is_hidden: bool) {
        while let Some(object) = next.and_then(|id| self.objects[id.0 as usize].as_mut()) {
            self.hidden = self.hidden + usize::from(is_hidden) - usize::from(object.is_hidden);
            object.is_hidden = is_hidden;
            let own = object.is_skinned().then(|| object.exact_transform());
            place(object, own.as_ref().unwrap_or(transform), &mut self.index);
            next = object.next_part();
        }
    }

    /// Removes the objects of a node.
    pub fn remove(&mut self, mut next: Option<ObjectId>) {
        while let Some(object) = next.and_then(|id| self.objects[id.0 as usize].take()) {
            self.free.push(Reverse(object.id()));
            if let Some(index) = self.index.get_mut() {
                index.update(object.id(), Aabb::EMPTY);
            }
            self.hidden -= usize::from(object.is_hidden);
            self.forget_instance(object.rest_mesh());
            next = object.next_part();
        }
    }

    fn forget_instance(&mut self, mesh: &Mesh) {
        if let Entry::Occupied(mut shape) = self.shapes.entry(mesh.view().id()) {
            shape.get_mut().instances -= 1;
            if shape.get().instances == 0 {
                shape.remove();
            }
        }
    }

    #[cfg(feature = "files")]
    pub fn try_reserve(&mut self, objects: usize, meshes: usize) -> Result<(), std::collections::TryReserveError> {
        self.objects.try_reserve_exact(objects).and_then(|()| self.shapes.try_reserve(meshes))
    }

    /// The new objects are for [`place`](Self::place) to put in the world.
    #[cfg(feature = "files")]
    pub fn replace_parts<E>(
        &mut self,
        mut parts: impl FnMut(&Object) -> Result<[Option<Part>; 2], E>,
    ) -> Result<(), E> {
        self.index = OnceLock::new();
        for id in (0..self.objects.len() as u32).map(ObjectId) {
            let Some([Some(first), second]) = self.get(id).map(&mut parts).transpose()? else { continue };
            let Some(old) = self.objects[id.0 as usize].take() else { continue };
            self.hidden -= usize::from(old.is_hidden);
            self.forget_instance(old.rest_mesh());
            let added = second.map(|part| (ObjectId(self.objects.len() as u32), part));
            self.objects.extend(added.as_ref().map(|_| None));
            let mut next = old.next_part();
            for (id, part) in added.into_iter().chain([(id, first)]) {
                self.shapes.entry(part.mesh.view().id()).or_default().instances += 1;
                let mut object = Object::new(id, old.node(), part);
                next.replace(id).into_iter().for_each(|next| object.set_next_part(next));
                self.put(object);
            }
        }
        Ok(())
    }

    pub fn index(&self) -> &dyn SpatialIndex {
        let index = self.index.get().unwrap_or_else(|| {
            let mut index: Box<dyn SpatialIndex> = Box::new(Bvh::new());
            index.rebuild(&self.boxes()).expect("memory holds fewer objects than a hierarchy can");
            self.index.get_or_init(|| index)
        });
        &**index
    }

    pub fn set_index(&mut self, mut index: Box<dyn SpatialIndex>) -> Result<()> {
        index.rebuild(&self.boxes())?;
        self.index = index.into();
        Ok(())
    }

    pub fn rebuild_index(&mut self) -> Result<()> {
        let boxes = self.boxes();
        self.index.get_mut().map_or(Ok(()), |index| index.rebuild(&boxes))
    }

    pub fn boxes(&self) -> Vec<(ObjectId, Aabb)> {
        self.iter().map(|object| (object.id(), object.bounds())).collect()
    }

    /// The hierarchy over the triangles of an object's mesh at rest, in the mesh's space.
    pub fn triangles(&self, mesh: &Mesh) -> &Bvh<TriangleId> {
        let cell = &self.shapes[&mesh.view().id()].triangles;
        cell.get().unwrap_or_else(|| {
            let (mut bvh, view) = (Bvh::new(), mesh.view());
            let bounds = |id| Aabb::from_points(view.indices.get(id).map(|vertex| view.positions()[vertex as usize]));
            let boxes = (0..view.triangle_count()).map(|id| (TriangleId(id as u32), bounds(id)));
            bvh.fill(boxes).expect("a mesh has fewer triangles than a hierarchy can hold");
            cell.get_or_init(|| Arc::new(bvh))
        })
    }
}

fn place(object: &mut Object, transform: &DMat4, index: &mut OnceLock<Box<dyn SpatialIndex>>) {
    let before = object.bounds();
    object.place(transform);
    if let Some(index) = index.get_mut().filter(|_| object.bounds() != before) {
        index.update(object.id(), object.bounds());
    }
}
