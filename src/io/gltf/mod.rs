//! glTF 2.0, as text or as GLB.
//!
//! The `gltf` crate turns the JSON into plain structures and does nothing more, since its accessors and readers panic
//! on bad files. Every index and range is checked here, where it is followed, so a fault in a part of the file that the
//! scene does not use does no harm.
//!
//! A load first plans, cheaply and on one thread: which nodes, meshes and images the scene uses, and whether they fit
//! the file and the limits. Then it reads meshes and decodes images, all in parallel. Last it builds the scene in the
//! file's order, so neither ids nor messages depend on the threads.

mod accessor;
mod container;
mod document;
mod lights;
mod materials;
mod meshes;
mod nodes;
mod textures;
mod uri;

use super::{context::Context, error::Result};
use crate::Scene;
use document::Document;
use materials::Materials;
use meshes::Meshes;
use nodes::Tree;
use textures::Requests;

pub(super) fn load(bytes: &[u8], context: &mut Context) -> Result<Scene> {
    let document = Document::open(bytes, context)?;
    let tree = Tree::plan(&document.root, context)?;
    let mut meshes = Meshes::default();
    let mut materials = Materials::default();
    let mut requests = Requests::default();
    for mesh in tree.meshes() {
        let parts = meshes.plan(&document, mesh, &mut materials, context)?;
        context.limits.objects.spend(parts as u64)?;
    }
    materials.request_images(&document.root, &mut requests)?;
    let encoded = requests.fetch(&document, context)?;

    let (shapes, images) = rayon::join(|| meshes.read(), || encoded.decode());

    let materials = materials.build(&document.root, &images.report(&mut context.warnings))?;
    tree.build(&document.root, &meshes.parts(&shapes?, &materials), &mut context.warnings)
}
