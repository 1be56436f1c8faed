//! Meshes of triangles, lines or points, owned and borrowed.

use super::rig::Rig;
use super::{Aabb, Adjacency, Clusters, Indices, MeshId, Topology, TriangleId};
use crate::{Error, Result};
use glam::{Vec2, Vec3, Vec4};
use std::sync::{Arc, OnceLock};

/// The box around the vertices that `indices` name. They are marked first, so that a shared one is read only once.
fn bounds_in_use(positions: &[Vec3], indices: &[u32]) -> Aabb {
    let mut used = vec![false; positions.len()];
    indices.iter().for_each(|&index| used[index as usize] = true);
    Aabb::from_points(positions.iter().zip(used).filter_map(|(&position, used)| used.then_some(position)))
}

/// A mesh in the caller's own slices. It needs no preparation, which suits one that changes every frame.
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
    /// Indexed triangles.
    ///
    /// # Errors
    /// [`Error::Index`] for an index out of range, and [`Error::Limit`] beyond [`Mesh::MAX_ELEMENTS`].
    pub fn new(positions: &'a [Vec3], triangles: &'a [[u32; 3]]) -> Result<Self> {
        Ok(Self::bare(positions, Indices::listed(triangles, positions.len())?))
    }

    /// Triangles of three positions each.
    ///
    /// # Errors
    /// [`Error::Length`] if positions are left over, and [`Error::Limit`] beyond [`Mesh::MAX_ELEMENTS`].
    pub fn plain(positions: &'a [Vec3]) -> Result<Self> {
        Ok(Self::bare(positions, Indices::plain(positions.len())?))
    }

    /// Indexed lines.
    ///
    /// # Errors
    /// [`Error::Index`] for an index out of range, and [`Error::Limit`] beyond [`Mesh::MAX_ELEMENTS`].
    pub fn lines(positions: &'a [Vec3], lines: &'a [[u32; 2]]) -> Result<Self> {
        Ok(Self::bare(positions, Indices::lines(lines, positions.len())?))
    }

    /// A point at every position.
    ///
    /// # Errors
    /// [`Error::Limit`] beyond [`Mesh::MAX_ELEMENTS`].
    pub fn points(positions: &'a [Vec3]) -> Result<Self> {
        Ok(Self::bare(positions, Indices::points(positions.len())?))
    }

    pub(crate) fn bare(positions: &'a [Vec3], indices: Indices<'a>) -> Self {
        Self { positions, indices, normals: &[], uvs: &[], colors: &[], owner: None }
    }

    /// Adds one normal per vertex. Without normals, faces are shaded flat.
    ///
    /// # Errors
    /// [`Error::Length`] unless there is one for each position.
    pub fn with_normals(self, normals: &'a [Vec3]) -> Result<Self> {
        Error::check_length("normals", self.positions.len(), normals.len()).map(|()| Self { normals, ..self })
    }

    /// Adds one texture coordinate per vertex. (0, 0) is the top left corner of a texture.
    ///
    /// # Errors
    /// [`Error::Length`] unless there is one for each position.
    pub fn with_uvs(self, uvs: &'a [Vec2]) -> Result<Self> {
        Error::check_length("texture coordinates", self.positions.len(), uvs.len()).map(|()| Self { uvs, ..self })
    }

    /// Adds one linear colour with straight alpha per vertex.
    ///
    /// # Errors
    /// [`Error::Length`] unless there is one for each position.
    pub fn with_colors(self, colors: &'a [Vec4]) -> Result<Self> {
        Error::check_length("vertex colours", self.positions.len(), colors.len()).map(|()| Self { colors, ..self })
    }

    /// Without any attribute that a shader reads.
    pub(crate) fn without_attributes(self) -> Self {
        Self { owner: self.owner, ..Self::bare(self.positions, self.indices) }
    }

    pub(crate) fn without_normals(self) -> Self {
        Self { normals: &[], ..self }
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

    /// The texture coordinates of one [set](Mesh::with_uv_set): empty, or one per vertex. Set 0 is [`uvs`](Self::uvs).
    #[inline]
    pub fn uv_set(&self, set: usize) -> &'a [Vec2] {
        let Some(further) = set.checked_sub(1) else { return self.uvs };
        self.owner.and_then(|mesh| mesh.further_uvs.get(further)).map_or(&[], Vec::as_slice)
    }

    /// The [tangents](Mesh::with_tangents): empty, or one per vertex. Only a [`Mesh`] has any.
    #[inline]
    pub fn tangents(&self) -> &'a [Vec4] {
        self.owner.map_or(&[], |mesh| &mesh.tangents)
    }

    /// The vertex colours: empty, or one per vertex.
    #[inline]
    pub fn colors(&self) -> &'a [Vec4] {
        self.colors
    }

    /// What it is made of.
    #[inline]
    pub fn topology(&self) -> Topology {
        match self.indices {
            Indices::Plain(_) | Indices::Listed(_) => Topology::Triangles,
            Indices::Lines(_) => Topology::Lines,
            Indices::Points(_) => Topology::Points,
        }
    }

    /// The number of triangles, lines or points.
    #[inline]
    pub fn primitive_count(&self) -> usize {
        self.indices.len()
    }

    /// The number of triangles, which is 0 for lines and points.
    #[inline]
    pub fn triangle_count(&self) -> usize {
        if self.topology() == Topology::Triangles { self.indices.len() } else { 0 }
    }

    /// The vertices of a line, if it exists.
    #[inline]
    pub fn line(&self, number: usize) -> Option<[u32; 2]> {
        if let Indices::Lines(lines) = self.indices { lines.get(number).copied() } else { None }
    }

    /// The vertices of a triangle, if it exists.
    #[inline]
    pub fn triangle(&self, id: TriangleId) -> Option<[u32; 3]> {
        ((id.0 as usize) < self.triangle_count()).then(|| self.indices.get(id.0 as usize))
    }

    /// The vertices of each triangle, in the order of their ids. Lines and points have none.
    ///
    /// ```
    /// let cube = rastrum::shapes::cuboid(rastrum::glam::Vec3::ONE);
    /// let corners = cube.view().triangles().map(|vertices| vertices.map(|i| cube.view().positions()[i as usize]));
    /// assert_eq!(corners.map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum::<f32>(), 6.0);
    /// ```
    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [u32; 3]> + DoubleEndedIterator + Clone + use<'a> {
        let indices = self.indices;
        (0..self.triangle_count()).map(move |number| indices.get(number))
    }

    /// The identity of the [`Mesh`] that this borrows from, if any.
    pub fn id(&self) -> Option<MeshId> {
        self.owner.map(|mesh| mesh.id)
    }
}

