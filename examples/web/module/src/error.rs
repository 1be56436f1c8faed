//! What can go wrong, and how it reaches JavaScript.

use rastrum::io::LoadError;
use std::fmt;

/// JavaScript catches it as an `Error` with the same text. The module stays usable.
#[derive(Debug)]
pub enum Error {
    /// The file is invalid or unsupported, or passes a limit.
    Load(LoadError),
    /// The library refused a scene, a strategy or a frame.
    Render(rastrum::Error),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Load(error) => error.fmt(f),
            Self::Render(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Error {}

impl From<rastrum::Error> for Error {
    fn from(error: rastrum::Error) -> Self {
        Self::Render(error)
    }
}

#[cfg(target_arch = "wasm32")]
impl From<Error> for wasm_bindgen::JsValue {
    fn from(error: Error) -> Self {
        wasm_bindgen::JsError::from(error).into()
    }
}
