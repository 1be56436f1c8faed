//! The format repeats each vertex for every facet. Joining equal ones again makes the mesh smaller and faster to draw.

use crate::Mesh;
use crate::io::error::{LoadError, Result};
use crate::io::memory::Memory;
use glam::Vec3;

/// Joins equal corners through a table that forgets on a collision. That misses a few, but no input makes it slow.
pub(super) fn weld(mut corners: Vec<Vec3>, memory: &Memory) -> Result<Mesh> {
    let mut table = memory.filled(u32::MAX, corners.len().next_power_of_two().min(1 << 18))?;
    let mut triangles = memory.filled([0; 3], corners.len() / 3)?;
    let (mask, mut kept) = (table.len() - 1, 0);
    for (at, index) in triangles.as_flattened_mut().iter_mut().enumerate() {
        let corner = corners[at];
        let mix = |hash: u64, value: f32| {
            (hash ^ hash >> 32 ^ u64::from(value.to_bits())).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let slot = &mut table[(corner.to_array().into_iter().fold(0, mix) >> 46) as usize & mask];
        if corners[..kept].get(*slot as usize) != Some(&corner) {
            (corners[kept], *slot) = (corner, kept as u32);
            kept += 1;
        }
        *index = *slot;
    }
    corners.truncate(kept);
    memory.free(table);
    memory.shrink(&mut corners);
    memory.foresee(kept as u64)?;
    Mesh::new(corners, triangles).map_err(LoadError::refused)
}
