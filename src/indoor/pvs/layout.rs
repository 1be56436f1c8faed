//! The building as the search takes it: turned so that most portals lie along the axes.
//!
//! Sightlines are tested along the three axes, and that is exact only for portals that one of them sees edge on. In the
//! building's own axes, its sets are as small and as quick to find however it stands in the world.

use crate::geometry::{Aabb, Plane};
use crate::indoor::axes::main_axes;
use crate::indoor::envelope::faces;
use crate::indoor::extent::Extent;
use crate::indoor::mirror::reflection_in;
use crate::indoor::polygon::grown;
use crate::indoor::{Cell, CellId, Cells};
use crate::parallel;
use glam::{DMat3, DMat4, DVec3, Vec3};

/// Rounding is not taken to have tilted an opening by more than this, in radians.
const MAX_TILT: f32 = 0.01;

/// A portal or the glass of a mirror, which lines cross towards `normal`.
#[derive(Clone, Debug, Default)]
pub(super) struct Opening {
    pub corners: Vec<Vec3>,
    pub normal: Vec3,
}

impl Opening {
    /// Becomes another opening after a rigid `transform`. If rounding alone keeps that from being edge on along an
    /// axis, the normal says that it is.
    pub fn place(&mut self, corners: &[Vec3], normal: Vec3, transform: &DMat4, tolerance: f32) {
        self.corners.clear();
        self.corners.extend(corners.iter().map(|corner| transform.transform_point3(corner.as_dvec3()).as_vec3()));
        let normal = transform.transform_vector3(normal.as_dvec3()).as_vec3();
        let size = 2.0 * Aabb::from_points(self.corners.iter().copied()).half_size();
        let is_rounding = normal.abs().cmple((tolerance / size).min(Vec3::splat(MAX_TILT)));
        self.normal = Vec3::select(is_rounding, Vec3::ZERO, normal);
    }
}

/// A cell.
pub(super) struct Room {
    pub bounds: Aabb,
    pub exits: Vec<(CellId, Opening)>,
    /// The positions of the objects that reach into it, and the parts of their boxes that do.
    pub contents: Vec<(u32, Aabb)>,
}

pub(super) struct Layout {
    pub rooms: Vec<Room>,
    /// Each mirror's glass, and its reflection.
    pub mirrors: Vec<(Opening, DMat4)>,
    to_axes: DMat4,
}

impl Layout {
    /// With empty rooms.
    pub fn new(cells: &Cells) -> Self {
        let to_axes = DMat4::from_mat3(axes_of(cells).transpose());
        let opening = |corners: &[Vec3], normal: Vec3| {
            let mut opening = Opening::default();
            opening.place(corners, normal, &to_axes, cells.tolerance());
            opening
        };
        let room = |cell: &Cell| {
            let exits = cell.exits().iter().map(|&exit| cells.portal(exit));
            let exits = exits.map(|exit| (exit.to(), opening(exit.corners(), exit.plane().normal))).collect();
            Room { bounds: bounds_of(cell, &to_axes, cells.tolerance()), exits, contents: Vec::new() }
        };
        let reflection = |plane: Plane| to_axes * reflection_in(plane.coefficients()) * to_axes.transpose();
        let mirrors = cells.mirrors().iter();
        let mirrors =
            mirrors.map(|own| (opening(own.corners(), -own.plane().normal), reflection(own.plane()))).collect();
        Self { rooms: parallel::map(cells.cells().iter(), room).collect(), mirrors, to_axes }
    }

    /// Puts each box in the rooms that it comes within `margin` of. `None` if that takes more than `most` parts.
    pub fn furnish(&mut self, cells: &Cells, boxes: impl Iterator<Item = Aabb>, margin: f32, most: u64) -> Option<()> {
        let mut count = 0;
        for (position, bounds) in (0..).zip(boxes).filter(|(_, bounds)| !bounds.is_empty()) {
            let extent = Extent::of_box(&grown(&bounds, margin));
            // Half the largest number can be turned any way.
            let held = extent.bounds.intersection(Aabb::new(Vec3::MIN / 2.0, Vec3::MAX / 2.0));
            let turned = held.transformed_exactly(self.to_axes);
            cells.overlapping(&extent.bounds, |cell| {
                if extent.part_in(cells.cell(cell), margin).is_some_and(|part| part.exists()) {
                    let room = &mut self.rooms[cell.0 as usize];
                    room.contents.push((position, turned.intersection(grown(&room.bounds, margin))));
                    count += 1;
                }
            });
            if count > most {
                return None;
            }
        }
        Some(())
    }
}

fn axes_of(cells: &Cells) -> DMat3 {
    let normals = || cells.portals().iter().map(|portal| portal.plane().normal);
    if normals().all(|normal| normal.abs().max_element() == normal.abs().element_sum()) {
        return DMat3::IDENTITY;
    }
    // A few vast portals outside the building should not outvote its doors.
    main_axes(&Vec::from_iter(normals().map(|normal| normal.as_dvec3())))
}

fn bounds_of(cell: &Cell, to_axes: &DMat4, tolerance: f32) -> Aabb {
    if cell.is_box || *to_axes == DMat4::IDENTITY {
        return cell.bounds().transformed_exactly(*to_axes);
    }
    let turn = |corner: &DVec3| to_axes.transform_point3(*corner).as_vec3();
    let faces = faces(cell.sides(tolerance.into()), grown(&cell.bounds(), tolerance));
    faces.map(|face| Aabb::from_points(face.corners().iter().map(turn))).fold(Aabb::EMPTY, Aabb::union)
}
