//! Writing a file so that a failure leaves the old one whole: a draft is written beside it, and renamed.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

/// A pipe or a device is written in place, and so is every file on wasm.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let old = fs::metadata(path).ok();
    // Wasm has no process id to name the draft by, and asking for one panics.
    if cfg!(target_family = "wasm") || old.as_ref().is_some_and(|old| !old.is_file()) {
        return fs::write(path, bytes);
    }
    if let Some(old) = &old {
        // Renaming needs no right to the file, so that is tested apart. The superuser may open any file.
        if old.permissions().readonly() {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        File::options().write(true).open(path)?;
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let draft = path.with_file_name(format!(".{}-{}.part", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed)));
    (write_draft(&draft, old.as_ref(), bytes).and_then(|()| fs::rename(&draft, &path)))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// The draft has the old file's permissions before it holds anything.
fn write_draft(path: &Path, old: Option<&Metadata>, bytes: &[u8]) -> io::Result<()> {
    let mut draft = File::create(path)?;
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only the superuser may give a file away. Others can still keep a group that they belong to.
            _ = fchown(&draft, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(&draft, None, Some(old.gid())));
        }
        if draft.metadata()?.permissions() != old.permissions() {
            draft.set_permissions(old.permissions())?;
        }
    }
    draft.write_all(bytes)
}
