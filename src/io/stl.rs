//! STL, as text or binary.
//!
//! Binary files often start with `solid` too, so the two are told apart by length and by control characters. Stored
//! normals are skipped: they are often zero or NaN, and flat shading gives the right ones. The format repeats each
//! vertex for every facet, so equal ones are joined again, which makes the mesh smaller and faster to draw.

use super::encoding::{self, quoted};
use super::error::{LoadError, Result};
use super::footprint::{self, Footprint};
use super::text::{Lines, Words, on_line};
use super::{WarningKind, context::Context, memory::Memory, positions::Positions, triangulate::Triangulator};
use crate::{Color, Material, Mesh, Node, Scene, scene::Part};
use glam::{DVec3, Vec3, Vec4};
use std::sync::Arc;

/// Eighty free bytes, and the number of facets.
const HEADER: usize = 84;
/// A normal, three vertices, and two free bytes.
const FACET: usize = 50;
/// What programs leave in the two free bytes when they mean no colour: the flag alone, spaces, and the patterns that
/// fill uninitialised memory in debug builds on Windows.
const FILLERS: [u16; 8] = [0x8000, 0x2020, 0xCCCC, 0xCDCD, 0xDDDD, 0xFEEE, 0xF00D, 0xBAAD];

pub(super) fn load(bytes: &[u8], context: &mut Context) -> Result<Scene> {
    let start = encoding::decode(&bytes[..bytes.len().min(HEADER + FACET)]);
    let is_text = start.iter().all(|byte| !matches!(byte, 0..=8 | 14..=25));
    if is_text && binary_padding(bytes) != Some(0) {
        TextReader::read(&encoding::decode_file(bytes, context.memory)?, context)
    } else {
        read_binary(bytes, context)
    }
}

/// How many bytes follow the last facet, if the file is long enough to be binary.
pub(super) fn binary_padding(bytes: &[u8]) -> Option<u64> {
    let (header, body) = bytes.split_first_chunk()?;
    (body.len() as u64).checked_sub(stated_count(header) * FACET as u64)
}

fn stated_count(&[.., a, b, c, d]: &[u8; HEADER]) -> u64 {
    u32::from_le_bytes([a, b, c, d]).into()
}

