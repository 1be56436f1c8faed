//! From a file's arrays to the parts of one node.
//!
//! Mostly the vertices become a mesh as they are. Where faces have colours or texture coordinates of their own, or
//! there are several parts, each part copies the vertices that it uses, and splits those on which its faces disagree.

use super::contents::{Attributes, Contents, IndexLists};
use crate::geometry::Topology;
use crate::io::bitmap::Texels;
use crate::io::error::{LoadError, Result};
use crate::io::footprint::{self, Footprint};
use crate::io::{context::Context, images, memory::Memory, triangulate::Triangulator};
use crate::{Material, Mesh, Node, Sampler, Scene, Texture, scene::Part};
use glam::Vec3;
use std::{collections::BTreeMap, sync::Arc};

/// The lists of one part, each with the place of its first corner.
type Members = Vec<(usize, usize)>;

/// The textures that faces use, by their number in the header. `None` is one that could not be loaded.
type Textures = BTreeMap<usize, Option<Arc<Texture>>>;

#[derive(Default)]
struct VertexArrays {
    positions: Vec<Vec3>,
    attributes: Attributes,
}

pub(super) fn build(contents: Contents, names: &[String], context: &mut Context) -> Result<Scene> {
    let Contents { positions, attributes, mut faces, mut strips, mut edges } = contents;
    if positions.len() == 0 {
        return Ok(Scene::new());
    }
    let memory = context.memory;
    let (positions, transform) = positions.finish(memory);
    let mut textures = Textures::new();
    for lists in [&mut faces, &mut strips, &mut edges] {
        // A program that keeps colours in both places fills the one that it does not use with a single value.
        if attributes.colors.windows(2).any(|pair| pair[0] != pair[1]) {
            memory.free(std::mem::take(&mut lists.colors));
        }
    }
    for lists in [&faces, &strips].into_iter().filter(|lists| !(lists.uvs.is_empty() && attributes.uvs.is_empty())) {
        for number in (0..lists.sizes.len()).filter_map(|list| lists.texture(list)) {
            if let Some(name) = names.get(number).filter(|_| !textures.contains_key(&number)) {
                textures.insert(number, load_texture(name, context)?);
            }
        }
    }

    let vertices = VertexArrays { positions, attributes };
    let kinds = [(faces, Topology::Triangles), (strips, Topology::Triangles), (edges, Topology::Lines)];
    let mut kinds: Vec<_> = kinds.into_iter().filter(|(lists, _)| !lists.sizes.is_empty()).collect();
    let (mut parts, mut triangulator) = (Vec::new(), Triangulator::default());
    let mut add = |vertices: VertexArrays, topology, indices, texture| {
        context.limits.objects.spend(1)?;
        memory.push(&mut parts, vertices.into_part(topology, indices, texture, memory)?)
    };
    match &mut kinds[..] {
        [] => add(vertices, Topology::Points, Vec::new(), None)?,
        [(lists, topology)] if lists.uvs.is_empty() && lists.colors.is_empty() && lists.textures.is_empty() => {
            let indices =
                std::mem::take(lists).into_indices(*topology, &vertices.positions, &mut triangulator, memory)?;
            add(vertices, *topology, indices, textures.remove(&0).flatten())?;
        }
        kinds => {
            let mut copies = memory.filled(u32::MAX, vertices.positions.len())?;
            for (lists, topology) in kinds.iter() {
                for (number, members) in lists.by_texture(*topology, &textures, memory)? {
                    let (copied, renumbered) = vertices.split(lists, &members, &mut copies, memory)?;
                    memory.free(members);
                    let indices = renumbered.into_indices(*topology, &copied.positions, &mut triangulator, memory)?;
                    add(copied, *topology, indices, number.and_then(|number| textures[&number].clone()))?;
                }
            }
        }
    }
    triangulator.report(&mut context.warnings);
    let mut scene = context.new_scene(1, parts.len(), parts.len())?;
    scene.add(Node::new().with_transform(transform).with_parts(parts));
    Ok(scene)
}

fn load_texture(name: &str, context: &mut Context) -> Result<Option<Arc<Texture>>> {
    // For its entries in the maps of textures and parts.
    context.memory.take(256)?;
    let Some(encoded) = images::fetch(name, |context| context.find(name), context)? else { return Ok(None) };
    images::or_warn(
        images::texture(encoded, Sampler::TRILINEAR, Texels::Colors, context.memory).map(Arc::new),
        name,
        context,
    )
}

impl IndexLists {
    fn texture(&self, list: usize) -> Option<usize> {
        self.textures.get(list).map_or(Some(0), |&number| number.try_into().ok())
    }

