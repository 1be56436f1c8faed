//! Reading a model's file, and the files that it refers to.
//!
//! A reference is checked twice: as text, so that nothing outside the allowed folder is even looked up, and then as the
//! real path at each step, so that no link leads out.

use super::error::{LoadError, LoadErrorKind, Result};
use super::footprint;
use super::limits::Allowance;
use super::memory::Memory;
use super::supplied::Supplied;
use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

/// No system has a longer path.
const LONGEST_NAME: usize = 1 << 15;

/// Where the references of a model start, and how far they may lead.
#[derive(Clone, Copy)]
pub(super) struct Folder<'a> {
    pub path: &'a Path,
    /// A wider folder that the caller allows.
    pub root: Option<&'a Path>,
}

/// Reads an ordinary file. A pipe or a device might never end.
pub(super) fn read(path: &Path, allowance: &mut Allowance, memory: &Memory) -> Result<Vec<u8>> {
    let metadata = fs::metadata(path).map_err(LoadError::io)?;
    if !metadata.is_file() {
        return Err(LoadError::new(LoadErrorKind::Io(io::ErrorKind::InvalidInput), "not an ordinary file"));
    }
    allowance.spend(metadata.len())?;
    let mut bytes = memory.list(usize::try_from(metadata.len()).unwrap_or(usize::MAX))?;
    fs::File::open(path).and_then(|file| file.take(metadata.len()).read_to_end(&mut bytes)).map_err(LoadError::io)?;
    Ok(bytes)
}

/// Finds the files that one model refers to.
pub(super) struct Finder<'a> {
    /// Without it, nothing is read from a disk.
    folder: Option<Folder<'a>>,
    pub supplied: &'a Supplied,
    listings: Listings,
}

impl<'a> Finder<'a> {
    pub fn new(folder: Option<Folder<'a>>, supplied: &'a Supplied) -> Self {
        Self { folder, supplied, listings: Listings::default() }
    }

    /// Both kinds of slash separate folders, and letter case matters only where it tells two files apart. An absolute
    /// path is mostly one on the author's machine, so where it leads nowhere its last part is tried in the model's
    /// folder.
    pub fn resolve(&mut self, name: &str, memory: &Memory) -> Result<PathBuf> {
        if name.len() > LONGEST_NAME {
            return Err(LoadError::io(io::ErrorKind::InvalidFilename.into()));
        }
        let name = name.replace('\\', "/");
        let (name, absolute) = match scheme(&name) {
            Some((scheme, path)) if scheme.eq_ignore_ascii_case("file") => (path, true),
            Some((drive, _)) if drive.len() == 1 => (name.as_str(), true),
            Some((_, rest)) if rest.starts_with("//") => return Err(refusal("a URL is never fetched")),
            _ => (name.as_str(), name.starts_with('/')),
        };
        if let Some(path) = self.supplied.find(name) {
            return Ok(path);
        }
        if self.folder.is_none() && !self.supplied.is_empty() {
            let missing =
                || LoadError::new(LoadErrorKind::Io(io::ErrorKind::NotFound), "it was not given with the model");
            return self.supplied.find_in_any_folder(name).ok_or_else(missing);
        }
        let no_folder = || refusal("a model loaded from bytes has no folder, unless the loader names one");
        let bounds = RealPaths::new(self.folder.ok_or_else(no_folder)?).map_err(LoadError::io)?;
        let mut find = |name| bounds.find(Path::new(name), |folder, part| self.listings.entry(folder, part, memory));
        if !absolute {
            return find(name);
        }
        let in_place = if Path::new(name).is_absolute() { find(name) } else { Err(outside()) };
        let bare_name = name.rsplit(['/', ':']).next().unwrap_or(name);
        in_place.or_else(|error| find(bare_name).map_err(|second| if second.is_fatal() { second } else { error }))
    }
}

/// Splits a URL after its scheme, or a Windows path after its drive.
fn scheme(name: &str) -> Option<(&str, &str)> {
    let is_scheme = |text: &str| text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    name.split_once(':').filter(|(scheme, _)| is_scheme(scheme))
}

/// The real paths of a [`Folder`].
struct RealPaths {
    folder: PathBuf,
    root: Option<PathBuf>,
}

impl RealPaths {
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

    fn find(&self, name: &Path, mut entry: impl FnMut(&Path, &OsStr) -> Result<PathBuf>) -> Result<PathBuf> {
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
            let real = entry(&folder, part)?;
            self.split(&real)?;
            Ok(real)
        })
    }
}

/// The entries of each folder in which a name was missed, by their names in lower case. A folder is listed only once,
/// however many names are missed in it.
#[derive(Default)]
struct Listings(HashMap<PathBuf, HashMap<String, OsString>>);

impl Listings {
    /// The real path of what has this name, or else of the first entry that has it in another letter case.
    fn entry(&mut self, folder: &Path, name: &OsStr, memory: &Memory) -> Result<PathBuf> {
        let error = match folder.join(name).canonicalize() {
            Ok(real) => return Ok(real),
            Err(error) => error,
        };
        if !self.0.contains_key(folder) {
            self.0.insert(folder.into(), list(folder, memory)?);
        }
        let other = self.0[folder].get(&folded(name)).ok_or(error);
        other.and_then(|other| folder.join(other).canonicalize()).map_err(LoadError::io)
    }
}

fn list(folder: &Path, memory: &Memory) -> Result<HashMap<String, OsString>> {
    let mut listing = HashMap::<_, OsString>::new();
    for name in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name()) {
        memory.take(2 * footprint::list::<u8>(name.len()))?;
        memory.reserve_entry(&mut listing)?;
        let key = folded(&name);
        if listing.get(&key).is_none_or(|first| name < *first) {
            listing.insert(key, name);
        }
    }
    Ok(listing)
}

fn folded(name: &OsStr) -> String {
    name.to_string_lossy().to_lowercase()
}

fn outside() -> LoadError {
    refusal("it lies outside the model's folder, and outside any root folder that was allowed")
}

fn refusal(cause: &str) -> LoadError {
    LoadError::new(LoadErrorKind::Outside, cause)
}
