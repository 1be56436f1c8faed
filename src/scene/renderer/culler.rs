//! One frame's way through the objects that the index finds.
//!
//! An occlusion method that learns from occluders needs each object drawn before the next is judged. Otherwise the walk
//! only collects ids, in a rough order, and the work for each object is done for many at once, in parallel.

use super::shading::ShadingPlan;
use super::stroke_margin::StrokeMargin;
use super::submitter::Submitter;
use super::waves::Waves;
use crate::Frame;
use crate::geometry::{Aabb, Frustum, ObjectId, View};
use crate::indoor::Indoor;
use crate::occlusion::Occlusion;
use crate::scene::{Object, Scene};
use crate::shade::{Draw, Style};
use crate::spatial::Queue;

/// The fewest objects that are collected before they are examined, unless the walk ends.
const FEWEST_EXAMINED: usize = 64;

pub(super) struct Culler {
    pub enabled: bool,
    pub occlusion: Option<Box<dyn Occlusion>>,
    pub uses_occlusion: bool,
    pub indoor: Option<Indoor>,
    pub submitter: Submitter,
    queue: Queue,
    /// What the walk has found and not yet passed on.
    found: Vec<ObjectId>,
    pub waves: Waves,
}

impl Culler {
    pub fn new(occlusion: impl Occlusion + 'static) -> Self {
        Self {
            enabled: true,
            occlusion: Some(Box::new(occlusion)),
            uses_occlusion: true,
            indoor: None,
            submitter: Submitter::default(),
            queue: Queue::default(),
            found: Vec::new(),
            waves: Waves::default(),
        }
    }

    /// Takes over how another draws objects, and the levels of detail that it remembers.
    pub fn follow(&mut self, other: &Self) {
        self.enabled = other.enabled;
        self.submitter.stroke_width = other.submitter.stroke_width;
        self.submitter.detail.follow(&other.submitter.detail);
    }

    /// [`submit`](Self::submit), and then the caller's draws and the `scenery`.
    pub fn submit_all<'a>(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        scene: &'a Scene,
        shading: ShadingPlan<'a>,
        scenery: [Option<Draw<'a>>; 2],
    ) {
        self.submit(frame, scene, shading);
        scenery.into_iter().flatten().for_each(|draw| frame.draw(draw));
        let first = scene.store.id_limit().0;
        let draw = |i: usize| shading.adapt(shading.draws[i].numbered(first.saturating_add(i as u32)), None);
        if shading.viewer().is_none() {
            return frame.draw_all(shading.draws.len(), draw);
        }
        (0..shading.draws.len()).map(draw).filter(|draw| draw.overlay().is_none()).for_each(|draw| frame.draw(draw));
    }

