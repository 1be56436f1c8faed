//! Typed arrays in a buffer: packed or interleaved, floating-point or quantized, dense or sparse.
//!
//! Opening an accessor proves that all its elements lie in the file. Reading stays in range, and takes time only for
//! the elements that are read: many primitives may each take a few of one long accessor.

use super::document::{Document, PatchOrder, slice};
use super::index::Index;
use super::schema::{self, Sparse, SparseArray, unknown};
use crate::io::error::{LoadError, Result};
use crate::io::{encoding, memory::collect};
use bytemuck::Pod;
use std::ops::{Range, RangeInclusive};

/// Which elements to read.
pub(super) enum Selection {
    Range(Range<usize>),
    List(Vec<u32>),
}

impl Selection {
    pub fn len(&self) -> usize {
        match self {
            Self::Range(range) => range.len(),
            Self::List(list) => list.len(),
        }
    }

    pub fn element(&self, position: usize) -> usize {
        match self {
            Self::Range(range) => range.start + position,
            Self::List(list) => list[position] as usize,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    /// From OpenGL's code.
    fn new(code: u32) -> Result<Self> {
        Ok(match code {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            _ => return Err(unknown("component type", code)),
        })
    }

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    fn value(self, bits: u32) -> f32 {
        match self {
            Self::I8 => f32::from(bits as i8),
            Self::I16 => f32::from(bits as i16),
            Self::U8 | Self::U16 | Self::U32 => bits as f32,
            Self::F32 => f32::from_bits(bits),
        }
    }

    /// The value that stands for 1, if it is an integer.
    fn full(self) -> Option<f32> {
        match self {
            Self::I8 => Some(127.0),
            Self::U8 => Some(255.0),
            Self::I16 => Some(32767.0),
            Self::U16 => Some(65535.0),
            Self::U32 => Some(u32::MAX as f32),
            Self::F32 => None,
        }
    }
}

pub(super) struct Accessor<'a> {
    pub count: usize,
    component: Component,
    /// What a normalized component is divided by.
    full: Option<f32>,
    /// The bytes in one element.
    size: usize,
    stride: usize,
    bytes: &'a [u8],
    /// The elements that a sparse accessor replaces, and their values.
    patch_order: &'a [(u32, u32)],
    patches: &'a [u8],
}

impl<'a> Accessor<'a> {
    /// Opens an accessor whose elements must have a number of components within `widths`.
    pub fn open(document: &'a Document, index: Index<schema::Accessor>, widths: RangeInclusive<usize>) -> Result<Self> {
        let accessor = index.get(&document.root.accessors, "accessor")?;
        Self::check(document, accessor, widths).map_err(|error| error.within(format_args!("accessor {index}")))
    }

    /// Opens an accessor of vertex numbers.
    pub fn open_indices(document: &'a Document, index: Index<schema::Accessor>) -> Result<Self> {
        let accessor = Self::open(document, index, 1..=1)?;
        match accessor.component {
            Component::U8 | Component::U16 | Component::U32 => Ok(accessor),
            _ => Err(LoadError::invalid(format_args!("accessor {index}: indices must be unsigned integers"))),
        }
    }

    fn check(document: &'a Document, accessor: &schema::Accessor, widths: RangeInclusive<usize>) -> Result<Self> {
        let component = Component::new(accessor.component)?;
        let width = match accessor.kind.as_str() {
            "SCALAR" => 1,
            "VEC2" => 2,
            "VEC3" => 3,
            "VEC4" | "MAT2" => 4,
            "MAT3" => 9,
            "MAT4" => 16,
            other => return Err(unknown("type", other)),
        };
        if !widths.contains(&width) {
            return Err(LoadError::invalid(format_args!("elements of {width} components do not suit its use")));
        }
        let (count, size) =
            (accessor.count.ok_or_else(|| LoadError::invalid("it has no count"))?, width * component.size());
        let (bytes, stride) = match accessor.view {
            Some(view) => {
                let (bytes, stride) = document.view(view)?;
                let stride = stride.unwrap_or(size);
                if stride < size {
                    return Err(LoadError::invalid(format_args!("a stride of {stride} is less than an element")));
                }
                (elements(bytes, accessor.offset, count, size, stride)?, stride)
            }
            // All zeros, apart from the patches. No bytes back the count, so only the limits hold it.
            None => (&[0; 64][..], 0),
        };
        let (patch_order, patches) = match &accessor.sparse {
            Some(sparse) => {
                (&patch_order(document, sparse)?[..], packed(document, &sparse.values, sparse.count, size)?)
            }
            None => Default::default(),
        };
        if let Some((last, _)) = patch_order.last().filter(|&&(last, _)| u64::from(last) >= count) {
            return Err(LoadError::invalid(format_args!("a sparse accessor replaces element {last} of {count}")));
        }
        let count = u32::try_from(count).map_err(|_| too_many(count))? as usize;
        let full = component.full().filter(|_| accessor.normalized);
        Ok(Self { count, component, full, size, stride, bytes, patch_order, patches })
    }

