//! A parsed file with its buffers, and checked ways to follow its indices.

use super::{container, uri};
use crate::io::context::Context;
use crate::io::error::{LoadError, Result};
use gltf_json::{Buffer, Index, Root, buffer::View, validation::Checked};
use std::borrow::Cow;

pub(super) struct Document<'a> {
    pub root: Root,
    /// A buffer that cannot be read is an error only for what needs it.
    buffers: Vec<Result<Cow<'a, [u8]>>>,
    /// The bytes of the file and of its buffers together.
    pub size: u64,
}

impl<'a> Document<'a> {
    pub fn open(bytes: &'a [u8], context: &mut Context) -> Result<Self> {
        let (mut root, mut binary) = container::parse(bytes, &mut context.warnings)?;
        let mut read = |buffer: Buffer| match buffer.uri {
            Some(uri) => uri::fetch(&uri, context).map(Cow::Owned),
            None => binary.take().map(Cow::Borrowed).ok_or_else(|| LoadError::invalid("it has no data")),
        };
        let buffers: Vec<_> = (root.buffers.drain(..).enumerate())
            .map(|(number, buffer)| read(buffer).map_err(|error| error.within(format_args!("buffer {number}"))))
            .collect();
        let size = buffers.iter().flatten().map(|buffer| buffer.len() as u64).sum::<u64>() + bytes.len() as u64;
        Ok(Self { root, buffers, size })
    }

    /// The bytes of a buffer view, and its stride if it has one.
    pub fn view(&self, index: Index<View>) -> Result<(&[u8], Option<usize>)> {
        let view = get(&self.root.buffer_views, index, "buffer view")?;
        let buffer = get(&self.buffers, view.buffer, "buffer")?.as_ref().map_err(Clone::clone)?;
        let bytes =
            slice(buffer, view.byte_offset.map_or(0, |offset| offset.0), view.byte_length.0).ok_or_else(|| {
                let (number, size) = (view.buffer, buffer.len());
                LoadError::invalid(format_args!("buffer view {index} reaches past the {size} bytes of buffer {number}"))
            })?;
        Ok((bytes, view.byte_stride.map(|stride| stride.0).filter(|&stride| stride != 0)))
    }
}

pub(super) fn slice(bytes: &[u8], offset: u64, length: u64) -> Option<&[u8]> {
    bytes.get(usize::try_from(offset).ok()?..)?.get(..usize::try_from(length).ok()?)
}

pub(super) fn get<'a, T, U>(list: &'a [T], index: Index<U>, what: &str) -> Result<&'a T> {
    list.get(index.value()).ok_or_else(|| LoadError::invalid(format_args!("{what} {index} does not exist")))
}

/// The value of a field that must be one of the format's constants.
pub(super) fn known<T>(value: Checked<T>, what: &str) -> Result<T> {
    match value {
        Checked::Valid(value) => Ok(value),
        Checked::Invalid => Err(LoadError::invalid(format_args!("unknown {what}"))),
    }
}
