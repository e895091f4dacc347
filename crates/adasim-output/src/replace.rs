//! Replaces a file in one step, so that a failure or a kill leaves the old one whole.
//!
//! The new contents go to a temporary file in the same folder. Only when they are safely on the disk is that file
//! renamed over the old one, which the file system does atomically.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

const BUFFER_BYTES: usize = 1 << 16;

/// Gives `path` the contents that `fill` writes. A file that exists keeps its permissions.
pub fn replace_file(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if let Some(existing) = &existing {
        // A device or a pipe is written to, not replaced.
        if !existing.is_file() {
            return fill_buffered(&File::options().write(true).open(path)?, fill);
        }
        // A rename needs no permission on the file itself, so it would not be refused.
        if existing.permissions().readonly() {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
    }

    // Through a symbolic link, it is the target that is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = match target.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };

    // Made as any new file is, since the default of `tempfile` would let only its owner read it.
    let temporary = tempfile::Builder::new().prefix(".adasim").make_in(folder, |name| File::create_new(name))?;
    fill_buffered(temporary.as_file(), fill)?;
    if let Some(existing) = existing {
        temporary.as_file().set_permissions(existing.permissions())?;
    }
    temporary.as_file().sync_all()?;

    temporary.persist(target).map_err(|error| error.error)?;
    Ok(())
}

fn fill_buffered(file: &File, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut buffered = BufWriter::with_capacity(BUFFER_BYTES, file);
    fill(&mut buffered)?;
    buffered.flush()
}
