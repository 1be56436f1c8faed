//! Reading a model's file, and the files that it refers to.
//!
//! A reference is checked twice: as text, so that nothing outside the folder is even looked up, and then as the real
//! path, so that no link leads out.

use super::error::{LoadError, LoadErrorKind, Result};
use super::limits::Allowance;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

/// Reads an ordinary file. A pipe or a device might never end.
pub(super) fn read(path: &Path, bytes: &mut Allowance) -> Result<Vec<u8>> {
    let metadata = fs::metadata(path).map_err(LoadError::io)?;
    if !metadata.is_file() {
        return Err(LoadError::new(LoadErrorKind::Io(io::ErrorKind::InvalidInput), "not an ordinary file"));
    }
    bytes.spend(metadata.len())?;
    fs::read(path).map_err(LoadError::io)
}

/// Finds the file that a model in `folder` calls `name`. Both kinds of slash separate folders.
pub(super) fn resolve(folder: Option<&Path>, name: &str) -> Result<PathBuf> {
    let refuse = |cause| LoadError::new(LoadErrorKind::Outside, cause);
    let outside = || refuse("it lies outside the model's folder");
    let folder =
        folder.ok_or_else(|| refuse("a model loaded from bytes has no folder, unless the loader names one"))?;
    let mut relative = PathBuf::new();
    for component in Path::new(&name.replace('\\', "/")).components() {
        match component {
            Component::Normal(part) => relative.push(part),
            Component::CurDir => {}
            Component::ParentDir if relative.pop() => {}
            _ => return Err(outside()),
        }
    }
    // The folder of a bare file name is the empty path.
    let folder = Path::new(".").join(folder).canonicalize().map_err(LoadError::io)?;
    let path = folder.join(relative).canonicalize().map_err(LoadError::io)?;
    if path.starts_with(folder) { Ok(path) } else { Err(outside()) }
}
