//! Where the programme comes from. Each source has a thread, which may wait for any time.

mod files;
mod http;
mod icy;
mod list;
mod playlist;
mod stream;
mod url;

use std::convert::Infallible;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::Duration;

use encoding_rs::Encoding;

pub use self::files::Files;
use self::playlist::Entry;
use self::url::Url;
use super::deck::{Deck, Link, Loader};
use super::journal::Journal;
use super::player::Player;
use crate::audio::{Planes, RawFormat, Reader};
use crate::device::{Capture, InputChoice};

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
    Files(Files),
    /// Standard input or a named pipe.
    Pipe(PathBuf, SourceOptions),
    /// Addresses of one programme, in order of preference.
    Stream(Vec<Url>, SourceOptions),
    Live(InputChoice),
}

impl Source {
    /// What is plainly wrong with a single file is an error, before anything goes to air, unless
    /// `is_covered` by a fallback.
    pub fn of(
        inputs: &[PathBuf],
        options: SourceOptions,
        is_covered: bool,
    ) -> Result<Self, String> {
        let is_pipe = |path: &Path| {
            path.as_os_str() == "-"
                || path
                    .metadata()
                    .is_ok_and(|it| !it.is_file() && !it.is_dir())
        };
        if let [path] = inputs
            && is_pipe(path)
        {
            let repeats = (options.repeats || is_covered) && path.as_os_str() != "-";
            return Ok(Self::Pipe(
                path.clone(),
                SourceOptions { repeats, ..options },
            ));
        }
        let files = Files::new(inputs, options)?;
        let urls: Option<Vec<Url>> = (files.entries().0.into_iter())
            .map(|entry| match entry {
                Entry::Url(url) => Some(url),
                Entry::File(_) => None,
            })
            .collect();
        match urls {
            Some(urls) if !urls.is_empty() => Ok(Self::Stream(urls, options)),
            _ if is_covered => Ok(Self::Files(files)),
            _ => files.check().map(|()| Self::Files(files)),
        }
    }

    pub(super) fn start(self, journal: &Journal) -> std::io::Result<Player> {
        // The audio to have in hand, and the most: more than the burst with which a stream begins.
        let (reserve_s, capacity_s) = match self {
            Self::Files(_) => (0.5, 4.0),
            Self::Pipe(..) => (0.5, 12.0),
            Self::Stream(..) => (2.0, 24.0),
            Self::Live(_) => (0.15, 4.0),
        };
        let deck = Deck::new(capacity_s);
        let mut loader = Loader::new(deck.clone(), journal.clone());
        let work = move || match self {
            Self::Files(files) => files.run(&mut loader),
            Self::Pipe(path, options) => run_pipe(&path, options, &mut loader),
            Self::Stream(urls, options) => stream::run(&urls, options, &mut loader),
            Self::Live(choice) => run_live(&choice, &mut loader),
        };
        std::thread::Builder::new()
            .name("mpx152-source".into())
            .spawn(work)?;
        Ok(Player::new(deck, reserve_s))
    }
}

/// A decoder that panics at some input must not take its source off the air for good.
fn guarded(name: &str, work: impl FnOnce() -> Result<(), String>) -> Result<(), String> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(format!("cannot read {name}: its decoder failed")))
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
    loader.deck.contents().is_live = true;
    loop {
        let Err(fault) = load_live(choice, loader);
        loader.break_off(Link::Down(format!("{} {fault}", choice.id)));
        sleep(REST);
    }
}

fn load_live(choice: &InputChoice, loader: &mut Loader) -> Result<Infallible, String> {
    let (mut capture, mut planes) = (Capture::open(choice)?, Planes::default());
    loader.begin(&choice.id);
    loop {
        sleep(Duration::from_millis(5));
        capture.read(&mut planes, usize::MAX)?;
        loader.load_block(capture.rate_hz, &planes);
    }
}
