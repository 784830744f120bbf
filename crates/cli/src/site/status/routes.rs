//! What each path of the status server gives.

use std::net::IpAddr;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use common::alarms::{Alarm, Kind};
use common::threads::lock;
use hyper::body::Incoming;
use hyper::{Method, Request, StatusCode, header};
use tokio::sync::Notify;

use super::control::Control;
use super::metrics;
use super::report::Report;
use super::response::{Response, json, stream, text, whole, with_header};
use crate::site::journal::Journal;
use crate::site::streaming::{Codec, MAX_LISTENERS, Mount, Signal, Streaming};

/// A report that has not been renewed for this long vouches for nothing.
const STALE: Duration = Duration::from_secs(5);
/// The page's own script, style and streams are all that may run in it.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; \
                      connect-src 'self'; media-src 'self'; img-src data:; form-action 'none'";
const PAGE: &str = concat!(
    include_str!("page/head.html"),
    "<style>\n",
    include_str!("page/style.css"),
    "</style>\n",
    include_str!("page/page.html"),
    "<script>\n",
    include_str!("page/elements.js"),
    include_str!("page/history.js"),
    include_str!("page/listen.js"),
    include_str!("page/control.js"),
    include_str!("page/status.js"),
    "</script>\n</html>\n",
);

/// One connection.
pub struct Client {
    address: IpAddr,
    pub hang_up: Arc<Notify>,
    /// Whether it takes a stream, which has limits of its own.
    pub is_listener: AtomicBool,
}

impl Client {
    pub fn new(address: IpAddr) -> Self {
        Self {
            address: address.to_canonical(),
            hang_up: Arc::default(),
            is_listener: AtomicBool::new(false),
        }
    }
}

pub struct Routes {
    pub latest: Mutex<(Report, Instant)>,
    pub journal: Journal,
    pub streaming: Arc<Streaming>,
    pub control: Arc<Control>,
}

impl Routes {
    pub async fn answer(&self, request: Request<Incoming>, client: &Client) -> Response {
        const OK: StatusCode = StatusCode::OK;
        const NO_CONTROL: &str = "Control is off. Give --password-file to turn it on.";
        let (path, changed_unix_ms) = (request.uri().path(), self.control.changed_unix_ms());
        if path == "/settings" && changed_unix_ms.is_some() {
            return self.control.answer(request, client.address).await;
        }
        if ![Method::GET, Method::HEAD].contains(request.method()) {
            let line = match path {
                "/settings" => NO_CONTROL,
                _ => "This is read-only.",
            };
            let response = text(StatusCode::METHOD_NOT_ALLOWED, line);
            return with_header(response, header::ALLOW, "GET, HEAD");
        }
        let listen = |mount| self.listen(mount, request.method(), client);
        match path {
            "/" => page(changed_unix_ms.is_some()),
            "/health" => match self.report().reason() {
                None => text(OK, "ok"),
                Some(reason) => text(StatusCode::SERVICE_UNAVAILABLE, reason),
            },
            "/status" => json(
                OK,
                &self.report().json(&self.journal.recent(), changed_unix_ms),
            ),
            "/metrics" => {
                let media_type = "text/plain; version=0.0.4; charset=utf-8";
                whole(OK, media_type, metrics::text(&self.report()))
            }
            "/history" => {
                let since =
                    (request.uri().query()).and_then(|it| it.strip_prefix("since=")?.parse().ok());
                json(OK, &self.report().history_json(since.unwrap_or(f64::MIN)))
            }
            "/stereo.wav" => listen((Signal::Stereo, Codec::Wav)),
            "/stereo.opus" => listen((Signal::Stereo, Codec::Opus)),
            "/radio.wav" => listen((Signal::Radio, Codec::Wav)),
            "/radio.opus" => listen((Signal::Radio, Codec::Opus)),
            "/settings" => text(StatusCode::NOT_FOUND, NO_CONTROL),
            _ => text(
                StatusCode::NOT_FOUND,
                "Try /, /health, /status, /metrics, /stereo.wav, /stereo.opus, /radio.wav or /radio.opus.",
            ),
        }
    }

    fn report(&self) -> Report {
        let (mut report, at) = lock(&self.latest).clone();
        if at.elapsed() > STALE {
            let mut alarm = Alarm::new(Kind::Stalled.because("the program is held up"), 0.0);
            alarm.since_unix_s -= at.elapsed().as_secs() as i64;
            report.alarms.prepend(alarm);
        }
        report
    }

    fn listen(&self, mount: Mount, method: &Method, client: &Client) -> Response {
        let Some(subscription) = self.streaming.subscribe(mount, client.hang_up.clone()) else {
            let line = format!("There are already {MAX_LISTENERS} listeners, which is the most.");
            return text(StatusCode::SERVICE_UNAVAILABLE, &line);
        };
        client.is_listener.store(method == Method::GET, Relaxed);
        stream(mount.1.media_type(), subscription)
    }
}

fn page(has_controls: bool) -> Response {
    let response = whole(StatusCode::OK, "text/html; charset=utf-8", PAGE);
    let response = with_header(response, header::CONTENT_SECURITY_POLICY, POLICY);
    // Inside another site's frame, a user could be led to click on a control unawares.
    match has_controls {
        true => with_header(response, header::X_FRAME_OPTIONS, "SAMEORIGIN"),
        false => response,
    }
}
