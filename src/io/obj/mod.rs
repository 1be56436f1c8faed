//! Wavefront OBJ, with its MTL libraries.
//!
//! One pass reads the file into lists, as it is written: a face's corner has its own index for the position, the
//! texture coordinate and the normal. Faces are cut and vertices made only after that, since a face may come before
//! its vertices, a smoothing group may span materials, and the whole model decides whether it is recentred.
//!
//! Each `o` becomes a node and each `g` a node below it, with one mesh for each material and kind of element.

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
use crate::io::encoding;
use crate::{Node, Scene, scene::Part};
use glam::Mat4;
use model::Group;
use statements::Statements;

/// Whether a text starts like an OBJ file. The format has no signature, so this looks at the first statements.
pub(super) fn recognises(text_start: &[u8]) -> bool {
    let text = encoding::decode(text_start);
    let mut statements = Statements::new(&text);
    let mut all_known = text.trim_ascii_start().starts_with(b"#");
    for count in 0..64 {
        let Some((_, keyword, mut words)) = statements.next() else { break };
        match keyword.as_bytes() {
            b"v" if words.float().is_ok() && words.next().is_some() => return true,
            b"v" | b"vt" | b"vn" | b"f" | b"o" | b"g" | b"s" | b"mtllib" | b"usemtl" => all_known |= count == 0,
            _ => all_known = false,
        }
    }
    all_known && !text.contains(&0)
}

pub(super) fn load(bytes: &[u8], context: &mut Context) -> Result<Scene> {
    let mut model = parse::parse(&encoding::decode(bytes), context)?;
    let materials = materials::load(&model.libraries, &model.materials, context)?;
    let (positions, transform) = std::mem::take(&mut model.positions).finish();
    normals::complete(&mut model, &positions)?;

    let mut builder = meshes::Builder::new(&positions, &model.attributes);
    let mut parts = vec![Vec::new(); model.groups.len()];
    for batch in model.batches {
        let (group, material) = (batch.group, materials[batch.material].clone());
        parts[group].push(Part::new(builder.build(batch).map_err(LoadError::refused)?, material));
    }
    builder.triangulator.report(&mut context.warnings);
    assemble(model.groups, parts, transform)
}

fn assemble(groups: Vec<Group>, parts: Vec<Vec<Part>>, transform: Mat4) -> Result<Scene> {
    let mut scene = Scene::new();
    let mut ids = Vec::with_capacity(groups.len());
    for (Group { name, parent }, parts) in groups.into_iter().zip(parts) {
        let node = if name.is_empty() { Node::new() } else { Node::new().with_name(name) }.with_parts(parts);
        ids.push(match parent {
            Some(parent) => scene.add_child(ids[parent], node).map_err(LoadError::refused)?,
            None => scene.add(node.with_transform(transform)),
        });
    }
    Ok(scene)
}
