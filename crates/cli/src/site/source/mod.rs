//! Where the programme comes from. Each source has a thread, which may wait for any time.

mod check;
mod files;
mod finder;
mod hls;
mod http;
mod icy;
mod list;
mod playlist;
mod stream;
mod url;

use std::path::Path;
use std::sync::{Arc, RwLock};
use std::thread::sleep;
use std::time::Duration;

use common::device::{Capture, InputChoice};
use common::threads::{survive, wait_patiently};

pub use self::check::Check;
pub use self::files::Files;
use self::playlist::Entry;
use self::url::Url;
use super::fifo::{Link, Loader, SourceFifo};
use super::journal::Journal;
use super::options::SourceOptions;
use crate::audio::{Planes, Reader};

/// How long a live input or a pipe rests before it is opened again.
const REST: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub enum Source {
    /// Files, folders, playlists, a pipe, or the addresses of a stream. Only its own thread finds
    /// out which, since that can take any time.
    Named(Files),
    Live(InputChoice),
}

impl Source {
    /// Whether one can take the other's options, and play on.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Named(one), Self::Named(other)) => one.is_same(other),
            (Self::Live(one), Self::Live(other)) => one == other,
            _ => false,
        }
    }

    pub(super) fn options(&self) -> SourceOptions {
        match self {
            Self::Named(files) => files.options,
            Self::Live(_) => SourceOptions::default(),
        }
    }

    pub(super) fn start(self, journal: &Journal) -> std::io::Result<Arc<SourceFifo>> {
        let fifo = Arc::<SourceFifo>::default();
        fifo.contents().options = self.options();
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
            Self::Named(files) => {
                if let Some(path) = files.pipe() {
                    loader.fifo.set_size(0.5, 12.0);
                    return run_pipe(path, loader);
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
                    stream::run(&urls, loader);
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

fn load_file(path: &Path, loader: &mut Loader) -> Result<(), String> {
    let name = match path.to_string_lossy() {
        name if name == "-" => "standard input".into(),
        name => name,
    };
    guarded(&name, || {
        let reader = Reader::open(path, loader.options().raw).map_err(|error| error.to_string())?;
        loader.begin(&name);
        loader
            .load(reader, || {})
            .map_err(|error| error.to_string())
    })
}

fn run_pipe(path: &Path, loader: &mut Loader) {
    while !loader.is_closed() {
        let outcome = load_file(path, loader);
        let options = loader.options();
        if !(options.repeats || options.is_covered) || path.as_os_str() == "-" {
            return loader.break_off(outcome.map_or_else(Link::Failed, |()| Link::Ended));
        }
        loader.break_off(Link::Down(
            outcome.err().unwrap_or("the pipe was closed".into()),
        ));
        sleep(REST);
    }
}

/// Each live input holds this for reading while it is open.
static LIVE_INPUTS: RwLock<()> = RwLock::new(());

/// Call it after the sources are dropped, before the process ends. A JACK server misses a cycle
/// for a client that was not closed, and a synchronous one stands still for seconds.
pub fn wait_for_live_inputs() {
    wait_patiently(|| LIVE_INPUTS.try_write().is_ok());
}

fn run_live(choice: &InputChoice, loader: &mut Loader) {
    loader.fifo.contents().is_live = true;
    while !loader.is_closed() {
        let open = LIVE_INPUTS.read();
        let mut capture = Capture::open(choice);
        let outcome = (capture.as_mut().map_err(|fault| fault.clone()))
            .and_then(|capture| load_live(capture, &choice.id, loader));
        let Err(fault) = outcome else { return };
        // Closing may take a second, which the fallback must not wait for.
        loader.break_off(Link::Down(format!("{} {fault}", choice.id)));
        drop((capture, open));
        sleep(REST);
    }
}

fn load_live(capture: &mut Capture, id: &str, loader: &mut Loader) -> Result<(), String> {
    let mut planes = Planes::default();
    loader.begin(id);
    while !loader.is_closed() {
        sleep(Duration::from_millis(5));
        capture.read(&mut planes, usize::MAX)?;
        loader.fifo.contents().overruns += capture.take_overruns();
        loader.load_block(capture.rate_hz, &planes);
    }
    Ok(())
}
