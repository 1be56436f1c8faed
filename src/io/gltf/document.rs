//! A parsed file with its buffers, and what is decoded from them once for all that need it.

use super::index::Index;
use super::schema::{Buffer, Root, Sparse, SparseArray, View};
use super::{container, uri};
use crate::io::context::Context;
use crate::io::error::{LoadError, Result};
use crate::io::memory::Memory;
use std::{borrow::Cow, cell::OnceCell, collections::HashMap};

/// The elements that a sparse accessor replaces, in rising order, each with the place of its new value.
pub(super) type PatchOrder = Vec<(u32, u32)>;

pub(super) struct Document<'a> {
    pub root: Root,
    pub memory: &'a Memory,
    /// A buffer that cannot be read is an error only for what needs it.
    buffers: Vec<Result<Cow<'a, [u8]>>>,
    /// For each view that is compressed, once it is needed.
    #[cfg(feature = "meshopt")]
    decoded: Vec<OnceCell<Result<Vec<u8>>>>,
    /// By the indices and the count of a sparse accessor.
    patch_orders: HashMap<(SparseArray, u64), OnceCell<PatchOrder>>,
}

impl<'a> Document<'a> {
    pub fn open<'c: 'a>(bytes: &'a [u8], context: &mut Context<'c>) -> Result<Self> {
        let (mut root, mut binary) = container::parse(bytes, context)?;
        let memory = context.memory;
        let mut buffers = memory.list(root.buffers.len())?;
        for (number, Buffer { uri, extensions }) in root.buffers.drain(..).enumerate() {
            let is_fallback = extensions.meshopt.is_fallback || extensions.newer_meshopt.is_fallback;
            let data = match uri {
                Some(uri) if !(is_fallback && cfg!(feature = "meshopt")) => {
                    let data = uri::fetch(&uri, context).map(Cow::Owned);
                    memory.free(uri.into_bytes());
                    data
                }
                _ => binary
                    .take_if(|_| !is_fallback)
                    .map(Cow::Borrowed)
                    .ok_or_else(|| LoadError::invalid("it has no data")),
            };
            memory.take(data.as_ref().err().map_or(0, |error| 2 * error.to_string().len() as u64 + 128))?;
            buffers.push(data.map_err(|error| error.within(format_args!("buffer {number}"))));
        }
        let mut patch_orders = HashMap::new();
        for sparse in root.accessors.iter().filter_map(|accessor| accessor.sparse.as_ref()) {
            memory.reserve_entry(&mut patch_orders)?;
            patch_orders.insert((sparse.indices, sparse.count), OnceCell::new());
        }
        Ok(Self {
            #[cfg(feature = "meshopt")]
            decoded: memory.filled(OnceCell::new(), root.views.len())?,
            root,
            memory,
            buffers,
            patch_orders,
        })
    }

    /// The bytes of a buffer view, and its stride if it has one.
    pub fn view(&self, index: Index<View>) -> Result<(&[u8], Option<usize>)> {
        let view = index.get(&self.root.views, "buffer view")?;
        let stride = Some(view.stride as usize).filter(|&stride| stride != 0);
        let range = |buffer: Index<Buffer>, offset, length| {
            let bytes = buffer.get(&self.buffers, "buffer")?.as_ref().map_err(Clone::clone)?;
            slice(bytes, offset, length).ok_or_else(|| {
                let size = bytes.len();
                LoadError::invalid(format_args!("buffer view {index} reaches past the {size} bytes of buffer {buffer}"))
            })
        };
        #[cfg(feature = "meshopt")]
        if let Some(packed) = view.extensions.newer_meshopt.as_ref().or(view.extensions.meshopt.as_ref()) {
            let source = range(packed.buffer, packed.offset, packed.length)?;
            return match self.decoded[index.value()].get_or_init(|| super::meshopt::decode(packed, source, self.memory))
            {
                Ok(bytes) => Ok((bytes, stride)),
                Err(error) => Err(error.clone().within(format_args!("buffer view {index}"))),
            };
        }
        Ok((range(view.buffer, view.offset, view.length)?, stride))
    }

    /// Where the order of a sparse accessor of this file is kept.
    pub fn patch_order(&self, sparse: &Sparse) -> &OnceCell<PatchOrder> {
        &self.patch_orders[&(sparse.indices, sparse.count)]
    }
}

pub(super) fn slice(bytes: &[u8], offset: u64, length: u64) -> Option<&[u8]> {
    bytes.get(usize::try_from(offset).ok()?..)?.get(..usize::try_from(length).ok()?)
}
