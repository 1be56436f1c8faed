//! From a file's arrays to the parts of one node.
//!
//! Mostly the vertices become a mesh as they are. Where faces have colours or texture coordinates of their own, or
//! there are several parts, each part copies the vertices that it uses, and splits those on which its faces disagree.

use super::contents::{Attributes, Contents, IndexLists};
use crate::geometry::Topology;
use crate::io::error::{LoadError, Result};
use crate::io::{context::Context, images, triangulate::Triangulator};
use crate::{Material, Mesh, Node, Sampler, Scene, Texture};
use glam::Vec3;
use std::{collections::BTreeMap, sync::Arc};

/// The textures that faces use, by their number in the header. `None` is one that could not be loaded.
type Textures = BTreeMap<usize, Option<Arc<Texture>>>;

#[derive(Default)]
struct VertexArrays {
    positions: Vec<Vec3>,
    attributes: Attributes,
}

pub(super) fn build(contents: Contents, names: &[String], context: &mut Context) -> Result<Scene> {
    let Contents { positions, attributes, mut faces, mut strips, mut edges } = contents;
    let mut scene = Scene::new();
    if positions.len() == 0 {
        return Ok(scene);
    }
    let (positions, transform) = positions.finish();
    let mut textures = Textures::new();
    for lists in [&mut faces, &mut strips, &mut edges] {
        // A program that keeps colours in both places fills the one that it does not use with a single value.
        if attributes.colors.windows(2).any(|pair| pair[0] != pair[1]) {
            lists.colors = Vec::new();
        }
    }
    for lists in [&faces, &strips].into_iter().filter(|lists| !(lists.uvs.is_empty() && attributes.uvs.is_empty())) {
        for number in (0..lists.sizes.len()).filter_map(|list| lists.texture(list)) {
            if let Some(name) = names.get(number).filter(|_| !textures.contains_key(&number)) {
                textures.insert(number, images::load_texture(name, Sampler::TRILINEAR, context)?.map(Arc::new));
            }
        }
    }

    let vertices = VertexArrays { positions, attributes };
    let kinds = [(faces, Topology::Triangles), (strips, Topology::Triangles), (edges, Topology::Lines)];
    let mut kinds: Vec<_> = kinds.into_iter().filter(|(lists, _)| !lists.sizes.is_empty()).collect();
    let mut node = Node::new().with_transform(transform);
    let mut triangulator = Triangulator::default();
    let mut add = |(mesh, material)| {
        node = std::mem::take(&mut node).with_part(Arc::new(mesh), Arc::new(material));
    };
    match &mut kinds[..] {
        [] => {
            context.limits.objects.spend(1)?;
            add(vertices.into_part(Topology::Points, Vec::new(), None)?);
        }
        [(lists, topology)] if lists.uvs.is_empty() && lists.colors.is_empty() && lists.textures.is_empty() => {
            context.limits.objects.spend(1)?;
            let indices = std::mem::take(lists).into_indices(*topology, &vertices.positions, &mut triangulator);
            add(vertices.into_part(*topology, indices, textures.remove(&0).flatten())?);
        }
        kinds => {
            let mut copies = vec![u32::MAX; vertices.positions.len()];
            for (lists, topology) in kinds.iter() {
                for (number, members) in lists.by_texture(*topology, &textures) {
                    context.limits.objects.spend(1)?;
                    let (copied, indices) = vertices.split(lists, &members, *topology, &mut copies, &mut triangulator);
                    add(copied.into_part(*topology, indices, number.and_then(|number| textures[&number].clone()))?);
                }
            }
        }
    }
    triangulator.report(&mut context.warnings);
    scene.add(node);
    Ok(scene)
}

impl IndexLists {
    fn texture(&self, list: usize) -> Option<usize> {
        self.textures.get(list).map_or(Some(0), |&number| number.try_into().ok())
    }

    /// The lists of each part, each with the place of its first corner.
    fn by_texture(&self, topology: Topology, textures: &Textures) -> BTreeMap<Option<usize>, Vec<(usize, usize)>> {
        let (mut parts, mut start) = (BTreeMap::<_, Vec<_>>::new(), 0);
        let is_used = |number: &usize| topology == Topology::Triangles && matches!(textures.get(number), Some(Some(_)));
        for (list, &size) in self.sizes.iter().enumerate() {
            parts.entry(self.texture(list).filter(is_used)).or_default().push((list, start));
            start += size as usize;
        }
        parts
    }

