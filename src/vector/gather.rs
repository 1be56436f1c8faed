//! Takes draws to the picture: their faces, feature edges, lines and points, clipped to the view.

use super::budget::{Budget, DOT_BYTES, FACE_BYTES, SEGMENT_BYTES};
use super::face::{Cover, Face, area_and_slope};
use super::lens::Lens;
use super::line::zero_between;
use super::segment::Segment;
use crate::geometry::tolerance::ROUNDING_MARGIN;
use crate::geometry::{Adjacency, CreaseAngle, EdgeKind, Facing, Feature, Mesh, Topology, TriangleId, ends};
use crate::stage::{Clip, SutherlandHodgman};
use crate::{AlphaMode, Draw, Result, parallel};
use glam::{DAffine3, DMat3, DVec3, DVec4, Vec3};
use std::collections::HashSet;

/// A draw is charged to the budget each time that it has made this many faces and segments.
const CHARGED_TOGETHER: usize = 1 << 14;

#[derive(Default)]
pub(super) struct Gathered {
    pub faces: Vec<Face>,
    pub segments: Vec<Segment>,
    /// The points, as segments with equal ends.
    pub dots: Vec<Segment>,
}

pub(super) struct Gatherer<'a> {
    pub lens: &'a Lens,
    pub budget: &'a Budget,
    pub crease: CreaseAngle,
    /// Whether culled faces and their edges are kept.
    pub wants_hidden: bool,
    /// Whether the outlines of clipped faces are.
    pub wants_polygons: bool,
}

impl Gatherer<'_> {
    pub fn gather(&self, draws: &[Draw<'_>]) -> Result<Gathered> {
        let in_view = Vec::from_iter((0u32..).zip(draws).filter(|(_, draw)| self.may_show(draw)));
        // Each mesh finds its adjacency once, before its instances all ask for it.
        let mut known = HashSet::new();
        let meshes = in_view.iter().map(|(_, draw)| draw.mesh()).filter(|mesh| mesh.triangle_count() > 0);
        let meshes = Vec::from_iter(meshes.filter(|mesh| mesh.id().is_none_or(|id| known.insert(id))));
        self.budget.take(meshes.iter().map(|mesh| mesh.triangle_count()).sum(), Adjacency::BYTES_PER_TRIANGLE)?;
        parallel::for_each(meshes.iter(), |mesh| _ = mesh.owner.map(Mesh::adjacency));

        let parts = parallel::map(in_view.iter(), |&(number, draw)| Placed::new(self, number, draw).gather());
        let parts: Vec<Gathered> = parts.collect::<Result<_>>()?;
        let mut all = Gathered::default();
        all.faces.reserve_exact(parts.iter().map(|part| part.faces.len()).sum());
        for part in parts {
            all.faces.extend(part.faces);
            all.segments.extend(part.segments);
            all.dots.extend(part.dots);
        }
        Ok(all)
    }

    fn may_show(&self, draw: &Draw<'_>) -> bool {
        let to_view = self.lens.view.to_view() * draw.exact_transform();
        let is_outside = |mesh: &Mesh| {
            let corners = mesh.bounds().corners().map(|corner| to_view * corner.as_dvec3().extend(1.0));
            self.lens.planes.iter().any(|plane| corners.iter().all(|&corner| plane.dot(corner) < 0.0))
        };
        to_view.is_finite() && !draw.mesh().owner.is_some_and(is_outside)
    }
}

#[derive(Clone, Copy)]
struct Vertex {
    /// In the camera's space.
    point: DVec3,
    rounding: f32,
    needs_clipping: bool,
}

/// One draw on its way to the picture.
struct Placed<'a> {
    gatherer: &'a Gatherer<'a>,
    draw: &'a Draw<'a>,
    number: u32,
    /// How those of its faces that are not culled hide what is behind them.
    cover: Cover,
    to_view: DAffine3,
    /// What rounding may move a vertex by, for each unit of its coordinates and for its translation.
    rounding: DVec4,
    polygon: Vec<DVec4>,
    gathered: Gathered,
    /// How many faces and segments the budget knows of.
    charged: [usize; 2],
}

