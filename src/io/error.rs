//! Why a model could not be loaded.

use std::fmt;
use std::path::{Path, PathBuf};

pub(super) type Result<T> = std::result::Result<T, LoadError>;

/// Why a model could not be loaded. Its text names the file, the place in it and the cause.
#[derive(Clone, Debug)]
pub struct LoadError {
    kind: LoadErrorKind,
    file: Option<PathBuf>,
    cause: String,
}

/// The sort of a [`LoadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoadErrorKind {
    /// The model, or a file that it needs, could not be read.
    Io(std::io::ErrorKind),
    /// The model breaks the rules of its format, or is cut off.
    Invalid,
    /// The model needs a format, version or extension that is not supported.
    Unsupported,
    /// The model is larger than a stated limit.
    Limit,
    /// The model needs a file outside its folder.
    Outside,
}

impl LoadError {
    /// The sort of error.
    pub fn kind(&self) -> LoadErrorKind {
        self.kind
    }

    /// The model's file, unless it was loaded from bytes.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    pub(super) fn new(kind: LoadErrorKind, cause: impl fmt::Display) -> Self {
        Self { kind, file: None, cause: cause.to_string() }
    }

    pub(super) fn invalid(cause: impl fmt::Display) -> Self {
        Self::new(LoadErrorKind::Invalid, cause)
    }

    pub(super) fn io(error: std::io::Error) -> Self {
        Self::new(LoadErrorKind::Io(error.kind()), error)
    }

    /// For a mesh or texture that the rest of the crate refuses.
    pub(super) fn refused(error: crate::Error) -> Self {
        let too_large = matches!(error, crate::Error::Limit { .. });
        Self::new(if too_large { LoadErrorKind::Limit } else { LoadErrorKind::Invalid }, error)
    }

    /// Says in which part of the model the cause lies.
    pub(super) fn within(self, place: impl fmt::Display) -> Self {
        Self { cause: format!("{place}: {}", self.cause), ..self }
    }

    pub(super) fn in_file(self, file: &Path) -> Self {
        Self { file: Some(file.into()), ..self }
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_about(f, self.file(), &self.cause)
    }
}

impl std::error::Error for LoadError {}

pub(super) fn write_about(f: &mut fmt::Formatter<'_>, file: Option<&Path>, text: &str) -> fmt::Result {
    match file {
        Some(file) => write!(f, "{}: {text}", file.display()),
        None => f.write_str(text),
    }
}
