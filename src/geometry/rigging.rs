//! Gives a mesh its joints and morph targets.

use super::Mesh;
use super::rig::{Influences, MorphTarget, Rig};
use crate::{Error, Result};
use std::sync::{Arc, OnceLock};

impl Mesh {
    /// Sets the joints that each vertex follows, and their weights, for a node [with a skin](crate::Scene::set_skin).
    ///
    /// A vertex's weights are scaled to add up to one, and those that are not finite count as zero. A vertex without
    /// any weight follows its first joint.
    ///
    /// # Errors
    /// [`Error::Length`] unless there is one set of each for each position.
    pub fn with_joints<const N: usize>(mut self, joints: &[[u32; N]], weights: &[[f32; N]]) -> Result<Self> {
        Error::check_length("sets of joints", self.positions.len(), joints.len())?;
        Error::check_length("sets of weights", self.positions.len(), weights.len())?;
        self.rig_mut().influences =
            Influences::new(joints.len(), N, |vertex, i| (joints[vertex][i], weights[vertex][i]));
        Ok(self)
    }

    /// Adds a morph target, after those that it has. Its weight is [the node's](crate::Scene::set_morph_weights).
    ///
    /// # Errors
    /// [`Error::Length`] unless each of its lists is empty or has an offset for each position.
    pub fn with_morph_target(mut self, target: MorphTarget) -> Result<Self> {
        target.check(self.positions.len())?;
        self.rig_mut().targets.push(target);
        Ok(self)
    }

    pub(crate) fn rig_mut(&mut self) -> &mut Rig {
        self.clusters = OnceLock::new();
        Arc::make_mut(self.rig.get_or_insert_default())
    }

    /// The morph targets, in the order of their weights.
    pub fn morph_targets(&self) -> &[MorphTarget] {
        self.rig.as_ref().map_or(&[], |rig| &rig.targets)
    }

    /// How many joints a skin needs for it: one more than the highest that a vertex follows, or zero.
    pub(crate) fn joint_count(&self) -> usize {
        self.rig.as_ref().map_or(0, |rig| rig.influences.joint_count)
    }
}
