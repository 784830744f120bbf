//! Tests on whole files. FFmpeg makes the inputs, and is the second opinion on the outputs.

mod joins;
mod reading;
mod writing;

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::{AudioError, Reader};

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn file(&self, name: &str, bytes: &[u8]) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    /// Runs FFmpeg here, and returns what it printed.
    fn ffmpeg(&self, arguments: &str) -> Vec<u8> {
        let output = Command::new("ffmpeg")
            .current_dir(&self.0)
            .args(["-nostdin", "-y", "-v", "error"])
            .args(arguments.split_whitespace())
            .output()
            .expect("these tests need ffmpeg");
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        output.stdout
    }

    #[cfg(unix)]
    fn fifo(&self, name: &str) -> PathBuf {
        assert!(
            Command::new("mkfifo")
                .arg(self.path(name))
                .status()
                .unwrap()
                .success()
        );
        self.path(name)
    }
}

/// The reader at its end, and both channels.
fn drain(mut reader: Reader) -> Result<(Reader, [Vec<f32>; 2]), AudioError> {
    let mut audio = [Vec::new(), Vec::new()];
    while let Some([left, right]) = reader.read()? {
        assert!((1..=4096).contains(&left.len()) && left.len() == right.len());
        audio[0].extend(left);
        audio[1].extend(right);
    }
    assert!(reader.read()?.is_none());
    Ok((reader, audio))
}

fn read(path: &Path) -> Result<(Reader, [Vec<f32>; 2]), AudioError> {
    drain(Reader::open(path, None)?)
}

fn refusal(path: &Path) -> String {
    let message = read(path).err().expect("it should be refused").to_string();
    assert!(!message.contains('\n'), "{message}");
    message
}
