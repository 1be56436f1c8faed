//! A vector picture, step by step.
//!
//! ```text
//! draws ─► faces ─► tree ─► intersections ─┐        ┌─► merge ─► chain ─► polylines
//!       └► feature edges ──────────────────┴► hide ─┴─► split faces ────► polygons
//! ```

use super::budget::Budget;
use super::chain::chain;
use super::face::Cover;
use super::gather::{Gathered, Gatherer};
use super::hide::Occluders;
use super::hide::SEGMENTS_PER_TASK;
use super::intersect::Intersector;
use super::lens::Lens;
use super::merge::merge;
use super::picture::{Dot, Point, Polyline, VectorPicture};
use super::polygons::visible_polygons;
use super::segment::Segment;
use super::tree::Tree;
use crate::geometry::{CreaseAngle, EdgeKind, Plane, View};
use crate::{Draw, Renderer, Result, Scene, Unlit, parallel, sort};
use std::collections::BTreeMap;

/// Finds the visible and the hidden parts of feature edges, and the visible polygons. It works on rayon's threads.
///
/// It sees what a [`Renderer`] would draw: culled faces and blended ones hide nothing, and cutouts only where they have
/// no hole. Shaders, styles, layers and levels of detail play no part.
///
/// ```
/// use rastrum::{Material, Node, Scene, geometry::EdgeKind, glam::Vec3, shapes, vector::VectorRenderer};
/// let mut scene = Scene::new();
/// scene.add(Node::new().with_part(shapes::cuboid(Vec3::splat(1.6)), Material::default()));
/// scene.add(Node::new().with_part(shapes::sphere(1.0, 48), Material::default()));
/// let picture = VectorRenderer::new().render_scene(&scene.fitted_camera(1.0).view(800, 800)?, &scene)?;
/// assert!(picture.visible_lines().any(|line| line.kind() == EdgeKind::Intersection));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct VectorRenderer {
    crease: CreaseAngle,
    clip_planes: Vec<Plane>,
    finds_hidden: bool,
    finds_polygons: bool,
    draws_intersections: bool,
    memory_limit: u64,
}

impl VectorRenderer {
    /// One that finds everything, with creases from 30 degrees.
    pub fn new() -> Self {
        Self {
            crease: CreaseAngle::default(),
            clip_planes: Vec::new(),
            finds_hidden: true,
            finds_polygons: true,
            draws_intersections: true,
            memory_limit: Renderer::DEFAULT_MEMORY_LIMIT,
        }
    }

    /// Sets the angle above which an edge is a crease.
    pub fn with_crease_angle(self, crease: CreaseAngle) -> Self {
        Self { crease, ..self }
    }

    /// Keeps only what is inside all these planes. They leave solids open: [`Scene::cut`] caps them.
    pub fn with_clip_planes(self, planes: &[Plane]) -> Self {
        Self { clip_planes: planes.to_vec(), ..self }
    }

    /// With `false` it saves the time of finding the [hidden lines](VectorPicture::hidden_lines), and gives none.
    pub fn with_hidden_lines(self, finds_hidden: bool) -> Self {
        Self { finds_hidden, ..self }
    }

    /// The same for the [polygons](VectorPicture::polygons).
    pub fn with_polygons(self, finds_polygons: bool) -> Self {
        Self { finds_polygons, ..self }
    }

    /// With `false` there is no line where surfaces pass through each other. Edges and polygons still end there.
    pub fn with_intersections(self, draws_intersections: bool) -> Self {
        Self { draws_intersections, ..self }
    }

