//! A scene, and the edits that keep its objects in step with its nodes.

use super::motion::{Deformer, Motions};
use super::node::Extras;
use super::store::Store;
use super::tree::{ROOT, Tree};
use super::{Animation, Node, NodeId, Object};
use crate::spatial::SpatialIndex;
use crate::{Aabb, Error, Light, Material, Mesh, ObjectId, Result};
use glam::{DMat4, DVec4, Mat4};
use std::sync::Arc;

const NO_SUCH_OBJECT: Error = Error::Argument("the object is not in this scene");

/// Meshes, lights and cameras, placed by a tree of transforms.
///
/// ```
/// use rastrum::{Material, Mesh, Node, Scene, glam::{Mat4, Vec3}};
/// let sail = Mesh::plain(vec![Vec3::ZERO, Vec3::X, Vec3::Y])?;
/// let mut scene = Scene::new();
/// let boat = scene.add(Node::new().with_name("boat"));
/// scene.add_child(boat, Node::new().with_part(sail, Material::default()))?;
/// scene.set_transform(boat, Mat4::from_translation(Vec3::X * 10.0))?;
/// assert_eq!(scene.bounds().max, Vec3::new(11.0, 1.0, 0.0));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Scene {
    pub(super) tree: Tree,
    pub(super) store: Store,
    /// The slots of the nodes that have a light, in the order of adding.
    pub(super) lights: Vec<u32>,
    pub(super) animations: Vec<Animation>,
    pub(super) motions: Motions,
    pub(super) deformer: Deformer,
    /// Working memory for a pose.
    pub(super) samples: Vec<(usize, usize, DVec4)>,
}

impl Scene {
    /// An empty scene.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a node whose transform leads straight to the world.
    pub fn add(&mut self, node: Node) -> NodeId {
        self.insert(ROOT, node)
    }

    /// Adds a node that moves with `parent`, after its other children.
    ///
    /// # Errors
    /// If `parent` is not in this scene.
    pub fn add_child(&mut self, parent: NodeId, node: Node) -> Result<NodeId> {
        Ok(self.insert(self.position(parent)?, node))
    }

    /// Sets the transform from a node's space to its parent's. The cost follows the size of the node's subtree.
    ///
    /// It is also the node's transform at rest from then on, of which a [pose](Self::pose) replaces what it animates.
    ///
    /// # Errors
    /// If the node is not in this scene.
    pub fn set_transform(&mut self, node: NodeId, transform: Mat4) -> Result<()> {
        let slot = self.position(node)?;
        let old = self.bounds_for_parent(slot);
        self.tree[slot].set_local(transform);
        if let Some(motion) = self.motions.get_mut(slot) {
            motion.rest_parts = None;
            motion.rest_transform = None;
        }
        self.place(slot, old);
        self.deform_stale();
        Ok(())
    }

    /// Hides a node and all below it, or shows it again. A node below that is hidden itself stays so.
    ///
    /// Hidden objects keep their ids, but are not drawn, picked, measured or listed by [`objects`](Self::objects).
    /// Hidden lights are out. Cameras and joints work on.
    ///
    /// # Errors
    /// If the node is not in this scene.
    pub fn set_visible(&mut self, node: NodeId, visible: bool) -> Result<()> {
        let slot = self.position(node)?;
        if self.tree[slot].is_hidden == visible {
            let old = self.bounds_for_parent(slot);
            self.tree[slot].is_hidden = !visible;
            self.place(slot, old);
            self.deform_stale();
        }
        Ok(())
    }

    /// Makes a node the last child of `parent`, or a top node. It keeps its transform, which now leads to that parent.
    ///
    /// # Errors
    /// If either node is not in this scene, or `parent` is the node itself or lies below it.
    pub fn reparent(&mut self, node: NodeId, parent: Option<NodeId>) -> Result<()> {
        let (slot, parent) = (self.position(node)?, parent.map_or(Ok(ROOT), |parent| self.position(parent))?);
        if self.tree.ancestors(parent).any(|above| above == slot) {
            return Err(Error::Argument("a node cannot become a child of itself or of a node below it"));
        }
        self.detach(slot);
        self.tree.attach(slot, parent);
        self.place(slot, Aabb::EMPTY);
        self.deform_stale();
        Ok(())
    }

    /// Removes a node and all below it, with their objects, lights and cameras.
    ///
    /// Their [`NodeId`]s are refused from then on. Other objects keep their ids, and new objects take the freed ones.
    /// A clip that has no node left goes too.
    ///
    /// # Errors
    /// If the node is not in this scene.
    pub fn remove(&mut self, node: NodeId) -> Result<()> {
        let top = self.position(node)?;
        self.detach(top);
        let mut had_light = false;
        for slot in Vec::from_iter(self.tree.subtree(top)) {
            if self.motions.get(slot).is_some() {
                self.bind(slot, None);
                self.motions.note_placed(slot);
                self.motions.remove(slot);
            }
            let removed = self.tree.destroy(slot);
            self.store.remove(removed.first_object);
            had_light |= removed.extras.is_some_and(|extras| extras.light.is_some());
        }
        if had_light {
            self.lights.retain(|&slot| self.tree[slot].extras.is_some());
        }
        let mut animations = std::mem::take(&mut self.animations);
        animations.retain(|animation| self.check_animation(animation).is_ok());
        self.animations = animations;
        self.deform_stale();
        Ok(())
    }

