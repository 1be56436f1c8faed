//! Triangle meshes, owned and borrowed.

use super::{Aabb, Clusters, MeshId, TriangleId};
use crate::{Error, Result};
use glam::{Vec2, Vec3, Vec4};
use std::sync::OnceLock;

/// Which vertices make up each triangle. Every index is in range.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Indices<'a> {
    /// This many triangles, each of the next three vertices.
    Plain(usize),
    Listed(&'a [[u32; 3]]),
}

impl<'a> Indices<'a> {
    pub(crate) fn plain(vertices: usize) -> Result<Self> {
        check_count(vertices)?;
        Error::check_length("vertices (three to a triangle)", vertices.next_multiple_of(3), vertices)?;
        Ok(Self::Plain(vertices / 3))
    }

    pub(crate) fn listed(triangles: &'a [[u32; 3]], vertices: usize) -> Result<Self> {
        check_count(vertices.max(triangles.len()))?;
        let indices = triangles.as_flattened();
        match indices.iter().position(|&index| index as usize >= vertices) {
            Some(at) => Err(Error::Index { primitive: at / 3, index: indices[at], vertices }),
            None => Ok(Self::Listed(triangles)),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Plain(count) => *count,
            Self::Listed(triangles) => triangles.len(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, triangle: usize) -> [u32; 3] {
        match self {
            Self::Plain(_) => [0, 1, 2].map(|corner| 3 * triangle as u32 + corner),
            Self::Listed(triangles) => triangles[triangle],
        }
    }
}

fn check_count(count: usize) -> Result<()> {
    if count <= Mesh::MAX_ELEMENTS {
        return Ok(());
    }
    Err(Error::limit("vertices or triangles in a mesh", Mesh::MAX_ELEMENTS as u64))
}

/// Triangles in the caller's own slices. It needs no preparation, which suits a mesh that changes every frame.
#[derive(Clone, Copy, Debug)]
pub struct MeshRef<'a> {
    positions: &'a [Vec3],
    pub(crate) indices: Indices<'a>,
    normals: &'a [Vec3],
    uvs: &'a [Vec2],
    colors: &'a [Vec4],
    pub(crate) owner: Option<&'a Mesh>,
}

impl<'a> MeshRef<'a> {
    /// Indexed triangles. An index out of range is an error.
    pub fn new(positions: &'a [Vec3], triangles: &'a [[u32; 3]]) -> Result<Self> {
        Ok(Self::bare(positions, Indices::listed(triangles, positions.len())?))
    }

    /// Triangles of three positions each.
    pub fn plain(positions: &'a [Vec3]) -> Result<Self> {
        Ok(Self::bare(positions, Indices::plain(positions.len())?))
    }

    pub(crate) fn bare(positions: &'a [Vec3], indices: Indices<'a>) -> Self {
        Self { positions, indices, normals: &[], uvs: &[], colors: &[], owner: None }
    }

    /// Adds one normal per vertex. Without normals, faces are shaded flat.
    pub fn with_normals(self, normals: &'a [Vec3]) -> Result<Self> {
        Error::check_length("normals", self.positions.len(), normals.len()).map(|()| Self { normals, ..self })
    }

    /// Adds one texture coordinate per vertex. (0, 0) is the top left corner of a texture.
    pub fn with_uvs(self, uvs: &'a [Vec2]) -> Result<Self> {
        Error::check_length("texture coordinates", self.positions.len(), uvs.len()).map(|()| Self { uvs, ..self })
    }

    /// Adds one linear colour with straight alpha per vertex.
    pub fn with_colors(self, colors: &'a [Vec4]) -> Result<Self> {
        Error::check_length("vertex colours", self.positions.len(), colors.len()).map(|()| Self { colors, ..self })
    }

    /// The positions.
    #[inline]
    pub fn positions(&self) -> &'a [Vec3] {
        self.positions
    }

