//! What can go wrong when building or drawing.

use std::fmt;

/// The result of a call that checks its input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Input that cannot be drawn. The call that returns it has changed nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A picture or texture has a side that is zero or over the limit.
    #[non_exhaustive]
    Size {
        /// The width asked for.
        width: u32,
        /// The height asked for.
        height: u32,
        /// The longest side allowed.
        limit: u32,
    },
    /// A slice does not have the length that goes with the other arguments.
    #[non_exhaustive]
    Length {
        /// What the slice holds.
        what: &'static str,
        /// The length it needs.
        expected: usize,
        /// The length it has.
        found: usize,
    },
    /// An index names a vertex that does not exist.
    #[non_exhaustive]
    Index {
        /// The position of the offending primitive in its mesh.
        primitive: usize,
        /// The index.
        index: u32,
        /// The number of vertices.
        vertices: usize,
    },
    /// A stated limit was passed.
    #[non_exhaustive]
    Limit {
        /// What was counted.
        what: &'static str,
        /// The most allowed.
        limit: u64,
    },
    /// The camera does not define a view. The text says why.
    Camera(&'static str),
    /// An argument is out of its range. The text says which and why.
    Argument(&'static str),
    /// This processor lacks the named instruction set.
    Simd(&'static str),
    /// The system refused a large allocation.
    #[non_exhaustive]
    Memory {
        /// What was asked for.
        bytes: u64,
    },
}

impl Error {
    /// The error for more than `limit` of `what`, for stages and strategies written outside this crate.
    pub fn limit(what: &'static str, limit: u64) -> Self {
        Self::Limit { what, limit }
    }

    pub(crate) fn check_length(what: &'static str, expected: usize, found: usize) -> Result<()> {
        if expected == found { Ok(()) } else { Err(Self::Length { what, expected, found }) }
    }

    pub(crate) fn check_frame_memory(bytes: u64, limit: u64) -> Result<()> {
        let what = "bytes for a strategy that needs the whole frame at once";
        if bytes <= limit { Ok(()) } else { Err(Self::Limit { what, limit }) }
    }

    pub(crate) fn check_size(width: u32, height: u32, limit: u32) -> Result<()> {
        let fits = |side| (1..=limit).contains(&side);
        if fits(width) && fits(height) { Ok(()) } else { Err(Self::Size { width, height, limit }) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Size { width, height, limit } => {
                write!(f, "the size {width}x{height} is out of range: each side must be from 1 to {limit}")
            }
            Self::Length { what, expected, found } => write!(f, "expected {expected} {what}, found {found}"),
            Self::Index { primitive, index, vertices } => {
                write!(f, "primitive {primitive} uses vertex {index}, but there are only {vertices} vertices")
            }
            Self::Limit { what, limit } => write!(f, "more than the limit of {limit} {what}"),
            Self::Camera(cause) => write!(f, "unusable camera: {cause}"),
            Self::Argument(cause) => f.write_str(cause),
            Self::Simd(name) => write!(f, "this processor does not have {name}"),
            Self::Memory { bytes } => write!(f, "out of memory: the system refused {bytes} more bytes"),
        }
    }
}

impl std::error::Error for Error {}
