//! The walls of a model: the large faces of its opaque draws, placed in the world.
//!
//! A mesh is examined once however often it is drawn. Its faces are sorted by length, so a draw of a detailed mesh
//! costs only as much as it has large faces.

use super::faces::{self, Face, snap};
use super::region::Rectangle;
use crate::geometry::Aabb;
use crate::geometry::tolerance::CELL_TOLERANCE;
use crate::indoor::Cells;
use crate::indoor::builder::{MAX_COORDINATE, magnitude};
use crate::indoor::find::draws::{Meshes, SAMPLES, SNAP, WALL_HEIGHT, is_drawn, is_solid, usual, usual_height};
use crate::stage::Cull;
use crate::{Draw, Error, Result, parallel};
use glam::{DMat4, Mat4, Vec3};

#[derive(Clone, Copy, Debug)]
pub(super) struct Wall {
    /// Flat on `axis`.
    pub bounds: Aabb,
    pub axis: usize,
    /// Whether it is drawn for an eye on the low side, and on the high side.
    pub stops: [bool; 2],
}

impl Wall {
    pub fn level(&self) -> f32 {
        self.bounds.min[self.axis]
    }

    pub fn rectangle(&self) -> Rectangle {
        Rectangle::across(&self.bounds, self.axis)
    }
}

#[derive(Debug)]
pub(in crate::indoor::find) struct Walls {
    pub(super) list: Vec<Wall>,
    pub min_size: f32,
    pub tolerance: f32,
}

impl Walls {
    pub fn of(draws: &[Draw<'_>], min_size: Option<f32>) -> Result<Self> {
        let mut meshes = Meshes::default();
        let instance = |draw| Some((Instance::new(draw)?, meshes.position(Draw::mesh(draw))));
        let instances = Vec::from_iter(draws.iter().filter_map(instance));
        let faces: Vec<Vec<Face>> = parallel::map(meshes.list.into_iter(), faces::of_mesh).collect();
        let instances = instances.iter().map(|(instance, mesh)| (instance, faces[*mesh].as_slice()));
        let min_size = min_size.unwrap_or_else(|| upright_height(instances.clone()) / WALL_HEIGHT);

        let (mut list, mut sizes) = (Vec::new(), Vec::new());
        for (instance, faces) in instances {
            let long = faces.iter().take_while(|face| face.length() * instance.stretch >= min_size);
            let walls = long.filter_map(|face| Some((face, instance.place(face)?)));
            for (face, wall) in walls.filter(|(_, wall)| wall.rectangle().size().max_element() >= min_size) {
                if list.len() == Cells::MAX_WALLS {
                    return Err(Error::limit("walls", Cells::MAX_WALLS as u64));
                }
                list.push(wall);
                sizes.push(magnitude(&wall.bounds).max(instance.magnitude(face)));
            }
        }

        let tolerance = CELL_TOLERANCE * usual(sizes);
        let mut corners: Vec<Vec3> = list.iter().flat_map(|wall| [wall.bounds.min, wall.bounds.max]).collect();
        snap(&mut corners, SNAP * tolerance);
        for (wall, corners) in list.iter_mut().zip(corners.chunks_exact(2)) {
            wall.bounds = Aabb::new(corners[0], corners[1]);
        }
        list.retain(|wall| wall.rectangle().area() > 0.0);
        Ok(Self { list, min_size, tolerance })
    }

    pub fn bounds(&self) -> Aabb {
        self.list.iter().fold(Aabb::EMPTY, |all, wall| all.union(wall.bounds))
    }
}

/// The usual height of the upright faces.
fn upright_height<'a>(instances: impl Iterator<Item = (&'a Instance, &'a [Face])>) -> f32 {
    let mut heights = Vec::new();
    for (instance, faces) in instances {
        let step = faces.len().div_ceil(SAMPLES).max(1);
        let walls = faces.iter().step_by(step).filter_map(|face| instance.place(face)).filter(|wall| wall.axis != 1);
        heights
            .extend(walls.map(|wall| (wall.rectangle().size().min_element(), wall.rectangle().area() * step as f64)));
    }
    usual_height(heights).unwrap_or(0.0)
}

/// Whether a transform takes the three axes to the three axes, but for rounding.
pub(in crate::indoor::find) fn keeps_axes(transform: Mat4) -> bool {
    let reached = [0, 1, 2].map(|axis| {
        let column = transform.col(axis).truncate().abs();
        column.cmpgt(Vec3::splat(column.max_element() * SNAP * CELL_TOLERANCE)).bitmask()
    });
    reached.iter().all(|axes| axes.count_ones() == 1) && reached.iter().sum::<u32>() == 7
}

/// An opaque draw whose transform takes axes to axes.
#[derive(Debug)]
struct Instance {
    transform: DMat4,
    /// The axis of the world that each axis of the mesh goes to.
    axes: [usize; 3],
    /// The most that it lengthens anything.
    stretch: f32,
    cull: Cull,
}

impl Instance {
    fn new(draw: &Draw<'_>) -> Option<Self> {
        let transform = draw.transform();
        let columns = [0, 1, 2].map(|axis| transform.col(axis).truncate().abs());
        let axes = columns.map(Vec3::max_position);
        let is_wall = is_solid(draw) && keeps_axes(transform);
        let stretch = columns.iter().fold(0.0, |stretch, column| column.max_element().max(stretch));
        is_wall.then(|| Self { transform: transform.as_dmat4(), axes, stretch, cull: draw.material().cull })
    }

    /// The size of a face's coordinates before the shift. Their rounding stays, even if the shift cancels them.
    fn magnitude(&self, face: &Face) -> f32 {
        let farthest = face.bounds.min.abs().max(face.bounds.max.abs());
        (self.transform.abs() * farthest.as_dvec3().extend(0.0)).truncate().max_element() as f32
    }

    fn place(&self, face: &Face) -> Option<Wall> {
        let [a, b] = [face.bounds.min, face.bounds.max].map(|end| self.transform * end.as_dvec3().extend(1.0));
        let (axis, mut bounds) =
            (self.axes[face.axis], Aabb::new(a.min(b).truncate().as_vec3(), a.max(b).truncate().as_vec3()));
        let level = bounds.center()[axis];
        (bounds.min[axis], bounds.max[axis]) = (level, level);
        // A mirror keeps the front in front, so the front simply goes where the axis does.
        let faces_up = face.faces_up == (self.transform.col(face.axis)[axis] > 0.0);
        let stops = [false, true].map(|from_above| is_drawn(self.cull, from_above == faces_up));
        (magnitude(&bounds) <= MAX_COORDINATE).then_some(Wall { bounds, axis, stops })
    }
}
