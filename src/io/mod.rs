//! Reading models from files, and writing pictures.
//!
//! No file is trusted. Whatever it holds, loading ends with a scene or with a [`LoadError`] that names the cause, and
//! memory is checked against the [`Limits`] before it is taken. What can be left out without losing the shape of the
//! model, such as a missing texture, is a [`Warning`].

// Writing.
mod export;
#[cfg(feature = "image")]
mod image_types;
mod npy;

// A reader for each format.
#[cfg(feature = "gltf")]
mod gltf;
#[cfg(feature = "files")]
mod obj;
#[cfg(feature = "files")]
mod ply;
#[cfg(feature = "files")]
mod stl;

// The loader, and what the readers share.
#[cfg(feature = "files")]
mod bitmap;
#[cfg(feature = "files")]
mod claims;
#[cfg(feature = "files")]
mod codecs;
#[cfg(feature = "files")]
mod context;
#[cfg(feature = "files")]
mod encoding;
#[cfg(feature = "files")]
mod error;
#[cfg(feature = "files")]
mod files;
#[cfg(feature = "files")]
mod footprint;
#[cfg(feature = "files")]
mod foreign;
#[cfg(feature = "files")]
mod format;
#[cfg(feature = "files")]
mod images;
#[cfg(feature = "files")]
mod limits;
#[cfg(feature = "files")]
mod loader;
#[cfg(feature = "files")]
mod memory;
#[cfg(feature = "files")]
mod numbers;
#[cfg(feature = "files")]
mod positions;
#[cfg(feature = "files")]
mod repair;
#[cfg(feature = "files")]
mod supplied;
#[cfg(feature = "files")]
mod text;
#[cfg(feature = "files")]
mod triangulate;
#[cfg(feature = "files")]
mod warning;

#[cfg(feature = "files")]
pub use self::{
    error::{LoadError, LoadErrorKind},
    format::Format,
    limits::Limits,
    loader::{Loaded, Loader, load},
    warning::{Warning, WarningKind},
};
pub use export::Layer;
