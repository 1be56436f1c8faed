//! NumPy's file format, version 1.0: a header in Python's syntax, and then the array row by row.

pub(super) const FLOAT32: &str = "<f4";
pub(super) const UINT32: &str = "<u4";

const MAGIC_AND_VERSION: &[u8] = b"\x93NUMPY\x01\x00";
/// The array starts at a multiple of this.
const ALIGNMENT: usize = 64;

/// `words` are the bits of the elements. `shape` has at least two sides.
pub(super) fn encode(element: &str, shape: &[usize], words: impl Iterator<Item = u32>) -> Vec<u8> {
    let length = size_of::<u32>() * shape.iter().product::<usize>();
    let shape = Vec::from_iter(shape.iter().map(usize::to_string)).join(", ");
    let header = format!("{{'descr': '{element}', 'fortran_order': False, 'shape': ({shape}), }}");
    let start = MAGIC_AND_VERSION.len() + size_of::<u16>();
    let end = (start + header.len() + 1).next_multiple_of(ALIGNMENT);

    let mut bytes = Vec::with_capacity(end + length);
    bytes.extend(MAGIC_AND_VERSION);
    bytes.extend(((end - start) as u16).to_le_bytes());
    bytes.extend(header.bytes());
    bytes.resize(end - 1, b' ');
    bytes.push(b'\n');
    words.for_each(|word| bytes.extend(word.to_le_bytes()));
    bytes
}
