//! From the bytes of a file to its JSON structures and its binary chunk.

use crate::io::error::{LoadError, LoadErrorKind, Result};
use crate::io::warning::{WarningKind, Warnings};
use gltf_json::{self as json, Root, Value};
use std::fmt::Display;

/// The extensions that are read, in full or as an approximation.
const SUPPORTED: [&str; 6] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];

pub(super) fn parse<'a>(bytes: &'a [u8], warnings: &mut Warnings) -> Result<(Root, Option<&'a [u8]>)> {
    let (text, binary) = if bytes.starts_with(b"glTF") { split_glb(bytes)? } else { (bytes, None) };
    let text = crate::io::encoding::decode(text);
    // Some writers pad the chunk with zeros where the format asks for spaces.
    let text = &text[..text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    if !text.trim_ascii_start().starts_with(b"{") {
        return Err(LoadError::new(LoadErrorKind::Unsupported, "not a glTF or GLB file"));
    }
    let root = Root::from_slice(text).or_else(|error| parse_leniently(text, &error))?;
    check_support(&root.asset.version, root.extensions_required.iter().map(String::as_str))?;
    for name in root.extensions_used.iter().filter(|name| !SUPPORTED.contains(&name.as_str())) {
        warnings.add(WarningKind::Unsupported, format!("the extension {name} is ignored"));
    }
    Ok((root, binary))
}

/// A GLB file is a header of three words (magic, version, length), then chunks of a length, a type and the data.
fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let cut_off = || LoadError::invalid(format_args!("the file is cut off after {} bytes", bytes.len()));
    let word = |from: &[u8], at: usize| {
        from.as_chunks().0.get(at).map(|&word| u32::from_le_bytes(word) as usize).ok_or_else(cut_off)
    };
    let version = word(bytes, 1)?;
    if version != 2 {
        return Err(unsupported_version(version));
    }
    let mut rest = bytes.get(12..word(bytes, 2)?).ok_or_else(cut_off)?;
    let (mut text, mut binary) = (None, None);
    while rest.len() >= 8 {
        let (data, after) = rest[8..].split_at_checked(word(rest, 0)?).ok_or_else(cut_off)?;
        match &rest[4..8] {
            b"JSON" => text = text.or(Some(data)),
            b"BIN\0" => binary = binary.or(Some(data)),
            _ => {}
        }
        rest = after;
    }
    Ok((text.ok_or_else(|| LoadError::invalid("the file has no JSON chunk"))?, binary))
}

/// The parser refuses some valid files: a scene without nodes, an animation without a target node, and whatever an
/// extension or another version changes. This slower way mends the first two, and gives the real cause for the rest.
fn parse_leniently(text: &[u8], error: &json::Error) -> Result<Root> {
    let malformed = |cause: &dyn Display| LoadError::invalid(format_args!("malformed glTF: {cause}"));
    let mut value: Value = json::deserialize::from_slice(text).map_err(|error| malformed(&error))?;
    let required = value["extensionsRequired"].as_array().into_iter().flatten().filter_map(Value::as_str);
    check_support(value["asset"]["version"].as_str().unwrap_or("2.0"), required)?;
    if let Some(animations) = value.get_mut("animations") {
        *animations = Value::Array(Vec::new());
    }
    let scenes = value.get_mut("scenes").and_then(Value::as_array_mut).into_iter().flatten();
    for scene in scenes.filter_map(Value::as_object_mut) {
        scene.entry("nodes").or_insert(Value::Array(Vec::new()));
    }
    Root::from_slice(value.to_string().as_bytes()).map_err(|remaining| {
        // Only the first error has a line and column of the real file, but its cause may be one that is now mended.
        let text = remaining.to_string();
        let cause = text.rsplit_once(" at line ").map_or(text.as_str(), |(cause, _)| cause);
        if error.to_string().starts_with(cause) { malformed(error) } else { malformed(&cause) }
    })
}

fn check_support<'a>(version: &str, required: impl Iterator<Item = &'a str>) -> Result<()> {
    if version.split('.').next() != Some("2") {
        return Err(unsupported_version(version));
    }
    let missing: Vec<_> = required.filter(|name| !SUPPORTED.contains(name)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let cause = format!("the file requires an extension that is not supported: {}", missing.join(", "));
    Err(LoadError::new(LoadErrorKind::Unsupported, cause))
}

fn unsupported_version(version: impl Display) -> LoadError {
    LoadError::new(LoadErrorKind::Unsupported, format_args!("glTF version {version} is not supported, only version 2"))
}
