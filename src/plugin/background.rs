//! The work that may wait: the song file, the clock, and keeping the direct output in step.
//!
//! It has a thread of its own, because the station must stay on air with the editor closed and
//! the host not calling.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::session::{RdsOnAir, Shared};
use super::state::RdsUpdate;
use crate::rds::Station;
use crate::text::{RdsFeed, clock_time};
use crate::threads::{Worker, lock};

const TICK: Duration = Duration::from_millis(50);

pub fn start(shared: Arc<Shared>) -> Worker {
    Worker::start("mpx152-station", move |shift| {
        let (mut feed, mut polled) = (RdsFeed::default(), None::<(Station, Instant)>);
        loop {
            shared.direct.set_settings(&shared.params.settings());
            let station = shared.params.station.get();
            if polled
                .as_ref()
                .is_none_or(|(last, at)| *last != station || at.elapsed() >= RdsFeed::INTERVAL)
            {
                update_rds(&shared, &mut feed, &station);
                polled = Some((station, Instant::now()));
            }
            if shared.may_open_device.load(Relaxed) {
                shared.direct.select(shared.device());
            }
            if !shift.lasts(TICK) {
                return;
            }
        }
    })
}

fn update_rds(shared: &Shared, feed: &mut RdsFeed, station: &Station) {
    let message = feed.poll(station);
    let clock = station.is_on().then(clock_time);
    shared
        .params
        .station
        .publish(station, RdsUpdate { message, clock });
    shared.direct.set_rds(&message);
    if let Some(time) = clock {
        shared.direct.set_clock(time);
    }
    *lock(&shared.rds) = RdsOnAir {
        message,
        song_problem: feed.problem().map(String::from),
    };
}
