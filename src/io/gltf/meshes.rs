//! From glTF primitives to meshes.
//!
//! Primitives that read the same accessors share one mesh. Many writers also put all vertices in one array and give
//! each primitive its own indices, so a mesh takes only the vertices that it uses.

use super::accessor::{Accessor, Selection};
use super::document::{Document, get, known};
use super::materials::Materials;
use crate::io::error::{LoadError, Result};
use crate::io::{WarningKind, context::Context};
use crate::{Error, Material, Mesh};
use bytemuck::Pod;
use glam::{Vec2, Vec3, Vec4};
use gltf_json::mesh::{Mode, Primitive, Semantic};
use gltf_json::{self as json, Index, validation::Checked};
use rayon::prelude::*;
use std::collections::{BTreeMap, HashMap, hash_map::Entry};
use std::sync::Arc;

/// The parts of each glTF mesh that the scene uses.
pub(super) type Parts = BTreeMap<Index<json::Mesh>, Vec<(Arc<Mesh>, Arc<Material>)>>;

#[derive(Default)]
pub(super) struct Meshes<'a> {
    shapes: Vec<Shape<'a>>,
    numbers: HashMap<Source, usize>,
    /// The numbers of the shape and the material of each part.
    parts: BTreeMap<Index<json::Mesh>, Vec<(usize, usize)>>,
}

/// Everything that decides the shape of a primitive.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Source {
    mode: DrawMode,
    positions: Index<json::Accessor>,
    indices: Option<Index<json::Accessor>>,
    normals: Option<Index<json::Accessor>>,
    uvs: Option<Index<json::Accessor>>,
    colors: Option<Index<json::Accessor>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum DrawMode {
    List,
    Strip,
    Fan,
    Points,
    Lines,
    LineStrip,
    LineLoop,
}

/// A [`Source`] whose accessors are open and agree in length.
struct Shape<'a> {
    place: String,
    mode: DrawMode,
    positions: Accessor<'a>,
    indices: Option<Accessor<'a>>,
    normals: Option<Accessor<'a>>,
    uvs: Option<Accessor<'a>>,
    colors: Option<Accessor<'a>>,
}

impl<'a> Meshes<'a> {
    /// Notes that a node uses this mesh, and returns the number of its parts.
    pub fn plan(
        &mut self,
        document: &'a Document,
        mesh: Index<json::Mesh>,
        materials: &mut Materials,
        context: &mut Context,
    ) -> Result<usize> {
        if !self.parts.contains_key(&mesh) {
            let mut parts = Vec::new();
            for (number, primitive) in get(&document.root.meshes, mesh, "mesh")?.primitives.iter().enumerate() {
                let place = format!("mesh {mesh}, primitive {number}");
                let part = self.plan_part(document, primitive, &place, materials, context);
                parts.extend(part.map_err(|error| error.within(place))?);
            }
            self.parts.insert(mesh, parts);
        }
        Ok(self.parts[&mesh].len())
    }

