//! From the statements of an OBJ file to a [`Model`].

use super::model::{ABSENT, Batch, Corner, Element, Group, Model};
use super::statements::{Statements, numbers};
use crate::io::encoding::{self, quoted};
use crate::io::error::{LoadError, Result};
use crate::io::numbers::leading_integer;
use crate::io::text::{self, Words};
use crate::io::{WarningKind, context::Context, footprint, limits::exceeded, memory::Memory};
use glam::{DVec3, Vec2, Vec3};
use std::collections::{HashMap, HashSet};

/// The most kinds of statement that are warned of. A file that is damaged has no end of them.
const MOST_WARNINGS: usize = 16;

pub(super) fn parse(text: &[u8], context: &mut Context) -> Result<Model> {
    let mut parser = Parser::default();
    let mut statements = Statements::new(text, context.memory);
    while let Some((line, keyword, words)) = statements.next()? {
        parser.line = line;
        parser.statement(keyword.as_bytes(), words, context).map_err(text::on_line(line))?;
    }
    parser.finish(context)
}

#[derive(Default)]
struct Parser {
    model: Model,
    line: usize,
    /// The names that the last `o`, `g` and `usemtl` gave.
    object: String,
    group: String,
    material: String,
    smoothing: u32,
    /// The numbers of that group and material. They get them when an element needs them.
    group_number: Option<u32>,
    object_number: Option<u32>,
    material_number: Option<u32>,
    groups: Numbering<Group>,
    materials: Numbering<String>,
    /// The highest index of a position that came before the position itself, and its line.
    furthest: Option<(u32, usize)>,
    has_curves: bool,
    warned: HashSet<String>,
}

impl Parser {
    #[inline]
    fn statement(&mut self, keyword: &[u8], mut words: Words, context: &mut Context) -> Result<()> {
        let memory = context.memory;
        let rename = |name: &mut String, words: Words| {
            memory.release(footprint::list::<u8>(name.len()));
            encoding::owned_name(words.rest(), memory).map(|new| *name = new)
        };
        match keyword {
            b"v" => self.vertex(words, memory)?,
            b"vt" => {
                let mut uv = [0.0; 2];
                numbers(&mut words, 1, &mut uv)?;
                let uv = Vec2::new(uv[0] as f32, (1.0 - uv[1]) as f32);
                memory.push(&mut self.model.attributes.uvs, if uv.is_finite() { uv } else { Vec2::Y })?;
            }
            b"vn" => {
                let normal = DVec3::new(words.float()?, words.float()?, words.float()?);
                memory.push(&mut self.model.attributes.normals, normal.normalize_or_zero().as_vec3())?;
            }
            b"f" | b"fo" => self.element(Element::Face, words, context)?,
            b"l" => self.element(Element::Line, words, context)?,
            b"p" => self.element(Element::Point, words, context)?,
            b"o" => {
                rename(&mut self.object, words)?;
                rename(&mut self.group, Words::new(&[]))?;
                (self.object_number, self.group_number) = (None, None);
            }
            b"g" => {
                rename(&mut self.group, words)?;
                self.group_number = None;
            }
            b"usemtl" => {
                rename(&mut self.material, words)?;
                self.material_number = None;
            }
            b"mtllib" => memory.push(&mut self.model.libraries, encoding::owned_name(words.rest(), memory)?)?,
            b"s" => self.smoothing = smoothing_group(words),
            b"curv" | b"curv2" | b"surf" => {
                self.has_curves = true;
                self.warn(WarningKind::Unsupported, "free-form curves and surfaces are left out".into(), context);
            }
            // A blank line or a comment that is indented with no-break spaces.
            [] | [b'#', ..] => {}
            // The details of curves and surfaces, and hints that change no shape.
            b"vp" | b"cstype" | b"deg" | b"bmat" | b"step" | b"parm" | b"trim" | b"hole" | b"scrv" | b"sp" | b"end"
            | b"con" | b"mg" | b"ctech" | b"stech" | b"bevel" | b"c_interp" | b"d_interp" | b"lod" => {}
            _ => self.warn(WarningKind::Unsupported, format!("{} statements are left out", quoted(keyword)), context),
        }
        Ok(())
    }

