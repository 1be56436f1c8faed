//! What the readers of all formats share.

use super::files::Folder;
use super::limits::Limits;
use super::warning::Warnings;

/// What a format needs while it reads one model.
pub(super) struct Context<'a> {
    /// Where references lead. Without it, the model must hold all its data.
    pub folder: Option<Folder<'a>>,
    #[cfg_attr(not(feature = "gltf"), expect(dead_code, reason = "only glTF has several scenes"))]
    pub scene: Option<usize>,
    pub skips_textures: bool,
    pub limits: Limits,
    pub warnings: Warnings<'a>,
}
