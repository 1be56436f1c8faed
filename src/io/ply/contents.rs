//! From records to arrays.
//!
//! What each property means is worked out once for its element, so that a record costs no look at a name.

use super::colors::Channels;
use super::header::{Element, Header, Property};
use super::values::Values;
use crate::Mesh;
use crate::io::encoding::quoted;
use crate::io::error::{LoadError, Result};
use crate::io::{WarningKind, context::Context, limits::exceeded, positions::Positions};
use glam::{DVec2, DVec3, DVec4, Vec2, Vec3, Vec4};

/// All that is kept of a file. An attribute that it lacks is an empty array.
#[derive(Default)]
pub(super) struct Contents {
    pub positions: Positions,
    pub attributes: Attributes,
    pub faces: IndexLists,
    pub strips: IndexLists,
    pub edges: IndexLists,
}

/// What vertices have besides a position.
#[derive(Default)]
pub(super) struct Attributes {
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub colors: Vec<Vec4>,
}

/// Lists of vertex numbers, all in range: polygons, or chains of lines.
#[derive(Default)]
pub(super) struct IndexLists {
    pub corners: Vec<u32>,
    /// The number of corners in each list.
    pub sizes: Vec<u32>,
    /// One for each corner.
    pub uvs: Vec<Vec2>,
    /// One for each list.
    pub colors: Vec<Vec4>,
    /// One for each list. A negative number means no texture.
    pub textures: Vec<i32>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Vertex,
    Face,
    Strip,
    Edge,
}

/// What a property of a face, strip or edge means.
#[derive(Clone, Copy, PartialEq)]
enum Semantic {
    Corners,
    Uvs,
    Channel(usize),
    Texture,
    Unknown,
}

impl Contents {
    pub fn read(header: &Header, values: &mut impl Values, context: &mut Context) -> Result<Self> {
        let count = |kind| {
            header.elements.iter().find(|element| Kind::of(element) == Some(kind)).map_or(0, |found| found.count)
        };
        let [vertices, faces, strips, edges] = [Kind::Vertex, Kind::Face, Kind::Strip, Kind::Edge].map(count);
        if vertices > Mesh::MAX_ELEMENTS as u64 {
            return Err(exceeded("vertices in a mesh", Mesh::MAX_ELEMENTS as u64));
        }
        let allowance = &mut context.limits.triangles;
        if [faces, strips, edges] == [0; 3] { allowance.spend(vertices) } else { allowance.check(faces + edges) }?;

        let (mut contents, mut seen) = (Self::default(), Vec::new());
        for element in header.elements.iter().filter(|element| element.count > 0 && !element.properties.is_empty()) {
            let kind = Kind::of(element);
            if kind.is_some_and(|kind| seen.contains(&kind)) {
                return Err(LoadError::invalid(format_args!("the header lists {} twice", quoted(&element.name))));
            }
            seen.extend(kind);
            // What each property means is listed.
            context.memory.take(16 * element.properties.len() as u64)?;
            let mut read = |lists: &mut IndexLists, kind| {
                let short = lists.read(element, kind, vertices as u32, values, context)?;
                if short > 0 {
                    let text = format!("{short} of {} have too few vertices, and are left out", quoted(&element.name));
                    context.warnings.add(WarningKind::Invalid, text);
                }
                Ok(())
            };
            match kind {
                Some(Kind::Vertex) => contents.read_vertices(element, values, context),
                Some(kind @ Kind::Face) => read(&mut contents.faces, kind),
                Some(kind @ Kind::Strip) => read(&mut contents.strips, kind),
                Some(kind @ Kind::Edge) => read(&mut contents.edges, kind),
                None => (0..element.count).try_for_each(|_| {
                    values.start_record(false)?;
                    element.properties.iter().try_for_each(|property| values.skip(property))
                }),
            }
            .map_err(|error| error.within(format_args!("{}, in {}", values.place(), quoted(&element.name))))?;
        }
        Ok(contents)
    }