    /// Reads every element as a vertex number.
    pub fn indices(&self) -> Result<Vec<u32>> {
        self.read(&Selection::Range(0..self.count), Component::U32, unsigned)
    }

    /// The most vertices from the lowest vertex number to the highest.
    pub fn index_span(&self) -> usize {
        let base = self.bytes.chunks(self.stride.max(self.size)).map(|element| &element[..self.size]);
        let indices = base.chain(self.patches.chunks_exact(self.size)).map(unsigned);
        let (low, high) = indices.fold((u32::MAX, 0), |(low, high), index| (low.min(index), high.max(index)));
        (high.saturating_sub(low) as usize).saturating_add(1)
    }

    /// Reads elements as vectors of `f32`. Components that the file lacks are those of `default`.
    pub fn vectors<T: Pod>(&self, selection: &Selection, default: T) -> Result<Vec<T>> {
        self.read(selection, Component::F32, |element| {
            let components = element.chunks_exact(self.component.size());
            vector(components.map(|bytes| self.normalize(self.component.value(unsigned(bytes)))), default)
        })
    }

    /// The same for an attribute that may be absent, and then has none.
    pub fn optional_vectors<T: Pod>(accessor: &Option<Self>, selection: &Selection, default: T) -> Result<Vec<T>> {
        accessor.as_ref().map_or(Ok(Vec::new()), |accessor| accessor.vectors(selection, default))
    }

    /// What a component of this value stands for.
    pub fn normalize(&self, value: f32) -> f32 {
        self.full.map_or(value, |full| (value / full).max(-1.0))
    }

    /// `T` is made of `native` components, so a run of elements that already have its layout is copied whole.
    fn read<T: Pod>(&self, selection: &Selection, native: Component, decode: impl Fn(&[u8]) -> T) -> Result<Vec<T>> {
        let packed = self.component == native && self.size == size_of::<T>() && self.stride == self.size;
        let element = |position| decode(&self.bytes[selection.element(position) * self.stride..][..self.size]);
        let mut values = match selection {
            Selection::Range(range) if packed && cfg!(target_endian = "little") => {
                let bytes = &self.bytes[range.start * self.size..range.end * self.size];
                collect(range.len(), bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned))
            }
            _ => collect(selection.len(), (0..selection.len()).map(element)),
        }?;
        let patch = |place: u32| decode(&self.patches[place as usize * self.size..][..self.size]);
        let first_from = |start: usize| self.patch_order.partition_point(|&(element, _)| (element as usize) < start);
        match selection {
            Selection::Range(range) => {
                for &(element, place) in &self.patch_order[first_from(range.start)..first_from(range.end)] {
                    values[element as usize - range.start] = patch(place);
                }
            }
            Selection::List(list) => {
                for (value, element) in values.iter_mut().zip(list) {
                    if let Ok(found) = self.patch_order.binary_search_by_key(element, |&(element, _)| element) {
                        *value = patch(self.patch_order[found].1);
                    }
                }
            }
        }
        Ok(values)
    }
}

/// A vector of `f32` that starts with these components, and goes on as `default` does.
pub(super) fn vector<T: Pod>(components: impl Iterator<Item = f32>, mut default: T) -> T {
    let places: &mut [f32] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut default));
    places.iter_mut().zip(components).for_each(|(place, component)| *place = component);
    default
}

/// The format asks for rising indices, but not every writer sorts them. Of two that are equal, the later counts.
fn patch_order<'a>(document: &'a Document, sparse: &Sparse) -> Result<&'a PatchOrder> {
    let cell = document.patch_order(sparse);
    if let Some(order) = cell.get() {
        return Ok(order);
    }
    let size = Component::new(sparse.indices.component)?.size();
    let indices = packed(document, &sparse.indices, sparse.count, size)?.chunks_exact(size).map(unsigned);
    let mut order = document.memory.collect(indices.len(), indices.zip(0..=u32::MAX))?;
    order.sort_unstable_by_key(|&(element, place)| (element, !place));
    order.dedup_by_key(|&mut (element, _)| element);
    Ok(cell.get_or_init(|| order))
}

fn packed<'a>(document: &'a Document, array: &SparseArray, count: u64, size: usize) -> Result<&'a [u8]> {
    elements(document.view(array.view)?.0, array.offset, count, size, size)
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
    encoding::unsigned(bytes, false)
}
