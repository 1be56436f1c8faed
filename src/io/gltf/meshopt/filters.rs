//! The filters, which turn numbers that compress well into those that an accessor reads, in place.
//!
//! The specification lets a result be off by one. Ours are those of meshoptimizer's scalar decoder, and the same on
//! every machine, since they take only operations that IEEE 754 rounds exactly. The order of those operations decides
//! the last bit, and must stay.

use super::fault::Fault;
use std::array::from_fn;
use std::f32::consts::SQRT_2;

pub(super) fn octahedral_8(bytes: &mut [u8]) -> Result<(), Fault> {
    for element in bytes.as_chunks_mut::<4>().0 {
        let [x, y, z] = unit_vector(from_fn(|i| f32::from(element[i] as i8)), 127.0)?;
        *element = [x as u8, y as u8, z as u8, element[3]];
    }
    Ok(())
}

pub(super) fn octahedral_16(bytes: &mut [u8]) -> Result<(), Fault> {
    for element in bytes.as_chunks_mut().0 {
        let stored = read_shorts(element);
        let [x, y, z] = unit_vector(from_fn(|i| f32::from(stored[i])), 32767.0)?;
        write_shorts([x, y, z, stored[3].into()], element);
    }
    Ok(())
}

/// The direction to a point of the octahedron `|x| + |y| + |z| = one`, with the length `full`.
///
/// Seen from above, the upper half is a diamond in the plane of x and y. The four lower faces are folded out over its
/// sides, and fill the corners of a square.
#[inline]
fn unit_vector([x, y, one]: [f32; 3], full: f32) -> Result<[i32; 3], Fault> {
    let z = one - x.abs() - y.abs();
    let fold = z.min(0.0);
    let [x, y] = [x - fold.copysign(x), y - fold.copysign(y)];
    let length = (x * x + y * y + z * z).sqrt();
    if length == 0.0 {
        return Err(Fault::ZeroVector);
    }
    let scale = full / length;
    Ok([round(x * scale), round(y * scale), round(z * scale)])
}

/// A unit quaternion is stored without its largest component, which is positive and follows from the others. They are
/// at most `1 / sqrt(2)`, and are stretched to fill their range. The fourth number gives the end of that range, and in
/// its two low bits the place of the largest component.
pub(super) fn quaternion(bytes: &mut [u8]) -> Result<(), Fault> {
    for element in bytes.as_chunks_mut().0 {
        let stored = read_shorts(element);
        let [x, y, z] = from_fn(|i| f32::from(stored[i]));
        let range = f32::from(stored[3] | 3);
        let largest = (2.0 * (range * range) - x * x - y * y - z * z).max(0.0).sqrt();
        let scale = 32767.0 / SQRT_2 / range;
        let components = [round(largest * scale), round(x * scale), round(y * scale), round(z * scale)];
        let place = stored[3] as usize & 3;
        write_shorts(from_fn(|i| components[(i + 4 - place) % 4]), element);
    }
    Ok(())
}

/// A float is stored as a signed exponent of 8 bits above a signed mantissa of 24.
pub(super) fn exponential(bytes: &mut [u8]) -> Result<(), Fault> {
    let mut is_in_range = true;
    for element in bytes.as_chunks_mut().0 {
        let stored = i32::from_le_bytes(*element);
        let biased_exponent = (stored >> 24) + 127;
        let mantissa = stored << 8 >> 8;
        // The specification ends at -100, but encoders go lower. Only what the bits of a float cannot hold is refused.
        is_in_range &= biased_exponent >= 0;
        *element = (mantissa as f32 * f32::from_bits((biased_exponent as u32) << 23)).to_le_bytes();
    }
    if is_in_range { Ok(()) } else { Err(Fault::Exponent) }
}

pub(super) fn color_8(bytes: &mut [u8]) -> Result<(), Fault> {
    for element in bytes.as_chunks_mut().0 {
        let [luma, orange, green, alpha] = *element;
        let color = rgba(luma.into(), (orange as i8).into(), (green as i8).into(), alpha.into(), 255.0)?;
        *element = color.map(|component| component as u8);
    }
    Ok(())
}

pub(super) fn color_16(bytes: &mut [u8]) -> Result<(), Fault> {
    for element in bytes.as_chunks_mut().0 {
        let [luma, orange, green, alpha] = read_shorts(element);
        write_shorts(rgba(luma as u16, orange, green, alpha as u16, 65535.0)?, element);
    }
    Ok(())
}

/// From YCoCg to components that reach `full`. The highest set bit of `alpha` is a mark that tells how many bits the
/// stored components have. That leaves alpha itself one bit short, so its lowest is used twice.
#[inline]
fn rgba(luma: u16, orange: i16, green: i16, alpha: u16, full: f32) -> Result<[i32; 4], Fault> {
    let range = (2 << alpha.checked_ilog2().ok_or(Fault::ColorRange)?) - 1;
    let [luma, orange, green, alpha] = [i32::from(luma), orange.into(), green.into(), alpha.into()];
    let stored = [luma + orange - green, luma + green, luma - orange - green, (alpha << 1 & range) | (alpha & 1)];
    if (stored[0] | stored[1] | stored[2]) & !range != 0 {
        return Err(Fault::ColorRange);
    }
    let scale = full / range as f32;
    Ok(stored.map(|component| (component as f32 * scale + 0.5) as i32))
}

/// To the nearest integer, and halves away from zero. Unlike `f32::round`, it rounds the sum first.
fn round(value: f32) -> i32 {
    (value + 0.5f32.copysign(value)) as i32
}

fn read_shorts(element: &[u8; 8]) -> [i16; 4] {
    from_fn(|i| i16::from_le_bytes([element[2 * i], element[2 * i + 1]]))
}

/// Writes the low half of each value.
fn write_shorts(values: [i32; 4], element: &mut [u8; 8]) {
    for (place, value) in element.as_chunks_mut().0.iter_mut().zip(values) {
        *place = (value as i16).to_le_bytes();
    }
}
