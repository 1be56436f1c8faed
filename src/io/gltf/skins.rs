//! Gives nodes their skins and their default morph weights. A mesh whose skin is faulty stays at rest.

use super::accessor::{Accessor, Selection};
use super::animations::Animated;
use super::document::Document;
use super::nodes::Built;
use super::schema;
use crate::geometry::JointMatrix;
use crate::io::context::Context;
use crate::io::error::{LoadError, Result};
use crate::io::footprint::{self, Footprint};
use crate::scene::{NodeId, Scene, Skin};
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
    let mut skins = memory.filled(None, root.skins.len())?;
    if !(holders.is_empty() && animated.is_empty()) {
        memory.grant(Footprint::MOTION_TABLE * scene.nodes().count())?;
    }
    scene.batch(|scene| {
        for &(number, holder) in &*holders {
            let node = &root.nodes[number];
            let of_mesh = node.mesh.map_or(&[][..], |mesh| &root.meshes[mesh.value()].weights);
            let weights = if node.weights.is_empty() { of_mesh } else { &node.weights };
            let animated = animated.get(number).map_or(0, |animated| animated.weights);
            memory.grant(
                Footprint::MOTION + Footprint::holding(footprint::list::<f32>(weights.len().max(animated))) * 2,
            )?;
            if node.skin.is_some() || animated > 0 || weights.iter().any(|&weight| weight != 0.0) {
                let meshes = scene.parts(holder).map(|object| object.rest_mesh()).filter(|mesh| mesh.rig.is_some());
                memory.grant(meshes.map(|mesh| Footprint::posed_copy(mesh)).sum())?;
            }
            if !weights.is_empty() {
                scene.set_morph_weights(holder, weights).map_err(LoadError::refused)?;
            }
            if let Some(index) = node.skin {
                let skin = index.get(&root.skins, "skin").and_then(|skin| {
                    let read = || {
                        read(document, skin, ids, offset).map_err(|error| error.within(format_args!("skin {index}")))
                    };
                    skins[index.value()].get_or_insert_with(read).clone()
                });
                let bound = skin.and_then(|skin| bind(scene, holder, skin, context));
                context.or_left_out(bound, format_args!("node {number} is not skinned"))?;
            }
        }
        Ok(())
    })
}

fn bind(scene: &mut Scene, node: NodeId, skin: Skin, context: &Context) -> Result<()> {
    // Each joint lists the node, and has a matrix for it. Both lists grow by doubling.
    let per_joint = Footprint::holding(2 * (size_of::<u32>() + size_of::<JointMatrix>()) as u64);
    context.memory.grant(per_joint * skin.joints().len())?;
    scene.set_skin(node, skin).map_err(LoadError::refused)
}

fn read(document: &Document, skin: &schema::Skin, ids: &[Option<NodeId>], offset: Option<Vec3>) -> Result<Skin> {
    let (schema::Skin { joints, inverse_binds }, memory) = (skin, document.memory);
    let per_joint = Footprint::MOTION + Footprint::holding(size_of::<(NodeId, Mat4)>() as u64);
    memory.grant(per_joint * (joints.len() + 1))?;
    let matrices = inverse_binds.map(|index| Accessor::open(document, index, 16..=16)).transpose()?;
    if let Some(count) = matrices.as_ref().map(|matrices| matrices.count).filter(|&count| count < joints.len()) {
        return Err(LoadError::invalid(format_args!("it has {} joints, but {count} matrices", joints.len())));
    }
    let mut list = memory.list(joints.len())?;
    for (number, joint) in joints.iter().enumerate() {
        let id =
            joint.get(ids, "node")?.ok_or_else(|| LoadError::invalid(format_args!("node {joint} is not placed")))?;
        let matrix = Accessor::optional_vectors(&matrices, &Selection::Range(number..number + 1), Mat4::IDENTITY)?;
        let moved_back = Mat4::from_translation(offset.unwrap_or_default()).as_dmat4();
        list.push((id, (matrix.first().unwrap_or(&Mat4::IDENTITY).as_dmat4() * moved_back).as_mat4()));
    }
    let skin = Skin::new(list.iter().copied());
    memory.free(list);
    Ok(skin)
}