/// Triangles, lines or points that keep their shape from frame to frame.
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
    pub(super) positions: Vec<Vec3>,
    pub(super) primitives: Primitives,
    pub(super) normals: Vec<Vec3>,
    pub(super) uvs: Vec<Vec2>,
    pub(super) colors: Vec<Vec4>,
    pub(super) tangents: Vec<Vec4>,
    /// The sets of texture coordinates from 1 on.
    pub(super) further_uvs: Vec<Vec<Vec2>>,
    pub(super) bounds: Aabb,
    pub(super) id: MeshId,
    pub(super) clusters: OnceLock<Clusters>,
    pub(super) adjacency: OnceLock<Arc<Adjacency>>,
    pub(crate) rig: Option<Arc<Rig>>,
    /// If it is a posed copy, the mesh that it was made from.
    pub(crate) rest: Option<Arc<Mesh>>,
}

#[derive(Clone, Debug)]
pub(super) enum Primitives {
    Triangles(Vec<[u32; 3]>),
    Lines(Vec<[u32; 2]>),
    Points,
}

impl Mesh {
    /// The most vertices, and the most triangles or lines, in one mesh: 2^29.
    pub const MAX_ELEMENTS: usize = Indices::LIMIT;

    /// The most [sets of texture coordinates](Self::with_uv_set) in one mesh.
    pub const MAX_UV_SETS: usize = 4;

