//! The walls of a model: the large faces of its opaque draws, placed in the world.

use super::faces::{self, Face};
use super::winding::{Winding, plane_through, span};
use crate::Draw;
use crate::geometry::tolerance::CELL_TOLERANCE;
use crate::indoor::axes::{is_across, main_axes, main_normal};
use crate::indoor::builder::{MAX_COORDINATE, magnitude};
use crate::indoor::find::aligned::keeps_axes;
use crate::indoor::find::draws::{Meshes, SAMPLES, SNAP, WALL_HEIGHT, is_drawn, is_solid, usual, usual_height};
use crate::stage::Cull;
use crate::{parallel, sort};
use glam::{DMat3, DMat4, DVec3, DVec4};

/// A slanted face is more than furniture if it is at least this share as long as a usual wall is high.
const TALL: f64 = 0.75;
/// About this many faces are looked at to judge the height of a usual wall.
const ALL_SAMPLES: usize = 1 << 18;
/// A few faces that are each this many times as large as any other are the ground or the sky, and tell nothing of that.
const VAST: f64 = 100.0;
const FEW: usize = 32;
/// Of more walls than this, the shorter ones are left out.
const MAX_WALLS: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(super) struct Wall {
    pub outline: Winding,
    /// Faces the front.
    pub plane: DVec4,
    pub area: f64,
    cull: Cull,
}

impl Wall {
    /// Whether it is drawn for an eye that looks along `direction`.
    pub fn stops(&self, direction: DVec3) -> bool {
        is_drawn(self.cull, self.plane.truncate().dot(direction) < 0.0)
    }

    /// The parts behind a plane and ahead of it.
    pub fn split(self, plane: DVec4) -> [Self; 2] {
        let Self { outline, plane: own, cull, .. } = self;
        outline.split(plane).map(|outline| Self { area: outline.area(), outline, plane: own, cull })
    }
}

#[derive(Debug)]
pub(in crate::indoor::find) struct Walls {
    pub(super) list: Vec<Wall>,
    /// The directions that most of them share, as columns.
    pub axes: DMat3,
    pub min_size: f32,
    pub tolerance: f32,
}

impl Walls {
    /// All walls, if the tall ones that do not lie along the axes have together about the area of one whole wall.
    pub fn if_needed(draws: &[Draw<'_>], min_size: Option<f32>) -> Option<Self> {
        let mut meshes = Meshes::default();
        let instance = |draw| Some((Instance::new(draw)?, meshes.position(Draw::mesh(draw))));
        let instances = Vec::from_iter(draws.iter().filter_map(instance));
        let faces: Vec<Vec<Face>> = parallel::map(meshes.list.into_iter(), faces::of_mesh).collect();
        let instances = instances.iter().map(|(instance, mesh)| (instance, faces[*mesh].as_slice()));
        let min_size = min_size.or_else(|| Some(wall_height(instances.clone())? / WALL_HEIGHT))?;
        let longer_than =
            |length: f64| instances.clone().flat_map(move |(instance, faces)| instance.longer_than(faces, length));

        let (height, mut area) = (f64::from(WALL_HEIGHT * min_size), 0.0);
        let slanted = longer_than(TALL * height).filter(|(instance, face)| !(instance.keeps_axes && face.is_aligned));
        slanted.map(|(instance, face)| instance.place(face).area()).find(|own| {
            area += own;
            area > TALL * height * height
        })?;

        let mut length = f64::from(min_size);
        while longer_than(length).nth(MAX_WALLS).is_some() {
            length = (2.0 * length).max(f32::MIN_POSITIVE.into());
        }
        let sizes = longer_than(length).map(|(instance, face)| instance.magnitude(face));
        let tolerance = CELL_TOLERANCE * usual(sizes.collect());
        let wall = |(instance, face): (&Instance, &Face)| instance.wall(face, (SNAP * tolerance).into());
        let list = Vec::from_iter(longer_than(length).filter_map(wall));
        let axes = main_axes(&Vec::from_iter(list.iter().map(|wall| wall.plane.truncate() * wall.area)));
        (!list.is_empty()).then_some(Self { list, axes, min_size, tolerance })
    }

    /// How far a plane reaches to either side.
    pub fn thickness(&self) -> f64 {
        (SNAP * self.tolerance).into()
    }
}

/// The sides of the box along `axes` around some walls, facing inwards. Those across the main normal come last.
pub(super) fn border(walls: &[Wall], axes: DMat3) -> [DVec4; 6] {
    let [z, x, y] = [axes.z_axis, axes.x_axis, axes.y_axis].map(|normal| {
        let [low, high] = span(walls.iter().flat_map(|wall| &wall.outline.corners), normal.extend(0.0));
        [normal.extend(-low), (-normal).extend(high)]
    });
    [z[0], z[1], x[0], x[1], y[0], y[1]]
}

/// The usual height of the flat faces. Which way is up is not known, but floors have the most area across them, unless
/// they are too few to matter.
fn wall_height<'a>(instances: impl ExactSizeIterator<Item = (&'a Instance, &'a [Face])>) -> Option<f32> {
    let samples = SAMPLES.max(ALL_SAMPLES / instances.len().max(1));
    let stride = (instances.len() * samples / ALL_SAMPLES) | 1;
    let (mut widths, mut areas) = (Vec::new(), Vec::new());
    for (instance, faces) in instances.step_by(stride) {
        let step = faces.len().div_ceil(samples).max(1);
        for outline in faces.iter().step_by(step).filter(|face| !face.is_facet).map(|face| instance.place(face)) {
            widths.push(outline.width() as f32);
            areas.push(outline.area_vector() * step as f64);
        }
    }
    if areas.len() > FEW {
        let large = sort::ranked(areas.iter().map(|area| area.length()), areas.len() - 1 - FEW);
        areas.iter_mut().filter(|area| area.length() > VAST * large).for_each(|area| *area = DVec3::ZERO);
    }
    let up = main_normal(&areas)?;
    let height = |with_floors: bool| {
        let counts = |area: DVec3| area != DVec3::ZERO && (with_floors || !is_across(area, up));
        let faces = widths.iter().zip(&areas).filter(|&(_, &area)| counts(area));
        usual_height(faces.map(|(&width, area)| (width, area.length())).collect())
    };
    [false, true].into_iter().filter_map(height).reduce(f32::min)
}

