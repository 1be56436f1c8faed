//! Typed arrays in a buffer: packed or interleaved, floating-point or quantized, dense or sparse.
//!
//! Opening an accessor proves that all its elements lie in the file, and allocates nothing. Reading stays in range.

use super::document::{Document, get, known, slice};
use crate::io::error::{LoadError, Result};
use bytemuck::Pod;
use gltf_json::accessor::{ComponentType, sparse::Sparse};
use gltf_json::{self as json, Index};
use std::ops::{Range, RangeInclusive};

/// Which elements to read.
pub(super) enum Selection {
    Range(Range<usize>),
    /// In rising order.
    List(Vec<u32>),
}

impl Selection {
    fn len(&self) -> usize {
        match self {
            Self::Range(range) => range.len(),
            Self::List(list) => list.len(),
        }
    }

    fn element(&self, position: usize) -> usize {
        match self {
            Self::Range(range) => range.start + position,
            Self::List(list) => list[position] as usize,
        }
    }

    fn position(&self, element: u32) -> Option<usize> {
        match self {
            Self::Range(range) => range.contains(&(element as usize)).then(|| element as usize - range.start),
            Self::List(list) => list.binary_search(&element).ok(),
        }
    }
}

pub(super) struct Accessor<'a> {
    pub count: usize,
    component: ComponentType,
    normalized: bool,
    /// The bytes in one element.
    size: usize,
    stride: usize,
    bytes: &'a [u8],
    patches: Option<Patches<'a>>,
}

/// The elements that a sparse accessor replaces.
struct Patches<'a> {
    index_size: usize,
    indices: &'a [u8],
    values: &'a [u8],
}

impl<'a> Accessor<'a> {
    /// Opens an accessor whose elements must have a number of components within `widths`.
    pub fn open(document: &'a Document, index: Index<json::Accessor>, widths: RangeInclusive<usize>) -> Result<Self> {
        let accessor = get(&document.root.accessors, index, "accessor")?;
        Self::check(document, accessor, widths).map_err(|error| error.within(format_args!("accessor {index}")))
    }

    /// Opens an accessor of vertex numbers.
    pub fn open_indices(document: &'a Document, index: Index<json::Accessor>) -> Result<Self> {
        let accessor = Self::open(document, index, 1..=1)?;
        match accessor.component {
            ComponentType::U8 | ComponentType::U16 | ComponentType::U32 => Ok(accessor),
            _ => Err(LoadError::invalid(format_args!("accessor {index}: indices must be unsigned integers"))),
        }
    }

    fn check(document: &'a Document, accessor: &json::Accessor, widths: RangeInclusive<usize>) -> Result<Self> {
        let component = known(accessor.component_type, "component type")?.0;
        let width = known(accessor.type_, "type")?.multiplicity();
        if !widths.contains(&width) {
            return Err(LoadError::invalid(format_args!("elements of {width} components do not suit its use")));
        }
        let (count, size) = (accessor.count.0, width * component.size());
        let (bytes, stride) = match accessor.buffer_view {
            Some(view) => {
                let (bytes, stride) = document.view(view)?;
                let stride = stride.unwrap_or(size);
                if stride < size {
                    return Err(LoadError::invalid(format_args!("a stride of {stride} is less than an element")));
                }
                (elements(bytes, accessor.byte_offset.map_or(0, |offset| offset.0), count, size, stride)?, stride)
            }
            // All zeros, apart from the patches. No bytes back the count, so it is held to the size of the whole file.
            None if count <= document.size => (&[0; 16][..], 0),
            None => return Err(too_many(count)),
        };
        let patches = accessor.sparse.as_ref().map(|sparse| Patches::check(document, sparse, size)).transpose()?;
        Ok(Self { count: count as usize, component, normalized: accessor.normalized, size, stride, bytes, patches })
    }

    /// Reads every element as a vertex number.
    pub fn indices(&self) -> Result<Vec<u32>> {
        self.read(&Selection::Range(0..self.count), ComponentType::U32, unsigned)
    }

    /// Reads elements as vectors of `f32`. Components that the file lacks are those of `default`.
    pub fn vectors<T: Pod>(&self, selection: &Selection, default: T) -> Result<Vec<T>> {
        self.read(selection, ComponentType::F32, |element| {
            let mut vector = default;
            let components: &mut [f32] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut vector));
            for (component, bytes) in components.iter_mut().zip(element.chunks_exact(self.component.size())) {
                *component = self.number(bytes);
            }
            vector
        })
    }

    /// `T` is made of `native` components, so a run of elements that already have its layout is copied whole.
    fn read<T: Pod>(
        &self,
        selection: &Selection,
        native: ComponentType,
        decode: impl Fn(&[u8]) -> T,
    ) -> Result<Vec<T>> {
        let packed = self.component == native && self.size == size_of::<T>() && self.stride == self.size;
        let mut values: Vec<T> = match selection {
            Selection::Range(range) if packed && cfg!(target_endian = "little") => {
                let bytes = &self.bytes[range.start * self.size..range.end * self.size];
                bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
            }
            _ => (0..selection.len())
                .map(|position| decode(&self.bytes[selection.element(position) * self.stride..][..self.size]))
                .collect(),
        };
        if let Some(Patches { index_size, indices, values: patches }) = self.patches {
            for (index, patch) in indices.chunks_exact(index_size).map(unsigned).zip(patches.chunks_exact(self.size)) {
                if index as usize >= self.count {
                    let cause = format!("a sparse accessor replaces element {index} of {}", self.count);
                    return Err(LoadError::invalid(cause));
                }
                if let Some(position) = selection.position(index) {
                    values[position] = decode(patch);
                }
            }
        }
        Ok(values)
    }

    fn number(&self, bytes: &[u8]) -> f32 {
        let bits = unsigned(bytes);
        let (value, full) = match self.component {
            ComponentType::F32 => return f32::from_bits(bits),
            ComponentType::I8 => (f32::from(bits as i8), 127.0),
            ComponentType::U8 => (bits as f32, 255.0),
            ComponentType::I16 => (f32::from(bits as i16), 32767.0),
            ComponentType::U16 => (bits as f32, 65535.0),
            ComponentType::U32 => (bits as f32, u32::MAX as f32),
        };
        if self.normalized { (value / full).max(-1.0) } else { value }
    }
}

impl<'a> Patches<'a> {
    fn check(document: &'a Document, sparse: &Sparse, size: usize) -> Result<Self> {
        let packed = |view, offset, size| elements(document.view(view)?.0, offset, sparse.count.0, size, size);
        let index_size = known(sparse.indices.component_type, "type of sparse indices")?.0.size();
        Ok(Self {
            index_size,
            indices: packed(sparse.indices.buffer_view, sparse.indices.byte_offset.0, index_size)?,
            values: packed(sparse.values.buffer_view, sparse.values.byte_offset.0, size)?,
        })
    }
}

/// The bytes from the start of the first element to the end of the last.
fn elements(bytes: &[u8], offset: u64, count: u64, size: usize, stride: usize) -> Result<&[u8]> {
    let length = count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride as u64).saturating_add(size as u64));
    slice(bytes, offset, length).ok_or_else(|| too_many(count))
}

fn too_many(count: u64) -> LoadError {
    LoadError::invalid(format_args!("it promises {count} elements, more than the file holds for it"))
}

/// A little-endian integer of up to four bytes.
fn unsigned(bytes: &[u8]) -> u32 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u32::from(byte))
}
