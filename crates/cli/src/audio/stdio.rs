//! The path `-`, and the standard streams as plain files.

use std::fs::File;
use std::io;
use std::path::Path;

use common::files::printable;

pub(super) fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// What to call `path` in a message.
pub(super) fn name(path: &Path, stream: &str) -> String {
    if is_standard(path) {
        format!("standard {stream}")
    } else {
        printable(&path.to_string_lossy())
    }
}

/// A second handle to a standard stream. It can be told from a pipe, and it escapes the line
/// buffering that would search all the audio for line feeds.
#[cfg(unix)]
pub(super) fn as_file(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

#[cfg(windows)]
pub(super) fn as_file(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}
