//! The joints that a skinned mesh follows.

use super::NodeId;
use crate::{Error, Mesh, Result};
use glam::Mat4;
use std::sync::Arc;

/// The nodes that a skinned mesh follows, in the order in which [its vertices](crate::Mesh::with_joints) number them.
/// Its clones share it.
#[derive(Clone, Debug)]
pub struct Skin(Arc<[(NodeId, Mat4)]>);

impl Skin {
    /// Takes each joint with its *inverse bind matrix*, which leads from the mesh at rest to the joint's own space.
    pub fn new(joints: impl IntoIterator<Item = (NodeId, Mat4)>) -> Self {
        Self(joints.into_iter().collect())
    }

    /// Each joint, with its inverse bind matrix.
    pub fn joints(&self) -> impl ExactSizeIterator<Item = (NodeId, Mat4)> + Clone {
        self.0.iter().copied()
    }

    pub(super) fn check_joints(&self, mesh: &Mesh) -> Result<()> {
        Error::check_length("joints in the skin of a mesh", mesh.joint_count(), self.0.len().min(mesh.joint_count()))
    }
}