impl<'a> Placed<'a> {
    fn new(gatherer: &'a Gatherer<'a>, number: u32, draw: &'a Draw<'a>) -> Self {
        let (view, to_world) = (gatherer.lens.view.to_view(), draw.exact_transform());
        let to_view = DAffine3::from_mat4(view * to_world);
        let DMat3 { x_axis, y_axis, z_axis } = to_view.matrix3;
        let sizes = [x_axis, y_axis, z_axis, view.transform_vector3(to_world.w_axis.truncate())].map(DVec3::length);
        let rounding = DVec4::from(sizes) * ROUNDING_MARGIN;
        let (polygon, gathered) = (Vec::new(), Gathered::default());
        Self { gatherer, draw, number, cover: cover(draw), to_view, rounding, polygon, gathered, charged: [0; 2] }
    }

    fn gather(mut self) -> Result<Gathered> {
        let (mesh, positions) = (self.draw.mesh(), self.draw.positions());
        let primitives = (0..mesh.primitive_count()).map(|number| mesh.indices.get(number));
        match mesh.topology() {
            Topology::Triangles => match mesh.owner {
                Some(mesh) => self.triangles(&positions, mesh.adjacency())?,
                None => self.triangles(&positions, &Adjacency::new(&positions, mesh.indices))?,
            },
            Topology::Lines => {
                for [from, to, _] in primitives {
                    let ends = [from, to].map(|end| self.vertex(positions[end as usize]));
                    self.edge(ends, Feature { kind: EdgeKind::Line, is_drawn: true });
                    self.charge(CHARGED_TOGETHER)?;
                }
            }
            Topology::Points => {
                self.gatherer.budget.take(mesh.primitive_count(), DOT_BYTES)?;
                let points = primitives.map(|[point, ..]| self.vertex(positions[point as usize]));
                let inside = points.filter(|point| !point.needs_clipping);
                self.gathered.dots = inside.map(|point| self.segment([point.point; 2], point.rounding)).collect();
            }
        }
        self.charge(0)?;
        self.gathered.faces.shrink_to_fit();
        Ok(self.gathered)
    }

    /// Charges the new faces and segments, if there are at least `enough`.
    fn charge(&mut self, enough: usize) -> Result<()> {
        let counts = [self.gathered.faces.len(), self.gathered.segments.len()];
        let [faces, segments] = [0, 1].map(|kind| counts[kind] - self.charged[kind]);
        if faces + segments < enough {
            return Ok(());
        }
        self.charged = counts;
        self.gatherer.budget.take(faces * FACE_BYTES + segments * SEGMENT_BYTES, 1)
    }

    fn vertex(&self, position: Vec3) -> Vertex {
        let point = self.to_view.transform_point3(position.as_dvec3());
        let is_inside = self.gatherer.lens.planes.iter().all(|plane| plane.dot(point.extend(1.0)) >= 0.0);
        let rounding = self.rounding.dot(position.as_dvec3().abs().extend(1.0)) as f32;
        Vertex { point, rounding, needs_clipping: !(is_inside && point.is_finite()) }
    }

    fn triangles(&mut self, positions: &[Vec3], adjacency: &Adjacency) -> Result<()> {
        let (Gatherer { lens, crease, .. }, indices) = (self.gatherer, self.draw.mesh().indices);
        let finder = self.draw.feature_finder(adjacency, &lens.view, *crease);
        for triangle in 0..indices.len() {
            let corners = adjacency.corners(indices, triangle).map(|vertex| positions[vertex as usize]);
            let vertices = corners.map(|corner| self.vertex(corner));
            if vertices.iter().all(|vertex| vertex.point.is_finite()) {
                self.face(vertices, TriangleId(triangle as u32));
                for (side, feature) in finder.once(triangle, corners).into_iter().enumerate() {
                    feature.into_iter().for_each(|feature| self.edge(ends(vertices, side), feature));
                }
            }
            self.charge(CHARGED_TOGETHER)?;
        }
        Ok(())
    }

