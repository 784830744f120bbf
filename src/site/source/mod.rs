//! Where the programme comes from. Each source has a thread, which may wait for any time.

mod check;
mod files;
mod http;
mod icy;
mod list;
mod playlist;
mod stream;
mod url;

use std::convert::Infallible;
use std::path::Path;
use std::sync::Arc;
use std::thread::sleep;
use std::time::Duration;

use encoding_rs::Encoding;

pub use self::check::Check;
pub use self::files::Files;
use self::playlist::Entry;
use self::url::Url;
use super::fifo::{Link, Loader, SourceFifo};
use super::journal::Journal;
use crate::audio::{Planes, RawFormat, Reader};
use crate::device::{Capture, InputChoice};
use crate::threads::survive;

/// How long a live input or a pipe rests before it is opened again.
const REST: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Default)]
pub struct SourceOptions {
    pub raw: Option<RawFormat>,
    pub repeats: bool,
    pub shuffles: bool,
    /// Of titles in a stream, if it is not to be detected.
    pub encoding: Option<&'static Encoding>,
}

pub enum Source {
    /// Files, folders, playlists, a pipe, or the addresses of a stream. Only its own thread finds
    /// out which, since that can take any time.
    Named {
        files: Files,
        /// Whether something else has the air when this fails.
        is_covered: bool,
    },
    Live(InputChoice),
}

impl Source {
    pub(super) fn start(self, journal: &Journal) -> std::io::Result<Arc<SourceFifo>> {
        let fifo = Arc::<SourceFifo>::default();
        let mut loader = Loader::new(fifo.clone(), journal.clone());
        std::thread::Builder::new()
            .name("mpx152-source".into())
            .spawn(move || self.run(&mut loader))?;
        Ok(fifo)
    }

    /// Each FIFO holds more than the burst with which its source may begin.
    fn run(self, loader: &mut Loader) {
        match self {
            Self::Live(choice) => {
                loader.fifo.set_size(0.15, 4.0);
                run_live(&choice, loader);
            }
            Self::Named { files, is_covered } => {
                let options = files.options;
                if let Some(path) = files.pipe() {
                    let repeats = (options.repeats || is_covered) && path.as_os_str() != "-";
                    loader.fifo.set_size(0.5, 12.0);
                    return run_pipe(path, SourceOptions { repeats, ..options }, loader);
                }
                let listing = files.entries();
                let urls: Option<Vec<Url>> = (listing.0.iter())
                    .map(|entry| match entry {
                        Entry::Url(url) => Some(url.clone()),
                        Entry::File(_) => None,
                    })
                    .collect();
                if let Some(urls) = urls.filter(|urls| !urls.is_empty()) {
                    loader.fifo.set_size(2.0, 24.0);
                    stream::run(&urls, options, loader);
                } else {
                    loader.fifo.set_size(0.5, 4.0);
                    files.run(listing, loader);
                }
            }
        }
    }
}

/// A decoder that panics at some input must not take its source off the air for good.
fn guarded(name: &str, work: impl FnOnce() -> Result<(), String>) -> Result<(), String> {
    survive(work).unwrap_or_else(|| Err(format!("cannot read {name}: its decoder failed")))
}

fn load_file(path: &Path, raw: Option<RawFormat>, loader: &mut Loader) -> Result<(), String> {
    let name = match path.to_string_lossy() {
        name if name == "-" => "standard input".into(),
        name => name,
    };
    guarded(&name, || {
        let reader = Reader::open(path, raw).map_err(|error| error.to_string())?;
        loader.begin(&name);
        loader
            .load(reader, || {})
            .map_err(|error| error.to_string())
    })
}

fn run_pipe(path: &Path, options: SourceOptions, loader: &mut Loader) {
    loop {
        let outcome = load_file(path, options.raw, loader);
        if !options.repeats {
            return loader.break_off(outcome.map_or_else(Link::Failed, |()| Link::Ended));
        }
        loader.break_off(Link::Down(
            outcome.err().unwrap_or("the pipe was closed".into()),
        ));
        sleep(REST);
    }
}

fn run_live(choice: &InputChoice, loader: &mut Loader) {
    loader.fifo.contents().is_live = true;
    loop {
        let Err(fault) = load_live(choice, loader);
        loader.break_off(Link::Down(format!("{} {fault}", choice.id)));
        sleep(REST);
    }
}

fn load_live(choice: &InputChoice, loader: &mut Loader) -> Result<Infallible, String> {
    let mut capture = Capture::open(choice)?;
    let mut planes = Planes::default();
    loader.begin(&choice.id);
    loop {
        sleep(Duration::from_millis(5));
        capture.read(&mut planes, usize::MAX)?;
        loader.fifo.contents().overruns += capture.take_overruns();
        loader.load_block(capture.rate_hz, &planes);
    }
}
