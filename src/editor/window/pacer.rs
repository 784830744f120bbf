//! Asks for a frame only when something that is shown has changed, and the window can be seen.
//!
//! With software OpenGL a frame costs far more than the audio does, and hosts may keep a hidden
//! window for hours. This has its own thread, which also feeds the meters, so that they miss no peak,
//! and calls the host's main thread for the editor.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use common::alarms::Condition;
use common::device::{DeviceChoice, Status};
use common::threads::{Worker, lock};
use engine::rds::{Display, Station};
use engine::settings::Settings;

use super::leaving::Leaving;
use super::link::Link;
use super::surface::Visibility;
use crate::editor::metering::{Air, Meters};
use crate::plugin::{Bus, Locks, Session};

const TICK: Duration = Duration::from_millis(20);
/// Between frames that only the meters or the host have asked for.
const FRAME: Duration = Duration::from_millis(40);
const SOFTWARE_FRAME: Duration = Duration::from_millis(140);

/// What the editor shows while there is no audio to move its meters.
#[derive(PartialEq)]
struct Shown {
    settings: (Settings, bool, Locks),
    route: (Option<Bus>, Option<DeviceChoice>, Status),
    rds: (
        Station,
        Display,
        Vec<Condition>,
        Option<std::net::SocketAddr>,
        Option<Instant>,
    ),
    alarms: (Air, Vec<Condition>),
    readings: [i32; 6],
}

impl Shown {
    fn now(session: &Session, meters: &Meters) -> Self {
        let params = &session.params;
        let rds = session.rds();
        let complaint = rds.recent_complaint().map(|(_, at)| *at);
        let alarms = meters.alarms.all().iter();
        let mut device = session.direct.status();
        device.added_delay_ms = device.added_delay_ms.round();
        Self {
            settings: (params.settings(), params.bypass.value(), session.locks()),
            route: (session.bus(), session.device(), device),
            rds: (
                params.station.get(),
                meters.modulation.rds,
                rds.problems,
                rds.control_address,
                complaint,
            ),
            alarms: (
                meters.air(),
                alarms.map(|it| it.condition.clone()).collect(),
            ),
            readings: meters.idle_readings(),
        }
    }
}

/// Stops when dropped.
pub struct Pacer {
    meters: Arc<Mutex<Meters>>,
    _worker: Worker,
}

impl Pacer {
    pub fn start(link: Arc<Link>, visibility: Visibility, is_software: bool) -> Self {
        let session = link.session.clone();
        let frame = if is_software { SOFTWARE_FRAME } else { FRAME };
        let meters = Arc::new(Mutex::new(Meters::open(&session)));
        let fed = meters.clone();
        let worker = Worker::start("mpx152-meters", move |token| {
            let mut shown = None;
            let mut looked_at = Instant::now();
            while token.sleep(TICK) {
                if link.has_news_for_host() {
                    link.call_main_thread();
                }
                let params = &session.params;
                lock(&fed).update(&session, &params.settings(), params.bypass.value());
                if looked_at.elapsed() < frame {
                    continue;
                }
                looked_at = Instant::now();
                let is_visible = !link.is_hidden.load(Relaxed) && visibility.is_viewable();
                let mut meters = lock(&fed);
                meters.is_visible = is_visible;
                let now = is_visible.then(|| Shown::now(&session, &meters));
                let has_changed = is_visible && (meters.is_moving() || now != shown);
                let is_leaving = link.leaving().is_some_and(Leaving::wants_a_frame);
                link.repaint.request_repaint_with(has_changed || is_leaving);
                shown = now;
            }
            lock(&fed).close(&session);
        });
        Self {
            meters,
            _worker: worker,
        }
    }

    pub fn meters(&self) -> MutexGuard<'_, Meters> {
        lock(&self.meters)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alarm_asks_for_a_frame_when_it_comes_and_not_while_it_stands() {
        let (session, _) = Session::new();
        let bus = Bus {
            rate_hz: 192e3,
            standalone: false,
        };
        session.set_bus(bus, 0);
        let mut meters = Meters::open(&session);
        let mut look = |is_bypassed| {
            std::thread::sleep(Duration::from_millis(2));
            meters.update(&session, &Settings::default(), is_bypassed);
            Shown::now(&session, &meters)
        };
        let [calm, raised, standing] = [false, true, true].map(&mut look);
        assert!(calm != raised && raised == standing);
    }
}
