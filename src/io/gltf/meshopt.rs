//! Buffer views that are compressed with meshoptimizer's codecs.

use super::schema::{Meshopt, unknown};
use crate::io::error::{LoadError, Result, guarded};
use crate::io::memory::Memory;
use meshoptimizer_rs::{Limits, Workspace, codec};

/// No codec is denser than the one for vertices on constant data: two bits for a byte of each of 256 vertices.
const MOST_BYTES_PER_BYTE: u64 = 1024;

pub(super) fn decode(view: &Meshopt, source: &[u8], memory: &Memory) -> Result<Vec<u8>> {
    let decode = match view.mode.as_str() {
        "ATTRIBUTES" => codec::decode_vertex_buffer_into,
        "TRIANGLES" => codec::decode_index_buffer_into,
        "INDICES" => codec::decode_index_sequence_into,
        other => return Err(unknown("meshopt mode", other)),
    };
    let filter = match view.filter.as_deref().unwrap_or("NONE") {
        "NONE" => |_: &mut [u8], _, _, _: &mut Workspace| Ok(()),
        "OCTAHEDRAL" => codec::decode_filter_oct,
        "QUATERNION" => codec::decode_filter_quat,
        "EXPONENTIAL" => codec::decode_filter_exp,
        "COLOR" => codec::decode_filter_color,
        other => return Err(unknown("meshopt filter", other)),
    };
    let (count, stride) = (view.count as usize, view.stride as usize);
    let length = u64::from(view.count) * u64::from(view.stride);
    if length > MOST_BYTES_PER_BYTE * source.len() as u64 {
        return Err(LoadError::invalid(format_args!(
            "it promises {count} elements, more than its meshopt data can hold"
        )));
    }
    let mut bytes = memory.filled(0, usize::try_from(length).unwrap_or(usize::MAX))?;
    // These calls allocate nothing, and their work follows the length.
    let mut workspace = Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
    guarded(|| {
        (decode(&mut bytes, count, stride, source, &mut workspace))
            .and_then(|()| filter(&mut bytes, count, stride, &mut workspace))
            .map_err(|error| LoadError::invalid(format_args!("its meshopt data cannot be decoded: {error}")))
    })?;
    Ok(bytes)
}
