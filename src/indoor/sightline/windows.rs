//! Sightlines through one eye.
//!
//! Each is a point of the picture, so those that pass a sequence of portals are a convex *window* in it. A portal cuts
//! the window with one line for each edge. The lines come from the corners' homogeneous coordinates, which works for
//! both kinds of camera and needs no clipping of portals that reach behind the eye.

use super::Polygon;
use crate::geometry::tolerance::{ROUNDING_MARGIN, SNAP_MARGIN};
use crate::geometry::{Aabb, View};
use crate::indoor::extent::ExtentInCell;
use crate::indoor::polygon::unit;
use crate::indoor::{CellId, Cells, CellsBuilder, Portal};
use glam::{DVec2, DVec3, DVec4, Vec3, Vec4Swizzles};

#[derive(Clone, Debug)]
struct Window {
    /// In clip space, divided by `w`.
    outline: Polygon,
    cell: CellId,
    /// The position of the window into the same cell that was found before this one.
    previous: Option<u32>,
}

/// The windows through which one view sees into cells.
#[derive(Clone, Debug, Default)]
pub(in crate::indoor) struct Windows {
    windows: Vec<Window>,
    /// For each cell, the position of its latest window.
    latest: Vec<Option<u32>>,
    pending: Vec<u32>,
}

impl Windows {
    /// Follows sightlines from `starts` through the portals that `may_pass` allows.
    ///
    /// Returns false, with the windows incomplete, if that takes more than `budget` portal crossings.
    pub fn search(
        &mut self,
        cells: &Cells,
        view: &View,
        starts: &[CellId],
        budget: u32,
        may_pass: impl Fn(&Portal) -> bool,
    ) -> bool {
        for window in self.windows.drain(..) {
            self.latest[window.cell.0 as usize] = None;
        }
        self.latest.resize(cells.cells().len(), None);
        self.pending.clear();
        let reach = 1.0 + snapping(view);
        for &start in starts {
            self.add(start, Polygon::rectangle(-reach, reach));
        }
        let mut crossings = 0..budget;
        while let Some(position) = self.pending.pop() {
            let Window { outline, cell, .. } = self.windows[position as usize];
            for portal in cells.cell(cell).exits().iter().map(|&id| cells.portal(id)).filter(|&portal| may_pass(portal))
            {
                if let Some(narrowed) = narrow(outline, view, portal, cells.tolerance()) {
                    if crossings.next().is_none() {
                        return false;
                    }
                    self.add(portal.to(), narrowed);
                }
            }
        }
        true
    }

    fn add(&mut self, cell: CellId, outline: Polygon) {
        if !self.outlines(cell).any(|known| known.contains(&outline)) {
            let position = self.windows.len() as u32;
            let previous = self.latest[cell.0 as usize].replace(position);
            self.windows.push(Window { outline, cell, previous });
            self.pending.push(position);
        }
    }

    fn outlines(&self, cell: CellId) -> impl Iterator<Item = &Polygon> {
        let at = |position: Option<u32>| position.map(|position| &self.windows[position as usize]);
        std::iter::successors(at(self.latest[cell.0 as usize]), move |window| at(window.previous))
            .map(|window| &window.outline)
    }

    /// Whether a sightline enters `cell`.
    pub fn reach(&self, cell: CellId) -> bool {
        self.latest[cell.0 as usize].is_some()
    }

    /// Whether a sightline into `cell` may meet a part of something there.
    pub fn meet(&self, view: &View, cell: CellId, part: &ExtentInCell<'_>) -> bool {
        let bounds = &part.bounds;
        let Some([min, max]) = rectangle(view, bounds) else { return false };
        let to_world = view.to_clip().transpose();
        let (low, high) = (bounds.min.as_dvec3(), bounds.max.as_dvec3());
        let error = clip_error(view, bounds, 0.0);
        let side = |line: DVec3| to_world * DVec4::new(line.x, line.y, 0.0, line.z) + DVec4::W * line.abs().dot(error);
        let is_outside = |plane: DVec4| (plane.xyz() * low).max(plane.xyz() * high).element_sum() + plane.w < 0.0;
        self.outlines(cell).any(|outline| {
            let mut shared = *outline;
            cut_to_rectangle(&mut shared, min, max);
            let sides = || outline.edges().map(side);
            !shared.is_empty() && !sides().any(is_outside) && (part.is_box() || part.meets(sides().map(unit)))
        })
    }
}

