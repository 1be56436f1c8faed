//! Formats that people bring and that are not read, so that the error can name them.

use super::encoding;
use super::error::LoadError;
use std::path::Path;

/// How to know a format.
struct Foreign {
    name: &'static str,
    /// What its files start with, after any white space.
    signatures: &'static [&'static [u8]],
    /// What they hold near their start, if they are XML or ZIP files.
    marks: &'static [&'static [u8]],
    extensions: &'static [&'static str],
}

/// What stands in place of any file that Git LFS has not fetched.
pub(super) const LFS_POINTER: &[u8] = b"version https://git-lfs";
const XML: &[u8] = b"<";
const ZIP: &[u8] = b"PK\x03\x04";

const FORMATS: &[Foreign] = &[
    Foreign { name: "FBX", signatures: &[b"Kaydara FBX", b"; FBX", b"FBXHeader"], marks: &[], extensions: &["fbx"] },
    Foreign { name: "COLLADA (DAE)", signatures: &[], marks: &[b"<COLLADA"], extensions: &["dae", "zae"] },
    Foreign { name: "3MF", signatures: &[], marks: &[b"3D/3dmodel", b"3dmanufacturing"], extensions: &["3mf"] },
    Foreign {
        name: "USD",
        signatures: &[b"#usda", b"PXR-USDC"],
        marks: &[b".usd"],
        extensions: &["usd", "usda", "usdc", "usdz"],
    },
    Foreign { name: "STEP", signatures: &[b"ISO-10303-21"], marks: &[], extensions: &["step", "stp", "p21"] },
    Foreign { name: "IGES", signatures: &[], marks: &[], extensions: &["iges", "igs"] },
    Foreign { name: "Blender", signatures: &[b"BLENDER"], marks: &[], extensions: &["blend"] },
    Foreign { name: "3DS", signatures: &[], marks: &[], extensions: &["3ds"] },
    Foreign { name: "VRML", signatures: &[b"#VRML"], marks: &[], extensions: &["wrl"] },
    Foreign { name: "X3D", signatures: &[b"#X3D"], marks: &[b"<X3D"], extensions: &["x3d"] },
    Foreign { name: "OFF", signatures: &[], marks: &[], extensions: &["off"] },
    Foreign { name: "bare Draco", signatures: &[b"DRACO"], marks: &[], extensions: &["drc"] },
];

/// The error for a file whose first bytes show such a format.
pub(super) fn by_content(start: &[u8]) -> Option<LoadError> {
    let text = encoding::decode(start);
    let text = text.trim_ascii_start();
    let holds = |mark: &&[u8]| text.windows(mark.len()).any(|window| window == *mark);
    let is_container = text.starts_with(XML) || text.starts_with(ZIP);
    let fits = |format: &&Foreign| {
        format.signatures.iter().any(|start| text.starts_with(start)) || is_container && format.marks.iter().any(holds)
    };
    FORMATS.iter().find(fits).map(Foreign::error)
}

/// The error for a file whose content is not known to be a model.
pub(super) fn unknown(bytes: &[u8], file: Option<&Path>) -> Option<LoadError> {
    let extension = file.and_then(Path::extension).unwrap_or_default();
    let fits = |format: &&Foreign| format.extensions.iter().any(|known| extension.eq_ignore_ascii_case(known));
    // A ZIP file lists its members at its end.
    let listing = || by_content(&[ZIP, &bytes[bytes.len().saturating_sub(1 << 14)..]].concat());
    FORMATS.iter().find(fits).map(Foreign::error).or_else(|| bytes.starts_with(ZIP).then(listing)?).or_else(|| {
        let start = bytes.trim_ascii_start().get(..9)?.to_ascii_lowercase();
        Some(LoadError::unsupported(match &start[..] {
            [b'p', b'k', 3, 4, ..] => "the file is a ZIP archive: unpack it first",
            [0x1F, 0x8B, 8, ..] => "the file is compressed with gzip: unpack it first",
            b"<!doctype" | [b'<', b'h', b't', b'm', b'l', ..] => "the file is a web page, not the model",
            _ => return None,
        }))
    })
}

impl Foreign {
    fn error(&self) -> LoadError {
        let advice = "convert it to glTF 2.0, OBJ, STL or PLY";
        LoadError::unsupported(format_args!("the file is in the {} format, which is not read: {advice}", self.name))
    }
}
