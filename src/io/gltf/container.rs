//! From the bytes of a file to its JSON structures and its binary chunk.

use super::extensions::{check_support, unsupported_version, warn_of_unread};
use super::json;
use super::schema::{FirstVersion, Preamble, Root};
use crate::io::error::{LoadError, Result};
use crate::io::{context::Context, encoding};

pub(super) fn parse<'a>(bytes: &'a [u8], context: &mut Context) -> Result<(Root, Option<&'a [u8]>)> {
    let (text, binary) = if bytes.starts_with(b"glTF") { split_glb(bytes)? } else { (bytes, None) };
    let text = encoding::decode_file(text, context.memory)?;
    // Some writers pad the chunk with zeros where the format asks for spaces.
    let text = &text[..text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    if !text.trim_ascii_start().starts_with(b"{") {
        return Err(LoadError::unsupported("not a glTF or GLB file"));
    }
    let root = match str::from_utf8(text) {
        Ok(text) => parse_root(text, context),
        Err(_) => parse_root(&encoding::owned_name(text, context.memory)?, context),
    }?;
    check_support(&root.asset, &root.extensions_required, context.is_strict)?;
    if root.asset.version.is_none() {
        return Err(LoadError::invalid("the JSON is not glTF: it has no `asset` with a `version`"));
    }
    warn_of_unread(&root, context);
    Ok((root, binary))
}

/// Another version or an extension can change what a member holds. That is then the real cause of an error.
fn parse_root(text: &str, context: &Context) -> Result<Root> {
    json::parse(text, context.memory).or_else(|error| {
        if let Ok(Preamble { asset, extensions_required }) = json::parse(text, context.memory) {
            check_support(&asset, &extensions_required, context.is_strict)?;
            if asset.version.is_some() {
                return Err(error);
            }
        }
        let is_first = |file: FirstVersion| file.nodes.is_some() || file.meshes.is_some();
        Err(if json::parse(text, context.memory).is_ok_and(is_first) { unsupported_version("1.0") } else { error })
    })
}

/// A GLB file is a header of three words (magic, version, length), then chunks of a length, a type and the data.
fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let cut_off = || LoadError::invalid(format_args!("the file is cut off after {} bytes", bytes.len()));
    let word = |from: &[u8], at: usize| {
        from.as_chunks().0.get(at).map(|&word| u32::from_le_bytes(word) as usize).ok_or_else(cut_off)
    };
    let version = word(bytes, 1)?;
    if version != 2 {
        return Err(unsupported_version(format_args!("{version}.0")));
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