    fn face(&mut self, vertices: [Vertex; 3], triangle: TriangleId) {
        let Gatherer { lens, wants_hidden, wants_polygons, .. } = *self.gatherer;
        let [a, b, c] = vertices.map(|vertex| vertex.point);
        let normal = (b - a).cross(c - a).normalize_or_zero();
        let normal = if self.to_view.matrix3.determinant() < 0.0 { -normal } else { normal };
        let nearest = if a.z >= b.z && a.z >= c.z {
            a
        } else if b.z >= c.z {
            b
        } else {
            c
        };
        let facing = Facing::new(normal, lens.sight(nearest));
        let is_culled = self.draw.culled_facing() == Some(facing);
        if facing == Facing::EdgeOn || is_culled && !wants_hidden {
            return;
        }
        let mut polygon = std::mem::take(&mut self.polygon);
        polygon.clear();
        polygon.extend([a, b, c].map(|corner| corner.extend(1.0)));
        let is_clipped = vertices.iter().any(|vertex| vertex.needs_clipping);
        if is_clipped {
            SutherlandHodgman.clip(&mut polygon, &lens.planes);
        }
        let rounding = vertices.iter().map(|vertex| vertex.rounding).fold(0.0, f32::max);
        let obliquity = normal.dot(lens.sight(nearest)).abs().recip();
        let cover = if is_culled { Cover::Culled } else { self.cover };
        for last in 2..polygon.len() {
            let corners @ [a, b, c] = [0, last - 1, last].map(|corner| lens.project(polygon[corner].truncate()));
            let (area, slope) = area_and_slope(corners);
            if slope.is_finite() {
                let corners = if area > 0.0 { corners } else { [a, c, b] };
                let face = Face { corners, slope, obliquity, rounding, draw: self.number, triangle, cover };
                self.gathered.faces.push(face);
            }
        }
        if is_clipped && wants_polygons && !is_culled {
            for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
                self.push(self.segment([from.truncate(), to.truncate()], rounding));
            }
        }
        self.polygon = polygon;
    }

    fn edge(&mut self, vertices: [Vertex; 2], Feature { kind, is_drawn }: Feature) {
        let mut ends = vertices.map(|vertex| vertex.point);
        if !ends.iter().all(|end| end.is_finite()) {
            return;
        }
        for plane in &self.gatherer.lens.planes {
            let heights = ends.map(|end| plane.dot(end.extend(1.0)));
            match heights.map(|height| height >= 0.0) {
                [true, true] => {}
                [false, false] => return,
                [is_first_inside, _] => ends[usize::from(is_first_inside)] = zero_between(ends, heights),
            }
        }
        if is_drawn || self.gatherer.wants_hidden {
            let rounding = vertices[0].rounding.max(vertices[1].rounding);
            self.push(Segment { kind: Some(kind), is_drawn, ..self.segment(ends, rounding) });
        }
    }

    fn segment(&self, ends: [DVec3; 2], rounding: f32) -> Segment {
        let ends = ends.map(|end| self.gatherer.lens.project(end));
        let is_opaque = self.cover == Cover::Opaque;
        Segment { ends, rounding, draw: self.number, kind: None, is_drawn: true, is_opaque, is_hidden: false }
    }

    /// Leaves out one that is seen end on.
    fn push(&mut self, segment: Segment) {
        if segment.length() > self.gatherer.lens.snap {
            self.gathered.segments.push(segment);
        }
    }
}

fn cover(draw: &Draw<'_>) -> Cover {
    let material = draw.material();
    let has_holes = |cutoff: f32| {
        material.texture.as_ref().is_some_and(|map| !map.texture.is_opaque())
            || draw.mesh().colors().iter().any(|color| color.w * material.color.alpha < cutoff)
            || material.color.alpha < cutoff
    };
    match draw.alpha_mode() {
        _ if !draw.writes_depth() => Cover::Blended,
        AlphaMode::Mask(cutoff) if has_holes(cutoff) => Cover::Cutout,
        _ => Cover::Opaque,
    }
}
