//! One try at an address: through redirects and playlists to its audio.

use std::io::{self, Cursor, Read};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use common::control::{song_in_line, split_annotation};
use common::files::decode_as;
use common::threads::lock;
use engine::rds::Song;

use super::address::{Address, Order};
use super::hls_titles::HlsTitles;
use super::http::{Answer, Body, Client};
use super::icy::Titled;
use super::url::Url;
use super::{SourceOptions, guarded, hls, playlist};
use crate::audio::{Reader, open_hls};
use crate::site::fifo::{Loader, Mark};

/// A server that sends bytes but no audio for this long is lost.
const NO_AUDIO: Duration = Duration::from_secs(15);
/// Redirects and playlist entries that one try may follow.
const MAX_REQUESTS: u32 = 16;
const MAX_PLAYLIST: u64 = 1 << 20;

/// What an address turned out to be. In a playlist, songs are followed by the next entry, whereas
/// the entries around a stream are its other addresses.
#[derive(Clone, Copy, PartialEq)]
pub enum Played {
    Songs,
    Stream,
}

/// What an address is to its source.
pub enum Role {
    /// One item among files, which does not keep the stream's own time.
    Item,
    /// The only one, though its playlist may list several.
    Only,
    /// The only one, with no choice left to make.
    Alone,
    /// One of several, should it prove to be a live stream.
    Among(Order),
    /// The one that this thread keeps to.
    Ranked(Address),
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

pub struct Visit<'a> {
    root: &'a Url,
    name: &'a str,
    /// The only entry to follow in the first playlist that has several.
    entry: Option<usize>,
    role: Role,
    client: &'a Client,
    loader: &'a mut Loader,
    /// Until something has played.
    requests_left: u32,
    /// Why the latest audio ended early.
    broke_off: Option<String>,
}

impl Visit<'_> {
    /// Loads an address to its end, and gives the role that it has from then on.
    pub fn load(
        address: &Address,
        role: Role,
        client: &Client,
        loader: &mut Loader,
    ) -> (Result<Played, String>, Role) {
        let name = address.url.to_string();
        let mut visit = Visit {
            root: &address.url,
            name: &name,
            entry: address.entry,
            role,
            client,
            loader,
            requests_left: MAX_REQUESTS,
            broke_off: None,
        };
        let mut played = Played::Stream;
        let outcome = guarded(&name, || {
            let found = visit.follow(&address.url, &name, 0);
            played = found.map_err(|cause| format!("cannot read {name}: {cause}"))?;
            visit.broke_off.take().map_or(Ok(()), Err)
        });
        (outcome.map(|()| played), visit.role)
    }

    /// Fails if nothing could be played. A song is shown as `item`.
    fn follow(&mut self, url: &Url, item: &str, depth: u32) -> Result<Played, String> {
        self.requests_left = (self
            .requests_left
            .checked_sub(1)
            .filter(|_| depth < MAX_REQUESTS))
        .ok_or("it leads through too many redirects and playlists")?;
        let mut body = match self.client.get(url)? {
            Answer::Moved(location) => return self.follow(&url.join(&location)?, item, depth + 1),
            Answer::Body(body) => body,
        };
        let Some(text) = read_playlist(url, &mut body)? else {
            return self.play(body, item);
        };
        let variants = hls::variants(&text);
        if variants.is_empty() && hls::is_hls(&text) {
            let audio = open_hls(&url.with_secrets(), &self.client.cookies(url), NO_AUDIO);
            let body = Body {
                bytes: audio.map_err(|error| error.cause())?,
                is_live: hls::is_live(&text),
                title_interval: None,
                ..body
            };
            let fifo = self.loader.fifo.clone();
            let _titles = HlsTitles::start(self.client.clone(), url.clone(), text, fifo);
            return self.play(body, item);
        }
        let is_master = !variants.is_empty();
        let lines = match is_master {
            true => variants.into_iter().map(Into::into).collect(),
            false => playlist::lines(&text),
        };
        let has_a_choice = !is_master && lines.len() > 1;
        let only = self.entry.take_if(|_| has_a_choice);
        let is_ranking = has_a_choice && matches!(self.role, Role::Only);
        let (mut outcome, mut after_songs) = (None, 0);
        for (at, line) in lines.iter().enumerate() {
            if only.is_some_and(|only| only != at) {
                continue;
            } else if is_ranking {
                let address = |n| Address {
                    url: self.root.clone(),
                    entry: Some(n),
                };
                let order = Order::among(after_songs..lines.len(), at, address);
                self.role = order.map_or(Role::Alone, Role::Among);
            }
            let found = url.join(split_annotation(line).1).and_then(|entry| {
                let shown = entry.to_string();
                (self.follow(&entry, if is_master { item } else { &shown }, depth + 1))
                    .map_err(|cause| format!("it leads to {entry}: {cause}"))
            });
            match (found, &outcome) {
                (Ok(Played::Songs), _) if !is_master && !self.loader.is_closed() => {
                    (outcome, after_songs) = (Some(Ok(Played::Songs)), at + 1);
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
        outcome.unwrap_or(Err(match only {
            Some(at) => format!("its playlist no longer has {} entries", at + 1),
            None => "it is an empty playlist".into(),
        }))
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
        if is_live && !matches!(self.role, Role::Item) {
            let mut contents = fifo.contents();
            (contents.is_live, contents.has_rejoined) = (true, contents.written > 0);
            if let Role::Among(order) = &self.role {
                contents.order = Some(order.clone());
                self.role = Role::Ranked(order.addresses[order.own].clone());
            }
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
