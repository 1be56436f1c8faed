//! Why an image cannot be decoded.

/// The error is the cause, in our words or in those of a decoder's crate.
pub(super) type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
