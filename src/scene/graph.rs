//! The tree of nodes, and the flat lists that follow from it.
//!
//! Nodes sit in one array and link to their parent, children and next sibling by position. A walk follows those links,
//! so it needs no stack at any depth, and dropping a scene does not recurse. World transforms are composed in `f64` and
//! rounded once, so a long chain or a far-off parent costs no precision.

use super::{Node, NodeId, Object};
use crate::{Aabb, Camera, Error, Light, ObjectId, Result};
use glam::{DMat4, Mat4};
use std::{iter::successors, ops::Range};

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
    slots: Vec<Slot>,
    roots: Children,
    objects: Vec<Object>,
    /// Each with the slot of its node, and in that node's space.
    lights: Vec<(usize, Light)>,
}

#[derive(Clone, Debug)]
struct Slot {
    id: NodeId,
    name: Option<String>,
    parent: Option<usize>,
    next_sibling: Option<usize>,
    children: Children,
    local: Mat4,
    world: DMat4,
    objects: Range<usize>,
    light: Option<usize>,
    camera: Option<Box<Camera>>,
}

/// The ends of a list of siblings.
#[derive(Clone, Copy, Debug, Default)]
struct Children {
    first: Option<usize>,
    last: Option<usize>,
}

impl Scene {
    /// An empty scene.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a node whose transform leads straight to the world.
    pub fn add(&mut self, node: Node) -> NodeId {
        self.insert(None, node)
    }

    /// Adds a node that moves with `parent`, after its other children.
    pub fn add_child(&mut self, parent: NodeId, node: Node) -> Result<NodeId> {
        Ok(self.insert(Some(self.position(parent)?), node))
    }

    /// Sets the transform from a node's space to its parent's. The cost follows the size of the node's subtree.
    pub fn set_transform(&mut self, node: NodeId, transform: Mat4) -> Result<()> {
        let top = self.position(node)?;
        self.slots[top].local = transform;
        let mut next = Some(top);
        while let Some(slot) = next {
            self.place(slot);
            next = self.after(slot, Some(top));
        }
        Ok(())
    }

    /// Gives a node a light, in place of any that it has.
    pub fn set_light(&mut self, node: NodeId, light: Light) -> Result<()> {
        self.position(node).map(|slot| self.attach_light(slot, light))
    }

    /// The first node in depth-first order that has this name.
    pub fn find(&self, name: &str) -> Option<NodeId> {
        self.nodes().find(|&node| self.name(node) == Some(name))
    }

    /// The name of a node, if it has one.
    pub fn name(&self, node: NodeId) -> Option<&str> {
        self.slot(node)?.name.as_deref()
    }

