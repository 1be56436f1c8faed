//! Reading a model's file, and the files that it refers to.
//!
//! A reference is checked twice: as text, so that nothing outside the allowed folder is even looked up, and then as the
//! real path at each step, so that no link leads out.

use super::error::{LoadError, LoadErrorKind, Result};
use super::limits::Allowance;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

/// Where the references of a model start, and how far they may lead.
#[derive(Clone, Copy)]
pub(super) struct Folder<'a> {
    pub path: &'a Path,
    /// A wider folder that the caller allows.
    pub root: Option<&'a Path>,
}

/// Reads an ordinary file. A pipe or a device might never end.
pub(super) fn read(path: &Path, bytes: &mut Allowance) -> Result<Vec<u8>> {
    let metadata = fs::metadata(path).map_err(LoadError::io)?;
    if !metadata.is_file() {
        return Err(LoadError::new(LoadErrorKind::Io(io::ErrorKind::InvalidInput), "not an ordinary file"));
    }
    bytes.spend(metadata.len())?;
    fs::read(path).map_err(LoadError::io)
}

/// Finds the file that a model in `folder` calls `name`.
///
/// Both kinds of slash separate folders, and letter case matters only where it tells two files apart. An absolute path
/// is mostly one on the author's machine, so where it leads nowhere its last part is tried in the model's folder.
pub(super) fn resolve(folder: Option<Folder>, name: &str) -> Result<PathBuf> {
    let name = name.replace('\\', "/");
    let (name, absolute) = match scheme(&name) {
        Some((scheme, path)) if scheme.eq_ignore_ascii_case("file") => (path, true),
        Some((drive, _)) if drive.len() == 1 => (name.as_str(), true),
        Some((_, rest)) if rest.starts_with("//") => return Err(refusal("a URL is never fetched")),
        _ => (name.as_str(), name.starts_with('/')),
    };
    let no_folder = || refusal("a model loaded from bytes has no folder, unless the loader names one");
    let bounds = Bounds::new(folder.ok_or_else(no_folder)?).map_err(LoadError::io)?;
    if !absolute {
        return bounds.find(Path::new(name));
    }
    let in_place = if Path::new(name).is_absolute() { bounds.find(Path::new(name)) } else { Err(outside()) };
    let bare_name = name.rsplit(['/', ':']).next().unwrap_or(name);
    in_place.or_else(|error| bounds.find(Path::new(bare_name)).map_err(|_| error))
}

/// Splits a URL after its scheme, or a Windows path after its drive.
fn scheme(name: &str) -> Option<(&str, &str)> {
    let is_scheme = |text: &str| text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    name.split_once(':').filter(|(scheme, _)| is_scheme(scheme))
}

/// The real paths of a [`Folder`].
struct Bounds {
    folder: PathBuf,
    root: Option<PathBuf>,
}

impl Bounds {
    fn new(folder: Folder) -> io::Result<Self> {
        // The folder of a bare file name is the empty path.
        let real = |path: &Path| Path::new(".").join(path).canonicalize();
        Ok(Self { folder: real(folder.path)?, root: folder.root.map(real).transpose()? })
    }

    /// Splits a path into the allowed folder that holds it, and the way from there.
    fn split<'a>(&self, path: &'a Path) -> Result<(&Path, &'a Path)> {
        let mut allowed = std::iter::once(&self.folder).chain(&self.root);
        allowed.find_map(|top| Some((top.as_path(), path.strip_prefix(top).ok()?))).ok_or_else(outside)
    }

    fn find(&self, name: &Path) -> Result<PathBuf> {
        let mut written = self.folder.clone();
        for component in name.components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir => _ = written.pop(),
                other => written.push(other),
            }
        }
        let (top, way) = self.split(&written)?;
        way.iter().try_fold(top.to_owned(), |folder, part| {
            let real = entry(&folder, part).map_err(LoadError::io)?;
            self.split(&real)?;
            Ok(real)
        })
    }
}

/// The real path of what has this name, or else of the first entry that has it in another letter case.
fn entry(folder: &Path, name: &OsStr) -> io::Result<PathBuf> {
    folder.join(name).canonicalize().or_else(|error| {
        let folded = |name: &OsStr| name.to_string_lossy().to_lowercase();
        let wanted = folded(name);
        let names = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name());
        folder.join(names.filter(|other| folded(other) == wanted).min().ok_or(error)?).canonicalize()
    })
}

fn outside() -> LoadError {
    refusal("it lies outside the model's folder")
}

fn refusal(cause: &str) -> LoadError {
    LoadError::new(LoadErrorKind::Outside, cause)
}
