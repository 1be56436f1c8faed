//! A text file: solids of facets.

use super::weld::weld;
use crate::io::encoding::{self, quoted};
use crate::io::error::{LoadError, Result};
use crate::io::footprint::{self, Footprint};
use crate::io::text::{Lines, Words, on_line};
use crate::io::{WarningKind, context::Context, positions::Positions, triangulate::Triangulator};
use crate::{Material, Node, Scene, scene::Part};
use glam::DVec3;
use std::sync::Arc;

pub(super) fn read(text: &[u8], context: &mut Context) -> Result<Scene> {
    let mut reader = Reader { material: Material::default().double_sided().into(), ..Reader::default() };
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

/// Reads keyword by keyword, so that it does not matter how they are spread over lines.
#[derive(Default)]
struct Reader<'a> {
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

impl<'a> Reader<'a> {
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
