//! Reading models from files.
//!
//! No file is trusted. Whatever it holds, loading ends with a scene or with a [`LoadError`] that names the cause, and
//! every count is checked against the bytes behind it before memory is taken. What can be left out without losing the
//! shape of the model, such as a missing texture, is a [`Warning`].

#[cfg(feature = "gltf")]
mod error;
mod export;
#[cfg(feature = "gltf")]
mod files;
#[cfg(feature = "gltf")]
mod gltf;
#[cfg(feature = "gltf")]
mod images;
#[cfg(feature = "gltf")]
mod limits;
#[cfg(feature = "gltf")]
mod loader;
#[cfg(feature = "gltf")]
mod warning;

#[cfg(feature = "gltf")]
pub use self::{
    error::{LoadError, LoadErrorKind},
    loader::{Loaded, Loader, load},
    warning::{Warning, WarningKind},
};
