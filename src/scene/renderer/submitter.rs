//! Turns the objects that survive culling into draws.

use super::shading::ShadingPlan;
use crate::Frame;
use crate::geometry::{ObjectId, View};
use crate::occlusion::Occlusion;
use crate::scene::{Detail, Level, Object, Scene};
use crate::shade::{Draw, Style};

/// How one viewer draws objects, and which it has drawn in this frame.
#[derive(Debug, Default)]
pub(super) struct Submitter {
    pub detail: Detail,
    pub style: Style,
    pub stroke_width: Option<f32>,
    pub submitted: Vec<ObjectId>,
}

impl Submitter {
    /// Draws objects at their levels of detail, and offers them to `occlusion`.
    pub fn submit<'a>(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        scene: &'a Scene,
        shading: ShadingPlan<'a>,
        ids: impl IntoIterator<Item = ObjectId>,
        occlusion: Option<&mut (dyn Occlusion + '_)>,
    ) {
        let view = *shading.viewer().unwrap_or(frame.view());
        let object = |id: ObjectId| scene.object(id).expect("only the scene's own objects are submitted");
        let first = self.submitted.len();
        self.submitted.extend(ids);
        if scene.store.has_glass && shading.viewer().is_some() {
            self.submitted.extract_if(first.., |id| shading.leaves_out(object(*id))).for_each(drop);
        }
        if self.detail.has_choices_in(scene) {
            self.detail.choose_all(&self.submitted[first..], scene, &view);
            let is_hidden = |id: &mut ObjectId| self.detail.is_hidden(*id);
            self.submitted.extract_if(first.., is_hidden).for_each(drop);
        }
        let ids = &self.submitted[first..];
        frame.draw_all(ids.len(), |i| {
            scene.store.prefetch_ahead(ids, i);
            self.draw(object(ids[i]), &view, shading)
        });

        let Some(occlusion) = occlusion else { return };
        for object in ids.iter().map(|&id| object(id)) {
            let draw = self.draw(object, &view, shading);
            // A simple occluder lies inside the object's own mesh, which another level of detail need not hold.
            let simple = object.occluder().filter(|_| draw.mesh().id() == object.mesh().view().id());
            if !draw.is_stroked() {
                occlusion.add_occluder(&simple.map_or(draw, |mesh| draw.with_mesh(&**mesh)));
            }
        }
    }

    #[inline(always)]
    fn draw<'a>(&self, object: &'a Object, view: &View, shading: ShadingPlan<'a>) -> Draw<'a> {
        let shader = shading.shader(object);
        let stand_in = match self.detail.chosen(object) {
            Level::Full => None,
            level => object.draw_at(level, view, shader),
        };
        let draw = stand_in.unwrap_or_else(|| object.draw_as(object.mesh(), shader)).with_style(self.style);
        let draw = shading.edge_style.map_or(draw, |edge_style| draw.with_edge_style(edge_style));
        shading.adapt(self.stroke_width.map_or(draw, |width| draw.with_stroke_width(width)), Some(object))
    }
}
