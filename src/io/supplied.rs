//! Files that the caller holds in memory, for a model's references to find.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The bytes of each file, by its [`plain`] name.
#[derive(Clone, Default)]
pub(super) struct Supplied(BTreeMap<String, Arc<Vec<u8>>>);

impl Supplied {
    pub fn add(&mut self, name: &str, bytes: Vec<u8>) {
        self.0.insert(plain(name), Arc::new(bytes));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The path of the file with this name. It is relative, and so is never that of a reference on a disk.
    pub fn find(&self, name: &str) -> Option<PathBuf> {
        self.0.get_key_value(&plain(name)).map(|(name, _)| name.into())
    }

    /// The same for the first file whose name has the same last part.
    pub fn find_in_any_folder(&self, name: &str) -> Option<PathBuf> {
        let wanted = plain(name);
        self.0.keys().find(|name| name.rsplit('/').next() == wanted.rsplit('/').next()).map(PathBuf::from)
    }

    pub fn get(&self, path: &Path) -> Option<&[u8]> {
        Some(self.0.get(path.to_str()?)?)
    }
}

impl fmt::Debug for Supplied {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}

/// A path in lower case, with forward slashes, without a root or a drive, and with no step that another takes back.
fn plain(name: &str) -> String {
    let mut parts = Vec::new();
    for part in name.split(['/', '\\', ':']) {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|&last| last != "..") => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.join("/").to_lowercase()
}