    /// The parent of a node, if it has one.
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.slot(node)?.parent.map(|parent| self.slots[parent].id)
    }

    /// The children of a node, in the order of adding.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let first = self.slot(node).and_then(|slot| slot.children.first);
        successors(first, |&slot| self.slots[slot].next_sibling).map(|slot| self.slots[slot].id)
    }

    /// The transform from a node's space to its parent's, if the node is in this scene.
    pub fn transform(&self, node: NodeId) -> Option<Mat4> {
        self.slot(node).map(|slot| slot.local)
    }

    /// The transform from a node's space to the world, if the node is in this scene.
    pub fn world_transform(&self, node: NodeId) -> Option<Mat4> {
        self.slot(node).map(|slot| slot.world.as_mat4())
    }

    /// Every node, in depth-first order.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.walk().map(|slot| slot.id)
    }

    /// Every object, in the order of their ids.
    pub fn objects(&self) -> impl ExactSizeIterator<Item = &Object> + Clone {
        self.objects.iter()
    }

    /// The object with this id, if there is one.
    #[inline]
    pub fn object(&self, id: ObjectId) -> Option<&Object> {
        self.objects.get(id.0 as usize)
    }

    /// The box around the bounds of all objects.
    pub fn bounds(&self) -> Aabb {
        self.objects().map(Object::bounds).fold(Aabb::EMPTY, Aabb::union)
    }

    /// The number of triangles, with every instance counted.
    pub fn triangle_count(&self) -> u64 {
        self.objects().map(|object| object.mesh().view().triangle_count() as u64).sum()
    }

    /// The cameras, posed in the world, in depth-first order of their nodes.
    ///
    /// A node's scale moves a camera, but does not stretch or mirror what it sees.
    pub fn cameras(&self) -> impl Iterator<Item = Camera> {
        self.walk().filter_map(|slot| {
            let camera = slot.camera.as_deref()?;
            Some(camera.with_pose(without_scale(slot.world * camera.pose().as_dmat4()).as_mat4()))
        })
    }

    /// The lights, placed in the world, in the order of adding.
    pub fn lights(&self) -> impl ExactSizeIterator<Item = Light> + Clone {
        self.lights.iter().map(|&(slot, light)| light.transformed(&self.slots[slot].world.as_mat4()))
    }

    fn slot(&self, node: NodeId) -> Option<&Slot> {
        self.slots.get(node.slot).filter(|slot| slot.id == node)
    }

    fn position(&self, node: NodeId) -> Result<usize> {
        self.slot(node).map(|_| node.slot).ok_or(Error::Argument("the node is not in this scene"))
    }

    fn insert(&mut self, parent: Option<usize>, node: Node) -> NodeId {
        let Node { name, transform: local, parts, light, camera } = node;
        let slot = self.slots.len();
        let id = NodeId::unique(slot);
        let objects = self.objects.len()..self.objects.len() + parts.len();
        for (number, (mesh, material)) in objects.clone().zip(parts) {
            self.objects.push(Object::new(ObjectId(number as u32), id, mesh, material));
        }
        let (next_sibling, children, world) = Default::default();
        self.slots.push(Slot { id, name, parent, next_sibling, children, local, world, objects, light: None, camera });

        let siblings = parent.map_or(&mut self.roots, |parent| &mut self.slots[parent].children);
        match siblings.last.replace(slot) {
            Some(previous) => self.slots[previous].next_sibling = Some(slot),
            None => siblings.first = Some(slot),
        }
        if let Some(light) = light {
            self.attach_light(slot, light);
        }
        self.place(slot);
        id
    }

    fn attach_light(&mut self, slot: usize, light: Light) {
        match self.slots[slot].light {
            Some(position) => self.lights[position].1 = light,
            None => {
                self.slots[slot].light = Some(self.lights.len());
                self.lights.push((slot, light));
            }
        }
    }

    /// Brings a node and its objects up to date with its parent.
    fn place(&mut self, slot: usize) {
        let local = self.slots[slot].local.as_dmat4();
        let world = self.slots[slot].parent.map_or(local, |parent| self.slots[parent].world * local);
        self.slots[slot].world = world;
        for object in &mut self.objects[self.slots[slot].objects.clone()] {
            object.place(world.as_mat4());
        }
    }

    fn walk(&self) -> impl Iterator<Item = &Slot> {
        successors(self.roots.first, |&slot| self.after(slot, None)).map(|slot| &self.slots[slot])
    }

    /// The next node in depth-first order, within the subtree of `top` if there is one.
    fn after(&self, slot: usize, top: Option<usize>) -> Option<usize> {
        self.slots[slot].children.first.or_else(|| {
            successors(Some(slot), |&slot| self.slots[slot].parent)
                .take_while(|&slot| Some(slot) != top)
                .find_map(|slot| self.slots[slot].next_sibling)
        })
    }
}

/// The rigid pose with the same position and direction of view, and with up in the same plane.
fn without_scale(pose: DMat4) -> DMat4 {
    let back = pose.z_axis.truncate().normalize();
    let right = pose.y_axis.truncate().cross(back).normalize();
    DMat4::from_cols(right.extend(0.0), back.cross(right).extend(0.0), back.extend(0.0), pose.w_axis)
}
