//! Which of the file's nodes a scene has, and in which order.

use super::document::Document;
use super::index::Index;
use super::instances::Instances;
use super::schema;
use crate::io::error::{LoadError, Result};
use crate::io::{context::Context, footprint, limits::exceeded};

/// The nodes of one scene in depth-first order, and then any joints that lie outside it.
pub(super) struct Tree<'a>(pub Vec<Entry<'a>>);

pub(super) struct Entry<'a> {
    pub index: Index<schema::Node>,
    pub node: &'a schema::Node,
    /// Its place in the tree.
    pub parent: Option<usize>,
    /// A node that is there only for a skin has no mesh, camera or light.
    pub is_in_scene: bool,
    pub instances: Option<Box<Instances<'a>>>,
}

impl<'a> Tree<'a> {
    pub fn plan(document: &'a Document, context: &Context) -> Result<Self> {
        let mut tree = Self::of_scene(document, context)?;
        if !document.root.skins.is_empty() {
            tree.add_outside_joints(document)?;
        }
        Ok(tree)
    }

    /// A file with no scenes shows all its nodes.
    fn of_scene(document: &'a Document, context: &Context) -> Result<Self> {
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
            let mut entry = Entry { index, node, parent, is_in_scene: true, instances: None };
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

    /// The format wants a skin's joints in the scene, but some writers list only the node with the mesh.
    fn add_outside_joints(&mut self, Document { root, memory, .. }: &'a Document) -> Result<()> {
        let mut parents = memory.filled(None, root.nodes.len())?;
        for (number, node) in root.nodes.iter().enumerate() {
            let children = node.children.iter().filter(|child| child.value() < root.nodes.len());
            children.for_each(|child| parents[child.value()] = Some(number));
        }
        let mut places = memory.filled(None, root.nodes.len())?;
        let mut is_used = memory.filled(false, root.skins.len())?;
        for (place, entry) in self.0.iter().enumerate() {
            places[entry.index.value()] = Some(place);
            if let Some(is_used) = entry.node.skin.and_then(|skin| is_used.get_mut(skin.value())) {
                *is_used = true;
            }
        }
        let joints = root.skins.iter().zip(is_used).filter(|&(_, is_used)| is_used).flat_map(|(skin, _)| &skin.joints);
        let mut chain = Vec::new();
        for joint in joints.filter(|joint| joint.value() < root.nodes.len()) {
            // Each link is followed once, which also ends a cycle.
            let mut above = Some(joint.value());
            while let Some(number) = above.filter(|&number| places[number].is_none()) {
                memory.push(&mut chain, number)?;
                above = parents[number].take();
            }
            let mut parent = above.and_then(|number| places[number]);
            while let Some(number) = chain.pop() {
                if places[number].is_none() {
                    let (index, node) = (Index::new(number), &root.nodes[number]);
                    places[number] = Some(self.0.len());
                    memory.push(&mut self.0, Entry { index, node, parent, is_in_scene: false, instances: None })?;
                }
                parent = places[number];
            }
        }
        Ok(())
    }

    /// The mesh of each node that has one, and in how many places.
    pub fn meshes(&self) -> impl Iterator<Item = (Index<schema::Mesh>, usize)> {
        self.0.iter().filter_map(|entry| Some((entry.mesh()?, entry.instances.as_ref().map_or(1, |all| all.count))))
    }
}

impl Entry<'_> {
    pub fn mesh(&self) -> Option<Index<schema::Mesh>> {
        self.node.mesh.filter(|_| self.is_in_scene)
    }

    /// Says that the cause of an error lies in this node.
    pub fn place(&self) -> impl Fn(LoadError) -> LoadError + use<> {
        let index = self.index;
        move |error| error.within(format_args!("node {index}"))
    }
}
