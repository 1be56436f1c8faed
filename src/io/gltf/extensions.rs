//! Which versions and extensions are read, and what becomes of a file that needs others.

use super::schema::{Asset, Root};
use crate::io::error::{LoadError, Result};
use crate::io::{WarningKind, context::Context};
use std::fmt::Display;

const DRACO: &str = "KHR_draco_mesh_compression";
const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

/// Those that are always read, in full or as an approximation.
const READ: [&str; 16] = [
    "EXT_mesh_gpu_instancing",
    "EXT_texture_webp",
    "KHR_lights_punctual",
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
];

/// How the names of extensions go on after their vendor, if they leave the shape of a model alone.
const COSMETIC: [&str; 8] = ["materials_", "texture_", "lights_", "technique", "blend", "animation_", "audio", "xmp"];

fn is_read(name: &str) -> bool {
    let has_decoder = cfg!(feature = "draco") && name == DRACO || cfg!(feature = "meshopt") && MESHOPT.contains(&name);
    has_decoder || READ.contains(&name)
}

fn is_cosmetic(name: &str) -> bool {
    name.split_once('_').is_some_and(|(_, topic)| COSMETIC.iter().any(|start| topic.starts_with(start)))
}

/// Refuses a file whose shape could come out wrong, and with `is_strict` one that requires anything which is not read.
pub(super) fn check_support(asset: &Asset, required: &[String], is_strict: bool) -> Result<()> {
    if let Some(version) = asset.version.as_ref().filter(|version| version.split('.').next() != Some("2")) {
        return Err(unsupported_version(version));
    }
    if let Some(least) = asset.min_version.as_ref().filter(|least| is_above_two(least)) {
        return Err(LoadError::unsupported(format_args!("the file needs glTF version {least}, and only 2.0 is read")));
    }
    let describe = |name: &str| match name {
        DRACO => format!("{name} (it needs the feature `draco`)"),
        _ if MESHOPT.contains(&name) => format!("{name} (it needs the feature `meshopt`)"),
        _ => name.into(),
    };
    let missing = required.iter().filter(|name| !is_read(name) && (is_strict || !is_cosmetic(name)));
    match &Vec::from_iter(missing.take(16).map(|name| describe(name))).join(", ")[..] {
        "" => Ok(()),
        names => {
            Err(LoadError::unsupported(format_args!("the file requires an extension that is not supported: {names}")))
        }
    }
}

pub(super) fn warn_of_unread(root: &Root, context: &mut Context) {
    let required = Vec::from_iter(root.extensions_required.iter().filter(|name| !is_read(name)).take(64));
    for name in &required {
        context.overrules(format!("the extension {name} is ignored, though the file requires it"));
    }
    for name in root.extensions_used.iter().filter(|name| !is_read(name) && !required.contains(name)) {
        context.warnings.add(WarningKind::Unsupported, format!("the extension {name} is ignored"));
    }
}

/// A version that cannot be read counts as above.
fn is_above_two(version: &str) -> bool {
    let (major, minor) = version.split_once('.').unwrap_or((version, "0"));
    major.parse::<u32>().ok().zip(minor.parse::<u32>().ok()).is_none_or(|version| version > (2, 0))
}

pub(super) fn unsupported_version(version: impl Display) -> LoadError {
    LoadError::unsupported(format_args!(
        "glTF {version} is not read, only glTF 2.0: convert the file from version {version}"
    ))
}
