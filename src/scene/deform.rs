//! Keeps skinned and morphed objects in the shape that their joints and weights give them.
//!
//! An edit only notes which nodes have become stale. Before it returns, their meshes are deformed together, in
//! parallel.
//!
//! A skinned mesh is posed along the world's axes, so that its box is tight, and around one of its joints, so that it
//! is as exact far from the origin as near it. The object's transform then only moves it there.

use super::motion::{Job, MeshState, Motion};
use super::{NodeId, Scene, Skin};
use crate::Result;
use crate::geometry::{JointMatrix, Mesh};
use crate::parallel;
use crate::simd::SimdLevel;
use glam::{DAffine3, DMat4, DVec3};
use std::sync::Arc;

impl Scene {
    /// Makes a node's meshes follow the joints of `skin`, or with `None` the node again.
    ///
    /// As in glTF, the node's own transform then has no effect on those that [have joints](Mesh::with_joints): move the
    /// joints, or a node above them. If a joint is removed, its vertices stay at rest where the world's origin is.
    ///
    /// # Errors
    /// If the node or a joint is not in this scene, or one of the meshes needs more joints.
    pub fn set_skin(&mut self, node: NodeId, skin: impl Into<Option<Skin>>) -> Result<()> {
        let (slot, skin) = (self.position(node)?, skin.into());
        if let Some(skin) = &skin {
            skin.joints().try_for_each(|(joint, _)| self.position(joint).map(drop))?;
            self.parts(node).try_for_each(|object| skin.check_joints(object.rest_mesh()))?;
        }
        self.bind(slot, skin);
        self.deform_stale();
        Ok(())
    }

    /// The skin of a node, if it has one.
    pub fn skin(&self, node: NodeId) -> Option<&Skin> {
        self.motions.get(self.tree.find(node)?)?.skin.as_ref()
    }

    /// Sets the weight of each morph target of a node's meshes, now and at rest. Those that are left out are zero.
    ///
    /// # Errors
    /// If the node is not in this scene.
    pub fn set_morph_weights(&mut self, node: NodeId, weights: &[f32]) -> Result<()> {
        let slot = self.position(node)?;
        let motion = self.motions.entry(slot);
        weights.clone_into(&mut motion.rest_weights);
        weights.clone_into(&mut motion.weights);
        self.motions.mark_stale(slot);
        self.deform_stale();
        Ok(())
    }

    /// The morph weights of a node in the current pose. There are none if they were never set or animated.
    pub fn morph_weights(&self, node: NodeId) -> &[f32] {
        self.tree.find(node).and_then(|slot| self.motions.get(slot)).map_or(&[], |motion| &motion.weights)
    }

    /// Runs `edit`, and deforms each skinned or morphed mesh only once, at its end.
    ///
    /// Every edit that moves a joint otherwise deforms its meshes at once, so use this to move many. Until it ends,
    /// those meshes and their bounds are as they were.
    pub fn batch_edits<T>(&mut self, edit: impl FnOnce(&mut Self) -> T) -> T {
        let was_batched = std::mem::replace(&mut self.deformer.is_batched, true);
        let result = edit(self);
        self.deformer.is_batched = was_batched;
        self.deform_stale();
        result
    }

    /// Sets a skin without any check. Joints that are not in the scene are skipped.
    pub(super) fn bind(&mut self, slot: u32, skin: Option<Skin>) {
        let old = std::mem::replace(&mut self.motions.entry(slot).skin, skin.clone());
        for joint in old.iter().flat_map(Skin::joints).filter_map(|(joint, _)| self.tree.find(joint)) {
            self.motions.entry(joint).followers.retain(|&follower| follower != slot);
        }
        for joint in skin.iter().flat_map(Skin::joints).filter_map(|(joint, _)| self.tree.find(joint)) {
            self.motions.entry(joint).followers.push(slot);
        }
        self.motions.mark_stale(slot);
    }