    fn by_texture(
        &self,
        topology: Topology,
        textures: &Textures,
        memory: &Memory,
    ) -> Result<BTreeMap<Option<usize>, Members>> {
        let (mut parts, mut start) = (BTreeMap::<_, Vec<_>>::new(), 0);
        let is_used = |number: &usize| topology == Topology::Triangles && matches!(textures.get(number), Some(Some(_)));
        for (list, &size) in self.sizes.iter().enumerate() {
            memory.push(parts.entry(self.texture(list).filter(is_used)).or_default(), (list, start))?;
            start += size as usize;
        }
        Ok(parts)
    }

    /// The vertex numbers of all the triangles or lines, in a row.
    fn into_indices(
        self,
        topology: Topology,
        positions: &[Vec3],
        triangulator: &mut Triangulator,
        memory: &Memory,
    ) -> Result<Vec<u32>> {
        let Self { mut corners, sizes, .. } = self;
        let plain_size = footprint::corners(topology) as usize;
        if sizes.iter().all(|&size| size as usize == plain_size) {
            memory.free(sizes);
            memory.shrink(&mut corners);
            return Ok(corners);
        }
        let primitives = corners.len() - sizes.len() * (plain_size - 1);
        let (mut indices, mut rest) = (memory.list(plain_size * primitives)?, &corners[..]);
        for &size in &sizes {
            let list;
            (list, rest) = rest.split_at(size as usize);
            if topology == Topology::Lines {
                indices.extend(list.windows(2).flatten());
            } else {
                let position = |corner: usize| positions[list[corner] as usize];
                triangulator.prepare(list.len(), memory)?;
                triangulator.triangulate(list.len(), position, |triangle| indices.extend(triangle.map(|at| list[at])));
            }
        }
        memory.free(corners);
        memory.free(sizes);
        Ok(indices)
    }
}

impl VertexArrays {
    /// Copies what some lists use. `copies` holds the latest copy of each vertex, which is used again if it fits.
    fn split(
        &self,
        lists: &IndexLists,
        members: &Members,
        copies: &mut [u32],
        memory: &Memory,
    ) -> Result<(Self, IndexLists)> {
        let mut copied = Self::default();
        let mut renumbered = IndexLists::default();
        let mut sources = Vec::new();
        let (from, to) = (&self.attributes, &mut copied.attributes);
        for &(list, start) in members {
            memory.push(&mut renumbered.sizes, lists.sizes[list])?;
            for corner in start..start + lists.sizes[list] as usize {
                let source = lists.corners[corner] as usize;
                let uv = lists.uvs.get(corner).or(from.uvs.get(source));
                let color = lists.colors.get(list).or(from.colors.get(source));
                let copy = copies[source] as usize;
                if sources.get(copy) != Some(&source) || to.uvs.get(copy) != uv || to.colors.get(copy) != color {
                    copies[source] = sources.len() as u32;
                    memory.push(&mut sources, source)?;
                    memory.push(&mut copied.positions, self.positions[source])?;
                    from.normals.get(source).map_or(Ok(()), |&normal| memory.push(&mut to.normals, normal))?;
                    uv.map_or(Ok(()), |&uv| memory.push(&mut to.uvs, uv))?;
                    color.map_or(Ok(()), |&color| memory.push(&mut to.colors, color))?;
                }
                memory.push(&mut renumbered.corners, copies[source])?;
            }
        }
        memory.free(sources);
        memory.shrink(&mut copied.positions);
        memory.shrink(&mut to.normals);
        memory.shrink(&mut to.uvs);
        memory.shrink(&mut to.colors);
        Ok((copied, renumbered))
    }

    fn into_part(
        self,
        topology: Topology,
        indices: Vec<u32>,
        texture: Option<Arc<Texture>>,
        memory: &Memory,
    ) -> Result<Part> {
        memory.foresee(self.positions.len() as u64)?;
        let Attributes { normals, uvs, mut colors } = self.attributes;
        let mut material = Material::default().double_sided();
        material.unlit = topology != Topology::Triangles && normals.is_empty();
        // The colours of a textured scan stand in for the texture, and are not meant to darken it.
        if let Some(texture) = texture.filter(|_| !uvs.is_empty()) {
            material = material.with_texture(texture);
            memory.free(std::mem::take(&mut colors));
        }
        if colors.iter().any(|color| color.w < 1.0) {
            material = material.blended();
        }
        let mesh = Mesh::from_corners(topology, self.positions, indices);
        let mesh = mesh.and_then(|mesh| mesh.with_attributes(normals, uvs, colors)).map_err(LoadError::refused)?;
        memory.keep_mesh(&mesh)?;
        memory.grant(Footprint::MATERIAL)?;
        Ok(Part::new(mesh, material))
    }
}
