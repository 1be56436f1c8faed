//! Writes and reads potentially visible sets. `docs/indoor.md` defines the format.

use super::error::VERSION;
use super::hash::{Hash, fingerprint};
use super::sets::{self, Sets};
use super::translation::Translation;
use super::{Pvs, PvsError, sorted};
use crate::geometry::{Aabb, ObjectId};
use crate::indoor::Cells;
use crate::replace::replace;
use std::io::Read;
use std::path::Path;

const MAGIC: [u8; 8] = *b"RASTPVS\0";
const HEADER_LENGTH: usize = 48;

impl Pvs {
    /// The sets as the contents of a file. They are the same on every machine.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = Vec::new();
        for cell in 0..self.cell_sets.len() {
            for set in [self.cell_sets.encoded(cell), self.object_sets.encoded(cell)] {
                sets::write_number(&mut body, set.len() as u32);
                body.extend_from_slice(set);
            }
        }
        let mut bytes = MAGIC.to_vec();
        bytes.extend([VERSION, self.over_budget].map(u32::to_le_bytes).as_flattened());
        bytes.extend([self.fingerprint, body.len() as u64, Hash::of(&body)].map(u64::to_le_bytes).as_flattened());
        bytes.extend(Hash::of(&bytes).to_le_bytes());
        bytes.extend(body);
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) made. `cells` and `objects` must be those that the sets were built for,
    /// though doors may have moved and the objects may come in another order.
    ///
    /// Sets that were built for a model's walls along the axes alone also fit the cells that [`Cells::find`] gives with
    /// its slanted walls. They tell nothing of those walls, so sets that are built with them are smaller.
    ///
    /// # Errors
    /// If the data is not a PVS, is of a later version, is cut off or damaged, or was made for other geometry.
    pub fn from_bytes(bytes: &[u8], cells: &Cells, objects: &[(ObjectId, Aabb)]) -> Result<Self, PvsError> {
        let header = Header::read(bytes)?;
        let mut body = &bytes[HEADER_LENGTH..];
        if (body.len() as u64) < header.body_length {
            return Err(PvsError::CutOff);
        }
        if body.len() as u64 > header.body_length || Hash::of(body) != header.body_hash {
            return Err(PvsError::Damaged);
        }
        let objects = sorted(objects)?;
        let own = fingerprint(cells, &objects);
        let (cells, translation) = if header.fingerprint == own {
            (cells, None)
        } else {
            let fits =
                |boxes: &&Cells| cells.mirrors().is_empty() && header.fingerprint == fingerprint(boxes, &objects);
            let boxes = cells.boxes.as_deref().filter(fits).ok_or(PvsError::Stale)?;
            (boxes, Some(Box::new(Translation::new(cells, boxes, own))))
        };
        let mut cell_sets = Sets::default();
        let mut object_sets = Sets::default();
        let count = cells.cells().len();
        for _ in 0..count {
            for (list, limit) in [(&mut cell_sets, count), (&mut object_sets, objects.len())] {
                let set = sets::read_number(&mut body).and_then(|length| body.split_off(..length as usize));
                list.push(set.filter(|set| sets::is_valid(set, limit)).ok_or(PvsError::Damaged)?);
            }
        }
        if !body.is_empty() {
            return Err(PvsError::Damaged);
        }
        Ok(Self { translation, ..Self::assemble(cells, objects, [cell_sets, object_sets], header.over_budget) })
    }

    /// Writes the sets to a file. If that fails, one that is already there stays whole.
    ///
    /// # Errors
    /// [`PvsError::Io`] if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), PvsError> {
        replace(path.as_ref(), &self.to_bytes()).map_err(|error| PvsError::io(path.as_ref(), error))
    }

    /// Reads a file, as [`from_bytes`](Self::from_bytes) does. Of another kind of file, it reads only the start.
    ///
    /// # Errors
    /// Those of [`from_bytes`](Self::from_bytes), and [`PvsError::Io`] if the file cannot be read.
    pub fn load(path: impl AsRef<Path>, cells: &Cells, objects: &[(ObjectId, Aabb)]) -> Result<Self, PvsError> {
        let failed = |error| PvsError::io(path.as_ref(), error);
        let (file, mut bytes) = (std::fs::File::open(&path).map_err(failed)?, Vec::new());
        (&file).take(HEADER_LENGTH as u64).read_to_end(&mut bytes).map_err(failed)?;
        // One byte more shows whether the file goes on.
        file.take(Header::read(&bytes)?.body_length.saturating_add(1)).read_to_end(&mut bytes).map_err(failed)?;
        Self::from_bytes(&bytes, cells, objects)
    }
}

struct Header {
    over_budget: u32,
    fingerprint: u64,
    body_length: u64,
    body_hash: u64,
}

impl Header {
    fn read(bytes: &[u8]) -> Result<Self, PvsError> {
        fn field<const N: usize>(bytes: &[u8], offset: usize) -> Result<[u8; N], PvsError> {
            bytes.get(offset..).and_then(<[u8]>::first_chunk).copied().ok_or(PvsError::CutOff)
        }
        if bytes.iter().zip(&MAGIC).any(|(found, expected)| found != expected) {
            return Err(PvsError::NotPvs);
        }
        let found = u32::from_le_bytes(field(bytes, 8)?);
        if found != VERSION {
            return Err(PvsError::Version { found });
        }
        let long = |offset| field(bytes, offset).map(u64::from_le_bytes);
        if long(40)? != Hash::of(&bytes[..40]) {
            return Err(PvsError::Damaged);
        }
        let over_budget = u32::from_le_bytes(field(bytes, 12)?);
        Ok(Self { over_budget, fingerprint: long(16)?, body_length: long(24)?, body_hash: long(32)? })
    }
}
