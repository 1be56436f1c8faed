//! PLY, as text or in either byte order.
//!
//! A header lists elements, such as vertices and faces, each with a count and the properties of its records. Every
//! count is held to the bytes that follow before anything is read. One reader then serves all three encodings, and
//! fills plain arrays. Meshes are made last, since the elements may come in any order.

mod colors;
mod contents;
mod header;
mod meshes;
mod values;

use super::{WarningKind, context::Context, error::Result};
use crate::Scene;
use crate::io::encoding;
use contents::Contents;
use header::{Encoding, Header};
use values::{Binary, Text};

pub(super) fn load(bytes: &[u8], context: &mut Context) -> Result<Scene> {
    let decoded = encoding::decode_file(bytes, context.memory)?;
    let header = Header::parse(&decoded, context)?;
    let (body, length) = (header.body, bytes.len());
    let contents = match header.encoding {
        Encoding::Text => {
            let mut values = Text::new(body, header.lines);
            let contents = Contents::read(&header, &mut values, context)?;
            if let Some(line) = values.first_surplus() {
                let text = format!("line {line}: values that the header does not list are left out");
                context.warnings.add(WarningKind::Invalid, text);
            }
            contents
        }
        Encoding::LittleEndian => Contents::read(&header, &mut Binary::<false>::new(body, length), context)?,
        Encoding::BigEndian => Contents::read(&header, &mut Binary::<true>::new(body, length), context)?,
    };
    meshes::build(contents, &header.textures, context)
}