    /// Sets the most bytes that a picture may take, which by default is [`Renderer::DEFAULT_MEMORY_LIMIT`].
    ///
    /// A face in the view counts as 300 and a piece of a line or a polygon as 400, besides 200 for each triangle of
    /// each mesh, however many instances it has.
    pub fn with_memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: bytes, ..self }
    }

    /// The picture of a scene's objects. An SVG file of it has the names of their nodes.
    ///
    /// # Errors
    /// As for [`render`](Self::render).
    pub fn render_scene(&self, view: &View, scene: &Scene) -> Result<VectorPicture> {
        let picture = self.render(view, &Vec::from_iter(scene.objects().map(|object| object.draw(&Unlit))))?;
        let name = |object| Some((object, scene.name(scene.object(object)?.node())?.to_owned()));
        let objects = picture.visible.chunk_by(|a, b| a.object == b.object).map(|lines| lines[0].object);
        Ok(VectorPicture { names: objects.filter_map(name).collect(), ..picture })
    }

    /// The picture of some draws. The size of the view only scales it.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) beyond the [memory limit](Self::with_memory_limit), and
    /// [`Error::Argument`](crate::Error::Argument) if a clip plane is not finite.
    pub fn render(&self, view: &View, draws: &[Draw<'_>]) -> Result<VectorPicture> {
        let Self { crease, finds_hidden, finds_polygons, .. } = *self;
        let (lens, budget) = (&Lens::new(view, &self.clip_planes)?, &Budget::new(self.memory_limit));
        budget.take(draws.len(), size_of::<Draw<'_>>())?;
        let draws = &Vec::from_iter((0..).zip(draws).map(|(position, draw)| draw.numbered(position)));

        let gatherer = Gatherer { lens, budget, crease, wants_hidden: finds_hidden, wants_polygons: finds_polygons };
        let Gathered { faces, mut segments, dots } = gatherer.gather(draws)?;
        let tree = Tree::new(lens, 2.0 * lens.snap, faces.iter().map(|face| (face.corners, face.cover)));
        let occluders = Occluders { lens, draws, faces: &faces, tree: &tree };
        if self.draws_intersections || finds_polygons {
            segments.extend(Intersector::new(occluders, crease, finds_polygons).intersections(budget)?);
        }
        segments = occluders.hide(&segments, Cover::Opaque, finds_hidden, budget)?;

        let mut polygons = Vec::new();
        if finds_polygons {
            let is_contour = |piece: &Segment| piece.is_drawn && !piece.is_hidden && piece.kind != Some(EdgeKind::Line);
            let contours = Vec::from_iter(segments.iter().copied().filter(is_contour));
            polygons = visible_polygons(occluders, &contours, budget)?;
        }
        segments
            .retain(|piece| piece.kind.is_some_and(|kind| self.draws_intersections || kind != EdgeKind::Intersection));
        if faces.iter().any(|face| face.cover == Cover::Cutout) {
            segments = occluders.hide(&segments, Cover::Cutout, finds_hidden, budget)?;
        }
        segments.retain(|piece| piece.is_drawn || piece.is_hidden);
        let [visible, hidden] = polylines(lens, draws, merge(lens, segments));

        let dot =
            |dot: &Segment| Dot { point: Point::new(lens, dot.ends[0]), object: draws[dot.draw as usize].object() };
        let show_task = |dots: &[Segment]| Vec::from_iter(dots.iter().filter(|dot| !occluders.hides_dot(dot)).map(dot));
        let dots = parallel::map(dots.chunks(SEGMENTS_PER_TASK), show_task).flatten().collect();
        Ok(VectorPicture { view: *view, visible, hidden, polygons, dots, names: BTreeMap::new() })
    }
}

impl Default for VectorRenderer {
    fn default() -> Self {
        Self::new()
    }
}

/// The visible ones and the hidden ones.
fn polylines(lens: &Lens, draws: &[Draw<'_>], mut segments: Vec<Segment>) -> [Vec<Polyline>; 2] {
    let key = |segment: &Segment| (segment.is_hidden, draws[segment.draw as usize].object(), segment.kind);
    sort::by_key(&mut segments, |segment| {
        let (is_hidden, object, _) = key(segment);
        sort::key_of_words([is_hidden.into(), object.0, segment.kind_rank().into()])
    });
    let (visible, hidden) = segments.split_at(segments.partition_point(|segment| !segment.is_hidden));
    let chain_alike = |alike: &[Segment]| {
        let (_, object, kind) = key(&alike[0]);
        Vec::from_iter(chain(lens, alike).into_iter().filter_map(move |points| {
            let points = points.into_iter().map(|point| Point::new(lens, point)).collect();
            Some(Polyline { points, object, kind: kind? })
        }))
    };
    [visible, hidden].map(|segments| {
        let groups = Vec::from_iter(segments.chunk_by(|a, b| key(a) == key(b)));
        parallel::map(groups.into_iter(), chain_alike).flatten().collect()
    })
}
