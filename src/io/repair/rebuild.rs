//! Copying a mesh with some normals turned round, and with its twin faces apart from the others.

use super::shapes::Mended;
use crate::geometry::{Influences, Mesh, MorphTarget, Rig};
use crate::io::error::{LoadError, Result};
use crate::io::footprint::{self, Footprint};
use crate::io::memory::Memory;
use glam::Vec3;
use std::sync::Arc;

/// Each list marks triangles, or is empty.
pub(super) fn rebuild(mesh: &Mesh, twins: &[bool], opposed: &[bool], memory: &Memory) -> Result<Mended> {
    let is_in = |marks: &[bool], number: usize| marks.get(number) == Some(&true);
    let part = |of_twins: bool| {
        let triangles = (0..mesh.triangles().len()).filter(|&number| is_in(twins, number) == of_twins);
        copy(mesh, triangles.map(|number| (number, is_in(opposed, number))), memory)
    };
    let mended = Mended { plain: part(false)?, twins: part(true)? };
    memory.disown(Footprint::of_mesh(mesh));
    [&mended.plain, &mended.twins].into_iter().flatten().try_for_each(|mesh| memory.keep_mesh(mesh))?;
    Ok(mended)
}

/// The mesh of some triangles, each with whether its normals are turned. A vertex that is used both ways is doubled.
fn copy(
    original: &Mesh,
    chosen: impl Iterator<Item = (usize, bool)> + Clone,
    memory: &Memory,
) -> Result<Option<Arc<Mesh>>> {
    let mesh = original.view();
    let mut triangles = memory.list(chosen.clone().count())?;
    let mut numbers = memory.filled([u32::MAX; 2], mesh.positions().len())?;
    let mut sources = Vec::new();
    for (triangle, is_turned) in chosen {
        memory.reserve(&mut sources, 3)?;
        triangles.push(mesh.indices.get(triangle).map(|index| {
            let number = &mut numbers[index as usize][usize::from(is_turned)];
            if *number == u32::MAX {
                *number = sources.len() as u32;
                sources.push((index, is_turned));
            }
            *number
        }));
    }
    memory.free(numbers);
    if triangles.is_empty() {
        return Ok(None);
    }
    let normals = gather_normals(mesh.normals(), &sources, memory)?;
    let (uvs, colors) = (gather(mesh.uvs(), &sources, memory)?, gather(mesh.colors(), &sources, memory)?);
    let positions = gather(mesh.positions(), &sources, memory)?;
    let tangents = gather(mesh.tangents(), &sources, memory)?;
    let set = |set| gather(mesh.uv_set(set), &sources, memory);
    let further = [set(1)?, set(2)?, set(3)?];
    let rig = original.rig.as_deref().map(|rig| copy_rig(original, rig, &sources, memory)).transpose()?;
    memory.free(sources);
    memory.foresee(footprint::list::<bool>(positions.len()))?;
    let copy = Mesh::new(positions, triangles).and_then(|copy| copy.with_attributes(normals, uvs, colors));
    let mut copy = copy.and_then(|copy| copy.with_map_attributes(tangents, further)).map_err(LoadError::refused)?;
    copy.rig = rig.map(Arc::new);
    Ok(Some(Arc::new(copy)))
}

fn copy_rig(mesh: &Mesh, Rig { influences, targets }: &Rig, sources: &[(u32, bool)], memory: &Memory) -> Result<Rig> {
    memory.foresee(Footprint::of_rig(mesh, sources.len()).held)?;
    memory.take(Footprint::rig(sources.len() as u64, influences.per_vertex, std::iter::empty()).held)?;
    let influence = |vertex: usize, number| influences.get(sources[vertex].0 as usize, number);
    let influences = Influences::new(sources.len(), influences.per_vertex, influence);
    let mut copy = Rig { influences, targets: memory.list(targets.len())? };
    for target in targets {
        copy.targets.push(MorphTarget {
            positions: gather(&target.positions, sources, memory)?,
            normals: gather_normals(&target.normals, sources, memory)?,
            uvs: gather(&target.uvs, sources, memory)?,
            colors: gather(&target.colors, sources, memory)?,
            tangents: gather(&target.tangents, sources, memory)?,
        });
    }
    Ok(copy)
}

fn gather_normals(normals: &[Vec3], sources: &[(u32, bool)], memory: &Memory) -> Result<Vec<Vec3>> {
    let mut normals = gather(normals, sources, memory)?;
    normals.iter_mut().zip(sources).filter(|(_, (_, is_turned))| *is_turned).for_each(|(normal, _)| *normal = -*normal);
    Ok(normals)
}

fn gather<T: Copy>(values: &[T], sources: &[(u32, bool)], memory: &Memory) -> Result<Vec<T>> {
    let sources = if values.is_empty() { &[] } else { sources };
    memory.collect(sources.len(), sources.iter().map(|&(index, _)| values[index as usize]))
}
