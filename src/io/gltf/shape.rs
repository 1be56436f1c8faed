//! From the accessors of a primitive to a mesh.
//!
//! Many writers put all vertices in one array and give each primitive its own indices, so a mesh takes only the
//! vertices that it uses.

use super::accessor::{Accessor, Selection};
use super::document::Document;
use super::index::Index;
use super::mode::Mode;
use super::rig::RigSource;
use super::schema;
use crate::io::context::Context;
use crate::io::error::{LoadError, Result};
use crate::io::footprint::{Footprint, MeshSize};
use crate::io::memory::collect;
use crate::{Error, Mesh};
use bytemuck::Pod;
use glam::{Vec2, Vec3, Vec4};
use std::fmt::Display;

/// Normals, texture coordinates, colours, tangents, and the further sets of texture coordinates.
pub(super) const ATTRIBUTES: usize = 7;

/// Everything that decides the shape of a primitive.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Source {
    pub mode: Mode,
    pub positions: Index<schema::Accessor>,
    pub indices: Option<Index<schema::Accessor>>,
    pub attributes: [Option<Index<schema::Accessor>>; ATTRIBUTES],
    /// If tangents are wanted, the set of texture coordinates to generate them from where the file has none.
    pub tangent_set: Option<usize>,
    /// A Draco stream, with its ids of the positions and of those attributes.
    pub draco: Option<(Index<schema::View>, [Option<u32>; 1 + ATTRIBUTES])>,
    pub rig: Option<Box<RigSource>>,
}

/// A [`Source`] whose accessors are open and agree in length.
pub(super) struct Shape<'a> {
    pub mode: Mode,
    pub positions: Accessor<'a>,
    pub indices: Option<Accessor<'a>>,
    pub attributes: [Option<Accessor<'a>>; ATTRIBUTES],
    tangent_set: Option<usize>,
    pub rig: Option<Box<RigSource<Accessor<'a>>>>,
}

impl<'a> Shape<'a> {
    /// It leaves the rig to the caller, since the shape is of use without.
    pub fn open(document: &'a Document, source: &Source, place: impl Display, context: &mut Context) -> Result<Self> {
        let positions = Accessor::open(document, source.positions, 3..=3)?;
        if positions.count > Mesh::MAX_ELEMENTS {
            return Err(LoadError::refused(Error::limit("vertices in a mesh", Mesh::MAX_ELEMENTS as u64)));
        }
        let attribute = |number: usize, widths, what| {
            let Some(index) = source.attributes[number] else { return Ok(None) };
            let accessor = Accessor::open(document, index, widths)?;
            Error::check_length(what, positions.count, accessor.count).map_err(LoadError::refused)?;
            Ok(Some(accessor))
        };
        let mut optional = |opened| {
            context.or_left_out(opened, format_args!("an attribute of {place} is left out")).map(Option::flatten)
        };
        Ok(Self {
            mode: source.mode,
            indices: source.indices.map(|index| Accessor::open_indices(document, index)).transpose()?,
            attributes: [
                attribute(0, 3..=3, "normals")?,
                attribute(1, 2..=2, "texture coordinates")?,
                attribute(2, 3..=4, "vertex colours")?,
                // The shape is of use without these.
                optional(attribute(3, 4..=4, "tangents"))?,
                optional(attribute(4, 2..=2, "texture coordinates"))?,
                optional(attribute(5, 2..=2, "texture coordinates"))?,
                optional(attribute(6, 2..=2, "texture coordinates"))?,
            ],
            tangent_set: source.tangent_set,
            positions,
            rig: None,
        })
    }

    pub fn corner_count(&self) -> usize {
        self.indices.as_ref().unwrap_or(&self.positions).count
    }

    pub fn primitive_count(&self) -> usize {
        self.mode.primitive_count(self.corner_count())
    }

    /// The memory for reading it, if it uses at most this many of its accessors' vertices.
    pub fn footprint(&self, vertices: usize) -> Footprint {
        let corners = self.corner_count();
        let vertices = if self.mode == Mode::Points { corners } else { vertices.min(corners) } as u64;
        let size = MeshSize { topology: self.mode.topology(), vertices, primitives: self.primitive_count() as u64 };
        let mesh = self.footprint_at(size);
        // The corners become the mesh's own in a list. They are sorted in a copy if they are spread over many vertices.
        let copies =
            u64::from(!matches!(self.mode, Mode::List | Mode::Lines)) + u64::from(self.positions.count > corners);
        Footprint { working: mesh.working + 4 * copies * corners as u64, ..mesh }
    }

