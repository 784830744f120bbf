//! `--status`: the site's health over HTTP, read-only.

mod metrics;
mod report;
mod server;

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use common::alarms::{Alarm, Kind};
use common::threads::{Worker, lock};

pub use self::report::Report;
use self::server::{Response, Server};
use super::journal::Journal;

/// Between two rounds, which bounds the work that clients can cause.
const REST: Duration = Duration::from_millis(25);
/// While no client calls, the thread looks this often at whether it is still wanted.
const IDLE: Duration = Duration::from_millis(250);
/// A report that has not been renewed for this long vouches for nothing.
const STALE: Duration = Duration::from_secs(5);
const TEXT: &str = "text/plain; charset=utf-8";

/// Stops when dropped.
pub struct StatusServer {
    pub address: SocketAddr,
    latest: Arc<Mutex<(Report, Instant)>>,
    _worker: Worker,
}

impl StatusServer {
    pub fn start(address: SocketAddr, first: Report, journal: Journal) -> std::io::Result<Self> {
        let mut server = Server::bind(address)?;
        let latest = Arc::new(Mutex::new((first, Instant::now())));
        let shown = latest.clone();
        Ok(Self {
            address: server.address()?,
            latest,
            _worker: Worker::start("mpx152-status", move |token| {
                while token.sleep(REST) {
                    server.wait(IDLE);
                    server.serve(|path| {
                        let (mut report, at) = lock(&shown).clone();
                        if at.elapsed() > STALE {
                            let cause = "the program is held up";
                            let mut alarm = Alarm::new(Kind::Stalled.because(cause), 0.0);
                            alarm.since_unix_s -= at.elapsed().as_secs() as i64;
                            report.alarms.prepend(alarm);
                        }
                        answer(path, &report, &journal)
                    });
                }
            }),
        })
    }

    pub fn show(&self, report: Report) {
        *lock(&self.latest) = (report, Instant::now());
    }
}

fn answer(path: &str, report: &Report, journal: &Journal) -> Response {
    let (status, kind, body) = match (path, report.reason()) {
        ("/", _) => (
            "200 OK",
            "text/html; charset=utf-8",
            include_str!("page.html").into(),
        ),
        ("/health", None) => ("200 OK", TEXT, "ok\n".into()),
        ("/health", Some(reason)) => ("503 Service Unavailable", TEXT, format!("{reason}\n")),
        ("/status", _) => ("200 OK", "application/json", report.json(&journal.recent())),
        ("/metrics", _) => (
            "200 OK",
            "text/plain; version=0.0.4; charset=utf-8",
            metrics::text(report),
        ),
        _ => (
            "404 Not Found",
            TEXT,
            "Try /, /health, /status or /metrics.\n".into(),
        ),
    };
    Response { status, kind, body }
}
