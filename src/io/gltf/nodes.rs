//! From the file's nodes to a [`Scene`].

use super::index::Index;
use super::meshes::{Meshes, Shapes};
use super::schema::{self, Lens, Root, unknown};
use super::tree::{Entry, Tree};
use crate::io::context::Context;
use crate::io::error::{LoadError, Result};
use crate::io::footprint::{self, Footprint};
use crate::scene::{Part, Trs};
use crate::{Camera, Light, Material, Node, NodeId, Scene, geometry::Remainder};
use glam::{DMat4, Mat4, Vec3, Vec4};
use std::sync::Arc;

/// A scene whose nodes have their meshes and cameras, and what is needed to add the rest.
pub(super) struct Built {
    pub scene: Scene,
    /// For each node of the file that is in the scene.
    pub ids: Vec<Option<NodeId>>,
    /// The nodes that hold meshes with a rig, each after the number of the file's node, and sorted by that. One has
    /// several if it has instances.
    pub holders: Vec<(usize, NodeId)>,
    pub lights: Vec<(NodeId, Index<schema::Light>)>,
}

impl Built {
    /// Those of the holders that belong to one node of the file.
    pub fn holders_of(&self, node: usize) -> &[(usize, NodeId)] {
        let [start, end] = [node, node + 1].map(|bound| self.holders.partition_point(|&(number, _)| number < bound));
        &self.holders[start..end]
    }
}

impl Tree<'_> {
    pub fn footprint(&self, meshes: &Meshes) -> Footprint {
        let (nodes, objects) = self.counts(meshes, false);
        Footprint::NODE * nodes + Footprint::OBJECT * objects + self.0.iter().map(Entry::footprint).sum()
    }

    /// The nodes and the objects of the scene. Each instance is a node, and so is each mesh that has an offset.
    fn counts(&self, meshes: &Meshes, has_offset: bool) -> (usize, usize) {
        self.0.iter().fold((self.0.len(), 0), |(nodes, objects), entry| {
            let parts = entry.mesh().map_or(0, |mesh| meshes.parts(mesh).len());
            let instances = entry.instances.as_ref().map(|all| all.count);
            let places = if parts == 0 { 0 } else { instances.unwrap_or(1) };
            let added = places.saturating_mul(usize::from(instances.is_some()) + usize::from(has_offset));
            (nodes.saturating_add(added), objects.saturating_add(places.saturating_mul(parts)))
        })
    }

    pub fn build(
        &self,
        root: &Root,
        meshes: &Meshes,
        shapes: &Shapes,
        materials: &[Arc<Material>],
        context: &mut Context,
    ) -> Result<Built> {
        let ((nodes, objects), memory) = (self.counts(meshes, shapes.offset.is_some()), context.memory);
        let mut scene = context.new_scene(nodes, objects, shapes.meshes.len())?;
        let mut ids = memory.filled(None, root.nodes.len())?;
        let (mut holders, mut lights) = (Vec::new(), Vec::new());
        for entry in &self.0 {
            let numbers = entry.mesh().map_or(&[][..], |mesh| meshes.parts(mesh));
            memory.grant(entry.footprint()).and_then(|()| memory.foresee(footprint::list::<Part>(numbers.len())))?;
            let parts = || {
                numbers
                    .iter()
                    .map(|&(shape, material)| Part::new(shapes.meshes[shape].clone(), materials[material].clone()))
            };
            let has_rig = numbers.iter().any(|&(shape, _)| shapes.meshes[shape].rig.is_some());
            // Adds a node that shows the mesh.
            let mut add_filled = |scene: &mut Scene, parent, node: Node| {
                let (id, holder) = match shapes.offset.filter(|_| !numbers.is_empty()) {
                    None => add(scene, parent, node.with_parts(parts())).map(|id| (id, id))?,
                    Some(offset) => {
                        memory.grant(Footprint::BRANCH)?;
                        let id = add(scene, parent, node)?;
                        let moved_back = Node::new().with_transform(Mat4::from_translation(offset));
                        (id, add(scene, Some(id), moved_back.with_parts(parts()))?)
                    }
                };
                if has_rig {
                    memory.push(&mut holders, (entry.index.value(), holder))?;
                }
                Ok::<_, LoadError>(id)
            };
            let node = entry.bare_node(root).map_err(entry.place())?;
            let parent = entry.parent.and_then(|parent| ids[self.0[parent].index.value()]);
            let id = match entry.instances {
                Some(_) => add(&mut scene, parent, node)?,
                None => add_filled(&mut scene, parent, node)?,
            };
            if let Some(instances) = entry.instances.as_ref().filter(|_| !numbers.is_empty()) {
                for number in 0..instances.count {
                    add_filled(&mut scene, Some(id), Node::new().with_transform(instances.transform(number)?))?;
                }
            }
            ids[entry.index.value()] = Some(id);
            if let Some(light) = entry.node.extensions.punctual.light.filter(|_| entry.is_in_scene) {
                memory.push(&mut lights, (id, light))?;
            }
        }
        holders.sort_unstable_by_key(|&(number, _)| number);
        Ok(Built { scene, ids, holders, lights })
    }
}