    /// The memory for its mesh, if that has this size.
    pub fn footprint_at(&self, size: MeshSize) -> Footprint {
        let rig = self.rig.as_ref().map(|rig| rig.footprint(size.vertices)).unwrap_or_default();
        let [normals, uvs, colors, _, further @ ..] = self.attributes.each_ref().map(Option::is_some);
        let further = further.into_iter().filter(|&has| has).count();
        Footprint::mesh(size, [normals, uvs, colors])
            + Footprint::maps(size.vertices, self.tangent_set.is_some(), further)
            + rig
    }

    pub fn read(&self) -> Result<Mesh> {
        let vertices = self.positions.count;
        let (used, corners) = match &self.indices {
            None if self.mode == Mode::Points => (Selection::Range(0..vertices), Vec::new()),
            None => (Selection::Range(0..vertices), collect(vertices, 0..vertices as u32)?),
            Some(indices) => select(indices.indices()?, vertices, self.mode)?,
        };
        let mesh = self.mode.mesh(self.positions.vectors(&used, Vec3::ZERO)?, corners)?;
        let mesh = self.dress(mesh, &Plain(&self.attributes, &used))?;
        let Some(rig) = &self.rig else { return Ok(mesh) };
        rig.attach(mesh, &used, |accessor, _| accessor.vectors(&used, Vec4::ZERO))
    }

    /// Gives a bare mesh its attributes.
    pub fn dress(&self, mesh: Mesh, from: &impl Attributes) -> Result<Mesh> {
        let (normals, uvs, colors) = (from.read(0, Vec3::ZERO)?, from.read(1, Vec2::ZERO)?, from.read(2, Vec4::ONE)?);
        let further = [from.read(4, Vec2::ZERO)?, from.read(5, Vec2::ZERO)?, from.read(6, Vec2::ZERO)?];
        let tangents = from.read(3, Vec4::ONE)?;
        let tangent_set = self.tangent_set.filter(|_| tangents.is_empty());
        let mesh =
            mesh.with_attributes(normals, uvs, colors).and_then(|mesh| mesh.with_map_attributes(tangents, further));
        Ok(tangent_set.into_iter().fold(mesh.map_err(LoadError::refused)?, Mesh::with_generated_tangents))
    }
}

/// Where the values of a shape's attributes come from.
pub(super) trait Attributes {
    /// It is empty if the shape lacks the attribute. Components that the file lacks are those of `default`.
    fn read<T: Pod>(&self, number: usize, default: T) -> Result<Vec<T>>;
}

struct Plain<'a>(&'a [Option<Accessor<'a>>; ATTRIBUTES], &'a Selection);

impl Attributes for Plain<'_> {
    fn read<T: Pod>(&self, number: usize, default: T) -> Result<Vec<T>> {
        Accessor::optional_vectors(&self.0[number], self.1, default)
    }
}

/// Selects the vertices that `corners` use, never more than there are corners, and makes `corners` count within those.
fn select(mut corners: Vec<u32>, vertices: usize, mode: Mode) -> Result<(Selection, Vec<u32>)> {
    if corners.is_empty() {
        return Ok((Selection::Range(0..0), corners));
    }
    let (low, high) = corners.iter().fold((u32::MAX, 0), |(low, high), &index| (low.min(index), high.max(index)));
    if high as usize >= vertices {
        return Err(LoadError::invalid(format_args!("it uses vertex {high}, but there are only {vertices} vertices")));
    }
    // A mesh of points has no indices, so it takes a vertex for each corner.
    if mode == Mode::Points {
        return Ok((Selection::List(corners), Vec::new()));
    }
    if ((high - low) as usize) < corners.len() {
        corners.iter_mut().for_each(|index| *index -= low);
        return Ok((Selection::Range(low as usize..high as usize + 1), corners));
    }
    let mut used = collect(corners.len(), corners.iter().copied())?;
    used.sort_unstable();
    used.dedup();
    corners.iter_mut().for_each(|index| *index = used.partition_point(|other| other < index) as u32);
    Ok((Selection::List(used), corners))
}
