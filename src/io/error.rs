//! Why a model could not be loaded.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) type Result<T> = std::result::Result<T, LoadError>;

/// Why a model could not be loaded. Its text names the file, the place in it and the cause.
#[derive(Clone, Debug)]
pub struct LoadError {
    kind: LoadErrorKind,
    file: Option<PathBuf>,
    cause: String,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

/// The sort of a [`LoadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    /// The system has too little memory for the model.
    Memory,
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
        Self { kind, file: None, cause: shortened(cause.to_string()), source: None }
    }

    fn caused_by(kind: LoadErrorKind, error: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self { kind, file: None, cause: error.to_string(), source: Some(Arc::new(error)) }
    }

    pub(super) fn invalid(cause: impl fmt::Display) -> Self {
        Self::new(LoadErrorKind::Invalid, cause)
    }

    pub(super) fn io(error: std::io::Error) -> Self {
        Self::caused_by(LoadErrorKind::Io(error.kind()), error)
    }

    pub(super) fn unsupported(cause: impl fmt::Display) -> Self {
        Self::new(LoadErrorKind::Unsupported, cause)
    }

    /// For a mesh or texture that the rest of the crate refuses.
    pub(super) fn refused(error: crate::Error) -> Self {
        let kind = match error {
            crate::Error::Limit { .. } => LoadErrorKind::Limit,
            crate::Error::Memory { .. } => LoadErrorKind::Memory,
            _ => LoadErrorKind::Invalid,
        };
        Self::caused_by(kind, error)
    }

    /// Whether it ends the load even if it is about a part that could be left out, such as a texture.
    pub(super) fn is_fatal(&self) -> bool {
        matches!(self.kind, LoadErrorKind::Limit | LoadErrorKind::Memory)
    }

    /// Says in which part of the model the cause lies.
    pub(super) fn within(self, place: impl fmt::Display) -> Self {
        Self { cause: format!("{}: {}", shortened(place.to_string()), self.cause), ..self }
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

impl std::error::Error for LoadError {
    /// The [`std::io::Error`] or [`crate::Error`] behind it, if there is one.
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.source.as_deref()?)
    }
}

pub(super) fn write_about(f: &mut fmt::Formatter<'_>, file: Option<&Path>, text: &str) -> fmt::Result {
    match file {
        Some(file) => write!(f, "{}: {text}", file.display()),
        None => f.write_str(text),
    }
}

/// A message may quote a name from the file, which can be of any length. This cuts out the middle of a long one.
pub(super) fn shortened(text: String) -> String {
    const HALF: usize = 400;
    let (mut start, mut end) = (text.char_indices().skip(HALF), text.char_indices().rev().skip(HALF));
    match start.next().zip(end.next()) {
        Some(((start, _), (end, _))) if start < end => format!("{}...{}", &text[..start], &text[end..]),
        _ => text,
    }
}

/// Runs a decoder of another crate on bytes that are not trusted. If it panics, they count as invalid.
pub(super) fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err(LoadError::invalid("cannot be decoded: the decoder failed on it")))
}
