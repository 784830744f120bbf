//! Plays standard input or a named pipe.

use std::path::Path;
use std::thread::sleep;

use super::{REST, load_file};
use crate::site::SourceOptions;
use crate::site::fifo::{Link, Loader};

pub fn run(path: &Path, loader: &mut Loader) {
    let is_reopened = |options: SourceOptions| options.repeats || options.is_covered;
    while !loader.is_closed() {
        let is_standard = path.as_os_str() == "-";
        let outcome = match is_standard {
            #[cfg(unix)]
            false => named::load(path, loader),
            _ => load_file(path, None, loader),
        };
        if is_standard || !is_reopened(loader.options()) {
            loader.break_off(outcome.map_or_else(Link::Failed, |()| Link::Ended));
            loader.wait_until(|options| !is_standard && is_reopened(options));
        } else {
            let fault = outcome.err().unwrap_or("the pipe was closed".into());
            loader.break_off(Link::Down(fault));
            sleep(REST);
        }
    }
}

/// A plain open or read would wait for a writer for ever, though the source had been replaced.
#[cfg(unix)]
mod named {
    use std::fs::File;
    use std::io::{self, ErrorKind, Read};
    use std::os::unix::fs::OpenOptionsExt;
    use std::path::Path;
    use std::sync::Arc;
    use std::time::Duration;

    use rustix::event::{PollFd, PollFlags, poll};

    use crate::audio::Reader;
    use crate::site::fifo::{Loader, SourceFifo};
    use crate::site::source::guarded;

    const PATIENCE: Duration = Duration::from_millis(50);

    struct Pipe {
        file: File,
        fifo: Arc<SourceFifo>,
        has_had_a_writer: bool,
    }

    impl Read for Pipe {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            while !self.fifo.contents().is_closed {
                match self.file.read(buffer) {
                    Ok(0) if !self.has_had_a_writer => std::thread::sleep(PATIENCE),
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {
                        let mut waited_for = [PollFd::new(&self.file, PollFlags::IN)];
                        let _ = poll(&mut waited_for, PATIENCE.try_into().ok().as_ref());
                    }
                    outcome => return outcome.inspect(|_| self.has_had_a_writer = true),
                }
            }
            Err(io::Error::other("it is no longer played"))
        }
    }

    pub fn load(path: &Path, loader: &mut Loader) -> Result<(), String> {
        let name = path.to_string_lossy();
        let file = File::options()
            .read(true)
            .custom_flags(libc::O_NONBLOCK)
            .open(path);
        let pipe = Pipe {
            file: file.map_err(|error| format!("cannot read {name}: {error}"))?,
            fifo: loader.fifo.clone(),
            has_had_a_writer: false,
        };
        guarded(&name, || {
            let reader =
                Reader::from_stream(name.to_string(), Box::new(pipe), loader.options().raw);
            let reader = reader.map_err(|error| error.to_string())?;
            loader.begin(&name);
            loader
                .load(reader, || {})
                .map_err(|error| error.to_string())
        })
    }
}
