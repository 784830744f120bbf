//! Plays files, folders and playlists, one after another.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::list::{Listing, expand};
use super::playlist::Entry;
use super::{SourceOptions, guarded, load_file, stream};
use crate::audio::Reader;
use crate::site::fifo::{Link, Loader};
use crate::site::gap::GapKiller;

/// How long to wait when nothing could be played.
const REST: Duration = Duration::from_secs(2);
/// A list that takes less than this to load is not loaded again any sooner.
const MIN_ROUND: Duration = Duration::from_millis(10);

#[derive(Clone)]
pub struct Files {
    inputs: Vec<Entry>,
    pub options: SourceOptions,
}

impl Files {
    pub fn new(inputs: &[PathBuf], options: SourceOptions) -> Result<Self, String> {
        let inputs = inputs
            .iter()
            .map(|input| Entry::given(input))
            .collect::<Result<_, _>>()?;
        Ok(Self { inputs, options })
    }

    /// Whether both name the same things, however they are played.
    pub fn is_same(&self, other: &Self) -> bool {
        self.inputs == other.inputs && self.options.raw == other.options.raw
    }

    /// Each thing that was named, by itself.
    pub fn each(&self) -> impl Iterator<Item = Self> {
        self.inputs.iter().map(|input| Self {
            inputs: vec![input.clone()],
            options: self.options,
        })
    }

    /// Standard input or a named pipe, if that is all there is.
    pub(super) fn pipe(&self) -> Option<&Path> {
        let [Entry::File(path)] = &self.inputs[..] else {
            return None;
        };
        let is_special = || {
            path.metadata()
                .is_ok_and(|it| !it.is_file() && !it.is_dir())
        };
        (path.as_os_str() == "-" || is_special()).then_some(path)
    }

    pub(super) fn entries(&self) -> Listing {
        expand(&self.inputs)
    }

    /// Fails, with the first reason, if there is nothing that can be played. It can take any time.
    pub fn check(&self) -> Result<(), String> {
        if self.pipe().is_some() {
            return Ok(());
        }
        let Listing {
            entries,
            mut faults,
            ..
        } = self.entries();
        for entry in entries {
            match entry {
                Entry::File(path) if path.is_file() || !path.exists() => {
                    let open = || {
                        Reader::open(&path, self.options.raw)
                            .map(drop)
                            .map_err(|it| it.to_string())
                    };
                    match guarded(&path.to_string_lossy(), open) {
                        Ok(()) => return Ok(()),
                        Err(fault) => faults.push(fault),
                    }
                }
                _ => return Ok(()),
            }
        }
        Err(faults
            .into_iter()
            .next()
            .unwrap_or("there is nothing to play".into()))
    }

    /// Folders and playlists are read again for each round, so they can be changed on air.
    pub(super) fn run(&self, first: Listing, loader: &mut Loader) {
        let mut reported = BTreeSet::new();
        let mut last = None;
        let mut first = Some(first);
        while !loader.is_closed() {
            let start = Instant::now();
            let Listing {
                mut entries,
                faults: unlisted,
                songs,
                ..
            } = first.take().unwrap_or_else(|| self.entries());
            if loader.options().shuffles {
                shuffle(&mut entries, last.as_ref(), &mut fastrand::Rng::new());
            }
            let mut faults = BTreeSet::new();
            let journal = loader.journal.clone();
            let mut skip = |fault: String| {
                if !reported.contains(&fault) {
                    journal.warn(format!("{fault}; skipped"));
                }
                faults.insert(fault);
            };
            unlisted.into_iter().for_each(&mut skip);
            let written = loader.fifo.contents().written;
            loader.gap_killer = GapKiller::default();
            for (number, entry) in (1..).zip(&entries) {
                if loader.is_closed() {
                    return;
                }
                let options = loader.options();
                let has_next = number < entries.len() || number > 1 && options.repeats;
                let is_a_track = matches!(entry, Entry::File(path) if path.is_file());
                loader.gap_killer.rule = options.silence.filter(|_| has_next && is_a_track);
                let outcome = match entry {
                    Entry::File(path) => load_file(path, songs.get(path).cloned(), loader),
                    Entry::Url(url) => stream::load(url, loader),
                };
                outcome.unwrap_or_else(&mut skip);
            }
            let has_played = loader.fifo.contents().written > written;
            let fault = faults.first().filter(|_| !has_played).cloned();
            match (fault, loader.options().repeats) {
                (fault, false) => {
                    loader.break_off(fault.map_or(Link::Ended, Link::Failed));
                    loader.wait_until(|options| options.repeats);
                }
                (None, true) => sleep(MIN_ROUND.saturating_sub(start.elapsed())),
                (Some(fault), true) => {
                    loader.break_off(Link::Down(fault));
                    sleep(REST);
                }
            }
            (reported, last) = (faults, entries.pop());
        }
    }
}

/// A new round does not begin with what ended the last.
fn shuffle(entries: &mut [Entry], last: Option<&Entry>, random: &mut fastrand::Rng) {
    random.shuffle(entries);
    if last.is_some() && entries.first() == last {
        entries.rotate_left(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_plays_everything_once_and_nothing_twice_running() {
        let mut entries = ["a", "b", "c"].map(|name| Entry::File(name.into()));
        let mut random = fastrand::Rng::with_seed(1);
        let mut orders = BTreeSet::new();
        for _ in 0..100 {
            let last = entries[2].clone();
            shuffle(&mut entries, Some(&last), &mut random);
            assert!(entries[0] != last && entries.contains(&last));
            orders.insert(format!("{entries:?}"));
        }
        assert_eq!(orders.len(), 6);
    }
}
