//! Why potentially visible sets could not be built, saved or loaded.

use std::fmt;
use std::path::{Path, PathBuf};

/// The version of the file format. It is written, and any other is a [`PvsError::Version`].
pub(super) const VERSION: u32 = 1;

/// Why a [`Pvs`](super::Pvs) could not be built, saved or loaded.
#[derive(Debug)]
#[non_exhaustive]
pub enum PvsError {
    /// The progress callback asked to stop.
    Cancelled,
    /// An argument is out of its range. The text says which and why.
    Argument(&'static str),
    /// The objects reach into more cells, all told, than the memory of a build allows.
    #[non_exhaustive]
    TooCrowded {
        /// The most pairs of an object and a cell that it reaches into.
        limit: u64,
    },
    /// A file could not be read or written.
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system reported.
        source: std::io::Error,
    },
    /// The data does not start with the format's magic number.
    NotPvs,
    /// The data is in a version of the format that this version of the crate does not read.
    #[non_exhaustive]
    Version {
        /// The version of the data.
        found: u32,
    },
    /// The data ends early.
    CutOff,
    /// The data fails a checksum, or breaks the rules of the format.
    Damaged,
    /// The data is sound, but was made for other cells, portals, mirrors or objects.
    Stale,
}

impl PvsError {
    pub(super) fn io(path: &Path, source: std::io::Error) -> Self {
        Self::Io { path: path.into(), source }
    }
}

impl fmt::Display for PvsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cancelled => f.write_str("building the PVS was cancelled"),
            Self::Argument(cause) => f.write_str(cause),
            Self::TooCrowded { limit } => {
                write!(f, "the PVS is too large: its objects reach into more than {limit} cells, all told")
            }
            Self::Io { path, source } => write!(f, "{}: {}", path.display(), source.kind()),
            Self::NotPvs => f.write_str("not a PVS file: the magic number is wrong"),
            Self::Version { found } => {
                write!(f, "the PVS file has version {found}, but only version {VERSION} can be read")
            }
            Self::CutOff => f.write_str("the PVS file is cut off"),
            Self::Damaged => f.write_str("the PVS file is damaged"),
            Self::Stale => f.write_str("the PVS file was made for other cells, portals or objects: build it again"),
        }
    }
}

impl std::error::Error for PvsError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        if let Self::Io { source, .. } = self { Some(source) } else { None }
    }
}
