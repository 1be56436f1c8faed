//! What an occluder is certain to cover in the picture.
//!
//! Its drawn triangles are clipped, projected and all turned the same way round. Those that lie on either side of a
//! common edge are joined into a *sheet*, and the edges left over are the sheet's *rim*:
//!
//! ```text
//!       ______:_:_
//!      |\     :#: |\         A strip of the picture is covered between the places where the rim passes through it.
//!      |  \   :#: | |        Inner edges do not count, since the pipeline leaves no gap along them.
//!      |____\_:#:_|/
//!             : :
//! ```
//!
//! The rim winds round a point once for each triangle over it. Rounding and snapping move every point by less than a
//! *margin*, and keep shared corners together, so they cannot uncover a point that is further than that from the rim.
//! The depth drawn there is that of some point of the sheet within the margin.

use super::spans::{ColumnSpan, Crossing, Edge, Facet};
use crate::Draw;
use crate::geometry::tolerance::{ROUNDING_MARGIN, SNAP_MARGIN};
use crate::geometry::{Aabb, Plane, View};
use crate::shade::Placement;
use crate::sort;
use crate::stage::{Clip, Cull, Opacity, SutherlandHodgman};
use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Vec3Swizzles, Vec4Swizzles};

/// Occluders are cut off at this many times the picture's size, which keeps that part of their rim out of it.
const BORDER: f64 = 1.125;

/// Turns occluders into sheets.
#[derive(Clone, Debug)]
pub(super) struct Sheets {
    pub max_triangles: usize,
    /// The least share of the picture that an occluder's screen bounds must take.
    pub min_area: f32,
    view: Option<View>,
    /// What is drawn lies inside these planes of clip space.
    planes: Vec<DVec4>,
    /// The same in the occluder's own space, moved inwards by as much as rounding can move a vertex.
    mesh_planes: Vec<DVec4>,
    polygon: Vec<DVec4>,
    facets: Vec<Facet>,
    edges: Vec<Edge>,
    /// For each edge: its ends in the occluder's own space, its position in `edges`, and that of its facet.
    seams: Vec<([[u64; 3]; 2], usize, usize)>,
    rim: Vec<Edge>,
    crossings: Vec<Crossing>,
}

impl Default for Sheets {
    fn default() -> Self {
        Self {
            max_triangles: 256,
            min_area: 0.001,
            view: None,
            planes: Vec::new(),
            mesh_planes: Vec::new(),
            polygon: Vec::new(),
            facets: Vec::new(),
            edges: Vec::new(),
            seams: Vec::new(),
            rim: Vec::new(),
            crossings: Vec::new(),
        }
    }
}

impl Sheets {
    /// The view of the picture that was begun.
    pub fn view(&self) -> Option<&View> {
        self.view.as_ref()
    }

    pub fn begin(&mut self, view: &View, clip_planes: &[Plane]) {
        let to_clip = (view.view_to_world * view.clip_to_view).transpose();
        self.view = Some(*view);
        self.planes.clear();
        self.planes.push(DVec4::W - DVec4::Z);
        self.planes.extend([DVec4::X, -DVec4::X, DVec4::Y, -DVec4::Y].map(|side| side.with_w(BORDER)));
        self.planes.extend(view.far_plane());
        self.planes.extend(clip_planes.iter().map(|plane| to_clip * plane.coefficients()));
    }

