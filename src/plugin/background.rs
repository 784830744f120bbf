//! The work that may wait: keeping the direct output in step, and following the song file.
//!
//! It has threads of its own, because the station must stay on air with the editor closed and
//! the host not calling. There are two, so that a file on a dead share holds up nothing else.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::fields::RdsUpdate;
use super::shared::{RdsOnAir, Shared};
use crate::control::{RdsFeed, clock_time};
use crate::device::State;
use crate::rds::Station;
use crate::threads::{Shift, Worker, lock};

const TICK: Duration = Duration::from_millis(50);
/// A host that has not called for this long has stopped.
const STOPPED: Duration = Duration::from_secs(1);

pub fn start(shared: &Arc<Shared>) -> [Worker; 2] {
    let (for_output, for_rds) = (shared.clone(), shared.clone());
    [
        Worker::start("mpx152-output", move |shift| {
            steer_output(&for_output, &shift)
        }),
        Worker::start("mpx152-station", move |shift| {
            follow_station(&for_rds, &shift)
        }),
    ]
}

fn steer_output(shared: &Shared, shift: &Shift) {
    let mut called_at = Instant::now();
    loop {
        if shared.was_called.swap(false, Relaxed) {
            called_at = Instant::now();
        }
        let is_calling = called_at.elapsed() < STOPPED;
        shared.has_stopped.store(!is_calling, Relaxed);
        // A host that calls while its audio is kept off the air is bouncing. Its automation must
        // not reach the air either.
        let status = shared.direct.status();
        if !(is_calling && status.state == State::OnAir && !status.audio_arriving) {
            shared.direct.set_settings(&shared.params.settings());
        }
        let device = shared.device();
        shared.uses_first_jack_ports.store(
            device
                .as_ref()
                .is_some_and(|device| device.uses_first_jack_ports()),
            Relaxed,
        );
        if shared.may_open_device.load(Relaxed) {
            shared.direct.select(device);
        }
        if !shift.lasts(TICK) {
            return;
        }
    }
}

fn follow_station(shared: &Shared, shift: &Shift) {
    let (mut feed, mut polled) = (RdsFeed::default(), None::<(Station, Instant)>);
    loop {
        let station = shared.params.station.get();
        if polled
            .as_ref()
            .is_none_or(|(last, at)| *last != station || at.elapsed() >= RdsFeed::INTERVAL)
        {
            update_rds(shared, &mut feed, &station);
            polled = Some((station, Instant::now()));
        }
        if !shift.lasts(TICK) {
            return;
        }
    }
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
