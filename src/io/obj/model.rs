//! An OBJ file as it is written, with its indices counted from zero.

use crate::io::positions::Positions;
use glam::{Vec2, Vec3};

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
    pub batches: Vec<Batch>,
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

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Group {
    pub name: String,
    pub parent: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Element {
    Face,
    Line,
    Point,
}

/// The elements of one kind, group and material.
pub(super) struct Batch {
    pub element: Element,
    pub group: usize,
    pub material: usize,
    pub layout: Vec<SimilarElements>,
    /// For each corner its position. The other two lists end at the last corner that has an index in them.
    pub positions: Vec<u32>,
    pub uvs: Vec<u32>,
    pub normals: Vec<u32>,
}

/// Elements in a row that have the same number of corners and the same smoothing group.
#[derive(Clone, Copy)]
pub(super) struct SimilarElements {
    pub count: usize,
    pub corners: usize,
    /// Zero for none.
    pub smoothing: u32,
}

impl Batch {
    pub fn new(element: Element, group: usize, material: usize) -> Self {
        Self {
            element,
            group,
            material,
            layout: Vec::new(),
            positions: Vec::new(),
            uvs: Vec::new(),
            normals: Vec::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, corners: &[Corner], smoothing: u32) {
        match self.layout.last_mut() {
            Some(similar) if (similar.corners, similar.smoothing) == (corners.len(), smoothing) => similar.count += 1,
            _ => self.layout.push(SimilarElements { count: 1, corners: corners.len(), smoothing }),
        }
        for &[position, uv, normal] in corners {
            for (list, index) in [(&mut self.uvs, uv), (&mut self.normals, normal)] {
                if index != ABSENT {
                    list.resize(self.positions.len(), ABSENT);
                    list.push(index);
                }
            }
            self.positions.push(position);
        }
    }

    #[inline]
    pub fn corner(&self, at: usize) -> Corner {
        let optional = |list: &[u32]| list.get(at).copied().unwrap_or(ABSENT);
        [self.positions[at], optional(&self.uvs), optional(&self.normals)]
    }
}

/// The corners of each element, with its smoothing group.
pub(super) fn elements(layout: &[SimilarElements]) -> impl Iterator<Item = (std::ops::Range<usize>, u32)> {
    let each = layout.iter().flat_map(|similar| std::iter::repeat_n(similar, similar.count));
    each.scan(0, |end, similar| {
        *end += similar.corners;
        Some((*end - similar.corners..*end, similar.smoothing))
    })
}