    fn read_vertices(&mut self, element: &Element, values: &mut impl Values, context: &mut Context) -> Result<()> {
        let (channels, memory) = (Channels::of(element), context.memory);
        let slots: Vec<_> = element.properties.iter().map(|property| vertex_slot(property, channels)).collect();
        let has = |mut wanted: std::ops::Range<usize>| wanted.all(|slot| slots.contains(&Some(slot)));
        if !has(0..2) {
            return Err(LoadError::invalid("the header gives it no `x` and `y`"));
        }
        let (has_normals, has_uvs, has_colors) = (has(3..6), has(6..8), channels.is_some());
        let count = element.count as usize;
        let Attributes { normals, uvs, colors } = &mut self.attributes;
        self.positions.reserve(count, memory)?;
        memory.reserve(normals, count * usize::from(has_normals))?;
        memory.reserve(uvs, count * usize::from(has_uvs))?;
        memory.reserve(colors, count * usize::from(has_colors))?;
        let mut record = [0.0; 12];
        for _ in 0..count {
            values.start_record(false)?;
            for (property, slot) in element.properties.iter().zip(&slots) {
                match *slot {
                    Some(slot) => record[slot] = values.float(property.scalar)?,
                    None => values.skip(property)?,
                }
            }
            self.positions.push(DVec3::from_slice(&record));
            normals.extend(has_normals.then(|| DVec3::from_slice(&record[3..]).as_vec3()));
            uvs.extend(has_uvs.then(|| from_top(DVec2::from_slice(&record[6..]))));
            colors.extend(has_colors.then(|| DVec4::from_slice(&record[8..]).as_vec4()));
        }
        channels.inspect(|channels| channels.make_linear(colors, element, context));
        // Some programs list normals and leave them zero.
        if normals.iter().all(|normal| normal.try_normalize().is_none()) {
            memory.free(std::mem::take(normals));
        }
        Ok(())
    }
}

/// The place of a property in a row of position, normal, texture coordinates and colour.
fn vertex_slot(property: &Property, channels: Option<Channels>) -> Option<usize> {
    match &property.name[..] {
        _ if property.length.is_some() => None,
        b"x" => Some(0),
        b"y" => Some(1),
        b"z" => Some(2),
        b"nx" | b"normal_x" => Some(3),
        b"ny" | b"normal_y" => Some(4),
        b"nz" | b"normal_z" => Some(5),
        b"s" | b"u" | b"texture_s" | b"texture_u" => Some(6),
        b"t" | b"v" | b"texture_t" | b"texture_v" => Some(7),
        _ => channels?.place(property).map(|channel| 8 + channel),
    }
}

/// The format counts from the bottom of an image.
fn from_top(uv: DVec2) -> Vec2 {
    DVec2::new(uv.x, 1.0 - uv.y).as_vec2()
}

impl Kind {
    fn of(element: &Element) -> Option<Self> {
        match &element.name[..] {
            _ if element.count == 0 || element.properties.is_empty() => None,
            b"vertex" | b"vertices" => Some(Self::Vertex),
            b"face" | b"faces" => Some(Self::Face),
            b"tristrips" => Some(Self::Strip),
            b"edge" | b"edges" => Some(Self::Edge),
            _ => None,
        }
    }
}

impl Semantic {
    fn of(property: &Property) -> Self {
        match (&property.name[..], property.length.is_some()) {
            (b"vertex_indices" | b"vertex_index", true) | (b"vertex1" | b"vertex2", false) => Self::Corners,
            (b"texcoord", true) => Self::Uvs,
            (b"texnumber", false) => Self::Texture,
            _ => Channels::Plain.place(property).map_or(Self::Unknown, Self::Channel),
        }
    }
}

