//! A binary file: a header, and facets of a fixed size.

use super::{palette::Palette, weld::weld};
use crate::io::error::{LoadError, Result};
use crate::io::{WarningKind, context::Context, footprint, positions::Positions};
use crate::{Color, Material, Mesh, Node, Scene};
use glam::{Vec3, Vec4};

/// Eighty free bytes, and the number of facets.
pub(super) const HEADER: usize = 84;
/// A normal, three vertices, and two free bytes.
pub(super) const FACET: usize = 50;

/// How many bytes follow the last facet, if the file is long enough to be binary.
pub(in crate::io) fn padding(bytes: &[u8]) -> Option<u64> {
    let (header, body) = bytes.split_first_chunk()?;
    (body.len() as u64).checked_sub(stated_count(header) * FACET as u64)
}

fn stated_count(&[.., a, b, c, d]: &[u8; HEADER]) -> u64 {
    u32::from_le_bytes([a, b, c, d]).into()
}

pub(super) fn read(bytes: &[u8], context: &mut Context) -> Result<Scene> {
    let cut_off = format!("byte {}: the file is cut off", bytes.len());
    let (header, body) =
        bytes.split_first_chunk().ok_or_else(|| LoadError::invalid(format_args!("{cut_off} in its header")))?;
    let (stated, (mut facets, tail)) = (stated_count(header), body.as_chunks::<FACET>());
    let held = facets.len() as u64;
    if stated > held {
        return Err(LoadError::invalid(format_args!("{cut_off}: it promises {stated} triangles, and holds {held}")));
    }
    // A program that writes to a pipe cannot go back to fill in the count.
    if stated < held && (stated > 0 || !tail.is_empty()) {
        facets = &facets[..stated as usize];
        let end = HEADER + FACET * facets.len();
        let text = format!("byte {end}: what follows the {stated} stated triangles is left out");
        context.warnings.add(WarningKind::Invalid, text);
    }
    context.limits.triangles.spend(facets.len() as u64)?;
    if facets.is_empty() {
        return Ok(Scene::new());
    }
    context.limits.objects.spend(1)?;
    let memory = context.memory;
    let mut corners = memory.list(3 * facets.len())?;
    for facet in facets {
        let numbers = facet.as_chunks::<4>().0;
        corners.extend([3, 6, 9].map(|at| Vec3::from([0, 1, 2].map(|axis| f32::from_le_bytes(numbers[at + axis])))));
    }
    let (corners, transform) = Positions::exact(corners).finish(memory);
    let attributes = facets.iter().map(|&[.., low, high]| u16::from_le_bytes([low, high]));
    let palette = Palette::new(&header[..80], attributes.clone(), context);
    let colors = attributes.map(|attribute| palette.color(attribute));
    let first = colors.clone().next().unwrap_or(Color::WHITE);
    let (mesh, color) = if colors.clone().all(|color| color == first) {
        (weld(corners, memory)?, first)
    } else {
        let colors = memory.collect(corners.len(), colors.flat_map(|color| [Vec4::from_array(color.into()); 3]))?;
        memory.take(footprint::list::<u32>(corners.len()) + corners.len() as u64)?;
        (Mesh::plain(corners).and_then(|mesh| mesh.with_colors(colors)).map_err(LoadError::refused)?, Color::WHITE)
    };
    memory.keep_mesh(&mesh)?;
    let mut scene = context.new_scene(1, 1, 1)?;
    scene.add(Node::new().with_transform(transform).with_part(mesh, Material::new(color).double_sided()));
    Ok(scene)
}
