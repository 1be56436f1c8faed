//! An OBJ file as it is written, with its indices counted from zero.
//!
//! All elements share a few long lists, so a group costs no list of its own.

use crate::io::{error::Result, limits::exceeded, memory::Memory, positions::Positions};
use glam::{Vec2, Vec3};
use std::ops::Range;

/// The index of a texture coordinate or a normal that a corner lacks.
pub(super) const ABSENT: u32 = u32::MAX;

/// The indices of a position, a texture coordinate and a normal.
pub(super) type Corner = [u32; 3];

#[derive(Default)]
pub(super) struct Model {
    pub positions: Positions,
    pub attributes: Attributes,
    /// A parent comes before its children.
    pub groups: Vec<Group>,
    pub corners: Corners,
    pub runs: Vec<ElementRun>,
    /// What follows each `mtllib`.
    pub libraries: Vec<String>,
    /// The names of the materials that are used. The empty one stands for none.
    pub materials: Vec<String>,
}

#[derive(Default)]
pub(super) struct Attributes {
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    /// In sRGB from 0 to 1, by position. The list ends at the last position with a colour, and is NaN in the gaps.
    pub colors: Vec<Vec3>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Group {
    pub name: String,
    pub parent: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Element {
    Face,
    Line,
    Point,
}

/// The corners of all elements, in the order of the file.
#[derive(Default)]
pub(super) struct Corners {
    /// For each corner its position. The other two lists end at the last corner that has an index in them.
    pub positions: Vec<u32>,
    pub uvs: Vec<u32>,
    pub normals: Vec<u32>,
}

/// What the elements of one mesh have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Batch {
    pub group: u32,
    pub material: u32,
    pub element: Element,
}

/// Elements in a row that have the same batch, number of corners and smoothing group.
#[derive(Clone, Copy)]
pub(super) struct ElementRun {
    pub batch: Batch,
    /// The first corner.
    pub start: u32,
    pub count: u32,
    /// The corners of each element.
    pub size: u32,
    /// Zero for none.
    pub smoothing: u32,
}

impl Model {
    /// Makes an element of the last `size` corners.
    #[inline]
    pub fn end_element(&mut self, batch: Batch, size: usize, smoothing: u32, memory: &Memory) -> Result<()> {
        let end =
            u32::try_from(self.corners.positions.len()).map_err(|_| exceeded("corners in an OBJ file", ABSENT))?;
        let size = size as u32;
        match self.runs.last_mut() {
            Some(run) if (run.batch, run.size, run.smoothing) == (batch, size, smoothing) => run.count += 1,
            _ => memory.push(&mut self.runs, ElementRun { batch, start: end - size, count: 1, size, smoothing })?,
        }
        Ok(())
    }
}

impl Corners {
    #[inline]
    pub fn push(&mut self, [position, uv, normal]: Corner, memory: &Memory) -> Result<()> {
        for (list, index) in [(&mut self.uvs, uv), (&mut self.normals, normal)] {
            if index != ABSENT {
                if list.len() < self.positions.len() {
                    memory.resize(list, self.positions.len(), ABSENT)?;
                }
                memory.push(list, index)?;
            }
        }
        memory.push(&mut self.positions, position)
    }

    pub fn truncate(&mut self, count: usize) {
        [&mut self.positions, &mut self.uvs, &mut self.normals].into_iter().for_each(|list| list.truncate(count));
    }

    #[inline]
    pub fn get(&self, at: usize) -> Corner {
        let optional = |list: &[u32]| list.get(at).copied().unwrap_or(ABSENT);
        [self.positions[at], optional(&self.uvs), optional(&self.normals)]
    }
}

impl ElementRun {
    pub fn corners(&self) -> Range<usize> {
        self.start as usize..(self.start + self.count * self.size) as usize
    }

    /// The corners of each element.
    pub fn elements(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let size = self.size as usize;
        self.corners().step_by(size).map(move |start| start..start + size)
    }
}

/// The runs of each batch: group by group, and within a group in the order in which the batches begin.
pub(super) fn batches<'a>(runs: &'a mut [ElementRun], memory: &Memory) -> Result<Vec<&'a [ElementRun]>> {
    runs.sort_unstable_by_key(|run| (run.batch, run.start));
    let runs = &*runs;
    let each = || runs.chunk_by(|a, b| a.batch == b.batch);
    let mut batches = memory.collect(each().count(), each())?;
    batches.sort_unstable_by_key(|runs| (runs[0].batch.group, runs[0].start));
    Ok(batches)
}
