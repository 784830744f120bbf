//! An output that takes the place of an old file only once it is complete.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use common::threads::lock;
use same_file::Handle;
use tempfile::TempPath;

use super::error::{AudioError, Cause};
use super::stdio;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Every temporary file that has been made. Those that were finished have another name by now.
static STAGED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes the temporary files, for a process that is about to end without dropping them.
pub fn discard_unfinished() {
    for path in lock(&STAGED).iter() {
        let _ = fs::remove_file(path);
    }
}

pub(super) struct Destination {
    pub(super) file: File,
    /// The temporary file, which is removed on drop, and where it is going. `None` for pipes and
    /// devices, which are written directly.
    staging: Option<(TempPath, PathBuf)>,
}

impl Destination {
    pub(super) fn create(path: &Path, input: &Path) -> Result<Self, Cause> {
        let output_identity = identity(path, || stdio::as_file(io::stdout()));
        if output_identity.is_some()
            && output_identity == identity(input, || stdio::as_file(io::stdin()))
        {
            return Err(Cause::IsInput);
        }
        let direct = |file| {
            Ok(Self {
                file,
                staging: None,
            })
        };
        if stdio::is_standard(path) {
            return direct(stdio::as_file(io::stdout())?);
        }
        let permissions = match fs::metadata(path) {
            Ok(old) if old.is_dir() => return Err(Cause::Directory),
            Ok(old) if !old.is_file() => return direct(File::options().write(true).open(path)?),
            Ok(old) if old.permissions().readonly() => return Err(Cause::ReadOnly),
            Ok(old) => Some(old.permissions()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error.into()),
        };

        let target = follow_links(std::path::absolute(path)?);
        let folder = target.parent().ok_or(Cause::Directory)?;
        // The crate's own way of creating the file would let only its owner read it.
        let staged = tempfile::Builder::new()
            .prefix(".mpx152-")
            .suffix(".part")
            .make_in(folder, |path| File::create_new(path));
        let (file, temporary) = staged?.into_parts();
        lock(&STAGED).push(temporary.to_path_buf());
        if let Some(permissions) = permissions {
            // Some file systems have no permissions to set, and that is no reason to fail.
            let _ = file.set_permissions(permissions);
        }
        Ok(Self {
            file,
            staging: Some((temporary, target)),
        })
    }

    /// Whether this is a file of our own, in which a header can be corrected afterwards.
    pub(super) fn is_staged(&self) -> bool {
        self.staging.is_some()
    }

    pub(super) fn commit(self) -> io::Result<()> {
        let Some((temporary, target)) = self.staging else {
            return Ok(());
        };
        // Network file systems may not report a full disk before this. It is worth the wait only
        // when there is an old file to lose.
        if target.exists() {
            self.file.sync_data()?;
        }
        drop(self.file);
        Ok(temporary.persist(target)?)
    }
}

/// Writes a whole file, or standard output for `-`, with the care that audio output gets.
pub fn write_whole(path: &Path, input: &Path, bytes: &[u8]) -> Result<(), AudioError> {
    let write = || -> Result<(), Cause> {
        let mut destination = Destination::create(path, input)?;
        destination.file.write_all(bytes)?;
        Ok(destination.commit()?)
    };
    write().map_err(|cause| AudioError::writing(&stdio::name(path, "output"), cause))
}

/// Tells regular files apart whatever they are called. A FIFO is not opened, since that could block.
fn identity(path: &Path, standard: impl Fn() -> io::Result<File>) -> Option<Handle> {
    let file = match path {
        _ if stdio::is_standard(path) => standard()
            .ok()
            .filter(|file| file.metadata().is_ok_and(|it| it.is_file()))?,
        _ if path.is_file() => File::open(path).ok()?,
        _ => return None,
    };
    Handle::from_file(file).ok()
}

/// A rename would replace a symbolic link rather than the file it points to, which need not exist.
fn follow_links(mut path: PathBuf) -> PathBuf {
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else {
            break;
        };
        path.pop();
        path.push(target);
    }
    path
}
