//! The checksums of a file, and the fingerprint that ties sets to the geometry that they were built for.

use crate::geometry::{Aabb, ObjectId};
use crate::indoor::Cells;

/// FNV-1a, of 64 bits.
pub(super) struct Hash(u64);

impl Hash {
    const EMPTY: Self = Self(0xcbf2_9ce4_8422_2325);

    pub fn of(bytes: &[u8]) -> u64 {
        let mut hash = Self::EMPTY;
        hash.bytes(bytes);
        hash.0
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    }

    fn integers(&mut self, integers: impl IntoIterator<Item = u32>) {
        integers.into_iter().for_each(|integer| self.bytes(&integer.to_le_bytes()));
    }

    fn floats(&mut self, floats: impl IntoIterator<Item = f32>) {
        self.integers(
            floats.into_iter().map(|float| if float.is_nan() { 0x7fc0_0000 } else { (float + 0.0).to_bits() }),
        );
    }
}

/// `objects` are sorted by id.
pub(super) fn fingerprint(cells: &Cells, objects: &[(ObjectId, Aabb)]) -> u64 {
    let mut hash = Hash::EMPTY;
    hash.integers([cells.cells().len() as u32]);
    for cell in cells.cells() {
        hash.integers([cell.planes().len() as u32]);
        hash.floats(cell.planes().iter().flat_map(|plane| plane.normal.extend(plane.offset).to_array()));
    }
    hash.integers([cells.portals().len() as u32]);
    for portal in cells.portals() {
        hash.integers([portal.from().0, portal.to().0, portal.corners().len() as u32]);
        hash.floats(portal.corners().iter().flat_map(|corner| corner.to_array()));
    }
    hash.integers([objects.len() as u32]);
    for (id, bounds) in objects {
        hash.integers([id.0]);
        hash.floats(bounds.min.to_array().into_iter().chain(bounds.max.to_array()));
    }
    if !cells.mirrors().is_empty() {
        hash.integers([cells.mirrors().len() as u32, cells.mirror_depth()]);
        for mirror in cells.mirrors() {
            hash.integers([mirror.corners().len() as u32]);
            hash.floats(mirror.corners().iter().flat_map(|corner| corner.to_array()));
        }
    }
    hash.0
}
