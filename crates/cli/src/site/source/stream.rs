//! Plays an internet stream, and connects again for as long as it takes.

use std::io::{self, Cursor, Read};
use std::sync::{Arc, Mutex};
use std::thread::sleep;
use std::time::{Duration, Instant};

use common::control::song_in_line;
use common::files::decode_as;
use common::threads::lock;
use engine::rds::Song;

use super::http::{self, Answer, Body};
use super::icy::Titled;
use super::url::Url;
use super::{SourceOptions, guarded, hls, playlist};
use crate::audio::{Reader, open_hls};
use crate::site::fifo::{Link, Loader, Mark};

/// The wait before another try doubles from the first to the second.
const BACK_OFF: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(5)];
/// A connection that lasted this long was a good one, and the waits start again.
const GOOD_RUN: Duration = Duration::from_secs(10);
/// A server that sends bytes but no audio for this long is lost.
const NO_AUDIO: Duration = Duration::from_secs(15);
/// Redirects and playlist entries that one try may follow.
const MAX_REQUESTS: u32 = 16;
const MAX_PLAYLIST: u64 = 1 << 20;

pub fn run(urls: &[Url], loader: &mut Loader) {
    let mut wait = BACK_OFF[0];
    let mut reported = Vec::new();
    while !loader.is_closed() {
        let mut faults = Vec::new();
        for (number, url) in (1..).zip(urls) {
            let start = Instant::now();
            let written = loader.fifo.contents().written;
            let fault = match load(url, loader, true) {
                _ if loader.is_closed() => return,
                Ok(Played::Songs) if number < urls.len() => continue,
                Ok(_) => format!("{url} has ended"),
                Err(fault) => fault,
            };
            let has_played = loader.fifo.contents().written > written;
            if has_played || !reported.contains(&fault) {
                loader.journal.warn(format!("{fault}; trying again"));
            }
            loader.break_off(Link::Down(fault.clone()));
            faults.push(fault);
            if has_played && start.elapsed() >= GOOD_RUN {
                wait = BACK_OFF[0];
                // Of a stream's addresses the first is the best.
                if loader.fifo.contents().is_live {
                    break;
                }
            }
        }
        reported = faults;
        sleep(wait);
        wait = BACK_OFF[1].min(2 * wait);
    }
}

/// What an address turned out to be. In a playlist, songs are followed by the next entry, whereas
/// the entries after a stream are its other addresses.
#[derive(Clone, Copy, PartialEq)]
pub enum Played {
    Songs,
    Stream,
}

/// Loads an address to its end. A source that `is_only_this` keeps the stream's own time.
pub fn load(url: &Url, loader: &mut Loader, is_only_this: bool) -> Result<Played, String> {
    let name = url.to_string();
    let mut visit = Visit {
        name: &name,
        loader,
        is_only_this,
        requests_left: MAX_REQUESTS,
        broke_off: None,
    };
    let mut played = Played::Stream;
    guarded(&name, || {
        let found = visit.follow(url, &name, 0);
        played = found.map_err(|cause| format!("cannot read {name}: {cause}"))?;
        visit.broke_off.take().map_or(Ok(()), Err)
    })?;
    Ok(played)
}

/// A connection that has given its first audio.
struct Opened {
    reader: Reader,
    is_live: bool,
    heard_at: Arc<Mutex<Instant>>,
    /// It waits for the next block, so that the first does not come before its stream.
    title: Arc<Mutex<Option<Option<Song>>>>,
}

impl Opened {
    fn new(name: &str, body: Body, options: SourceOptions) -> Result<Self, String> {
        let heard_at = Arc::new(Mutex::new(Instant::now()));
        let title = Arc::new(Mutex::new(None));
        let mut bytes: Box<dyn Read + Send> = Box::new(Watched(body.bytes, heard_at.clone()));
        if let Some(interval) = body.title_interval {
            let title = title.clone();
            let keep = move |line: &str| *lock(&title) = Some(song_in_line(line));
            bytes = Box::new(Titled::new(bytes, interval, options.encoding, keep));
        }
        let reader =
            Reader::from_stream(name.into(), bytes, options.raw).map_err(|error| error.cause())?;
        Ok(Self {
            reader,
            is_live: body.is_live,
            heard_at,
            title,
        })
    }
}

/// The way from one address, through redirects and playlists, to its audio.
struct Visit<'a> {
    name: &'a str,
    loader: &'a mut Loader,
    is_only_this: bool,
    /// Until something has played.
    requests_left: u32,
    /// Why the latest audio ended early.
    broke_off: Option<String>,
}

