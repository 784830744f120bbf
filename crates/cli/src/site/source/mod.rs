//! Where the programme comes from. Each source has a thread, which may wait for any time.

mod address;
mod check;
mod files;
mod finder;
mod hls;
mod hls_titles;
mod http;
mod icy;
mod list;
mod pipe;
mod playlist;
mod stream;
mod url;
mod visit;

use std::path::Path;
use std::sync::{Arc, RwLock};
use std::thread::sleep;
use std::time::{Duration, Instant};

use common::device::{Capture, InputChoice};
use common::threads::{survive, wait_patiently};
use engine::rds::Song;

pub use self::address::{Address, Order};
pub use self::check::Check;
pub use self::files::Files;
pub use self::http::Client;
pub use self::url::Url;
use super::fifo::{Link, Loader, Mark, SourceFifo};
use super::journal::Journal;
use super::options::SourceOptions;
use crate::audio::{Planes, Reader, song};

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
    pub fn is_same(&self, other: &Self) -> bool {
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

    pub(super) fn start(self, journal: &Journal) -> Arc<SourceFifo> {
        spawn(self.options(), journal, |loader| self.run(loader))
    }

    /// Opens a live input or a stream, and closes it again. Files and pipes are left alone.
    pub fn try_out(&self, patience: Duration) -> Result<(), String> {
        if matches!(self, Self::Named(files) if files.entries().addresses().is_none()) {
            return Ok(());
        }
        let (fifo, start) = (self.clone().start(&Journal::default()), Instant::now());
        while fifo.contents().link == Link::Opening && start.elapsed() < patience {
            sleep(Duration::from_millis(10));
        }
        let link = fifo.contents().link.clone();
        fifo.close();
        // A card cannot be opened again until it has been closed.
        wait_patiently(|| Arc::strong_count(&fifo) == 1);
        match link {
            Link::Up | Link::Ended => Ok(()),
            Link::Down(fault) | Link::Failed(fault) => Err(fault),
            Link::Opening => Err(format!("it gave no audio in {} s", patience.as_secs())),
        }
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
                    return pipe::run(path, loader);
                }
                let listing = files.entries();
                if let Some(addresses) = listing.addresses() {
                    stream::run(addresses, false, loader);
                } else {
                    loader.fifo.set_size(0.5, 4.0);
                    files.run(listing, loader);
                }
            }
        }
    }
}

/// Runs a source on a thread of its own.
fn spawn(
    options: SourceOptions,
    journal: &Journal,
    run: impl FnOnce(&mut Loader) + Send + 'static,
) -> Arc<SourceFifo> {
    let fifo = Arc::<SourceFifo>::default();
    fifo.contents().options = options;
    let mut loader = Loader::new(fifo.clone(), journal.clone());
    let builder = std::thread::Builder::new().name("mpx152-source".into());
    if let Err(error) = builder.spawn(move || run(&mut loader)) {
        fifo.set_link(Link::Failed(format!("its thread would not start: {error}")));
    }
    fifo
}

/// A decoder that panics at some input must not take its source off the air for good.
fn guarded(name: &str, work: impl FnOnce() -> Result<(), String>) -> Result<(), String> {
    survive(work).unwrap_or_else(|| Err(format!("cannot read {name}: its decoder failed")))
}

/// A playlist's `song` comes before the file's own tags.
fn load_file(path: &Path, song: Option<Song>, loader: &mut Loader) -> Result<(), String> {
    let name = match path.to_string_lossy() {
        name if name == "-" => "standard input".into(),
        name => name,
    };
    guarded(&name, || {
        let mut reader =
            Reader::open(path, loader.options().raw).map_err(|error| error.to_string())?;
        let tagged = || path.is_file().then(|| song::in_file(path))?;
        let song = song.or_else(tagged).or(reader.take_song());
        loader.begin(&name);
        loader.fifo.mark(Mark::Song(song));
        loader
            .load(reader, || {})
            .map_err(|error| error.to_string())
    })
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