    /// Indexed triangles.
    ///
    /// # Errors
    /// [`Error::Index`] for an index out of range, and [`Error::Limit`] beyond [`Mesh::MAX_ELEMENTS`].
    pub fn new(positions: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Result<Self> {
        Indices::listed(&triangles, positions.len())?;
        let bounds = bounds_in_use(&positions, triangles.as_flattened());
        Ok(Self::bare(positions, Primitives::Triangles(triangles), bounds))
    }

    /// Indexed lines.
    ///
    /// # Errors
    /// [`Error::Index`] for an index out of range, and [`Error::Limit`] beyond [`Mesh::MAX_ELEMENTS`].
    pub fn lines(positions: Vec<Vec3>, lines: Vec<[u32; 2]>) -> Result<Self> {
        Indices::lines(&lines, positions.len())?;
        let bounds = bounds_in_use(&positions, lines.as_flattened());
        Ok(Self::bare(positions, Primitives::Lines(lines), bounds))
    }

    /// A point at every position.
    ///
    /// # Errors
    /// [`Error::Limit`] beyond [`Mesh::MAX_ELEMENTS`].
    pub fn points(positions: Vec<Vec3>) -> Result<Self> {
        Indices::points(positions.len())?;
        let bounds = Aabb::from_points(positions.iter().copied());
        Ok(Self::bare(positions, Primitives::Points, bounds))
    }

    fn bare(positions: Vec<Vec3>, primitives: Primitives, bounds: Aabb) -> Self {
        Self {
            positions,
            primitives,
            normals: Vec::new(),
            uvs: Vec::new(),
            colors: Vec::new(),
            tangents: Vec::new(),
            further_uvs: Vec::new(),
            bounds,
            id: MeshId::unique(),
            clusters: OnceLock::new(),
            adjacency: OnceLock::new(),
            rig: None,
            rest: None,
        }
    }

    /// Triangles of three positions each.
    ///
    /// # Errors
    /// [`Error::Length`] if positions are left over, and [`Error::Limit`] beyond [`Mesh::MAX_ELEMENTS`].
    pub fn plain(positions: Vec<Vec3>) -> Result<Self> {
        let indices = Indices::plain(positions.len())?;
        Self::new(positions, (0..indices.len()).map(|triangle| indices.get(triangle)).collect())
    }

    /// Adds one normal per vertex. Without normals, faces are shaded flat.
    ///
    /// # Errors
    /// [`Error::Length`] unless there is one for each position.
    pub fn with_normals(self, normals: Vec<Vec3>) -> Result<Self> {
        self.view().with_normals(&normals)?;
        Ok(Self { normals, ..self })
    }

    /// Adds one texture coordinate per vertex. (0, 0) is the top left corner of a texture.
    ///
    /// # Errors
    /// [`Error::Length`] unless there is one for each position.
    pub fn with_uvs(self, uvs: Vec<Vec2>) -> Result<Self> {
        self.view().with_uvs(&uvs)?;
        Ok(Self { uvs, ..self })
    }

    /// Adds texture coordinates for the maps that [name this set](crate::shade::TextureMap::uv_set). Set 0 is that of
    /// [`with_uvs`](Self::with_uvs).
    ///
    /// # Errors
    /// [`Error::Length`] unless there is one for each position, and [`Error::Limit`] from
    /// [`MAX_UV_SETS`](Self::MAX_UV_SETS) on.
    pub fn with_uv_set(mut self, set: usize, uvs: Vec<Vec2>) -> Result<Self> {
        match set {
            0 => self.with_uvs(uvs),
            Self::MAX_UV_SETS.. => Err(Error::limit("sets of texture coordinates", Self::MAX_UV_SETS as u64)),
            _ => {
                self.view().with_uvs(&uvs)?;
                self.further_uvs.resize_with(Self::MAX_UV_SETS - 1, Vec::new);
                self.further_uvs[set - 1] = uvs;
                Ok(self)
            }
        }
    }

    /// Adds one tangent per vertex, for normal maps. As in glTF, it points to the right of the map, and its `w` is the
    /// sign by which `normal.cross(tangent)` points to the top.
    ///
    /// A triangle whose corners do not agree on a sign uses its own tangent, as do all of a mesh without tangents.
    ///
    /// # Errors
    /// [`Error::Length`] unless there is one for each position.
    pub fn with_tangents(self, tangents: Vec<Vec4>) -> Result<Self> {
        Error::check_length("tangents", self.positions.len(), tangents.len()).map(|()| Self { tangents, ..self })
    }

    /// Adds one linear colour with straight alpha per vertex.
    ///
    /// # Errors
    /// [`Error::Length`] unless there is one for each position.
    pub fn with_colors(self, colors: Vec<Vec4>) -> Result<Self> {
        self.view().with_colors(&colors)?;
        Ok(Self { colors, ..self })
    }

    /// The vertices, and the triangles, lines or points.
    #[inline]
    pub fn view(&self) -> MeshRef<'_> {
        let Self { positions, primitives, normals, uvs, colors, .. } = self;
        let indices = match primitives {
            Primitives::Triangles(triangles) => Indices::Listed(triangles),
            Primitives::Lines(lines) => Indices::Lines(lines),
            Primitives::Points => Indices::Points(positions.len()),
        };
        MeshRef { positions, indices, normals, uvs, colors, owner: Some(self) }
    }

    /// The vertices of each triangle, as [`MeshRef::triangles`] gives them.
    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [u32; 3]> + DoubleEndedIterator + Clone {
        self.view().triangles()
    }

    /// The box around the finite vertices that are in use.
    #[inline]
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    #[inline]
    pub(crate) fn clusters(&self) -> &Clusters {
        // Built outside the cell: a thread that waits inside rayon may pick up a job that asks for this mesh again.
        self.clusters.get().unwrap_or_else(|| {
            let clusters = Clusters::new(&self.positions, self.view().indices, self.bounds);
            self.clusters.get_or_init(|| if self.rig.is_some() { clusters.without_cones() } else { clusters })
        })
    }
}

impl<'a> From<&'a Mesh> for MeshRef<'a> {
    #[inline]
    fn from(mesh: &'a Mesh) -> Self {
        mesh.view()
    }
}