fn read_binary(bytes: &[u8], context: &mut Context) -> Result<Scene> {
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

/// What the two free bytes of each facet mean. A colour has five bits a channel.
enum Palette {
    Plain(Color),
    /// The header has `COLOR=` and this colour. Facets whose top bit is clear have their own, red lowest.
    Magics(Color),
    /// Facets whose top bit is set have a colour, blue lowest, and the others have zero.
    VisCam,
}

impl Palette {
    fn new(header: &[u8], attributes: impl Iterator<Item = u16> + Clone, context: &mut Context) -> Self {
        let all = |test: &dyn Fn(u16) -> bool| attributes.clone().all(test);
        let stated = header.windows(9).position(|window| window.starts_with(b"COLOR=")).map(|at| &header[at + 6..]);
        // Four zeros or four spaces are a field that was never filled in.
        let blank = "the header's `COLOR=` is empty, and is ignored";
        let stated = stated
            .filter(|rgba| !(matches!(rgba, [0, 0, 0, 0, ..] | [32, 32, 32, 32, ..]) && context.overrules(blank)));
        let stated = stated.map(|rgb| Color::srgb(rgb[0], rgb[1], rgb[2]));
        let filler = attributes.clone().find(|&attribute| attribute != 0).unwrap_or(0);
        let is_filled =
            (filler == 0 || FILLERS.contains(&filler)) && all(&|attribute| [0, filler].contains(&attribute));
        let written = match stated {
            Some(color) => Self::Magics(color),
            None if filler != 0 && all(&|attribute| attribute == 0 || attribute >> 15 == 1) => Self::VisCam,
            None => return Self::Plain(Color::WHITE),
        };
        let plain = stated.unwrap_or(Color::WHITE);
        // Under `COLOR=`, zeros beside the flag are facets that are black on purpose.
        let is_unused = is_filled && written.color(filler) != plain;
        let text = format!("the facets have the attribute {filler:#06X}, which is taken for no colour");
        if is_unused && context.overrules(text) { Self::Plain(plain) } else { written }
    }

    fn color(&self, attribute: u16) -> Color {
        let [low, middle, high] = [0, 5, 10].map(|shift| (((attribute >> shift & 31) * 255 + 15) / 31) as u8);
        match (self, attribute >> 15) {
            (Self::Magics(_), 0) => Color::srgb(low, middle, high),
            (Self::VisCam, 1) => Color::srgb(high, middle, low),
            (Self::Plain(color) | Self::Magics(color), _) => *color,
            (Self::VisCam, _) => Color::WHITE,
        }
    }
}

/// Joins equal corners through a table that forgets on a collision. That misses a few, but no input makes it slow.
fn weld(mut corners: Vec<Vec3>, memory: &Memory) -> Result<Mesh> {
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

/// Reads keyword by keyword, so that it does not matter how they are spread over lines.
#[derive(Default)]
struct TextReader<'a> {
    solids: Vec<Node>,
    material: Arc<Material>,
    /// The name of the solid that is open.
    name: Option<&'a [u8]>,
    positions: Positions,
    /// The corners of the facet that is open.
    corners: Vec<DVec3>,
    triangulator: Triangulator,
    /// Whether a solid has ended, and no other has begun.
    between_solids: bool,
}

impl<'a> TextReader<'a> {
    fn read(text: &'a [u8], context: &mut Context) -> Result<Scene> {
        let mut reader = Self { material: Material::default().double_sided().into(), ..Self::default() };
        let mut lines = Lines::new(text);
        while let Some(line) = lines.next() {
            reader.line(Words::new(line), context).map_err(on_line(lines.number()))?;
        }
        if !reader.between_solids {
            if !reader.corners.is_empty() || reader.positions.len() == 0 {
                return Err(on_line(lines.number())(LoadError::invalid("the file is cut off")));
            }
            context.warnings.add(WarningKind::Invalid, "`endsolid` is missing, so the file may be cut off");
        }
        reader.end_solid(context)?;
        reader.triangulator.report(&mut context.warnings);
        let count = reader.solids.len();
        let mut scene = context.new_scene(count, count, count)?;
        reader.solids.into_iter().for_each(|solid| _ = scene.add(solid));
        Ok(scene)
    }

    #[inline]
    fn line(&mut self, mut words: Words<'a>, context: &mut Context) -> Result<()> {
        let mut in_normal = false;
        while let Some(word) = words.next() {
            let is = |keyword: &[u8]| word == keyword || word.eq_ignore_ascii_case(keyword);
            if is(b"vertex") {
                context.memory.push(&mut self.corners, DVec3::new(words.float()?, words.float()?, words.float()?))?;
                (in_normal, self.between_solids) = (false, false);
            } else if is(b"endloop") || is(b"endfacet") || is(b"facet") {
                self.end_facet(context)?;
            } else if is(b"normal") {
                in_normal = true;
            } else if is(b"solid") || is(b"endsolid") {
                self.end_solid(context)?;
                self.between_solids = is(b"endsolid");
                self.name = Some(take_name(&mut words)).filter(|name| !name.is_empty() && !self.between_solids);
            } else if is(b"end") {
                if words.next().is_some_and(|word| word.eq_ignore_ascii_case(b"solid")) {
                    self.end_solid(context)?;
                    self.between_solids = true;
                    take_name(&mut words);
                }
            } else if in_normal || is(b"outer") || is(b"loop") {
                // These say nothing about the shape.
            } else if is(b"color") || word.starts_with(b"#") {
                break;
            } else if self.between_solids {
                context.warnings.add(WarningKind::Invalid, "text outside the solids is left out");
                break;
            } else {
                return Err(LoadError::invalid(format_args!("{} is not an STL keyword", quoted(word))));
            }
        }
        Ok(())
    }

    fn end_facet(&mut self, context: &mut Context) -> Result<()> {
        let Self { corners, positions, triangulator, .. } = self;
        match corners.len() {
            0 => return Ok(()),
            count @ 1..3 => return Err(LoadError::invalid(format_args!("a facet has only {count} of 3 vertices"))),
            count => context.limits.triangles.spend(count as u64 - 2)?,
        }
        let offset = |corner: usize| (corners[corner] - corners[0]).as_vec3();
        triangulator.prepare(corners.len(), context.memory)?;
        positions.reserve(3 * (corners.len() - 2), context.memory)?;
        triangulator.triangulate(corners.len(), offset, |triangle| {
            triangle.into_iter().for_each(|corner| positions.push(corners[corner]));
        });
        corners.clear();
        Ok(())
    }

    fn end_solid(&mut self, context: &mut Context) -> Result<()> {
        self.end_facet(context)?;
        let name = self.name.take();
        if self.positions.len() > 0 {
            context.limits.objects.spend(1)?;
            let memory = context.memory;
            let (corners, transform) = std::mem::take(&mut self.positions).finish(memory);
            let mesh = weld(corners, memory)?;
            memory.keep_mesh(&mesh)?;
            memory.take(footprint::list::<Part>(1))?;
            let mut node = Node::new().with_transform(transform).with_part(mesh, self.material.clone());
            if let Some(name) = name {
                let name = encoding::owned_name(name, memory)?;
                memory.grant(Footprint::extras(&name))?;
                node = node.with_name(name);
            }
            memory.push(&mut self.solids, node)?;
        }
        Ok(())
    }
}

/// A name runs to the end of its line, unless a facet starts there.
fn take_name<'a>(words: &mut Words<'a>) -> &'a [u8] {
    const FACET_START: &[u8] = b"facet normal ";
    let rest = words.rest();
    let end = rest.windows(FACET_START.len()).position(|window| window.eq_ignore_ascii_case(FACET_START));
    let (name, after) = rest.split_at(end.unwrap_or(rest.len()));
    *words = Words::new(after);
    name.trim_ascii_end()
}
