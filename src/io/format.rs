//! Telling which format a file has.
//!
//! The content decides where it can, since names are often wrong and bytes have none. Binary STL has no mark, only a
//! count that agrees with the file's length, and its header may hold any text: so that is tested first.

use super::encoding;
use super::error::{LoadError, Result};
use super::text::Words;
use super::{foreign, obj, stl};
use std::path::Path;

/// How much of a file is searched for the marks of a text format.
const START: usize = 1 << 16;
/// The most bytes that may follow the triangles of a binary STL file, if only its length shows what it is.
const STL_PADDING: u64 = 512;

/// A format of model files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// glTF 2.0, as text or as GLB. Loading it needs the feature `gltf`.
    Gltf,
    /// Wavefront OBJ, with its MTL files.
    Obj,
    /// STL, as text or binary.
    Stl,
    /// PLY, as text or in either byte order.
    Ply,
}

impl Format {
    /// The format that a path's extension stands for, in any letter case.
    ///
    /// ```
    /// use rastrum::io::Format;
    /// assert_eq!(Format::from_path("parts/BRACKET.STL"), Some(Format::Stl));
    /// assert_eq!(Format::from_path("parts/notes.txt"), None);
    /// ```
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_ascii_lowercase().to_str()? {
            "gltf" | "glb" => Some(Self::Gltf),
            "obj" => Some(Self::Obj),
            "stl" => Some(Self::Stl),
            "ply" => Some(Self::Ply),
            _ => None,
        }
    }

    pub(super) fn detect(bytes: &[u8], file: Option<&Path>) -> Result<Self> {
        let start = &bytes[..bytes.len().min(START)];
        if start.starts_with(foreign::LFS_POINTER) {
            return Err(LoadError::unsupported("the file is a Git LFS pointer, not the model: run `git lfs pull`"));
        }
        if bytes.is_empty() {
            return Err(LoadError::invalid("the file is empty"));
        }
        if stl::binary_padding(bytes) == Some(0) {
            return Ok(Self::Stl);
        }
        let padded_stl = stl::binary_padding(bytes).is_some_and(|padding| padding <= STL_PADDING);
        let marked = Self::from_mark(start).or_else(|| (padded_stl && bytes[80..84] != [0; 4]).then_some(Self::Stl));
        // Some foreign formats start with a comment, as an OBJ file may.
        (marked.map(Ok))
            .or_else(|| foreign::by_content(start).map(Err))
            .or_else(|| obj::recognises(start).then_some(Ok(Self::Obj)))
            .or_else(|| foreign::unknown(bytes, file).map(Err))
            .or_else(|| file.and_then(Self::from_path).map(Ok))
            .unwrap_or_else(|| {
                Err(LoadError::unsupported("the format is unknown: it is not glTF, GLB, OBJ, STL or PLY"))
            })
    }

    fn from_mark(start: &[u8]) -> Option<Self> {
        match &Words::new(&encoding::decode(start)).next()?.to_ascii_lowercase()[..] {
            _ if start.starts_with(b"glTF") => Some(Self::Gltf),
            [b'{'] | [b'{', b'"' | b'}', ..] => Some(Self::Gltf),
            b"ply" => Some(Self::Ply),
            b"solid" | b"facet" => Some(Self::Stl),
            _ => None,
        }
    }
}
