//! Gives nodes their skins and their default morph weights. A mesh whose skin is faulty stays at rest.

use super::accessor::{Accessor, Selection};
use super::animations::Animated;
use super::document::Document;
use super::nodes::Built;
use super::schema::{self, Root};
use crate::geometry::JointMatrix;
use crate::io::context::Context;
use crate::io::error::{LoadError, Result};
use crate::io::footprint::{self, Footprint};
use crate::scene::{NodeId, Object, Skin};
use glam::{Mat4, Vec3};

/// `offset` is what was taken from every position.
pub(super) fn attach(
    document: &Document,
    Built { scene, ids, holders, .. }: &mut Built,
    animated: &[Animated],
    offset: Option<Vec3>,
    context: &mut Context,
) -> Result<()> {
    let (root, memory) = (&document.root, document.memory);
    if holders.is_empty() && animated.is_empty() {
        return Ok(());
    }
    let mut skins = memory.filled(None, root.skins.len())?;
    // All of this is taken at the end of the batch, so the system is asked for it as a whole.
    let mut footprint = Footprint::MOTION_TABLE * scene.nodes().count();
    for &(number, holder) in &*holders {
        let node = &root.nodes[number];
        if let Some(index) = node.skin.filter(|index| skins.get(index.value()).is_some_and(Option::is_none)) {
            let skin = &root.skins[index.value()];
            footprint += Footprint::MOTION * skin.joints.len();
            let skin = read(document, skin, ids, offset).map_err(|error| error.within(format_args!("skin {index}")));
            skins[index.value()] = Some(skin);
        }
        footprint +=
            deformed(root, node, scene.parts(holder), animated.get(number).map_or(0, |animated| animated.weights));
    }
    memory.grant(footprint)?;
    scene.batch_edits(|scene| {
        holders.iter().try_for_each(|&(number, holder)| {
            let node = &root.nodes[number];
            scene.set_morph_weights(holder, default_weights(root, node)).map_err(LoadError::refused)?;
            let Some(index) = node.skin else { return Ok(()) };
            let skin = index.get(&skins, "skin").and_then(|skin| skin.clone().transpose());
            let bound = skin.and_then(|skin| scene.set_skin(holder, skin).map_err(LoadError::refused));
            context.or_left_out(bound, format_args!("node {number} is not skinned")).map(drop)
        })
    })
}

fn default_weights<'a>(root: &'a Root, node: &'a schema::Node) -> &'a [f32] {
    let of_mesh = node.mesh.map_or(&[][..], |mesh| &root.meshes[mesh.value()].weights);
    if node.weights.is_empty() { of_mesh } else { &node.weights }
}

/// What it takes to deform the `parts` of a node, of which clips change this many weights.
fn deformed<'a>(
    root: &Root,
    node: &schema::Node,
    parts: impl Iterator<Item = &'a Object>,
    animated: usize,
) -> Footprint {
    let weights = default_weights(root, node);
    let joints = node.skin.and_then(|skin| root.skins.get(skin.value())).map_or(0, |skin| skin.joints.len());
    // Each joint lists the node, and has a matrix for it. Both lists grow by doubling.
    let per_joint = Footprint::holding(2 * (size_of::<u32>() + size_of::<JointMatrix>()) as u64);
    let is_posed = joints > 0 || animated > 0 || weights.iter().any(|&weight| weight != 0.0);
    let copies = parts.map(|object| &**object.rest_mesh()).filter(|mesh| is_posed && mesh.rig.is_some());
    Footprint::MOTION
        + Footprint::holding(footprint::list::<f32>(weights.len().max(animated))) * 2
        + per_joint * joints
        + copies.map(Footprint::posed_copy).sum()
}

fn read(document: &Document, skin: &schema::Skin, ids: &[Option<NodeId>], offset: Option<Vec3>) -> Result<Skin> {
    let (schema::Skin { joints, inverse_binds }, memory) = (skin, document.memory);
    let matrices = inverse_binds.map(|index| Accessor::open(document, index, 16..=16)).transpose()?;
    if let Some(count) = matrices.as_ref().map(|matrices| matrices.count).filter(|&count| count < joints.len()) {
        return Err(LoadError::invalid(format_args!("it has {} joints, but {count} matrices", joints.len())));
    }
    let moved_back = Mat4::from_translation(offset.unwrap_or_default()).as_dmat4();
    let mut list = memory.list(joints.len())?;
    for (number, joint) in joints.iter().enumerate() {
        let id =
            joint.get(ids, "node")?.ok_or_else(|| LoadError::invalid(format_args!("node {joint} is not placed")))?;
        let matrix = Accessor::optional_vectors(&matrices, &Selection::Range(number..number + 1), Mat4::IDENTITY)?;
        list.push((id, (matrix.first().unwrap_or(&Mat4::IDENTITY).as_dmat4() * moved_back).as_mat4()));
    }
    memory.grant(Footprint::holding(footprint::list::<(NodeId, Mat4)>(joints.len() + 1)))?;
    let skin = Skin::new(list.iter().copied());
    memory.free(list);
    Ok(skin)
}
