//! What a node has once it is animated, morphed, skinned or a joint. It is kept apart, since most nodes are none of
//! these.

use super::Skin;
use super::animation::unit;
use crate::geometry::{JointMatrix, Mesh, ObjectId, Remainder};
use glam::{DMat4, DQuat, DVec3, DVec4, Mat4};
use std::{ops::Range, sync::Arc};

/// A transform in the parts that tracks change: a translation, a rotation as a unit quaternion, and a scale.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trs(pub [DVec4; 3]);

impl Trs {
    /// The rotation may have any length.
    pub fn new(translation: DVec3, rotation: DVec4, scale: DVec3) -> Self {
        Self([translation.extend(0.0), unit(rotation), scale.extend(0.0)])
    }

    /// A matrix that shears has no such parts, and loses its shear.
    pub(super) fn of(matrix: &DMat4) -> Self {
        let mut scale = DVec3::from([0, 1, 2].map(|axis| matrix.col(axis).truncate().length()));
        scale.x *= if matrix.determinant() < 0.0 { -1.0 } else { 1.0 };
        let [x, y, z] = [0, 1, 2].map(|axis| matrix.col(axis).truncate() / scale[axis]);
        let is_rotation = (x + y + z).is_finite();
        let rotation = if is_rotation { DQuat::from_rotation_axes(x, y, z) } else { DQuat::IDENTITY };
        Self::new(matrix.w_axis.truncate(), rotation.into(), scale)
    }

    /// Scales, then turns, then moves.
    pub fn matrix(&self) -> DMat4 {
        let [translation, rotation, scale] = self.0;
        DMat4::from_scale_rotation_translation(scale.truncate(), DQuat::from_vec4(rotation), translation.truncate())
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Motion {
    /// The node's own transform in parts, if a file gave it so or a pose has needed it.
    pub rest_parts: Option<Trs>,
    /// That transform, while a pose has put another in its place.
    pub rest_transform: Option<(Mat4, Remainder)>,
    pub rest_weights: Vec<f32>,
    /// The morph weights in the current pose.
    pub weights: Vec<f32>,
    pub skin: Option<Skin>,
    /// The slots of the nodes whose skins have this one as a joint.
    pub followers: Vec<u32>,
    pub meshes: MeshState,

    /// While a pose is worked out: the mean of the tracks so far, and the sum of their weights for each property.
    pub mean: Trs,
    pub totals: [f64; 4],
    pub is_listed: bool,
    pub is_moved: bool,
}

/// Whether a node's meshes are in the shape that its joints and weights give them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum MeshState {
    #[default]
    Current,
    /// It is listed in [`Motions::stale`].
    Stale,
    /// It is hidden, so they can wait until it shows.
    Postponed,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Motions {
    by_slot: Vec<Option<Box<Motion>>>,
    /// The slots of the nodes that the current pose has changed. This and the next may also name some that are gone.
    pub posed: Vec<u32>,
    pub stale: Vec<u32>,
}

impl Motions {
    #[inline]
    pub fn get(&self, slot: u32) -> Option<&Motion> {
        self.by_slot.get(slot as usize)?.as_deref()
    }

    #[inline]
    pub fn get_mut(&mut self, slot: u32) -> Option<&mut Motion> {
        self.by_slot.get_mut(slot as usize)?.as_deref_mut()
    }

    /// Makes one for a node that has none.
    pub fn entry(&mut self, slot: u32) -> &mut Motion {
        self.by_slot.resize(self.by_slot.len().max(slot as usize + 1), None);
        self.by_slot[slot as usize].get_or_insert_default()
    }

    pub fn remove(&mut self, slot: u32) {
        if let Some(motion) = self.by_slot.get_mut(slot as usize) {
            *motion = None;
        }
    }

    /// Notes that a node's meshes are to be deformed again.
    pub fn mark_stale(&mut self, slot: u32) {
        if self
            .get_mut(slot)
            .is_some_and(|motion| std::mem::replace(&mut motion.meshes, MeshState::Stale) != MeshState::Stale)
        {
            self.stale.push(slot);
        }
    }

    /// Notes that a node has been placed in the world, where it may have moved or begun to show.
    #[inline]
    pub fn note_placed(&mut self, slot: u32) {
        let Some(motion) = self.get_mut(slot) else { return };
        let followers = std::mem::take(&mut motion.followers);
        if motion.meshes == MeshState::Postponed {
            self.mark_stale(slot);
        }
        followers.iter().for_each(|&follower| self.mark_stale(follower));
        self.entry(slot).followers = followers;
    }
}

/// The state of deforming, and its working memory. A clone starts afresh.
#[derive(Debug, Default)]
pub(super) struct Deformer {
    /// Whether stale meshes wait for the end of a [`batch_edits`](super::Scene::batch_edits).
    pub is_batched: bool,
    pub jobs: Vec<Job>,
    pub joints: Vec<JointMatrix>,
}

impl Clone for Deformer {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// An object whose mesh is being deformed.
#[derive(Debug)]
pub(super) struct Job {
    pub object: ObjectId,
    /// That of its node.
    pub slot: u32,
    pub mesh: Arc<Mesh>,
    /// Whether that is already a posed copy, and not the mesh at rest.
    pub is_copy: bool,
    /// Among [`Deformer::joints`]. It is empty unless the mesh is skinned.
    pub joints: Range<usize>,
    pub to_world: DMat4,
}
