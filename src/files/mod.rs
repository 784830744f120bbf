//! Small text files, whoever saved them: reading any encoding, and writing without loss.

mod encoding;

use std::fs::File;
use std::io::Write;
use std::path::Path;

pub use encoding::decode;

/// Writes a small file, and its folder if need be. A failure leaves any older file as it was.
pub fn replace_file(path: &Path, text: &str) -> std::io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    Ok(file.persist(path).map(drop)?)
}