/// An opaque draw.
#[derive(Debug)]
struct Instance {
    transform: DMat4,
    /// No less than the most that it lengthens anything.
    stretch: f64,
    keeps_axes: bool,
    is_mirrored: bool,
    cull: Cull,
}

impl Instance {
    fn new(draw: &Draw<'_>) -> Option<Self> {
        let transform = draw.exact_transform();
        let linear = DMat3::from_mat4(transform);
        let is_wall = is_solid(draw) && linear.determinant() != 0.0 && magnitude(&draw.bounds()) <= MAX_COORDINATE;
        is_wall.then(|| Self {
            transform,
            stretch: ((linear.transpose() * linear).abs() * DVec3::ONE).max_element().sqrt(),
            keeps_axes: keeps_axes(draw.transform()),
            is_mirrored: linear.determinant() < 0.0,
            cull: draw.material().cull,
        })
    }

    /// The faces whose patches are at least this long in the world. Since the longest come first, a detailed mesh costs
    /// only as much as it has large faces.
    fn longer_than<'a>(&'a self, faces: &'a [Face], length: f64) -> impl Iterator<Item = (&'a Self, &'a Face)> {
        let is_long = move |side: &DVec3| self.transform.transform_vector3(*side).length() >= length;
        let candidates = faces.iter().take_while(move |face| face.length() * self.stretch >= length);
        candidates.filter(move |face| face.sides.iter().any(is_long)).map(move |face| (self, face))
    }

    /// The size of a face's coordinates, or of the terms that they are made of, whose rounding stays.
    fn magnitude(&self, face: &Face) -> f32 {
        let size = |&corner: &DVec3| {
            let terms = self.transform.abs().transform_vector3(corner.abs());
            terms.max(self.transform.transform_point3(corner).abs()).max_element()
        };
        face.outline.corners.iter().map(size).fold(0.0, f64::max) as f32
    }

    /// A mirror keeps the front in front, so it turns the corners round.
    fn place(&self, face: &Face) -> Winding {
        let outline = Winding::from_iter(face.outline.corners.iter().map(|&at| self.transform.transform_point3(at)));
        if self.is_mirrored { outline.reversed() } else { outline }
    }

    fn wall(&self, face: &Face, thickness: f64) -> Option<Wall> {
        let outline = Some(self.place(face)).filter(|outline| !outline.is_sliver(thickness / 2.0))?;
        let plane = plane_through(outline.center(), outline.area_vector().try_normalize()?);
        Some(Wall { area: outline.area(), outline, plane, cull: self.cull })
    }
}
