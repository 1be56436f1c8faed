//! Copies one scene into another.

use super::tree::ROOT;
use super::{Animation, Node, NodeId, Object, Scene, Skin, Track};
use crate::Result;

/// The copy of a scene that [`Scene::add_scene`] has made.
#[derive(Clone, Debug)]
pub struct SceneInstance {
    root: NodeId,
    /// Each original with its copy, by the original's slot.
    nodes: Vec<Option<(NodeId, NodeId)>>,
    animations: Vec<Animation>,
}

impl SceneInstance {
    /// The new node that holds all the rest. Move, hide or remove this one to do that to the whole copy.
    pub fn root(&self) -> NodeId {
        self.root
    }

    /// The copy of a node of the original scene.
    pub fn node(&self, original: NodeId) -> Option<NodeId> {
        (*self.nodes.get(original.slot as usize)?).filter(|&(known, _)| known == original).map(|(_, copy)| copy)
    }

    /// The original's clips in their order, each of which plays on this copy alone.
    pub fn animations(&self) -> &[Animation] {
        &self.animations
    }

    /// The first of those that has this name.
    pub fn find_animation(&self, name: &str) -> Option<Animation> {
        Animation::find(&self.animations, name)
    }
}

impl Scene {
    /// Copies all of `other` at rest, under a new node that is the last child of `parent`, or a top node.
    ///
    /// The copy has the same hierarchy, names, lights, cameras, skins and clips. Its clips also join this scene's
    /// [`animations`](Self::animations). Meshes, materials and keys are shared, so a crowd costs little memory until
    /// it is deformed.
    ///
    /// ```no_run
    /// use rastrum::{Scene, glam::{Mat4, Vec3}, scene::Seconds};
    /// # let fox = Scene::new();
    /// let mut world = Scene::new();
    /// let [first, second] = [world.add_scene(None, &fox)?, world.add_scene(None, &fox)?];
    /// world.set_transform(second.root(), Mat4::from_translation(Vec3::X))?;
    /// world.pose(&[first.animations()[0].at(Seconds(0.2)), second.animations()[1].at(Seconds(0.7))])?;
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `parent` is not in this scene.
    pub fn add_scene(&mut self, parent: impl Into<Option<NodeId>>, other: &Self) -> Result<SceneInstance> {
        let parent = parent.into().map_or(Ok(ROOT), |parent| self.position(parent))?;
        Ok(self.batch_edits(|scene| scene.copy(parent, other)))
    }

    fn copy(&mut self, parent: u32, other: &Self) -> SceneInstance {
        let root = self.insert(parent, Node::new());
        let mut instance = SceneInstance { root, nodes: vec![None; other.tree.slot_count()], animations: Vec::new() };
        for original in other.nodes() {
            let parent = other.parent(original).and_then(|parent| instance.node(parent)).unwrap_or(root);
            let copy = self.insert(parent.slot, other.node_at_rest(original));
            instance.nodes[original.slot as usize] = Some((original, copy));
        }
        for &(original, copy) in instance.nodes.iter().flatten() {
            let Some(motion) = other.motions.get(original.slot) else { continue };
            let own = self.motions.entry(copy.slot);
            own.rest_parts = motion.rest_parts;
            own.rest_weights.clone_from(&motion.rest_weights);
            own.weights.clone_from(&motion.rest_weights);
            // A joint that was removed from the original stays unknown.
            let joint = |(joint, matrix)| (instance.node(joint).unwrap_or(NodeId::unique(ROOT)), matrix);
            self.bind(copy.slot, motion.skin.as_ref().map(|skin| Skin::new(skin.joints().map(joint))));
        }
        let track = |track: &Track| Some(Track { node: instance.node(track.node)?, ..track.clone() });
        let animation = |clip: &Animation| Animation::new(clip.name(), clip.tracks().iter().filter_map(track));
        instance.animations = other.animations.iter().map(animation).collect();
        self.animations.extend_from_slice(&instance.animations);
        instance
    }

    fn node_at_rest(&self, id: NodeId) -> Node {
        let slot = &self.tree[id.slot];
        let rest = self.motions.get(id.slot).and_then(|motion| motion.rest_transform);
        let (transform, remainder) = rest.unwrap_or(slot.exact_local());
        let node = Node { transform, parts: Vec::new(), extras: slot.extras.clone(), is_hidden: slot.is_hidden };
        node.with_remainder(remainder).with_parts(self.parts(id).map(Object::rest_part))
    }
}