fn snapping(view: &View) -> DVec2 {
    2.0 * SNAP_MARGIN / DVec2::new(view.width().into(), view.height().into())
}

/// How far `x`, `y` and `w` in clip space may be off for a point of a box that is itself off by `tolerance`.
fn clip_error(view: &View, bounds: &Aabb, tolerance: f32) -> DVec3 {
    let reach = bounds.min.abs().max(bounds.max.abs()).as_dvec3();
    (view.to_clip().abs() * (reach * ROUNDING_MARGIN + f64::from(tolerance)).extend(ROUNDING_MARGIN)).xyw()
}

/// The lowest and highest corner of a box's picture, in the units of a window.
fn rectangle(view: &View, bounds: &Aabb) -> Option<[DVec2; 2]> {
    let on_screen = view.screen_bounds(&bounds.finite())?;
    let size = DVec2::new(view.width().into(), view.height().into());
    let [low, high] = [on_screen.min, on_screen.max].map(|corner| corner.as_dvec2() * 2.0 / size - 1.0);
    Some([DVec2::new(low.x, -high.y), DVec2::new(high.x, -low.y)])
}

fn cut_to_rectangle(window: &mut Polygon, min: DVec2, max: DVec2) {
    for line in [[1.0, 0.0, -min.x], [-1.0, 0.0, max.x], [0.0, 1.0, -min.y], [0.0, -1.0, max.y]] {
        window.cut(line.into());
    }
}

/// The part of `window` whose sightlines cross `portal` in its direction.
fn narrow(mut window: Polygon, view: &View, portal: &Portal, tolerance: f32) -> Option<Polygon> {
    let (eye, plane) = (view.eye(), portal.plane().coefficients());
    let ahead = plane.dot(eye);
    let doubt = 2.0 * f64::from(tolerance) * eye.w.abs() + ROUNDING_MARGIN * eye.abs().element_sum();
    if ahead > doubt {
        return None;
    }
    let bounds = Aabb::from_points(portal.corners().iter().copied());
    // Seen edge on, a portal has no outline, and only its rectangle narrows the window.
    if ahead < -doubt {
        let project = |corner: &Vec3| (view.to_clip() * corner.as_dvec3().extend(1.0)).xyw();
        let mut projected = [DVec3::ZERO; CellsBuilder::MAX_SIDES];
        projected.iter_mut().zip(portal.corners()).for_each(|(slot, corner)| *slot = project(corner));
        let corners = projected[..portal.corners().len()].iter().copied();
        let (inside, least_w) = corners.clone().fold((DVec3::ZERO, f64::INFINITY), |(sum, w), p| (sum + p, w.min(p.z)));
        let least_w = if view.is_perspective() { least_w.max(view.depth_scale().near) } else { least_w };
        let error = clip_error(view, &bounds, tolerance);
        let margin = (error.truncate() + error.z) / least_w + snapping(view);
        for (from, to) in corners.clone().zip(corners.clone().cycle().skip(1)) {
            let line = from.cross(to);
            let line = line * line.dot(inside).signum();
            let slack = line.truncate().abs().dot(margin);
            // Rounding can turn a short edge so that its line cuts across the portal.
            if corners.clone().all(|corner| line.dot(corner) >= -0.25 * slack * corner.z.abs()) {
                window.cut(line + DVec3::Z * slack);
            }
        }
        if window.is_empty() {
            return None;
        }
    }
    let [min, max] = rectangle(view, &Aabb::new(bounds.min - tolerance, bounds.max + tolerance))?;
    cut_to_rectangle(&mut window, min, max);
    (!window.is_empty()).then_some(window)
}
