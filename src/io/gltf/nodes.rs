//! From the file's nodes to a [`Scene`].

use super::document::Document;
use super::index::Index;
use super::instances::{Instances, compose};
use super::lights;
use super::meshes::{Meshes, Shapes};
use super::schema::{self, Lens, Root, unknown};
use crate::io::error::{LoadError, Result};
use crate::io::footprint::{self, Footprint};
use crate::io::{WarningKind, context::Context, limits::exceeded};
use crate::{Camera, Light, Material, Node, NodeId, Scene, geometry::Remainder, scene::Part};
use glam::{DMat4, Mat4};
use std::sync::Arc;

/// The nodes of one scene in depth-first order.
pub(super) struct Tree<'a>(Vec<Entry<'a>>);

struct Entry<'a> {
    index: Index<schema::Node>,
    node: &'a schema::Node,
    /// Its place in the tree.
    parent: Option<usize>,
    /// A node that is hidden, or below one, keeps its place and its camera, and loses its mesh and its light.
    is_visible: bool,
    instances: Option<Box<Instances<'a>>>,
}

impl<'a> Tree<'a> {
    /// A file with no scenes shows all its nodes.
    pub fn plan(document: &'a Document, context: &Context) -> Result<Self> {
        let (root, most_levels) = (&document.root, context.limits.node_depth);
        let chosen = context.scene.or(root.scene.map(Index::value));
        match (root.scenes.get(chosen.unwrap_or(0)), chosen) {
            (Some(scene), _) => Self::walk(document, scene.nodes.iter().copied(), most_levels),
            (None, Some(index)) => Err(LoadError::invalid(format_args!("scene {index} does not exist"))),
            (None, None) => {
                let mut is_top = context.memory.filled(true, root.nodes.len())?;
                for child in root.nodes.iter().flat_map(|node| &node.children) {
                    child.get(&root.nodes, "node")?;
                    is_top[child.value()] = false;
                }
                let tops = (0..root.nodes.len()).filter(|&number| is_top[number]).map(Index::new);
                let tree = Self::walk(document, tops, most_levels)?;
                if tree.0.len() < root.nodes.len() {
                    Err(LoadError::invalid("the nodes form a cycle"))
                } else {
                    Ok(tree)
                }
            }
        }
    }

    fn walk(
        document: &'a Document,
        tops: impl DoubleEndedIterator<Item = Index<schema::Node>>,
        most_levels: u32,
    ) -> Result<Self> {
        let (nodes, memory) = (&document.root.nodes, document.memory);
        let (mut order, mut pending) = (Vec::<Entry>::new(), Vec::new());
        let mut seen = memory.filled(false, nodes.len())?;
        tops.rev().try_for_each(|top| memory.push(&mut pending, (top, None::<usize>, 0)))?;
        while let Some((index, parent, ancestors)) = pending.pop() {
            let node = index.get(nodes, "node")?;
            if std::mem::replace(&mut seen[index.value()], true) {
                return Err(LoadError::invalid(format_args!("node {index} is in a cycle or has two parents")));
            }
            if ancestors >= most_levels {
                return Err(exceeded("levels of nodes", most_levels).within(format_args!("node {index}")));
            }
            memory.reserve(&mut pending, node.children.len())?;
            pending.extend(node.children.iter().rev().map(|&child| (child, Some(order.len()), ancestors + 1)));
            let is_visible = node.extensions.visibility.visible && parent.is_none_or(|parent| order[parent].is_visible);
            let mut entry = Entry { index, node, parent, is_visible, instances: None };
            if entry.mesh().is_some() {
                let instances = Instances::open(document, &node.extensions.instancing).map_err(entry.place())?;
                memory.take(footprint::list::<Instances>(instances.iter().len()))?;
                entry.instances = instances.map(Box::new);
            }
            memory.push(&mut order, entry)?;
        }
        memory.free(pending);
        Ok(Self(order))
    }

    /// The mesh of each node that shows one, and in how many places.
    pub fn meshes(&self) -> impl Iterator<Item = (Index<schema::Mesh>, usize)> {
        self.0.iter().filter_map(|entry| Some((entry.mesh()?, entry.instances.as_ref().map_or(1, |all| all.count))))
    }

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
    ) -> Result<Scene> {
        let ((nodes, objects), memory) = (self.counts(meshes, shapes.offset.is_some()), context.memory);
        let mut scene = context.new_scene(nodes, objects, shapes.meshes.len())?;
        let (mut ids, mut lit) = (memory.list::<NodeId>(self.0.len())?, Vec::new());
        for entry in &self.0 {
            let numbers = entry.mesh().map_or(&[][..], |mesh| meshes.parts(mesh));
            memory.grant(entry.footprint()).and_then(|()| memory.foresee(footprint::list::<Part>(numbers.len())))?;
            let parts = || {
                numbers
                    .iter()
                    .map(|&(shape, material)| Part::new(shapes.meshes[shape].clone(), materials[material].clone()))
            };
            // Adds a node that shows the mesh.
            let add_filled = |scene: &mut Scene, parent, node: Node| {
                let Some(offset) = shapes.offset.filter(|_| !numbers.is_empty()) else {
                    return add(scene, parent, node.with_parts(parts()));
                };
                memory.grant(Footprint::BRANCH)?;
                let id = add(scene, parent, node)?;
                let moved_back = Node::new().with_transform(Mat4::from_translation(offset));
                add(scene, Some(id), moved_back.with_parts(parts())).map(|_| id)
            };
            let node = entry.bare_node(root).map_err(entry.place())?;
            let parent = entry.parent.map(|parent| ids[parent]);
            let id = match entry.instances {
                Some(_) => add(&mut scene, parent, node)?,
                None => add_filled(&mut scene, parent, node)?,
            };
            if let Some(instances) = entry.instances.as_ref().filter(|_| !numbers.is_empty()) {
                for number in 0..instances.count {
                    add_filled(&mut scene, Some(id), Node::new().with_transform(instances.transform(number)?))?;
                }
            }
            ids.push(id);
            if entry.node.skin.is_some() {
                context.warnings.add(WarningKind::Unsupported, "skins are not applied: meshes appear in rest pose");
            }
            if let Some(light) = entry.node.extensions.punctual.light.filter(|_| entry.is_visible) {
                memory.push(&mut lit, (id, light))?;
            }
        }
        lights::attach(root, &lit, &mut scene, &mut context.warnings)?;
        Ok(scene)
    }
}

impl Entry<'_> {
    fn mesh(&self) -> Option<Index<schema::Mesh>> {
        self.node.mesh.filter(|_| self.is_visible)
    }

    /// Says that the cause of an error lies in this node.
    fn place(&self) -> impl Fn(LoadError) -> LoadError + use<> {
        let index = self.index;
        move |error| error.within(format_args!("node {index}"))
    }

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
        let mut node = Node::new().with_exact_transform(transform(self.node)?);
        if let Some(name) = &self.node.name {
            node = node.with_name(name);
        }
        if let Some(index) = self.node.camera {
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
        None => Ok(compose(node.translation.into(), node.rotation.into(), node.scale.into())),
    }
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
