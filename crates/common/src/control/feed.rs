//! Keeps a station's message up to date with all that comes from outside. The latest word wins.

use std::time::{Duration, Instant};

use engine::rds::{ClockTime, FIELDS, Message, Remote, Song, Station};

use super::access::Access;
use super::conversation::Context;
use super::listener::Listener;
use super::pipe::Pipe;
use super::song::{SongFollower, encoding_of, song_path};
use crate::alarms::{Condition, Kind};

const FILE_INTERVAL: Duration = Duration::from_millis(250);
const BIND_INTERVAL: Duration = Duration::from_secs(2);
/// Complaints about clients that are logged at once, and the time in which one more is earned.
const COMPLAINTS: f64 = 20.0;
const COMPLAINT_S: f64 = 10.0;

/// The time now, with the local offset.
fn system_time() -> ClockTime {
    let now = jiff::ZonedDateTime::now();
    ClockTime {
        unix_ms: now.timestamp().as_millisecond(),
        offset_minutes: (now.offset().seconds() / 60) as i16,
    }
}

/// A line for the log.
#[derive(Debug, PartialEq)]
pub enum Notice {
    News(String),
    Warning(String),
}

/// The control port that is asked for, and how that went.
struct Port {
    address: String,
    tried_at: Instant,
    listener: Result<Listener, String>,
}

/// It reads files, so it belongs on a thread that may wait.
#[derive(Default)]
pub struct RdsFeed {
    station: Station,
    follower: SongFollower,
    pipe: Option<Pipe>,
    port: Option<Port>,
    remote: Remote,
    stream_song: Option<Song>,
    /// Whether the stream's song is newer than the file's.
    prefers_stream: bool,
    polled_at: Option<Instant>,
    read_at: Option<Instant>,
    problems: Vec<Condition>,
    notices: Vec<Notice>,
    recent_complaints: f64,
}

impl RdsFeed {
    /// How often [`RdsFeed::poll`] should be called.
    pub const INTERVAL: Duration = Duration::from_millis(50);

    /// The same for a caller that also polls whenever the station changes. With no client to answer,
    /// that is less often.
    pub fn interval(&self) -> Duration {
        match self.port.is_some() || self.pipe.is_some() {
            true => Self::INTERVAL,
            false => FILE_INTERVAL,
        }
    }

    /// Opens, moves or closes the control port as `station` asks. Nothing listens until this has
    /// been called. A port that could not be had is tried again by later calls.
    pub fn listen(&mut self, station: &Station) -> Result<(), String> {
        if self.port.as_ref().map(|port| &port.address[..]) != station.control_address()
            && self.port.take().is_some()
        {
            self.remote = Remote::default();
        }
        let is_due =
            |port: &Port| port.listener.is_err() && port.tried_at.elapsed() >= BIND_INTERVAL;
        if let Some(address) = station
            .control_address()
            .filter(|_| self.port.as_ref().is_none_or(is_due))
        {
            let listener = Listener::bind(address)
                .map_err(|error| format!("cannot listen for RDS on {address}: {error}"));
            if let Ok(listener) = &listener {
                self.notices.push(Notice::News(format!(
                    "RDS control on {}, TCP and UDP.",
                    listener.address
                )));
            }
            self.port = Some(Port {
                address: address.into(),
                tried_at: Instant::now(),
                listener,
            });
        }
        self.port
            .as_ref()
            .and_then(|port| port.listener.as_ref().err().cloned())
            .map_or(Ok(()), Err)
    }

    /// Where it is listening, if anywhere.
    pub fn address(&self) -> Option<std::net::SocketAddr> {
        Some(self.port.as_ref()?.listener.as_ref().ok()?.address)
    }

    pub fn set_stream_song(&mut self, song: Option<Song>) {
        if song != self.stream_song {
            self.prefers_stream = song.is_some();
            if song.is_some() {
                self.remote.forget_texts();
            }
            self.stream_song = song;
        }
    }

