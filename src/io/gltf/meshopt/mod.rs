//! Buffer views that are compressed with `EXT_meshopt_compression` or `KHR_meshopt_compression`.
//!
//! A view is an array of elements of one size. One of three codecs restores its bytes: `vertices`, `triangles` or
//! `indices`. Vertices may then pass through one of the `filters`. All work in the one array that is allocated here,
//! in a time that follows its length. The appendices of Khronos's specification of the second extension give the
//! formats, which include those of the first.
//!
//! We decode them ourselves because of build time. The Rust crate that reads all of these formats is a port of the
//! whole meshoptimizer library, which every dependent would have to compile for these few pages. The tests use it as
//! their oracle.

mod fault;
mod filters;
mod indices;
mod stream;
mod triangles;
mod vertices;

use super::schema::{Meshopt, unknown};
use crate::io::error::{LoadError, Result};
use crate::io::memory::Memory;
use fault::Fault;

/// No codec is denser than the one for vertices on constant data: two bits for a byte of each of 256 vertices.
const MOST_BYTES_PER_BYTE: u64 = 1024;

/// Fills an array, whose elements have the given size, from a stream.
type Codec = fn(&[u8], usize, &mut [u8]) -> std::result::Result<(), Fault>;
type Filter = fn(&mut [u8]) -> std::result::Result<(), Fault>;

pub(super) fn decode(view: &Meshopt, source: &[u8], memory: &Memory) -> Result<Vec<u8>> {
    let codec = codec(view)?;
    let filter = filter(view)?;
    let length = u64::from(view.count) * u64::from(view.stride);
    if length > MOST_BYTES_PER_BYTE * source.len() as u64 {
        let count = view.count;
        return Err(LoadError::invalid(format_args!(
            "it promises {count} elements, more than its meshopt data can hold"
        )));
    }
    let mut bytes = memory.filled(0, usize::try_from(length).unwrap_or(usize::MAX))?;
    codec(source, view.stride as usize, &mut bytes)
        .and_then(|()| filter(&mut bytes))
        .map_err(|fault| LoadError::invalid(format_args!("its meshopt data cannot be decoded: {fault}")))?;
    Ok(bytes)
}

/// The view's codec, if the size and the number of its elements suit that.
fn codec(view: &Meshopt) -> Result<Codec> {
    let Meshopt { mode, stride, count, .. } = view;
    match (mode.as_str(), stride) {
        ("ATTRIBUTES", 4..=256) if stride.is_multiple_of(4) => Ok(vertices::decode),
        ("TRIANGLES", 2 | 4) if count.is_multiple_of(3) => Ok(triangles::decode),
        ("TRIANGLES", 2 | 4) => Err(LoadError::invalid(format_args!("{count} meshopt indices are no whole triangles"))),
        ("INDICES", 2 | 4) => Ok(indices::decode),
        ("ATTRIBUTES" | "TRIANGLES" | "INDICES", _) => {
            Err(LoadError::invalid(format_args!("a stride of {stride} does not suit the meshopt mode {mode}")))
        }
        (other, _) => Err(unknown("meshopt mode", other)),
    }
}

/// The view's filter, if its elements suit that.
fn filter(view: &Meshopt) -> Result<Filter> {
    let Meshopt { mode, stride, .. } = view;
    let name = view.filter.as_deref().unwrap_or("NONE");
    let filter: Filter = match (name, stride) {
        ("NONE", _) => return Ok(|_| Ok(())),
        ("OCTAHEDRAL", 4) => filters::octahedral_8,
        ("OCTAHEDRAL", 8) => filters::octahedral_16,
        ("QUATERNION", 8) => filters::quaternion,
        ("EXPONENTIAL", _) => filters::exponential,
        ("COLOR", 4) => filters::color_8,
        ("COLOR", 8) => filters::color_16,
        ("OCTAHEDRAL" | "QUATERNION" | "COLOR", _) => {
            return Err(LoadError::invalid(format_args!(
                "a stride of {stride} does not suit the meshopt filter {name}"
            )));
        }
        (other, _) => return Err(unknown("meshopt filter", other)),
    };
    if mode != "ATTRIBUTES" {
        return Err(LoadError::invalid(format_args!("the meshopt mode {mode} takes no filter")));
    }
    Ok(filter)
}