impl IndexLists {
    /// Returns the number of records that had too few corners. A strip becomes one list for each of its triangles.
    fn read(
        &mut self,
        element: &Element,
        kind: Kind,
        vertices: u32,
        values: &mut impl Values,
        context: &mut Context,
    ) -> Result<u64> {
        let semantics: Vec<_> = element.properties.iter().map(Semantic::of).collect();
        if !semantics.contains(&Semantic::Corners) {
            return Err(LoadError::invalid("the header gives it no `vertex_indices`"));
        }
        let has_uvs = kind == Kind::Face && semantics.contains(&Semantic::Uvs);
        let has_colors = Channels::of(element) == Some(Channels::Plain);
        let has_textures = semantics.contains(&Semantic::Texture);
        let (allowance, memory) = (&mut context.limits.triangles, context.memory);
        let least = if kind == Kind::Edge { 2 } else { 3 };
        let mut color = Vec4::ZERO;
        let mut texture = 0;
        let mut short = 0;
        for _ in 0..element.count {
            values.start_record(kind == Kind::Strip)?;
            let start = self.corners.len();
            for (property, semantic) in element.properties.iter().zip(&semantics) {
                let mut count = || property.length.map_or(Ok(1), |scalar| values.length(scalar));
                match semantic {
                    Semantic::Corners if kind == Kind::Strip => {
                        let (mut strip, count) = (Strip::default(), count()?);
                        for _ in 0..count {
                            if let Some(triangle) = strip.next(values.integer(property.scalar)?, vertices)? {
                                allowance.spend(1)?;
                                memory.reserve(&mut self.corners, 3)?;
                                self.corners.extend(triangle);
                            }
                        }
                    }
                    Semantic::Corners => {
                        let count = count()?;
                        allowance.check(count.saturating_sub(2).into())?;
                        for _ in 0..count {
                            memory.push(&mut self.corners, vertex(values.integer(property.scalar)?, vertices)?)?;
                        }
                    }
                    Semantic::Uvs if has_uvs => {
                        let mut u = 0.0;
                        for at in 0..count()? {
                            let value = values.float(property.scalar)?;
                            if at % 2 == 0 {
                                u = value;
                            } else {
                                memory.push(&mut self.uvs, from_top(DVec2::new(u, value)))?;
                            }
                        }
                    }
                    Semantic::Channel(channel) => color[*channel] = values.float(property.scalar)? as f32,
                    Semantic::Texture => texture = values.integer(property.scalar)?.try_into().unwrap_or(-1),
                    Semantic::Uvs | Semantic::Unknown => values.skip(property)?,
                }
            }
            let size = self.corners.len() - start;
            if size < least {
                self.corners.truncate(start);
                short += 1;
            } else if kind == Kind::Strip {
                memory.resize(&mut self.sizes, self.corners.len() / 3, 3)?;
            } else {
                allowance.spend((size + 1 - least) as u64)?;
                let size = u32::try_from(size).map_err(|_| exceeded("vertices in a face", u32::MAX))?;
                memory.push(&mut self.sizes, size)?;
            }
            if has_uvs {
                memory.resize(&mut self.uvs, self.corners.len(), Vec2::ZERO)?;
            }
            if has_colors {
                memory.resize(&mut self.colors, self.sizes.len(), color)?;
            }
            if has_textures {
                memory.resize(&mut self.textures, self.sizes.len(), texture)?;
            }
        }
        Channels::Plain.make_linear(&mut self.colors, element, context);
        Ok(short)
    }
}

#[inline]
fn vertex(index: i64, vertices: u32) -> Result<u32> {
    let missing = || LoadError::invalid(format_args!("it uses vertex {index}, but there are only {vertices} vertices"));
    u32::try_from(index).ok().filter(|&index| index < vertices).ok_or_else(missing)
}

/// The end of a triangle strip.
#[derive(Default)]
struct Strip {
    last: [u32; 2],
    length: u64,
}

impl Strip {
    /// -1 starts a new strip. Every other triangle is turned over, and those that only join strips are dropped.
    fn next(&mut self, index: i64, vertices: u32) -> Result<Option<[u32; 3]>> {
        if index == -1 || index == i64::from(u32::MAX) {
            self.length = 0;
            return Ok(None);
        }
        let ([a, b], c) = (self.last, vertex(index, vertices)?);
        (self.last, self.length) = ([b, c], self.length + 1);
        let triangle = if self.length % 2 == 1 { [a, b, c] } else { [b, a, c] };
        Ok((self.length >= 3 && a != b && b != c && a != c).then_some(triangle))
    }
}
