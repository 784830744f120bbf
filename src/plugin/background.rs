//! The work that may wait: keeping the direct output in step, counting overs, and feeding RDS.
//!
//! It has threads of its own, because the station must stay on air with the editor closed and
//! the host not calling. There are two, so that a file on a dead share holds up nothing else.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use common::control::{Notice, RdsFeed};
use common::device::State;
use common::threads::{StopToken, Worker, lock};

use super::fields::RdsUpdate;
use super::shared::{RdsOnAir, Shared};

const TICK: Duration = Duration::from_millis(50);
/// A host that has not called for this long has stopped.
const STOPPED: Duration = Duration::from_secs(1);

pub fn start(shared: &Arc<Shared>) -> [Worker; 2] {
    let for_output = shared.clone();
    let for_rds = shared.clone();
    [
        Worker::start("mpx152-output", move |token| {
            steer_output(&for_output, &token)
        }),
        Worker::start("mpx152-station", move |token| {
            follow_station(&for_rds, &token)
        }),
    ]
}

fn steer_output(shared: &Shared, token: &StopToken) {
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
        if shared.may_open_device.load(Relaxed) {
            shared.direct.select(shared.device());
        }
        shared.count_overs();
        if !token.sleep(TICK) {
            return;
        }
    }
}

fn follow_station(shared: &Shared, token: &StopToken) {
    let mut feed = RdsFeed::default();
    loop {
        let station = shared.params.station.get();
        if shared.may_open_device.load(Relaxed) {
            // A port that cannot be had is among the feed's problems.
            let _ = feed.listen(&station);
        }
        let message = feed.poll(&station);
        let clock = message.is_on().then(|| feed.clock());
        shared
            .params
            .station
            .publish(&station, RdsUpdate { message, clock });
        shared.direct.set_rds(&message);
        if let Some(time) = clock {
            shared.direct.set_clock(time);
        }
        show(&mut lock(&shared.rds), &mut feed);
        if !token.sleep(RdsFeed::INTERVAL) {
            return;
        }
    }
}

fn show(shown: &mut RdsOnAir, feed: &mut RdsFeed) {
    (shown.problems, shown.control_address) = (feed.problems().into(), feed.address());
    for notice in feed.take_notices() {
        if let Notice::Warning(text) = notice
            && !shown.problems.iter().any(|it| it.cause == text)
        {
            shown.complaint = Some((text, Instant::now()));
        }
    }
}