    pub fn poll(&mut self, station: &Station) -> Message {
        if *station != self.station {
            for field in FIELDS
                .iter()
                .filter(|field| station.get(field.id) != self.station.get(field.id))
            {
                self.remote.forget(field);
            }
            (self.station, self.read_at) = (station.clone(), None);
        }
        let elapsed_s =
            (self.polled_at.replace(Instant::now())).map_or(0.0, |at| at.elapsed().as_secs_f64());
        if self.remote.advance(elapsed_s, station) {
            self.notices.push(Notice::Warning(
                "the traffic announcement timed out, and was dropped".into(),
            ));
        }
        if self.read_at.is_none_or(|at| at.elapsed() >= FILE_INTERVAL) {
            self.read_file(station);
        }
        let from_file = self.follower.song();
        let from_stream = self.stream_song.as_ref();
        let song = if self.prefers_stream {
            from_stream
        } else {
            from_file.or(from_stream)
        };
        let mut context = Context {
            remote: &mut self.remote,
            station,
            song,
            access: Access::new(station),
            encoding: encoding_of(station),
            now: system_time(),
            complaints: Vec::new(),
        };
        if let Some(Port {
            listener: Ok(listener),
            ..
        }) = &mut self.port
        {
            listener.serve(&mut context);
        }
        if let Some(pipe) = &mut self.pipe {
            pipe.serve(&mut context);
        }
        let complaints = context.complaints;
        let message = self.remote.message(station, song);
        self.complain(complaints, elapsed_s);
        self.review(station, &message);
        message
    }

    fn read_file(&mut self, station: &Station) {
        self.read_at = Some(Instant::now());
        let path =
            song_path(station).filter(|_| station.is_on() || station.control_address().is_some());
        self.pipe = path
            .as_ref()
            .and_then(|path| Pipe::at(path, self.pipe.take()));
        let before = self.follower.song().cloned();
        self.follower.poll(
            path.as_deref().filter(|_| self.pipe.is_none()),
            encoding_of(station),
        );
        if self
            .follower
            .song()
            .is_some_and(|song| Some(song) != before.as_ref())
        {
            self.prefers_stream = false;
            self.remote.forget_texts();
        }
    }

    /// A client that keeps sending rubbish must not fill the log.
    fn complain(&mut self, complaints: Vec<String>, elapsed_s: f64) {
        self.recent_complaints = (self.recent_complaints - elapsed_s / COMPLAINT_S).max(0.0);
        for mut complaint in complaints {
            if self.recent_complaints + 1.0 <= COMPLAINTS {
                self.recent_complaints += 1.0;
                if self.recent_complaints + 1.0 > COMPLAINTS {
                    complaint += "; more such faults may go unlogged";
                }
                self.notices.push(Notice::Warning(complaint));
            }
        }
    }

    /// Gathers what is wrong at present, and gives notice of what is new.
    fn review(&mut self, station: &Station, message: &Message) {
        let is_exposed = self.address().is_some_and(|it| !it.ip().is_loopback())
            && Access::new(station).is_open();
        let exposure =
            "anyone who can reach the control port can change RDS: no allowed addresses are listed";
        let busy = (self.port.iter()).filter_map(|port| port.listener.as_ref().err());
        let fields = message.warnings().filter(|_| message.is_on());
        let problem = |cause: &str, advice| Kind::Rds.because(cause).advising(advice);
        let problems: Vec<Condition> = (self.follower.problem().into_iter())
            .map(|cause| Kind::Rds.because(cause))
            .chain(busy.map(|cause| problem(cause, "Choose another control port.")))
            .chain(is_exposed.then(|| problem(exposure, "List them.")))
            .chain(fields.map(|cause| problem(cause, "Change that RDS field, or what sends it.")))
            .collect();
        let new = (problems.iter()).filter(|problem| !self.problems.contains(problem));
        (self.notices).extend(new.map(|it| Notice::Warning(it.cause.clone())));
        self.problems = problems;
    }

    /// The time to send: the system's, unless a playout system has set another.
    pub fn clock(&self) -> ClockTime {
        self.remote.clock(system_time())
    }

    /// What is wrong at present.
    pub fn problems(&self) -> &[Condition] {
        &self.problems
    }

    /// Why the song file cannot be read at all, if so.
    pub fn unreadable_file(&self) -> Option<&str> {
        self.follower
            .problem()
            .filter(|_| self.follower.is_unreadable())
    }

    /// What has happened since the last call.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.notices)
    }
}
