//! Wavefront OBJ, with its MTL libraries.
//!
//! One pass reads the file into lists, as it is written: a face's corner has its own index for the position, the
//! texture coordinate and the normal. Faces are cut and vertices made only after that, since a face may come before
//! its vertices, a smoothing group may span materials, and the whole model decides whether it is recentred.
//!
//! Each `o` becomes a node and each `g` a node below it, with one mesh for each material and kind of element.

mod data;
mod fans;
mod library;
mod maps;
mod materials;
mod meshes;
mod model;
mod normals;
mod parse;
mod statements;
mod textures;
mod weld;

use super::context::Context;
use super::error::{LoadError, Result};
use super::footprint::Footprint;
use super::{encoding, memory::Memory};
use crate::{Node, Scene, scene::Part};
use model::{Group, Model};
use statements::Statements;

/// Whether a text starts like an OBJ file. The format has no signature, so this looks at the first statements.
pub(super) fn recognises(text_start: &[u8]) -> bool {
    let text = encoding::decode(text_start);
    let memory = Memory::new(u64::MAX);
    let mut statements = Statements::new(&text, &memory);
    let mut all_known = text.trim_ascii_start().starts_with(b"#");
    for count in 0..64 {
        let Ok(Some((_, keyword, mut words))) = statements.next() else { break };
        match keyword.as_bytes() {
            b"v" if words.float().is_ok() && words.next().is_some() => return true,
            b"v" | b"vt" | b"vn" | b"f" | b"o" | b"g" | b"s" | b"mtllib" | b"usemtl" => all_known |= count == 0,
            _ => all_known = false,
        }
    }
    all_known && !text.contains(&0)
}

pub(super) fn load(bytes: &[u8], context: &mut Context) -> Result<Scene> {
    let memory = context.memory;
    let Model { positions, mut attributes, groups, mut corners, mut runs, libraries, materials } =
        parse::parse(&encoding::decode_file(bytes, memory)?, context)?;
    let batches = model::batches(&mut runs, memory)?;
    context.limits.objects.spend(batches.len() as u64)?;
    let materials = materials::load(&libraries, &materials, context)?;
    let (positions, transform) = positions.finish(memory);
    normals::complete(&batches, &mut corners, &positions, &mut attributes.normals, memory)?;

    let mut scene = context.new_scene(groups.len(), batches.len(), batches.len())?;
    let mut builder = meshes::Builder::new(&positions, &attributes, corners, memory)?;
    let (mut ids, mut batches) = (memory.list(groups.len())?, batches.into_iter().peekable());
    for (number, Group { name, parent }) in (0..).zip(groups) {
        let mut parts = Vec::new();
        while let Some(runs) = batches.next_if(|runs| runs[0].batch.group == number) {
            let (mut mesh, material) = (builder.build(runs)?, &materials[runs[0].batch.material as usize]);
            if let Some(set) = material.tangent_set() {
                memory.grant(Footprint::maps(mesh.view().positions().len() as u64, true, 0))?;
                mesh = mesh.with_generated_tangents(set);
            }
            memory.push(&mut parts, Part::new(mesh, material.clone()))?;
        }
        let mut node = Node::new().with_parts(parts.drain(..));
        memory.free(parts);
        if !name.is_empty() {
            // The name itself is there already.
            memory.take(Footprint::extras("").held).and_then(|()| memory.keep(Footprint::extras(&name)))?;
            node = node.with_name(name);
        }
        ids.push(match parent.map(|parent| ids[parent as usize]) {
            Some(parent) => {
                memory.grant(Footprint::BRANCH * usize::from(scene.children(parent).next().is_none()))?;
                scene.add_child(parent, node).map_err(LoadError::refused)?
            }
            None => scene.add(node.with_transform(transform)),
        });
    }
    builder.triangulator.report(&mut context.warnings);
    Ok(scene)
}
