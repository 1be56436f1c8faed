//! The indices of a mesh, checked once so that drawing need not.

use crate::{Error, Result};

/// Which vertices make up each triangle, line or point. Every index is in range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Indices<'a> {
    /// This many triangles, each of the next three vertices.
    Plain(usize),
    Listed(&'a [[u32; 3]]),
    Lines(&'a [[u32; 2]]),
    /// This many points, each the next vertex.
    Points(usize),
}

impl<'a> Indices<'a> {
    pub(super) const LIMIT: usize = 1 << 29;

    pub(crate) fn plain(vertices: usize) -> Result<Self> {
        check_count(vertices)?;
        Error::check_length("vertices (three to a triangle)", vertices.next_multiple_of(3), vertices)?;
        Ok(Self::Plain(vertices / 3))
    }

    pub(crate) fn listed(triangles: &'a [[u32; 3]], vertices: usize) -> Result<Self> {
        check_indices(triangles, vertices).map(|()| Self::Listed(triangles))
    }

    pub(crate) fn lines(lines: &'a [[u32; 2]], vertices: usize) -> Result<Self> {
        check_indices(lines, vertices).map(|()| Self::Lines(lines))
    }

    pub(crate) fn points(vertices: usize) -> Result<Self> {
        check_count(vertices).map(|()| Self::Points(vertices))
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Plain(count) | Self::Points(count) => *count,
            Self::Lines(lines) => lines.len(),
            Self::Listed(triangles) => triangles.len(),
        }
    }

    /// Where the list is in memory, or zero if there is none.
    pub(crate) fn address(&self) -> usize {
        match self {
            Self::Plain(_) | Self::Points(_) => 0,
            Self::Lines(lines) => lines.as_ptr().addr(),
            Self::Listed(triangles) => triangles.as_ptr().addr(),
        }
    }

    /// A line or a point repeats its last vertex.
    #[inline]
    pub(crate) fn get(&self, number: usize) -> [u32; 3] {
        match self {
            Self::Plain(_) => [0, 1, 2].map(|corner| 3 * number as u32 + corner),
            Self::Listed(triangles) => triangles[number],
            Self::Lines(lines) => [0, 1, 1].map(|end| lines[number][end]),
            Self::Points(_) => [number as u32; 3],
        }
    }

    /// The vertices of every triangle, line or point.
    pub(crate) fn vertices(self) -> impl Iterator<Item = u32> {
        (0..self.len()).flat_map(move |number| self.get(number))
    }
}

fn check_indices<const N: usize>(primitives: &[[u32; N]], vertices: usize) -> Result<()> {
    check_count(vertices.max(primitives.len()))?;
    let indices = primitives.as_flattened();
    // The maximum is found many at a time, which a search that may stop early is not.
    if (indices.iter().copied().fold(0, u32::max) as usize) < vertices {
        return Ok(());
    }
    match indices.iter().position(|&index| index as usize >= vertices) {
        Some(at) => Err(Error::Index { primitive: at / N, index: indices[at], vertices }),
        None => Ok(()),
    }
}

fn check_count(count: usize) -> Result<()> {
    if count <= Indices::LIMIT {
        return Ok(());
    }
    Err(Error::limit("vertices or triangles in a mesh", Indices::LIMIT as u64))
}
