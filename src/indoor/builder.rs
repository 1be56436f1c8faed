//! Cells and portals that the caller describes.

use super::envelope::faces;
use super::polygon::{height, rounded, unit};
use super::{Cell, CellId, Cells, Portal, PortalId};
use crate::geometry::tolerance::CELL_TOLERANCE;
use crate::geometry::{Aabb, Plane};
use crate::{Error, Result};
use glam::{DVec3, DVec4, Vec3};

/// No coordinate is larger, so that their products stay finite.
pub(super) const MAX_COORDINATE: f32 = 1e15;
/// A cell that reaches this many times further from the origin than any of its planes counts as unbounded.
const REACH: f32 = 1e4;

/// Makes [`Cells`] from your own convex cells and portals, at any angle.
///
/// You promise that sight leaves a cell only through its portals. Whatever reaches outside all cells is never culled,
/// and nothing is while the near plane does. So let neighbours meet in the middle of a thick wall, and let the outer
/// cells take in their walls. Portals hide nothing by themselves: a closed door needs something drawn in it.
///
/// ```
/// use rastrum::{Aabb, glam::{Vec3, vec3}, indoor::CellsBuilder};
/// let mut builder = CellsBuilder::new();
/// let hall = builder.add_box(Aabb::new(Vec3::ZERO, vec3(4.0, 3.0, 4.0)))?;
/// let study = builder.add_box(Aabb::new(vec3(4.0, 0.0, 0.0), vec3(8.0, 3.0, 4.0)))?;
/// let frame = [vec3(4.0, 0.0, 1.0), vec3(4.0, 0.0, 2.0), vec3(4.0, 2.0, 2.0), vec3(4.0, 2.0, 1.0)];
/// let door = builder.add_portal(hall, study, &frame)?;
///
/// let mut cells = builder.build()?;
/// assert_eq!(cells.locate(vec3(5.0, 1.0, 1.0)), Some(study));
/// cells.set_open(door, false);
/// assert!(cells.portals().iter().all(|portal| !portal.is_open()));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CellsBuilder {
    cells: Vec<Cell>,
    /// The corners of each cell.
    corners: Vec<Vec<DVec3>>,
    portals: Vec<Portal>,
}

impl CellsBuilder {
    /// The most planes of a cell, and the most corners of a portal.
    pub const MAX_SIDES: usize = 32;

    /// A builder without cells.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a box as a cell.
    ///
    /// # Errors
    /// If it has no volume or reaches beyond 10<sup>15</sup> from the origin, or past [`Cells::MAX_CELLS`].
    pub fn add_box(&mut self, bounds: Aabb) -> Result<CellId> {
        if !bounds.min.cmplt(bounds.max).all() {
            return Err(Error::Argument("a cell must have a volume"));
        }
        self.push(Cell::from_box(bounds), bounds.corners().map(|corner| corner.as_dvec3()).to_vec())
    }

    /// Adds the cell that lies inside all `planes`.
    ///
    /// # Errors
    /// Those of [`add_box`](Self::add_box). Also if the planes are not finite, leave a side open, or are more than
    /// [`MAX_SIDES`](Self::MAX_SIDES).
    pub fn add_cell(&mut self, planes: &[Plane]) -> Result<CellId> {
        if planes.len() > Self::MAX_SIDES {
            return Err(Error::limit("planes of a cell", Self::MAX_SIDES as u64));
        }
        if !planes.iter().all(|plane| plane.coefficients().is_finite() && plane.normal != Vec3::ZERO) {
            return Err(Error::Argument("a cell's planes must be finite and have normals"));
        }
        let planes: Vec<Plane> = planes.iter().map(|plane| rounded(unit(plane.coefficients()))).collect();
        let farthest = planes.iter().fold(0.0, |farthest, plane| plane.offset.abs().max(farthest));
        let reach = if farthest > 0.0 { (REACH * farthest).min(MAX_COORDINATE) } else { 1.0 };
        let faces = faces(planes.iter().map(Plane::coefficients), Aabb::new(Vec3::splat(-reach), Vec3::splat(reach)));
        let corners: Vec<DVec3> = faces.flat_map(|face| face.corners().to_vec()).collect();
        if planes.is_empty() || corners.iter().any(|corner| corner.abs().max_element() > reach.into()) {
            return Err(Error::Argument("a cell's planes must close it on all sides"));
        }
        let cell = Cell::new(planes, Aabb::from_points(corners.iter().map(|corner| corner.as_vec3())));
        let middle = corners.iter().sum::<DVec3>() / corners.len() as f64;
        if corners.is_empty() || cell.clearance(middle.as_vec3()) <= tolerance(&cell.bounds()).into() {
            return Err(Error::Argument("a cell must have a volume, on the side that its planes' normals point to"));
        }
        self.push(cell, corners)
    }

    fn push(&mut self, cell: Cell, corners: Vec<DVec3>) -> Result<CellId> {
        if magnitude(&cell.bounds()) > MAX_COORDINATE {
            return Err(Error::Argument("a cell must lie within 1e15 of the origin"));
        }
        if self.cells.len() == Cells::MAX_CELLS {
            return Err(Error::limit("cells", Cells::MAX_CELLS as u64));
        }
        self.cells.push(cell);
        self.corners.push(corners);
        Ok(CellId(self.cells.len() as u32 - 1))
    }