    /// Gives `frame` what may show of `scene`.
    pub fn submit<'a>(&mut self, frame: &mut Frame<'_, 'a>, scene: &'a Scene, shading: ShadingPlan<'a>) {
        let Self { enabled, occlusion, uses_occlusion, indoor, submitter, queue, found, waves } = self;
        submitter.submitted.clear();
        found.clear();
        if !(*enabled && frame.allows_view_culling()) {
            return submitter.submit(frame, scene, shading, scene.objects().map(Object::id), None);
        }
        let view = *frame.view();
        let style = submitter.style;
        let widest = if style == Style::Solid { scene.store.widest_stroke } else { Some(scene.store.widest) };
        let margin = StrokeMargin::new(&view, widest.map(|width| submitter.stroke_width.unwrap_or(width)));
        let frustum = margin.frustum(&view).with_planes(frame.clip_planes());
        // Cells need solid walls, and know nothing of a stroke that sticks out into what a clip plane has cut away.
        let walls_hide = style == Style::Solid && (margin.is_zero() || frame.clip_planes().is_empty());
        let mut indoor = indoor.as_mut().filter(|_| frame.allows_occlusion_culling() && walls_hide);
        if let Some(indoor) = &mut indoor {
            indoor.begin_for(scene.objects().len(), &view, frame.clip_planes());
        }
        let mut occlusion = occlusion
            .as_deref_mut()
            .filter(|_| *uses_occlusion && frame.allows_occlusion_culling() && style != Style::Wireframe);
        if let Some(occlusion) = &mut occlusion {
            occlusion.begin(&view, frame.clip_planes());
        }
        let walk = Walk { scene, frustum, margin, view, indoor: indoor.as_deref() };
        let mut submit = |frame: &mut Frame<'_, 'a>, ids: &mut Vec<ObjectId>, occlusion: Option<&mut dyn Occlusion>| {
            submitter.submit(frame, scene, shading, ids.drain(..), occlusion);
        };
        queue.is_rough = occlusion.as_ref().is_none_or(|occlusion| occlusion.reads_depth());
        match occlusion {
            None => walk.run(queue, |_, id| {
                found.extend(id);
                true
            }),
            Some(occlusion) if !occlusion.reads_depth() => walk.run(queue, |bounds, id| {
                let shows = !occlusion.hides(bounds);
                if let Some(id) = id.filter(|_| shows) {
                    found.push(id);
                    submit(frame, found, Some(&mut *occlusion));
                }
                shows
            }),
            Some(occlusion) => {
                walk.in_waves(queue, found, waves, occlusion, frame.samples(), |ids, occlusion| {
                    submit(frame, ids, Some(&mut *occlusion));
                    occlusion.add_depth(frame.settle());
                });
            }
        }
        submit(frame, found, None);
    }
}

struct Walk<'w> {
    scene: &'w Scene,
    view: View,
    frustum: Frustum,
    margin: StrokeMargin,
    indoor: Option<&'w Indoor>,
}

impl Walk<'_> {
    /// Visits the groups and objects in the frustum that no cell hides, with room for their strokes.
    fn run(&self, queue: &mut Queue, mut visit: impl FnMut(&Aabb, Option<ObjectId>) -> bool) {
        self.scene.index().cull(&self.frustum, queue, &mut |bounds, id| {
            let bounds = &self.margin.around(bounds, &self.view);
            // An index of the caller's own may name what the scene does not have.
            let exists = id.is_none_or(|id| self.scene.store.has(id));
            let turned_box = || self.scene.turned_box(id.filter(|_| self.margin.is_zero())?);
            let is_behind_walls =
                |indoor: &Indoor| indoor.hides(bounds, id) || turned_box().is_some_and(|obb| indoor.hides_obb(&obb));
            exists && !self.indoor.is_some_and(is_behind_walls) && visit(bounds, id)
        });
    }

    /// Gives `draw` each wave, which it is to settle. The objects that remain after the last are left in `found`.
    fn in_waves(
        &self,
        queue: &mut Queue,
        found: &mut Vec<ObjectId>,
        waves: &mut Waves,
        occlusion: &mut dyn Occlusion,
        samples: u32,
        mut draw: impl FnMut(&mut Vec<ObjectId>, &mut dyn Occlusion),
    ) {
        let admit = |waves: &mut Waves, found: &mut Vec<ObjectId>, occlusion: &dyn Occlusion| {
            waves.admit(found, self.scene, &self.view, &self.margin, occlusion);
            found.clear();
        };
        let mut try_wave = |waves: &mut Waves, found: &mut Vec<ObjectId>, occlusion: &mut dyn Occlusion| {
            let is_worthwhile = waves.choose(&self.view, samples);
            if is_worthwhile {
                found.extend(waves.take());
                draw(found, occlusion);
                waves.cull(occlusion);
            }
            is_worthwhile
        };
        waves.begin();
        let mut wanted = waves.shortfall();
        self.run(queue, |bounds, id| {
            let Some(id) = id else { return !occlusion.hides(bounds) };
            found.push(id);
            if found.len() >= wanted {
                admit(waves, found, occlusion);
                if waves.shortfall() == 0 {
                    try_wave(waves, found, occlusion);
                }
                wanted = waves.shortfall().max(FEWEST_EXAMINED);
            }
            true
        });
        admit(waves, found, occlusion);
        while try_wave(waves, found, occlusion) {}
        found.extend(waves.take());
    }
}
