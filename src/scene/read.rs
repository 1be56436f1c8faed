//! Reading a scene back: its nodes, objects, bounds, cameras and lights.

use super::tree::ROOT;
use super::{NodeId, Object, Scene};
use crate::geometry::Remainder;
use crate::{Aabb, Camera, Light, ObjectId};
use glam::{DMat4, Mat4};

impl Scene {
    /// The first node in depth-first order that has this name.
    pub fn find(&self, name: &str) -> Option<NodeId> {
        self.nodes().find(|&node| self.name(node) == Some(name))
    }

    /// The name of a node, if it has one.
    pub fn name(&self, node: NodeId) -> Option<&str> {
        self.extras(self.tree.find(node)?)?.name.as_deref()
    }

    /// The parent of a node, if it has one.
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.tree.ancestors(self.tree.find(node)?).nth(1).map(|parent| self.tree.id(parent))
    }

    /// The children of a node, in the order of adding.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.tree.find(node).into_iter().flat_map(|slot| self.tree.children(slot)).map(|slot| self.tree.id(slot))
    }

    /// Whether a node is in this scene, and neither it nor any node above it is hidden.
    pub fn is_visible(&self, node: NodeId) -> bool {
        self.tree.find(node).is_some_and(|slot| !self.tree[slot].is_concealed)
    }

    /// The transform from a node's space to its parent's, if the node is in this scene.
    pub fn transform(&self, node: NodeId) -> Option<Mat4> {
        self.tree.find(node).map(|slot| self.tree[slot].local)
    }

    /// The transform from a node's space to the world, if the node is in this scene.
    pub fn world_transform(&self, node: NodeId) -> Option<Mat4> {
        self.tree.find(node).map(|slot| self.world(slot).as_mat4())
    }

    /// Every node, in depth-first order.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.tree.subtree(ROOT).skip(1).map(|slot| self.tree.id(slot))
    }

    /// Every object that is not hidden, in the order of their ids.
    pub fn objects(&self) -> impl ExactSizeIterator<Item = &Object> + Clone {
        self.store.iter()
    }

    /// The objects of one node, hidden or not, in the order of its parts.
    pub fn parts(&self, node: NodeId) -> impl Iterator<Item = &Object> {
        self.store.parts(self.tree.find(node).and_then(|slot| self.tree[slot].first_object))
    }

    /// The object with this id, if there is one.
    #[inline]
    pub fn object(&self, id: ObjectId) -> Option<&Object> {
        self.store.get(id)
    }

    /// The id and the box of every object, as a [`Pvs`](crate::indoor::Pvs) or an index of your own takes them.
    pub fn object_bounds(&self) -> Vec<(ObjectId, Aabb)> {
        self.store.boxes()
    }

    /// The box around the bounds of all objects.
    pub fn bounds(&self) -> Aabb {
        self.measure(ROOT)
    }

    /// The box around the objects of a node and of all below it, if the node is in this scene.
    ///
    /// It is kept from call to call, and measured again only where an edit may have made it smaller.
    pub fn subtree_bounds(&self, node: NodeId) -> Option<Aabb> {
        self.tree.find(node).map(|slot| self.measure(slot))
    }

    /// The number of triangles, with every instance counted.
    pub fn triangle_count(&self) -> u64 {
        self.objects().map(|object| object.mesh().view().triangle_count() as u64).sum()
    }

    /// The cameras, posed in the world, in depth-first order of their nodes.
    ///
    /// A node's scale moves a camera, but does not stretch or mirror what it sees.
    pub fn cameras(&self) -> impl Iterator<Item = Camera> {
        self.tree.subtree(ROOT).filter_map(|slot| {
            let camera = self.extras(slot)?.camera.as_deref()?;
            let pose = without_scale(self.world(slot) * camera.pose().as_dmat4());
            Some(camera.with_exact_pose(Remainder::of(&pose).added_to(&pose.as_mat4())))
        })
    }

    /// The lights that are not hidden, placed in the world, in the order of adding.
    pub fn lights(&self) -> impl ExactSizeIterator<Item = Light> + Clone {
        let mut slots = self.lights.iter().filter(|&&slot| !self.tree[slot].is_concealed);
        (0..slots.clone().count()).map(move |_| {
            let slot = *slots.next().expect("they have been counted");
            let light = self
                .extras(slot)
                .and_then(|extras| extras.light.as_deref())
                .expect("only nodes with a light are listed");
            light.transformed(&self.world(slot).as_mat4())
        })
    }
}

/// The rigid pose with the same position and direction of view, and with up in the same plane.
fn without_scale(pose: DMat4) -> DMat4 {
    let back = pose.z_axis.truncate().normalize();
    let right = pose.y_axis.truncate().cross(back).normalize();
    DMat4::from_cols(right.extend(0.0), back.cross(right).extend(0.0), back.extend(0.0), pose.w_axis)
}