    pub(super) fn deform_stale(&mut self) {
        if self.motions.stale.is_empty() || self.deformer.is_batched {
            return;
        }
        let (mut jobs, mut joints) =
            (std::mem::take(&mut self.deformer.jobs), std::mem::take(&mut self.deformer.joints));
        joints.clear();
        while let Some(slot) = self.motions.stale.pop() {
            let Some(motion) = self.motions.get_mut(slot).filter(|motion| motion.meshes == MeshState::Stale) else {
                continue;
            };
            if self.tree[slot].is_concealed {
                motion.meshes = MeshState::Postponed;
            } else {
                motion.meshes = MeshState::Current;
                self.list_jobs(slot, &mut jobs, &mut joints);
            }
        }
        let (level, motions) = (SimdLevel::best(), &self.motions);
        parallel::for_each(jobs.iter_mut(), |job| {
            if !job.is_copy {
                job.mesh = Arc::new(Mesh::to_pose(&job.mesh));
            }
            let weights = motions.get(job.slot).map_or(&[][..], |motion| &motion.weights);
            Arc::make_mut(&mut job.mesh).deform(level, weights, &joints[job.joints.clone()]);
        });
        for job in jobs.drain(..) {
            self.store.set_posed(job.object, job.mesh, !job.joints.is_empty(), &job.to_world);
            self.tree.forget_bounds_around(job.slot);
        }
        self.deformer.jobs = jobs;
        self.deformer.joints = joints;
    }

    /// Takes the meshes of a node that are to be deformed out of their objects.
    fn list_jobs(&mut self, slot: u32, jobs: &mut Vec<Job>, joints: &mut Vec<JointMatrix>) {
        let Some(Motion { skin, weights, totals: [.., animated], .. }) = self.motions.get(slot) else { return };
        let first_joint = joints.len();
        let skin_to_world = skin.as_ref().map(|skin| self.list_joints(skin, joints));
        // A mesh whose weights are zero is shared until they change, unless a clip is about to change them.
        let is_morphed = *animated > 0.0 || weights.iter().any(|&weight| weight != 0.0);
        let mut next = self.tree[slot].first_object;
        while let Some(object) = next.and_then(|id| self.store.get(id)) {
            next = object.next_part();
            let (id, is_copy, rest) = (object.id(), object.is_posed(), object.rest_mesh());
            let skin_to_world = skin_to_world.filter(|_| rest.joint_count() > 0);
            if is_copy || skin_to_world.is_some() || is_morphed && !rest.morph_targets().is_empty() {
                jobs.extend(self.store.take_posed(id).map(|mesh| Job {
                    object: id,
                    slot,
                    mesh,
                    is_copy,
                    joints: if skin_to_world.is_some() { first_joint..joints.len() } else { 0..0 },
                    to_world: skin_to_world.unwrap_or_else(|| self.tree.world(slot).into()),
                }));
            }
        }
    }

    /// Appends the matrix of each joint, and returns the transform from the space that they lead to into the world.
    fn list_joints(&self, skin: &Skin, joints: &mut Vec<JointMatrix>) -> DMat4 {
        let place = |joint| self.tree.find(joint).map(|slot| self.tree.world(slot));
        let mut places = skin.joints().filter_map(|(joint, _)| place(joint));
        let origin = places.find(|place| place.is_finite()).map_or(DVec3::ZERO, |place| place.translation);
        let first = joints.len();
        let mut handedness = 0;
        joints.extend(skin.joints().map(|(joint, inverse_bind)| {
            let inverse_bind = DAffine3::from_mat4(inverse_bind.as_dmat4());
            let mut matrix = place(joint).map_or(DAffine3::IDENTITY, |place| place * inverse_bind);
            handedness += if matrix.matrix3.determinant() < 0.0 { -1 } else { 1 };
            matrix.translation -= origin;
            matrix.to_cols_array().map(|number| number as f32)
        }));
        // A character in a mirror keeps its front faces only if the mirror is in the object's transform.
        let flip = if handedness < 0 { -1.0 } else { 1.0 };
        joints[first..].as_flattened_mut().iter_mut().step_by(3).for_each(|x| *x *= flip);
        DMat4::from_translation(origin) * DMat4::from_scale(DVec3::new(flip.into(), 1.0, 1.0))
    }
}