impl Visit<'_> {
    /// Fails if nothing could be played. A song is shown as `item`.
    fn follow(&mut self, url: &Url, item: &str, depth: u32) -> Result<Played, String> {
        self.requests_left = (self
            .requests_left
            .checked_sub(1)
            .filter(|_| depth < MAX_REQUESTS))
        .ok_or("it leads through too many redirects and playlists")?;
        let mut body = match http::get(url)? {
            Answer::Moved(location) => return self.follow(&url.join(&location)?, item, depth + 1),
            Answer::Body(body) => body,
        };
        let Some(text) = read_playlist(url, &mut body)? else {
            return self.play(body, item);
        };
        let variants = hls::variants(&text);
        if variants.is_empty() && hls::is_hls(&text) {
            let body = Body {
                bytes: open_hls(&url.with_secrets(), "", NO_AUDIO).map_err(|error| error.cause())?,
                is_live: !text.contains("#EXT-X-ENDLIST"),
                title_interval: None,
                ..body
            };
            return self.play(body, item);
        }
        let is_master = !variants.is_empty();
        let lines = match is_master {
            true => variants.into_iter().map(Into::into).collect(),
            false => playlist::lines(&text),
        };
        let mut outcome = None;
        for line in &lines {
            let found = url.join(line).and_then(|entry| {
                let shown = entry.to_string();
                (self.follow(&entry, if is_master { item } else { &shown }, depth + 1))
                    .map_err(|cause| format!("it leads to {entry}: {cause}"))
            });
            match (found, &outcome) {
                (Ok(Played::Songs), _) if !is_master && !self.loader.is_closed() => {
                    outcome = Some(Ok(Played::Songs))
                }
                (Ok(played), _) => return Ok(played),
                (Err(fault), Some(Ok(_))) => self
                    .loader
                    .journal
                    .warn(format!("{}: {fault}; skipped", self.name)),
                (Err(fault), _) => _ = outcome.get_or_insert(Err(fault)),
            }
            if self.requests_left == 0 {
                break;
            }
        }
        outcome.unwrap_or(Err("it is an empty playlist".into()))
    }

    fn play(&mut self, body: Body, item: &str) -> Result<Played, String> {
        let name = if body.is_live { self.name } else { item };
        let Opened {
            reader,
            is_live,
            heard_at,
            title,
        } = Opened::new(name, body, self.loader.options())?;
        if let Some(fault) = self.broke_off.take() {
            self.loader.journal.warn(fault);
        }
        self.requests_left = MAX_REQUESTS;
        let fifo = self.loader.fifo.clone();
        if self.is_only_this && is_live {
            let mut contents = fifo.contents();
            (contents.is_live, contents.has_rejoined) = (true, contents.written > 0);
        }
        self.loader.begin(name);
        let after_block = || {
            *lock(&heard_at) = Instant::now();
            if let Some(song) = lock(&title).take() {
                fifo.mark(Mark::Song(song));
            }
        };
        let outcome = self.loader.load(reader, after_block);
        self.broke_off = outcome.err().map(|error| error.to_string());
        Ok(if is_live {
            Played::Stream
        } else {
            Played::Songs
        })
    }
}

/// The text of a body that is a playlist. Any other is left whole.
fn read_playlist(url: &Url, body: &mut Body) -> Result<Option<String>, String> {
    let mut read = |limit: u64, start: &mut Vec<u8>| {
        (body.bytes.by_ref().take(limit).read_to_end(start)).map_err(|error| error.to_string())
    };
    let mut start = Vec::new();
    read(64, &mut start)?;
    let is_text = !start
        .iter()
        .any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    let is_named_so = ["mpegurl", "scpls", "xspf"]
        .iter()
        .any(|it| body.content_type.contains(it))
        || [".m3u", ".m3u8", ".pls", ".xspf"]
            .iter()
            .any(|it| url.uri.path().ends_with(it));
    if !(playlist::begins(&start) || is_text && is_named_so) {
        let rest = std::mem::replace(&mut body.bytes, Box::new(io::empty()));
        body.bytes = Box::new(Cursor::new(start).chain(rest));
        return Ok(None);
    }
    if read(MAX_PLAYLIST, &mut start)? as u64 == MAX_PLAYLIST {
        return Err("it is a playlist of over 1 MB".into());
    }
    Ok(Some(decode_as(&start, None)))
}

/// Bytes that end when they have given no audio for too long.
struct Watched(Box<dyn Read + Send>, Arc<Mutex<Instant>>);

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if lock(&self.1).elapsed() > NO_AUDIO {
            return Err(io::Error::other(format!(
                "it has held no audio for {} s",
                NO_AUDIO.as_secs()
            )));
        }
        self.0.read(buffer)
    }
}