    fn plan_part(
        &mut self,
        document: &'a Document,
        primitive: &Primitive,
        place: &str,
        materials: &mut Materials,
        context: &mut Context,
    ) -> Result<Option<(usize, usize)>> {
        let warnings = &mut context.warnings;
        let mode = match known(primitive.mode, "mode")? {
            Mode::Triangles => DrawMode::List,
            Mode::TriangleStrip => DrawMode::Strip,
            Mode::TriangleFan => DrawMode::Fan,
            Mode::Points => DrawMode::Points,
            Mode::Lines => DrawMode::Lines,
            Mode::LineStrip => DrawMode::LineStrip,
            Mode::LineLoop => DrawMode::LineLoop,
        };
        let attribute = |semantic| primitive.attributes.get(&Checked::Valid(semantic)).copied();
        let Some(positions) = attribute(Semantic::Positions) else {
            warnings.add(WarningKind::Invalid, format!("{place} has no positions, and is left out"));
            return Ok(None);
        };
        if primitive.targets.as_ref().is_some_and(|targets| !targets.is_empty()) {
            warnings.add(WarningKind::Unsupported, "morph targets are not applied: meshes appear in rest pose");
        }
        let has_uvs = |set| attribute(Semantic::TexCoords(set)).is_some();
        let is_surface = matches!(mode, DrawMode::List | DrawMode::Strip | DrawMode::Fan);
        let unlit = !is_surface && attribute(Semantic::Normals).is_none();
        let (material, set) = materials.plan(&document.root, primitive.material, unlit, has_uvs, warnings)?;
        let [normals, uvs, colors] = [Semantic::Normals, Semantic::TexCoords(set), Semantic::Colors(0)].map(attribute);
        let source = Source { mode, positions, indices: primitive.indices, normals, uvs, colors };
        let shape = match self.numbers.entry(source) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                let shape = Shape::open(document, source, place)?;
                context.limits.triangles.spend(mode.primitive_count(shape.corner_count()) as u64)?;
                if mode == DrawMode::List && !shape.corner_count().is_multiple_of(3) {
                    warnings.add(WarningKind::Invalid, format!("{place} ends with an incomplete triangle"));
                } else if mode == DrawMode::Lines && !shape.corner_count().is_multiple_of(2) {
                    warnings.add(WarningKind::Invalid, format!("{place} ends with an incomplete line"));
                }
                self.shapes.push(shape);
                *entry.insert(self.shapes.len() - 1)
            }
        };
        Ok(Some((shape, material)))
    }

    /// Reads every planned shape. The error is that of the first bad one, whichever thread finds it.
    pub fn read(&self) -> Result<Vec<Arc<Mesh>>> {
        let read = |shape: &Shape| shape.read().map(Arc::new).map_err(|error| error.within(&shape.place));
        self.shapes.par_iter().map(read).collect::<Vec<_>>().into_iter().collect()
    }

    pub fn parts(&self, shapes: &[Arc<Mesh>], materials: &[Arc<Material>]) -> Parts {
        let part = |&(shape, material): &(usize, usize)| (shapes[shape].clone(), materials[material].clone());
        self.parts.iter().map(|(&mesh, parts)| (mesh, parts.iter().map(part).collect())).collect()
    }
}

impl<'a> Shape<'a> {
    fn open(document: &'a Document, source: Source, place: &str) -> Result<Self> {
        let positions = Accessor::open(document, source.positions, 3..=3)?;
        if positions.count > Mesh::MAX_ELEMENTS {
            return Err(LoadError::refused(Error::limit("vertices in a mesh", Mesh::MAX_ELEMENTS as u64)));
        }
        let attribute = |index: Option<_>, widths, what| {
            let Some(index) = index else { return Ok(None) };
            let accessor = Accessor::open(document, index, widths)?;
            Error::check_length(what, positions.count, accessor.count).map_err(LoadError::refused)?;
            Ok(Some(accessor))
        };
        Ok(Self {
            place: place.into(),
            mode: source.mode,
            indices: source.indices.map(|index| Accessor::open_indices(document, index)).transpose()?,
            normals: attribute(source.normals, 3..=3, "normals")?,
            uvs: attribute(source.uvs, 2..=2, "texture coordinates")?,
            colors: attribute(source.colors, 3..=4, "vertex colours")?,
            positions,
        })
    }

    fn corner_count(&self) -> usize {
        self.indices.as_ref().unwrap_or(&self.positions).count
    }