    /// Divides the picture into `columns`, and visits each stretch of one that the occluder covers from side to side.
    pub fn for_each_span(&mut self, occluder: &Draw<'_>, columns: usize, mut visit: impl FnMut(&ColumnSpan<'_>)) {
        let Some(view) = self.view.filter(|_| self.trusts(occluder)) else { return };
        self.project(occluder, &view);
        self.join();
        let Self { facets, edges, rim, crossings, .. } = self;
        let width = f64::from(view.width()) / columns as f64;
        for facets in facets.chunk_by(|a, b| a.sheet == b.sheet) {
            rim.clear();
            rim.extend(facets.iter().flat_map(|facet| &edges[facet.edges.clone()]).filter(|edge| edge.winding != 0));
            let (left, right, margin) =
                facets.iter().fold((f64::MAX, f64::MIN, 0.0), |(left, right, margin), facet| {
                    (facet.left.min(left), facet.right.max(right), facet.margin.max(margin))
                });
            for column in (left / width).ceil() as usize..columns.min((right / width) as usize) {
                let strip = [column as f64 * width - margin, (column + 1) as f64 * width + margin];
                crossings.clear();
                crossings.extend(rim.iter().filter_map(|edge| edge.crossing(strip, margin)));
                sort::short(crossings, |a, b| a.top.total_cmp(&b.top));
                let (mut top, mut winding) = (f64::MIN, 0);
                for crossing in crossings.iter() {
                    if winding != 0 && top < crossing.top {
                        visit(&ColumnSpan { column, top, bottom: crossing.top, strip, margin, facets, edges });
                    }
                    (top, winding) = (top.max(crossing.bottom), winding + crossing.winding);
                }
            }
        }
    }

    /// A bias towards the eye only makes the picture nearer than is counted on. One away from it has no known bound.
    fn trusts(&self, occluder: &Draw<'_>) -> bool {
        let bias = occluder.depth_bias();
        occluder.mesh().triangle_count() <= self.max_triangles
            && occluder.source.is_none()
            && !occluder.is_stroked()
            && occluder.opacity() == Opacity::Opaque
            && bias.relative() >= 0.0
            && bias.slope() >= 0.0
    }

    /// Makes a facet of each triangle that is certainly drawn, unless the occluder is too small.
    fn project(&mut self, occluder: &Draw<'_>, view: &View) {
        self.facets.clear();
        self.edges.clear();
        self.seams.clear();
        let (mesh, placement) = (occluder.mesh(), Placement::new(occluder, 0, view));
        let triangles = || mesh.triangles().map(|vertices| vertices.map(|at| occluder.position(at)));
        let bounds = mesh.owner.map_or_else(|| Aabb::from_points(triangles().flatten()), |mesh| mesh.bounds());
        let (to_clip, size) = (placement.to_clip.as_dmat4(), DVec2::new(view.width().into(), view.height().into()));
        let error = to_clip.abs() * bounds.min.abs().max(bounds.max.abs()).as_dvec3().extend(1.0) * ROUNDING_MARGIN;
        let Some(seen) = view.screen_bounds_through(&bounds, &to_clip) else { return };
        let is_large = (seen.max - seen.min).element_product() >= self.min_area * size.element_product() as f32;
        // Beyond this the pipeline's `f32` may overflow.
        if !(is_large && error.cmplt(DVec4::splat(1e20)).all()) {
            return;
        }
        self.mesh_planes.clear();
        let to_mesh = |plane: &DVec4| to_clip.transpose() * *plane - DVec4::W * plane.abs().dot(error);
        self.mesh_planes.extend(self.planes.iter().map(to_mesh));

        for corners in triangles().filter(|corners| corners.iter().all(|corner| corner.is_finite())) {
            let corners = corners.map(|corner| corner.as_dvec3().extend(1.0));
            let [a, b, c] = corners.map(|corner| (to_clip * corner).xyw());
            let counter_clockwise = DMat3::from_cols(a, b, c).determinant() > 0.0;
            let side = if counter_clockwise != placement.mirrored { Cull::Front } else { Cull::Back };
            if side == occluder.cull() {
                continue;
            }
            self.polygon.clear();
            self.polygon.extend(corners);
            if counter_clockwise {
                self.polygon.reverse();
            }
            for plane in &self.mesh_planes {
                if !self.polygon.iter().all(|&corner| plane.dot(corner) >= 0.0) {
                    SutherlandHodgman.clip(&mut self.polygon, &[*plane]);
                }
            }
            self.add_facet(&to_clip, error, size);
        }
    }

    /// Adds `polygon`, which runs clockwise. `error` is how far rounding can move a point of it in clip space.
    fn add_facet(&mut self, to_clip: &DMat4, error: DVec4, size: DVec2) {
        let Some(&last) = self.polygon.last() else { return };
        let project = |corner: DVec4| {
            let clip = *to_clip * corner;
            let point = clip.truncate() * clip.w.recip();
            let place = (DVec2::new(point.x, -point.y) + 1.0) * 0.5 * size;
            (place.extend(point.z), clip.w, corner.truncate().to_array().map(|value| (value + 0.0).to_bits()))
        };
        let first_edge = self.edges.len();
        let sheet = self.facets.len();
        let (mut from, mut least_w, mut from_key) = project(last);
        let origin = from;
        let mut low = from;
        let mut high = from;
        let mut normal = DVec3::ZERO;
        for (to, w, to_key) in self.polygon.iter().copied().map(project) {
            normal += (from - origin).cross(to - origin);
            (low, high, least_w) = (low.min(to), high.max(to), least_w.min(w));
            self.seams.push(([from_key.min(to_key), from_key.max(to_key)], self.edges.len(), sheet));
            self.edges.push(Edge::new(from, to));
            (from, from_key) = (to, to_key);
        }
        let error = error / (least_w - error.w);
        let margin = ((error.xy() + error.w * BORDER) * 0.5 * size).max_element() + SNAP_MARGIN;
        // A sliver's facing and slope are not to be trusted.
        if least_w > 0.0 && error.w >= 0.0 && normal.z > 2.0 * margin * (high - low).xy().element_sum() {
            let slope = -normal.xy() / normal.z;
            let loss = error.z + slope.abs().element_sum() * SNAP_MARGIN + 4.0 / f64::from(u32::MAX);
            let (edges, share) = (first_edge..self.edges.len(), (1.0 - error.w - ROUNDING_MARGIN).max(0.0));
            self.facets.push(Facet { sheet, edges, left: low.x, right: high.x, origin, slope, margin, share, loss });
        } else {
            self.edges.truncate(first_edge);
            self.seams.truncate(first_edge);
        }
    }

    /// Cancels the edges that two facets walk in opposite directions, and sorts the facets by the sheets that result.
    fn join(&mut self) {
        let Self { facets, edges, seams, .. } = self;
        seams.sort_unstable();
        for (&(ends, edge, facet), &(other_ends, other_edge, other_facet)) in seams.iter().zip(seams.iter().skip(1)) {
            if ends == other_ends && edges[edge].winding * edges[other_edge].winding < 0 {
                (edges[edge].winding, edges[other_edge].winding) = (0, 0);
                let (sheet, other_sheet) = (find_sheet(facets, facet), find_sheet(facets, other_facet));
                facets[sheet].sheet = other_sheet;
            }
        }
        for facet in 0..facets.len() {
            facets[facet].sheet = find_sheet(facets, facet);
        }
        sort::short(facets, |a, b| a.sheet.cmp(&b.sheet));
    }
}

/// Follows the facets' links to the one that stands for their sheet, and shortens the way.
fn find_sheet(facets: &mut [Facet], mut facet: usize) -> usize {
    while facets[facet].sheet != facet {
        facets[facet].sheet = facets[facets[facet].sheet].sheet;
        facet = facets[facet].sheet;
    }
    facet
}
