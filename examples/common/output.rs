//! Where an example writes its picture.

use std::path::{Path, PathBuf};

/// The path given on the command line, or else `default`.
pub fn path(default: &str) -> PathBuf {
    std::env::args().nth(1).as_deref().unwrap_or(default).into()
}

/// Says that a file has been written.
pub fn announce(path: &Path) {
    println!("wrote {}", path.display());
}
