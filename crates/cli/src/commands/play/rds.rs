//! RDS has its own thread, because a song file may hold it up for any time.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use common::alarms::{Condition, Kind};
use common::control::{Notice, RdsFeed};
use common::device::DirectOutput;
use common::threads::{Worker, lock};
use engine::rds::Station;

use crate::site::{Journal, Mixer};

const HUNG: Duration = Duration::from_secs(10);

/// Stops when dropped.
pub struct Rds {
    /// The station, and the mixer whose titles are sent.
    orders: Arc<Mutex<(Station, Option<Arc<Mixer>>)>>,
    /// The feed's first problem, and when it was last asked.
    latest: Arc<Mutex<(Option<Condition>, Instant)>>,
    worker: Worker,
}

impl Rds {
    pub fn start(
        output: Arc<DirectOutput>,
        station: &Station,
        mut feed: RdsFeed,
        journal: Journal,
    ) -> Self {
        output.set_rds(&station.message(None));
        let latest = Arc::new(Mutex::new((None, Instant::now())));
        let shown = latest.clone();
        let orders = Arc::new(Mutex::new((station.clone(), None::<Arc<Mixer>>)));
        let ordered = orders.clone();
        let worker = Worker::start("mpx152-station", move |token| {
            loop {
                let (station, titles) = lock(&ordered).clone();
                feed.set_stream_song(titles.and_then(|mixer| mixer.airing().song));
                // The poll reports a port that cannot be had.
                let _ = feed.listen(&station);
                output.set_rds(&feed.poll(&station));
                output.set_clock(feed.clock());
                for notice in feed.take_notices() {
                    match notice {
                        Notice::News(text) => journal.note(text),
                        Notice::Warning(text) => journal.warn(text),
                    }
                }
                *lock(&shown) = (feed.problems().first().cloned(), Instant::now());
                if !token.sleep(feed.interval()) {
                    return;
                }
            }
        });
        Self {
            orders,
            latest,
            worker,
        }
    }

    pub fn set(&self, station: &Station, titles: Option<Arc<Mixer>>) {
        *lock(&self.orders) = (station.clone(), titles);
        self.worker.wake();
    }

    pub fn condition(&self) -> Option<Condition> {
        let (problem, at) = lock(&self.latest).clone();
        let hang = (at.elapsed() > HUNG)
            .then(|| Kind::Rds.because("RDS is waiting for a file, and is not being renewed"));
        hang.or(problem)
    }
}