impl Entry<'_> {
    /// What it takes beyond a plain node.
    fn footprint(&self) -> Footprint {
        let schema::Node { name, children, camera, extensions, .. } = self.node;
        let is_far = transform(self.node).is_ok_and(|transform| Remainder::of(&transform) != Remainder::ZERO);
        let has_extras = name.is_some() || camera.is_some() || extensions.punctual.light.is_some() || is_far;
        Footprint::extras(name.as_deref().unwrap_or_default()) * usize::from(has_extras)
            + Footprint::holding(footprint::list::<Camera>(camera.iter().len()))
            + Footprint::holding(footprint::list::<Light>(extensions.punctual.light.iter().len()))
            + Footprint::BRANCH * usize::from(!children.is_empty() || self.instances.is_some())
    }

    /// The node without its mesh and its light.
    fn bare_node(&self, root: &Root) -> Result<Node> {
        let mut node = Node::new()
            .with_exact_transform(transform(self.node)?)
            .with_visible(self.node.extensions.visibility.visible);
        if let Some(name) = &self.node.name {
            node = node.with_name(name);
        }
        if let Some(index) = self.node.camera.filter(|_| self.is_in_scene) {
            let camera = camera(index.get(&root.cameras, "camera")?);
            node = node.with_camera(camera.map_err(|error| error.within(format_args!("camera {index}")))?);
        }
        Ok(node)
    }
}

fn add(scene: &mut Scene, parent: Option<NodeId>, node: Node) -> Result<NodeId> {
    match parent {
        Some(parent) => scene.add_child(parent, node).map_err(LoadError::refused),
        None => Ok(scene.add(node)),
    }
}

fn transform(node: &schema::Node) -> Result<DMat4> {
    match &node.matrix {
        Some(matrix) if matrix.len() == 16 => Ok(DMat4::from_cols_slice(matrix)),
        Some(matrix) => Err(LoadError::invalid(format_args!("its matrix has {} numbers, not 16", matrix.len()))),
        None => Ok(parts(node).matrix()),
    }
}

/// The transform of a node that has no matrix.
pub(super) fn parts(node: &schema::Node) -> Trs {
    Trs::new(node.translation.into(), Vec4::from(node.rotation).as_dvec4(), Vec3::from(node.scale).as_dvec3())
}

/// The file gives the vertical extent, and the picture the aspect ratio.
fn camera(camera: &schema::Camera) -> Result<Camera> {
    match (camera.kind.as_str(), &camera.perspective, &camera.orthographic) {
        ("perspective", &Lens { yfov: Some(angle), znear: Some(near), zfar, .. }, _) => {
            Ok(Camera::perspective(angle, near, zfar.unwrap_or(f32::INFINITY)))
        }
        ("orthographic", _, &Lens { ymag: Some(reach), znear: Some(near), zfar: Some(far), .. }) => {
            Ok(Camera::orthographic(2.0 * reach, near, far))
        }
        ("perspective" | "orthographic", ..) => Err(LoadError::invalid("it has no whole projection of its type")),
        (other, ..) => Err(unknown("type", other)),
    }
}