    fn read(&self) -> Result<Mesh> {
        let vertices = self.positions.count;
        let mut corners =
            self.indices.as_ref().map_or_else(|| Ok((0..vertices as u32).collect()), Accessor::indices)?;
        let used = renumber(&mut corners, vertices)?;
        let positions = self.read_attribute(&self.positions, &used, &corners, Vec3::ZERO)?;
        let mut mesh = self.mode.mesh(positions, &mut corners).map_err(LoadError::refused)?;
        if let Some(normals) = &self.normals {
            mesh = mesh
                .with_normals(self.read_attribute(normals, &used, &corners, Vec3::ZERO)?)
                .map_err(LoadError::refused)?;
        }
        if let Some(uvs) = &self.uvs {
            mesh = mesh.with_uvs(self.read_attribute(uvs, &used, &corners, Vec2::ZERO)?).map_err(LoadError::refused)?;
        }
        if let Some(colors) = &self.colors {
            mesh = mesh
                .with_colors(self.read_attribute(colors, &used, &corners, Vec4::ONE)?)
                .map_err(LoadError::refused)?;
        }
        Ok(mesh)
    }

    /// A mesh of points has no indices, so it takes a vertex for each corner.
    fn read_attribute<T: Pod>(&self, from: &Accessor, used: &Selection, corners: &[u32], default: T) -> Result<Vec<T>> {
        let values = from.vectors(used, default)?;
        let follows_indices = self.mode == DrawMode::Points && self.indices.is_some();
        Ok(if follows_indices { corners.iter().map(|&index| values[index as usize]).collect() } else { values })
    }
}

/// Selects the vertices that `corners` use, never more than there are corners, and makes `corners` count within those.
fn renumber(corners: &mut [u32], vertices: usize) -> Result<Selection> {
    if corners.is_empty() {
        return Ok(Selection::Range(0..0));
    }
    let (low, high) = corners.iter().fold((u32::MAX, 0), |(low, high), &index| (low.min(index), high.max(index)));
    if high as usize >= vertices {
        return Err(LoadError::invalid(format_args!("it uses vertex {high}, but there are only {vertices} vertices")));
    }
    if ((high - low) as usize) < corners.len() {
        corners.iter_mut().for_each(|index| *index -= low);
        return Ok(Selection::Range(low as usize..high as usize + 1));
    }
    let mut used = corners.to_vec();
    used.sort_unstable();
    used.dedup();
    corners.iter_mut().for_each(|index| *index = used.partition_point(|other| other < index) as u32);
    Ok(Selection::List(used))
}

/// The whole groups of `N` corners, in the memory that they already have.
fn take_groups<const N: usize>(corners: &mut Vec<u32>) -> Vec<[u32; N]> {
    corners.truncate(corners.len() / N * N);
    bytemuck::cast_slice_box(std::mem::take(corners).into_boxed_slice()).into_vec()
}

impl DrawMode {
    fn primitive_count(self, corners: usize) -> usize {
        match self {
            Self::List => corners / 3,
            Self::Strip | Self::Fan => corners.saturating_sub(2),
            Self::Points => corners,
            Self::Lines => corners / 2,
            Self::LineLoop if corners > 2 => corners,
            Self::LineStrip | Self::LineLoop => corners.saturating_sub(1),
        }
    }

    /// Every other triangle of a strip is turned over, so that all face the same way. A list takes `corners` away.
    fn mesh(self, positions: Vec<Vec3>, corners: &mut Vec<u32>) -> crate::Result<Mesh> {
        let numbers = 0..self.primitive_count(corners.len());
        let of_strip = |i: usize| [corners[i], corners[i + 1 + i % 2], corners[i + 2 - i % 2]];
        let of_chain = |i: usize| [corners[i], corners[(i + 1) % corners.len()]];
        match self {
            Self::List => Mesh::new(positions, take_groups(corners)),
            Self::Strip => Mesh::new(positions, numbers.map(of_strip).collect()),
            Self::Fan => Mesh::new(positions, numbers.map(|i| [corners[i + 1], corners[i + 2], corners[0]]).collect()),
            Self::Points => Mesh::points(positions),
            Self::Lines => Mesh::lines(positions, take_groups(corners)),
            Self::LineStrip | Self::LineLoop => Mesh::lines(positions, numbers.map(of_chain).collect()),
        }
    }
}
