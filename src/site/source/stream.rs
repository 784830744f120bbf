//! Plays an internet stream, and connects again for as long as it takes.

use std::io::{self, Cursor, Read};
use std::sync::{Arc, Mutex};
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::http::{self, Answer, Body};
use super::icy::Titled;
use super::url::Url;
use super::{SourceOptions, guarded, playlist};
use crate::audio::{Reader, open_hls};
use crate::control::song_in_line;
use crate::files::decode_as;
use crate::rds::Song;
use crate::site::fifo::{Link, Loader, Mark};
use crate::threads::lock;

/// The wait before another try doubles from the first to the second.
const BACK_OFF: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(5)];
/// A connection that lasted this long was a good one, and the waits start again.
const GOOD_RUN: Duration = Duration::from_secs(10);
/// A server that sends bytes but no audio for this long is lost.
const NO_AUDIO: Duration = Duration::from_secs(15);
/// Redirects and playlist entries that one try may follow.
const MAX_REQUESTS: u32 = 16;
const MAX_PLAYLIST: u64 = 1 << 20;

pub fn run(urls: &[Url], options: SourceOptions, loader: &mut Loader) {
    let mut wait = BACK_OFF[0];
    let mut reported = Vec::new();
    loop {
        let mut faults = Vec::new();
        for url in urls {
            let start = Instant::now();
            let written = loader.fifo.contents().written;
            let fault = (load(url, options, loader, true).err())
                .unwrap_or_else(|| format!("{url} has ended"));
            let has_played = loader.fifo.contents().written > written;
            if has_played || !reported.contains(&fault) {
                loader.journal.warn(format!("{fault}; trying again"));
            }
            loader.break_off(Link::Down(fault.clone()));
            faults.push(fault);
            if has_played && start.elapsed() >= GOOD_RUN {
                wait = BACK_OFF[0];
                break;
            }
        }
        reported = faults;
        sleep(wait);
        wait = BACK_OFF[1].min(2 * wait);
    }
}

/// Loads one connection to its end. A source that `is_only_this` keeps the stream's own time.
pub fn load(
    url: &Url,
    options: SourceOptions,
    loader: &mut Loader,
    is_only_this: bool,
) -> Result<(), String> {
    let name = url.to_string();
    let fault = |cause: String| format!("cannot read {name}: {cause}");
    guarded(&name, || {
        let open = |body: Body| Opened::new(&name, body, options);
        let Opened {
            reader,
            is_live,
            heard_at,
            title,
        } = find(url.clone(), &mut MAX_REQUESTS.clone(), &open).map_err(fault)?;
        let fifo = loader.fifo.clone();
        if is_only_this && is_live {
            let mut contents = fifo.contents();
            (contents.is_live, contents.has_rejoined) = (true, contents.written > 0);
        }
        loader.begin(&name);
        let after_block = || {
            *lock(&heard_at) = Instant::now();
            if let Some(song) = lock(&title).take() {
                fifo.mark(Mark::Song(song));
            }
        };
        loader
            .load(reader, after_block)
            .map_err(|error| error.to_string())
    })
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

/// Follows redirects and playlists to the first thing that is audio.
fn find(
    url: Url,
    requests_left: &mut u32,
    open: &dyn Fn(Body) -> Result<Opened, String>,
) -> Result<Opened, String> {
    *requests_left = (requests_left.checked_sub(1))
        .ok_or("it leads through too many redirects and playlists")?;
    let mut body = match http::get(&url)? {
        Answer::Moved(location) => return find(url.join(&location)?, requests_left, open),
        Answer::Body(body) => body,
    };
    let mut read = |limit: u64, start: &mut Vec<u8>| {
        (body.bytes.by_ref().take(limit).read_to_end(start)).map_err(|error| error.to_string())
    };
    let mut start = Vec::new();
    read(64, &mut start)?;
    let is_text = !start
        .iter()
        .any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    let is_named_so = ["mpegurl", "scpls"]
        .iter()
        .any(|it| body.content_type.contains(it))
        || [".m3u", ".m3u8", ".pls"]
            .iter()
            .any(|it| url.uri.path().ends_with(it));
    if !(playlist::begins(&start) || is_text && is_named_so) {
        body.bytes = Box::new(Cursor::new(start).chain(body.bytes));
        return open(body);
    }
    if read(MAX_PLAYLIST, &mut start)? as u64 == MAX_PLAYLIST {
        return Err("it is a playlist of over 1 MB".into());
    }
    let text = decode_as(&start, None);
    if playlist::is_hls(&text) {
        return open(Body {
            bytes: open_hls(&url.with_secrets(), NO_AUDIO).map_err(|error| error.cause())?,
            is_live: !text.contains("#EXT-X-ENDLIST"),
            title_interval: None,
            ..body
        });
    }
    let mut first_fault = None;
    for line in playlist::lines(&text) {
        let follow = |entry: Url| {
            find(entry.clone(), requests_left, open)
                .map_err(|cause| format!("it leads to {entry}: {cause}"))
        };
        match url.join(line).and_then(follow) {
            Ok(opened) => return Ok(opened),
            Err(fault) => first_fault.get_or_insert(fault),
        };
    }
    Err(first_fault.unwrap_or("it is an empty playlist".into()))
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