    /// After the position may come a weight, which only curves use, or a colour, or a colour and its alpha.
    #[inline]
    fn vertex(&mut self, mut words: Words, memory: &Memory) -> Result<()> {
        let Model { positions, attributes, .. } = &mut self.model;
        positions.reserve(1, memory)?;
        positions.push(DVec3::new(words.float()?, words.float()?, words.float()?));
        let mut color = [0.0; 3];
        if numbers(&mut words, 0, &mut color)? == 3 {
            memory.resize(&mut attributes.colors, positions.len() - 1, Vec3::NAN)?;
            memory.push(&mut attributes.colors, DVec3::from(color).as_vec3())?;
        }
        Ok(())
    }

    #[inline]
    fn element(&mut self, element: Element, words: Words, context: &mut Context) -> Result<()> {
        let shared = match element {
            Element::Face => 2,
            Element::Line => 1,
            Element::Point => 0,
        };
        let counts = [self.model.positions.len(), self.model.attributes.uvs.len(), self.model.attributes.normals.len()];
        let (memory, mut size) = (context.memory, 0);
        let mut rest = words.rest();
        while !matches!(rest, [] | [b'#', ..]) {
            let (corner, after) = corner(rest, counts).ok_or_else(|| bad_corner(rest, counts[0]))?;
            if corner[0] as usize >= counts[0] && self.furthest.is_none_or(|(furthest, _)| corner[0] > furthest) {
                self.furthest = Some((corner[0], self.line));
            }
            // Each corner past the first few makes one more triangle, line or point.
            context.limits.triangles.spend(u64::from(size >= shared))?;
            self.model.corners.push(corner, memory)?;
            size += 1;
            rest = Words::new(after).rest();
        }
        if size <= shared {
            self.model.corners.truncate(self.model.corners.positions.len() - size);
            self.warn(WarningKind::Invalid, "elements with too few corners are left out".into(), context);
            return Ok(());
        }
        let batch = self.batch(element, memory)?;
        self.model.end_element(batch, size, self.smoothing, memory)
    }

    /// The batch that takes the next element of this kind.
    #[inline]
    fn batch(&mut self, element: Element, memory: &Memory) -> Result<Batch> {
        match (self.group_number, self.material_number) {
            (Some(group), Some(material)) => Ok(Batch { group, material, element }),
            _ => self.new_batch(element, memory),
        }
    }

    #[cold]
    fn new_batch(&mut self, element: Element, memory: &Memory) -> Result<Batch> {
        let mut number = |name: &String, parent| self.groups.number(Group { name: name.clone(), parent }, name, memory);
        if self.object_number.is_none() && !self.object.is_empty() {
            self.object_number = Some(number(&self.object, None)?);
        }
        let group = match (self.group_number, self.object_number) {
            (Some(group), _) => group,
            (_, Some(object)) if self.group.is_empty() || self.group == self.object => object,
            (_, object) => number(&self.group, object)?,
        };
        let first_use = || self.materials.number(self.material.clone(), &self.material, memory);
        let material = self.material_number.map_or_else(first_use, Ok)?;
        (self.group_number, self.material_number) = (Some(group), Some(material));
        Ok(Batch { group, material, element })
    }

    /// Warns once of each kind of thing, with the line of the first.
    #[cold]
    fn warn(&mut self, kind: WarningKind, text: String, context: &mut Context) {
        if self.warned.len() < MOST_WARNINGS && self.warned.insert(text.clone()) {
            context.warnings.add(kind, format!("line {}: {text}", self.line));
        }
    }