    /// Adds an opening through which two cells see each other, as two portals that open and close together.
    ///
    /// The corners go either way round a flat, convex polygon, whose plane has one cell on each side. The id is that of
    /// the portal from `first` to `second`, and the way back has the next.
    ///
    /// # Errors
    /// If the cells are not two different ones of this builder, if the corners are not such a polygon, or past
    /// [`MAX_SIDES`](Self::MAX_SIDES) or [`Cells::MAX_PORTALS`].
    pub fn add_portal(&mut self, first: CellId, second: CellId, corners: &[Vec3]) -> Result<PortalId> {
        let (mut there, mut back) = (self.portal(first, second, corners)?, self.portal(second, first, corners)?);
        let id = self.portals.len() as u32;
        (there.twin, back.twin) = (Some(PortalId(id + 1)), Some(PortalId(id)));
        self.portals.extend([there, back]);
        Ok(PortalId(id))
    }

    /// Adds an opening through which `from` sees `to`, but not the reverse.
    ///
    /// # Errors
    /// Those of [`add_portal`](Self::add_portal).
    pub fn add_one_way_portal(&mut self, from: CellId, to: CellId, corners: &[Vec3]) -> Result<PortalId> {
        self.portals.push(self.portal(from, to, corners)?);
        Ok(PortalId(self.portals.len() as u32 - 1))
    }

    fn portal(&self, from: CellId, to: CellId, corners: &[Vec3]) -> Result<Portal> {
        if self.portals.len() + 2 > Cells::MAX_PORTALS {
            return Err(Error::limit("portals", Cells::MAX_PORTALS as u64));
        }
        let [behind, ahead] = [from, to].map(|cell| cell.0 as usize);
        if from == to || behind.max(ahead) >= self.cells.len() {
            return Err(Error::Argument("a portal must join two different cells of this builder"));
        }
        let slack = 4.0 * f64::from(tolerance(&self.cells[behind].bounds().union(self.cells[ahead].bounds())));
        let plane = plane_of(corners, slack)?;
        let is_inside = |cell: usize, plane| self.corners[cell].iter().all(|&corner| height(plane, corner) >= -slack);
        let leads_on = |plane: DVec4| is_inside(ahead, plane) && is_inside(behind, -plane);
        if leads_on(plane) {
            Ok(Portal::new(corners.to_vec(), rounded(plane), from, to))
        } else if leads_on(-plane) {
            Ok(Portal::new(corners.iter().rev().copied().collect(), rounded(-plane), from, to))
        } else {
            Err(Error::Argument("a portal's plane must have one of its cells on each side"))
        }
    }

    /// The cells, with all portals open.
    ///
    /// # Errors
    /// If the cells have more faces than an index can hold.
    pub fn build(self) -> Result<Cells> {
        let tolerance = self.cells.iter().map(|cell| tolerance(&cell.bounds())).fold(0.0, f32::max);
        Cells::assemble(self.cells, self.portals, tolerance, false)
    }
}

/// The plane of a convex polygon, which is counter-clockwise as seen from its inside.
pub(super) fn plane_of(corners: &[Vec3], slack: f64) -> Result<DVec4> {
    if corners.len() > CellsBuilder::MAX_SIDES {
        return Err(Error::limit("corners of a portal or mirror", CellsBuilder::MAX_SIDES as u64));
    }
    if corners.len() < 3 || !corners.iter().all(|corner| corner.is_finite()) {
        return Err(Error::Argument("a portal or mirror needs at least three corners, all finite"));
    }
    let corners: Vec<DVec3> = corners.iter().map(|corner| corner.as_dvec3()).collect();
    let middle = corners.iter().sum::<DVec3>() / corners.len() as f64;
    let edges = || corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| (from, to));
    let area: DVec3 = edges().map(|(from, to)| (from - middle).cross(to - middle)).sum();
    let normal = area.try_normalize().ok_or(Error::Argument("a portal or mirror must have an area"))?;
    if corners.iter().any(|&corner| normal.dot(corner - middle).abs() > slack) {
        return Err(Error::Argument("a portal or mirror must be flat"));
    }
    let is_hull = |(from, to): (DVec3, DVec3)| {
        let inwards = normal.cross(to - from).normalize_or_zero();
        corners.iter().all(|&corner| inwards.dot(corner - from) >= -slack)
    };
    if !edges().all(is_hull) {
        return Err(Error::Argument("a portal or mirror must be convex, with its corners in order"));
    }
    Ok(normal.extend(-normal.dot(middle)))
}

/// The size of the largest coordinate.
pub(super) fn magnitude(bounds: &Aabb) -> f32 {
    bounds.min.abs().max(bounds.max.abs()).max_element()
}

fn tolerance(bounds: &Aabb) -> f32 {
    CELL_TOLERANCE * magnitude(bounds)
}