    /// The normals: empty, or one per vertex.
    #[inline]
    pub fn normals(&self) -> &'a [Vec3] {
        self.normals
    }

    /// The texture coordinates: empty, or one per vertex.
    #[inline]
    pub fn uvs(&self) -> &'a [Vec2] {
        self.uvs
    }

    /// The vertex colours: empty, or one per vertex.
    #[inline]
    pub fn colors(&self) -> &'a [Vec4] {
        self.colors
    }

    /// The number of triangles.
    pub fn triangle_count(&self) -> usize {
        self.indices.len()
    }

    /// The vertices of a triangle, if it exists.
    #[inline]
    pub fn triangle(&self, id: TriangleId) -> Option<[u32; 3]> {
        ((id.0 as usize) < self.indices.len()).then(|| self.indices.get(id.0 as usize))
    }

    /// The identity of the [`Mesh`] that this borrows from, if any.
    pub fn id(&self) -> Option<MeshId> {
        self.owner.map(|mesh| mesh.id)
    }
}

/// Triangles that keep their shape from frame to frame.
///
/// The first draw sorts them into small clusters, which later draws cull and order as a whole. A [`MeshRef`] over your
/// own slices skips that.
///
/// ```
/// use rastrum::{Mesh, glam::Vec3};
/// let mesh = Mesh::new(vec![Vec3::ZERO, Vec3::X, Vec3::Y], vec![[0, 1, 2]])?.with_normals(vec![Vec3::Z; 3])?;
/// assert_eq!(mesh.bounds().max, Vec3::new(1.0, 1.0, 0.0));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mesh {
    positions: Vec<Vec3>,
    triangles: Vec<[u32; 3]>,
    normals: Vec<Vec3>,
    uvs: Vec<Vec2>,
    colors: Vec<Vec4>,
    bounds: Aabb,
    id: MeshId,
    clusters: OnceLock<Clusters>,
}

impl Mesh {
    /// The most vertices, and the most triangles, in one mesh.
    pub const MAX_ELEMENTS: usize = 1 << 29;

    /// Indexed triangles. An index out of range is an error.
    pub fn new(positions: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Result<Self> {
        Indices::listed(&triangles, positions.len())?;
        let bounds = Aabb::from_points(triangles.as_flattened().iter().map(|&index| positions[index as usize]));
        let (normals, uvs, colors, clusters) = Default::default();
        Ok(Self { positions, triangles, normals, uvs, colors, bounds, id: MeshId::unique(), clusters })
    }

    /// Triangles of three positions each.
    pub fn plain(positions: Vec<Vec3>) -> Result<Self> {
        let indices = Indices::plain(positions.len())?;
        Self::new(positions, (0..indices.len()).map(|triangle| indices.get(triangle)).collect())
    }

    /// Adds one normal per vertex. Without normals, faces are shaded flat.
    pub fn with_normals(self, normals: Vec<Vec3>) -> Result<Self> {
        self.view().with_normals(&normals)?;
        Ok(Self { normals, ..self })
    }

    /// Adds one texture coordinate per vertex. (0, 0) is the top left corner of a texture.
    pub fn with_uvs(self, uvs: Vec<Vec2>) -> Result<Self> {
        self.view().with_uvs(&uvs)?;
        Ok(Self { uvs, ..self })
    }

    /// Adds one linear colour with straight alpha per vertex.
    pub fn with_colors(self, colors: Vec<Vec4>) -> Result<Self> {
        self.view().with_colors(&colors)?;
        Ok(Self { colors, ..self })
    }

    /// The vertices and triangles.
    pub fn view(&self) -> MeshRef<'_> {
        let Self { positions, triangles, normals, uvs, colors, .. } = self;
        MeshRef { positions, indices: Indices::Listed(triangles), normals, uvs, colors, owner: Some(self) }
    }

    /// The box around the finite vertices that triangles use.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    pub(crate) fn clusters(&self) -> &Clusters {
        // Built outside the cell: a thread that waits inside rayon may pick up a job that asks for this mesh again.
        self.clusters.get().unwrap_or_else(|| {
            let clusters = Clusters::new(&self.positions, &self.triangles, self.bounds);
            self.clusters.get_or_init(|| clusters)
        })
    }
}

impl<'a> From<&'a Mesh> for MeshRef<'a> {
    fn from(mesh: &'a Mesh) -> Self {
        mesh.view()
    }
}