    fn finish(mut self, context: &mut Context) -> Result<Model> {
        let count = self.model.positions.len();
        if let Some((index, line)) = self.furthest.filter(|&(index, _)| index as usize >= count) {
            let cause = format_args!("vertex {} does not exist: the file has {count}", index + 1);
            return Err(text::on_line(line)(LoadError::invalid(cause)));
        }
        if count == 0 {
            return Err(LoadError::invalid("the OBJ file has no vertices"));
        }
        // A file of vertices alone is a point cloud.
        let memory = context.memory;
        if self.model.runs.is_empty() && !self.has_curves {
            let last = u32::try_from(count).map_err(|_| exceeded("vertices in an OBJ file", u32::MAX))?;
            context.limits.triangles.spend(count as u64)?;
            let has_normals = self.model.attributes.normals.len() == count;
            for index in 0..last {
                self.model.corners.push([index, ABSENT, if has_normals { index } else { ABSENT }], memory)?;
            }
            let batch = self.batch(Element::Point, memory)?;
            self.model.end_element(batch, count, 0, memory)?;
        }
        self.model.groups = self.groups.into_list(memory)?;
        self.model.materials = self.materials.into_list(memory)?;
        let Model { corners, attributes, .. } = &mut self.model;
        forget_missing(&mut corners.uvs, attributes.uvs.len(), "texture coordinates", context);
        forget_missing(&mut corners.normals, attributes.normals.len(), "normals", context);
        // Colours go up to 1 or to 255. Those of the first sort can be a little over.
        if attributes.colors.iter().any(|color| color.max_element() >= 2.0) {
            attributes.colors.iter_mut().for_each(|color| *color /= 255.0);
        }
        Ok(self.model)
    }
}

/// Numbers things from zero as they first come.
#[derive(Default)]
struct Numbering<T>(HashMap<T, u32>);

impl<T: Clone + Default + Eq + std::hash::Hash> Numbering<T> {
    /// The item holds a copy of `name`.
    fn number(&mut self, item: T, name: &str, memory: &Memory) -> Result<u32> {
        if let Some(&number) = self.0.get(&item) {
            return Ok(number);
        }
        let number = u32::try_from(self.0.len()).map_err(|_| exceeded("names in an OBJ file", u32::MAX))?;
        memory.take(footprint::list::<u8>(name.len()))?;
        memory.reserve_entry(&mut self.0)?;
        self.0.insert(item, number);
        Ok(number)
    }

    fn into_list(self, memory: &Memory) -> Result<Vec<T>> {
        let mut list = memory.filled(T::default(), self.0.len())?;
        memory.release(footprint::table::<(T, u32)>(self.0.len()));
        self.0.into_iter().for_each(|(item, number)| list[number as usize] = item);
        Ok(list)
    }
}

/// Reads `v`, `v/vt`, `v//vn` or `v/vt/vn`, and returns what follows. `counts` are the lengths of the lists so far.
#[inline]
fn corner(text: &[u8], counts: [usize; 3]) -> Option<(Corner, &[u8])> {
    let resolve = |written: i64, count: usize| {
        let index = if written < 0 { count as i64 + written } else { written - 1 };
        u32::try_from(index).unwrap_or(ABSENT)
    };
    let (position, mut rest) = leading_integer(text)?;
    let mut corner = [resolve(position, counts[0]), ABSENT, ABSENT];
    for list in [1, 2] {
        let [b'/', after @ ..] = rest else { break };
        (corner[list], rest) =
            leading_integer(after).map_or((ABSENT, after), |(written, rest)| (resolve(written, counts[list]), rest));
    }
    (corner[0] != ABSENT && matches!(rest, [] | [..=b' ' | b'#', ..])).then_some((corner, rest))
}

#[cold]
fn bad_corner(text: &[u8], count: usize) -> LoadError {
    LoadError::invalid(match leading_integer(text) {
        Some((0, [] | [..=b' ' | b'/', ..])) => "vertex 0 does not exist: the first is 1".into(),
        Some((index, _)) if index < -(count as i64) || index > i64::from(u32::MAX) => {
            format!("vertex {index} does not exist: there are {count} so far")
        }
        _ => format!("{} is not a corner, such as 1 or 1/2/3", quoted(Words::new(text).next().unwrap_or_default())),
    })
}

fn smoothing_group(mut words: Words) -> u32 {
    let is_on = words.clone().next().is_some_and(|word| word.eq_ignore_ascii_case(b"on"));
    words.integer().map_or(u32::from(is_on), |group| group as u32)
}

/// Some programs write all three indices whether or not they wrote the lists. The shape does not depend on them.
fn forget_missing(indices: &mut [u32], count: usize, what: &str, context: &mut Context) {
    let is_missing = |index: u32| index != ABSENT && index as usize >= count;
    if indices.iter().any(|&index| is_missing(index)) {
        context.warnings.add(WarningKind::Invalid, format!("some corners go without {what}, as theirs do not exist"));
        indices.iter_mut().filter(|index| is_missing(**index)).for_each(|index| *index = ABSENT);
    }
}