    /// Gives a node a light, in place of any that it has.
    ///
    /// # Errors
    /// If the node is not in this scene.
    pub fn set_light(&mut self, node: NodeId, light: Light) -> Result<()> {
        let slot = self.position(node)?;
        if self.tree[slot].extras.get_or_insert_default().light.replace(Box::new(light)).is_none() {
            self.lights.push(slot);
        }
        Ok(())
    }

    /// Gives one object another material. Those that shared the old one keep it.
    ///
    /// ```
    /// # use rastrum::{Color, Material, Node, ObjectId, Scene, shapes};
    /// # let (mut scene, id) = (Scene::new(), ObjectId(0));
    /// # scene.add(Node::new().with_part(shapes::sphere(1.0, 8), Material::default()));
    /// let mut red = Material::clone(scene.object(id).unwrap().material());
    /// red.color = Color::srgb(200, 30, 30);
    /// scene.set_material(id, red)?;
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    ///
    /// # Errors
    /// If no object has this id.
    pub fn set_material(&mut self, object: ObjectId, material: impl Into<Arc<Material>>) -> Result<()> {
        let found = self.store.set_material(object, material.into());
        found.then_some(()).ok_or(NO_SUCH_OBJECT)
    }

    /// Gives one object another mesh. It keeps its id and its material, and loses its levels of detail and its
    /// occluder.
    ///
    /// # Errors
    /// If no object has this id, or its node has a skin with too few joints for the mesh.
    pub fn set_mesh(&mut self, object: ObjectId, mesh: impl Into<Arc<Mesh>>) -> Result<()> {
        let mesh = mesh.into();
        let node = self.object(object).ok_or(NO_SUCH_OBJECT)?.node();
        self.skin(node).map_or(Ok(()), |skin| skin.check_joints(&mesh))?;
        self.store.set_mesh(object, mesh);
        self.store.place(self.tree[node.slot].first_object, &self.world(node.slot), !self.is_visible(node));
        self.tree.forget_bounds_around(node.slot);
        self.motions.mark_stale(node.slot);
        self.deform_stale();
        Ok(())
    }

    /// The index over the bounds of the objects, which culling and picking search.
    ///
    /// Unless [`set_index`](Self::set_index) gave another, it is a [`Bvh`](crate::spatial::Bvh) that is built on first
    /// use. From then on each object that is added, moved or removed costs one [`update`](SpatialIndex::update).
    pub fn index(&self) -> &dyn SpatialIndex {
        self.store.index()
    }

    /// Replaces the index, and builds it at once: so add most objects first. A clone of the scene has the default.
    ///
    /// # Errors
    /// Those of [`SpatialIndex::rebuild`]. The scene then keeps the index that it had.
    pub fn set_index(&mut self, index: impl SpatialIndex + 'static) -> Result<()> {
        self.store.set_index(Box::new(index))
    }

    /// Builds the index afresh, which makes it faster to search after many objects were added or have moved far.
    ///
    /// # Errors
    /// Those of [`SpatialIndex::rebuild`].
    pub fn rebuild_index(&mut self) -> Result<()> {
        self.store.rebuild_index()
    }

    pub(super) fn position(&self, node: NodeId) -> Result<u32> {
        self.tree.find(node).ok_or(Error::Argument("the node is not in this scene"))
    }

    pub(super) fn extras(&self, slot: u32) -> Option<&Extras> {
        self.tree[slot].extras.as_deref()
    }

    pub(super) fn world(&self, slot: u32) -> DMat4 {
        self.tree.world(slot).into()
    }

    pub(super) fn insert(&mut self, parent: u32, Node { transform, parts, extras, is_hidden }: Node) -> NodeId {
        let id = self.tree.create(transform, extras);
        self.lights.extend(self.extras(id.slot).and_then(|extras| extras.light.as_deref()).map(|_| id.slot));
        self.tree[id.slot].is_hidden = is_hidden;
        self.tree[id.slot].first_object = self.store.add(id, parts);
        self.tree.attach(id.slot, parent);
        self.place(id.slot, Aabb::EMPTY);
        id
    }

    fn detach(&mut self, slot: u32) {
        self.tree.refit(self.tree.parent(slot), self.bounds_for_parent(slot), Aabb::EMPTY);
        self.tree.detach(slot);
    }

    /// Brings a subtree up to date with its parent, in whose bounds it had the share `old`.
    pub(super) fn place(&mut self, top: u32, old: Aabb) {
        let mut next = Some(top);
        while let Some(slot) = next {
            let world = DMat4::from(self.tree.place(slot));
            self.store.place(self.tree[slot].first_object, &world, self.tree[slot].is_concealed);
            self.motions.note_placed(slot);
            next = self.tree.after(slot, top);
        }
        self.tree.refit(self.tree.parent(top), old, self.bounds_for_parent(top));
    }

    /// The bounds of a subtree, unless its parent has none to keep up.
    fn bounds_for_parent(&self, slot: u32) -> Aabb {
        if self.tree.knows_bounds(self.tree.parent(slot)) { self.measure(slot) } else { Aabb::EMPTY }
    }

    pub(super) fn measure(&self, top: u32) -> Aabb {
        self.tree
            .bounds(top, |slot| self.store.parts(slot.first_object).map(Object::bounds).fold(Aabb::EMPTY, Aabb::union))
    }
}