    /// The vertex numbers of all the triangles or lines, in a row.
    fn into_indices(self, topology: Topology, positions: &[Vec3], triangulator: &mut Triangulator) -> Vec<u32> {
        let plain_size = if topology == Topology::Lines { 2 } else { 3 };
        if self.sizes.iter().all(|&size| size == plain_size) {
            return self.corners;
        }
        let (mut indices, mut rest) = (Vec::new(), &self.corners[..]);
        for size in self.sizes {
            let list;
            (list, rest) = rest.split_at(size as usize);
            if topology == Topology::Lines {
                indices.extend(list.windows(2).flatten());
            } else {
                let position = |corner: usize| positions[list[corner] as usize];
                triangulator.triangulate(list.len(), position, |triangle| indices.extend(triangle.map(|at| list[at])));
            }
        }
        indices
    }
}

impl VertexArrays {
    /// Copies what some lists use. `copies` holds the latest copy of each vertex, which is used again if it fits.
    fn split(
        &self,
        lists: &IndexLists,
        members: &[(usize, usize)],
        topology: Topology,
        copies: &mut [u32],
        triangulator: &mut Triangulator,
    ) -> (Self, Vec<u32>) {
        let mut copied = Self::default();
        let mut renumbered = IndexLists::default();
        let mut sources = Vec::new();
        let (from, to) = (&self.attributes, &mut copied.attributes);
        for &(list, start) in members {
            renumbered.sizes.push(lists.sizes[list]);
            for corner in start..start + lists.sizes[list] as usize {
                let source = lists.corners[corner] as usize;
                let uv = lists.uvs.get(corner).or(from.uvs.get(source));
                let color = lists.colors.get(list).or(from.colors.get(source));
                let copy = copies[source] as usize;
                if sources.get(copy) != Some(&source) || to.uvs.get(copy) != uv || to.colors.get(copy) != color {
                    copies[source] = sources.len() as u32;
                    sources.push(source);
                    copied.positions.push(self.positions[source]);
                    to.normals.extend(from.normals.get(source));
                    to.uvs.extend(uv);
                    to.colors.extend(color);
                }
                renumbered.corners.push(copies[source]);
            }
        }
        let indices = renumbered.into_indices(topology, &copied.positions, triangulator);
        (copied, indices)
    }

    fn into_part(
        self,
        topology: Topology,
        indices: Vec<u32>,
        texture: Option<Arc<Texture>>,
    ) -> Result<(Mesh, Material)> {
        let Attributes { normals, uvs, mut colors } = self.attributes;
        let mut material = Material::default().double_sided();
        material.unlit = topology != Topology::Triangles && normals.is_empty();
        // The colours of a textured scan stand in for the texture, and are not meant to darken it.
        if let Some(texture) = texture.filter(|_| !uvs.is_empty()) {
            (material, colors) = (material.with_texture(texture), Vec::new());
        }
        if colors.iter().any(|color| color.w < 1.0) {
            material = material.blended();
        }
        let mesh = match topology {
            Topology::Triangles => Mesh::new(self.positions, grouped(indices)),
            Topology::Lines => Mesh::lines(self.positions, grouped(indices)),
            Topology::Points => Mesh::points(self.positions),
        };
        let mesh = mesh
            .and_then(|mesh| if normals.is_empty() { Ok(mesh) } else { mesh.with_normals(normals) })
            .and_then(|mesh| if uvs.is_empty() { Ok(mesh) } else { mesh.with_uvs(uvs) })
            .and_then(|mesh| if colors.is_empty() { Ok(mesh) } else { mesh.with_colors(colors) });
        Ok((mesh.map_err(LoadError::refused)?, material))
    }
}

/// Regroups indices without a copy.
fn grouped<const N: usize>(indices: Vec<u32>) -> Vec<[u32; N]> {
    bytemuck::cast_slice_box(indices.into_boxed_slice()).into_vec()
}
