//! Finding faces that are doubled back to back, as SketchUp and others write them to give each side a material.
//!
//! Drawn from both sides, such twins fight for every pixel. Drawn from the front only, the one that faces the eye
//! shows.
//!
//! Twins need not share vertices, a mesh, or the way in which they were cut into triangles. So a face is known by its
//! outline. The hash of an edge changes sign with its direction, and a face's hash is the sum over the edges of its
//! triangles. Inner edges cancel, and a twin has the opposite sum. What was a face before it was cut is not known, so
//! three guesses are tried: each triangle, each two in a row, and each longer row that lies in one plane.
//!
//! A first pass sets a bit for each hash. A second collects the few faces whose opposite has its bit set, to be sorted.

use super::shapes::{Shape, hash, mix};
use crate::io::{error::Result, memory::Memory};
use crate::{Material, MeshRef};
use glam::Vec3;
use std::{ops::Range, sync::Arc};

/// The least cosine between the two triangles of a quad, which need not be flat. Half a tetrahedron has less, and the
/// outline of the other half.
const ONE_QUAD: f32 = 0.5;
/// The least cosine between the triangles of a larger face.
const ONE_PLANE: f32 = 0.999;
/// The bits of the filter for each triangle.
const FILTER_BITS: usize = 16;

/// A face that may have a twin.
struct Candidate {
    outline: i64,
    shape: u32,
    triangles: Range<u32>,
}

/// Fills [`Shape::twins`], except where the twins are opaque and look alike, and so do no harm.
pub(super) fn mark(shapes: &mut [Shape], is_wanted: impl Fn(&Shape) -> bool, memory: &Memory) -> Result<()> {
    let mut shapes = memory
        .collect(shapes.len(), shapes.iter_mut().filter(|shape| shape.two_sided.is_some() && is_wanted(shape)))?;
    shapes.sort_unstable_by_key(|shape| shape.placement);
    for together in shapes.chunk_by_mut(|a, b| a.placement == b.placement) {
        let is_plain = |shape: &&mut Shape| {
            let (mesh, is_alike) = (shape.mesh.view(), material(shape) == material(together[0]));
            is_alike && mesh.uvs().is_empty() && mesh.colors().is_empty() && !shape.is_translucent()
        };
        if !together.iter().all(is_plain) {
            mark_together(together, memory)?;
        }
    }
    memory.free(shapes);
    Ok(())
}

fn mark_together(shapes: &mut [&mut Shape], memory: &Memory) -> Result<()> {
    let mut candidates = candidates(shapes, memory)?;
    candidates.sort_unstable_by_key(|face| (face.outline.unsigned_abs(), face.outline));
    for faces in candidates.chunk_by(|a, b| a.outline.unsigned_abs() == b.outline.unsigned_abs()) {
        let (first, last) = (&faces[0], &faces[faces.len() - 1]);
        if first.outline == last.outline {
            continue;
        }
        let first_look = look(first, shapes);
        if faces.iter().all(|face| look(face, shapes) == first_look && !shapes[face.shape as usize].is_translucent()) {
            continue;
        }
        for Candidate { shape, triangles, .. } in faces {
            let Shape { twins, mesh, .. } = &mut *shapes[*shape as usize];
            memory.resize(twins, mesh.view().triangle_count(), false)?;
            twins[triangles.start as usize..triangles.end as usize].fill(true);
        }
    }
    memory.free(candidates);
    Ok(())
}

fn candidates(shapes: &[&mut Shape], memory: &Memory) -> Result<Vec<Candidate>> {
    let triangles: usize = shapes.iter().map(|shape| shape.mesh.view().triangle_count()).sum();
    let mut filter = memory.filled(0u64, (triangles * FILTER_BITS).div_ceil(64).max(1))?;
    // Opposite hashes have the same word, and two bits each in opposite halves of it.
    let words = filter.len() as u128;
    let place = |outline: i64| {
        let hash = mix(outline.unsigned_abs());
        let bits: u64 = 1 << (hash & 31) | 1 << (hash >> 5 & 31);
        (((u128::from(hash) * words) >> 64) as usize, if outline < 0 { bits << 32 } else { bits })
    };
    for shape in shapes {
        for_each_face(shape.mesh.view(), |outline, _| {
            let (word, bits) = place(outline);
            filter[word] |= bits;
            Ok(())
        })?;
    }
    let mut candidates = Vec::new();
    for (number, shape) in (0..).zip(shapes) {
        for_each_face(shape.mesh.view(), |outline, triangles| {
            let (word, bits) = place(outline);
            let has_opposite = filter[word].rotate_left(32) & bits == bits;
            if has_opposite {
                memory.push(&mut candidates, Candidate { outline, shape: number, triangles })
            } else {
                Ok(())
            }
        })?;
    }
    memory.free(filter);
    Ok(candidates)
}

/// Visits every guess at a face, with the hash of its outline and its triangles.
#[inline]
fn for_each_face(mesh: MeshRef, mut visit: impl FnMut(i64, Range<u32>) -> Result<()>) -> Result<()> {
    let mut visit = |outline, triangles| if outline == 0 { Ok(()) } else { visit(outline, triangles) };
    let count = mesh.triangle_count() as u32;
    let mut before = 0;
    let mut normal_before = Vec3::ZERO;
    let mut row_start = 0;
    let mut row = 0;
    let mut row_normal = Vec3::ZERO;
    for number in 0..count {
        let corners @ [a, b, c] = mesh.indices.get(number as usize).map(|index| mesh.positions()[index as usize]);
        let (own, normal) = (outline(corners.map(|corner| hash(corner.as_ref()))), (b - a).cross(c - a).normalize());
        visit(own, number..number + 1)?;
        if normal.dot(normal_before) > ONE_QUAD {
            visit(own.wrapping_add(before), number - 1..number + 1)?;
        }
        // A triangle without area has no normal, and stays in any row.
        if normal.dot(row_normal) < ONE_PLANE {
            visit(if number - row_start > 2 { row } else { 0 }, row_start..number)?;
            (row_start, row, row_normal) = (number, 0, normal);
        }
        (before, normal_before, row) = (own, normal, row.wrapping_add(own));
    }
    visit(if count - row_start > 2 { row } else { 0 }, row_start..count)
}

/// The hash of a triangle, from those of its corners.
#[inline]
fn outline([a, b, c]: [u64; 3]) -> i64 {
    let edge =
        |from: u64, to: u64| from.wrapping_mul(to.rotate_left(32)).wrapping_sub(to.wrapping_mul(from.rotate_left(32)));
    edge(a, b).wrapping_add(edge(b, c)).wrapping_add(edge(c, a)) as i64
}

/// The same for twins that have the same material, colours and texture coordinates.
fn look(face: &Candidate, shapes: &[&mut Shape]) -> (Option<*const Material>, u64) {
    let shape = &shapes[face.shape as usize];
    let mesh = shape.mesh.view();
    let corner = |index: u32| {
        let uv = mesh.uvs().get(index as usize).map_or(0, |uv| hash(uv.as_ref()));
        let color = mesh.colors().get(index as usize).map_or(0, |color| hash(color.as_ref()));
        mix(hash(mesh.positions()[index as usize].as_ref()) ^ uv) ^ color
    };
    let outlines = face.triangles.clone().map(|number| outline(mesh.indices.get(number as usize).map(corner)));
    (material(shape), outlines.fold(0, i64::wrapping_add).unsigned_abs())
}

fn material(shape: &Shape) -> Option<*const Material> {
    shape.two_sided.as_ref().map(Arc::as_ptr)
}
