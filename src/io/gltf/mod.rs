//! glTF 2.0, as text or as GLB.
//!
//! The JSON becomes plain structures, and nothing in them is trusted. Every index and range is checked where it is
//! followed, so a fault in a part of the file that the scene does not use does no harm.
//!
//! A load first plans, cheaply and on one thread: which nodes, meshes and images the scene uses, and whether they fit
//! the file, the limits and the memory. Then it reads meshes and decodes images in parallel. Last it builds the scene
//! in the file's order, so neither ids nor messages depend on the threads.

mod accessor;
mod animations;
mod container;
mod convert;
mod document;
#[cfg(feature = "draco")]
mod draco;
mod extensions;
mod fields;
mod index;
mod instances;
mod json;
mod lights;
mod materials;
mod meshes;
#[cfg(feature = "meshopt")]
mod meshopt;
mod mode;
mod nodes;
mod rig;
mod schema;
mod shape;
mod skins;
mod slots;
mod textures;
mod tree;
mod uri;

use super::{context::Context, error::Result};
use crate::Scene;
use document::Document;
use materials::Materials;
use meshes::Meshes;
use tree::Tree;

pub(super) fn load(bytes: &[u8], context: &mut Context) -> Result<Scene> {
    let (document, memory) = (Document::open(bytes, context)?, context.memory);
    let root = &document.root;
    let tree = Tree::plan(&document, context)?;
    let mut meshes = Meshes::new(&document, context)?;
    let mut materials = Materials::default();
    for (mesh, instances) in tree.meshes() {
        let parts = meshes.plan(mesh, &mut materials, context)?;
        context.limits.objects.spend((parts as u64).saturating_mul(instances as u64))?;
    }
    let images = materials.request_images(root, context)?.fetch(&document, context)?;
    memory.foresee((tree.footprint(&meshes) + meshes.footprint() + images.footprint()).peak())?;

    let shapes = meshes.read(memory)?;
    let materials = materials.build(root, &images.decode(context)?, memory)?;
    let mut built = tree.build(root, &meshes, &shapes, &materials, context)?;
    let animated = animations::attach(&document, &mut built, context)?;
    skins::attach(&document, &mut built, &animated, shapes.offset, context)?;
    lights::attach(root, &built.lights, &mut built.scene)?;
    Ok(built.scene)
}
