//! A named pipe as the song file. It is never waited for, whether or not anything writes to it.

use std::fs::{File, Metadata};
use std::io::Read;
use std::path::Path;

use super::conversation::{Context, Conversation};

const READS_PER_POLL: usize = 4;

pub struct Pipe {
    file: File,
    identity: (u64, u64),
    conversation: Conversation,
}

/// What tells one pipe from another of the same name. None for anything else.
#[cfg(unix)]
fn identity(metadata: &Metadata) -> Option<(u64, u64)> {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    metadata
        .file_type()
        .is_fifo()
        .then(|| (metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn identity(_: &Metadata) -> Option<(u64, u64)> {
    None
}

impl Pipe {
    /// The pipe at `path`, if that is one: `known`, unless it has been replaced.
    pub fn at(path: &Path, known: Option<Self>) -> Option<Self> {
        let identity = identity(&path.metadata().ok()?)?;
        known
            .filter(|known| known.identity == identity)
            .or_else(|| {
                let mut options = File::options();
                #[cfg(unix)]
                std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NONBLOCK);
                Some(Self {
                    file: options.read(true).open(path).ok()?,
                    identity,
                    conversation: Conversation::new(path.display().to_string(), true),
                })
            })
    }

    pub fn serve(&mut self, context: &mut Context) {
        let mut buffer = [0; 1024];
        for _ in 0..READS_PER_POLL {
            match self.file.read(&mut buffer) {
                Ok(0) => self.conversation.hear_the_end(context),
                Ok(count) => self.conversation.hear(&buffer[..count], context),
                Err(_) => break,
            }
        }
        self.conversation.hear_a_lull(context);
        self.conversation.answers.clear();
    }
}
