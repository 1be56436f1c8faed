//! Habits of exporters that any format can show. They are found and mended in the finished scene.
//!
//! Each distinct mesh is examined once, however many objects use it. Nearly all are sound, and are not copied.

mod rebuild;
mod shapes;
mod twins;
mod winding;

use super::error::{LoadError, Result};
use super::footprint::Footprint;
use super::{Format, WarningKind, context::Context};
use crate::scene::{Object, Part};
use crate::shade::Blend;
use crate::{AlphaMode, Material, Scene, stage::Cull};
use shapes::{Shape, Shapes};
use std::{collections::HashMap, sync::Arc};

/// A blended surface with no more alpha than this can hardly be seen.
const FAINT: f32 = 1.0 / 64.0;

pub(super) fn repair(scene: &mut Scene, format: Format, context: &mut Context) -> Result<()> {
    let mut shapes = Shapes::of(scene, context.memory)?;
    let lost: usize = shapes.list.iter().map(|shape| shape.lost_vertices).sum();
    if lost > 0 {
        let text = format!("vertices that are NaN or infinite: {lost}. What uses them is not drawn");
        context.warnings.add(WarningKind::Invalid, text);
    }
    let is_faint =
        |object: &Object| is_blended(object) && object.material().color.alpha * shapes.get(object).alphas[1] <= FAINT;
    if scene.objects().len() > 0 && scene.objects().all(is_faint) {
        context
            .warnings
            .add(WarningKind::Invalid, "every material is blended with an alpha near zero, so nothing shows");
    }
    if context.is_strict {
        return Ok(());
    }

    // In glTF a material says whether it has two sides, so two layers of glass are meant, and they do not fight.
    let is_wanted = |shape: &Shape| format != Format::Gltf || !shape.is_translucent();
    twins::mark(&mut shapes.list, is_wanted, context.memory)?;
    let mut is_changed = false;
    for shape in shapes.list.iter_mut().filter(|shape| shape.two_sided.is_some()) {
        let opposed = winding::opposed_triangles(shape.mesh.view(), context.memory)?;
        if !shape.twins.is_empty() {
            context.overrules("faces are doubled back to back, so each is drawn from its front only");
        }
        if !opposed.is_empty() {
            context.overrules("normals point against the winding of their two-sided faces, and are turned round");
        }
        if !(shape.twins.is_empty() && opposed.is_empty()) {
            shape.mended = Some(rebuild::rebuild(&shape.mesh, &shape.twins, &opposed, context.memory)?);
            is_changed = true;
        }
    }
    if scene.all_objects().any(|object| is_solid(object, &shapes)) {
        is_changed |= context.overrules("a blended material has an alpha of 1 throughout, and is drawn as opaque");
    }
    if is_changed { apply(scene, &shapes, context) } else { Ok(()) }
}

fn is_blended(object: &Object) -> bool {
    object.material().alpha == AlphaMode::Blend(Blend::Over)
}

/// Whether an object is blended for nothing. It would then hide nothing, not even its own back.
fn is_solid(object: &Object, shapes: &Shapes) -> bool {
    is_blended(object) && shapes.get(object).has_full_alpha(object.material())
}

/// Gives each object its mended mesh and material. Where only some faces have twins, those become a second object.
fn apply(scene: &mut Scene, shapes: &Shapes, context: &mut Context) -> Result<()> {
    let mended = |object: &Object| shapes.get(object).mended.as_ref().filter(|_| object.material().cull == Cull::None);
    let is_split =
        |object: &&Object| mended(object).is_some_and(|mended| mended.plain.is_some() && mended.twins.is_some());
    let (added, memory) = (scene.all_objects().filter(is_split).count(), context.memory);
    context.limits.objects.spend(added as u64)?;
    memory.grant(Footprint::OBJECT * added)?;
    scene.try_reserve(0, added, 0).map_err(LoadError::refused)?;

    let mut copies = HashMap::<_, Arc<Material>>::new();
    let mut material = |object: &Object, is_culled: bool| {
        let (source, is_solid) = (object.material(), is_solid(object, shapes));
        let key = (Arc::as_ptr(source), is_solid, is_culled);
        if let Some(copy) = copies.get(&key).or((!is_solid && !is_culled).then_some(source)) {
            return Ok(copy.clone());
        }
        memory.grant(Footprint::of_material(source)).and_then(|()| memory.reserve_entry(&mut copies))?;
        let alpha = if is_solid { AlphaMode::Opaque } else { source.alpha };
        let cull = if is_culled { Cull::Back } else { source.cull };
        Ok(copies.entry(key).or_insert(Arc::new(Material { alpha, cull, ..Material::clone(source) })).clone())
    };
    scene.replace_parts(|object| {
        let meshes = mended(object)
            .map_or([Some(object.rest_mesh()), None], |mended| [mended.plain.as_ref(), mended.twins.as_ref()]);
        let part = |(mesh, is_culled): (Option<&Arc<_>>, _)| {
            mesh.map(|mesh| Ok(Part::new(Arc::clone(mesh), material(object, is_culled)?)))
        };
        let mut parts = meshes.into_iter().zip([false, true]).filter_map(part);
        Ok([parts.next().transpose()?, parts.next().transpose()?])
    })
}
