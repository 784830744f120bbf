//! systemd's readiness and watchdog, which have a hung `play` restarted.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use common::alarms::Kind;
use common::device::{DirectOutput, State, Status};
use common::threads::Worker;
use sd_notify::NotifyState::{Ready, Stopping, Watchdog};

const INTERVAL: Duration = Duration::from_millis(250);

/// Whether audio is moving, or a device is being waited for. A restart would cure neither a lost
/// source nor a lost card, and would break the pilot.
fn is_alive(status: &Status, has_programme: bool) -> bool {
    let mut kinds = status
        .conditions(has_programme)
        .into_iter()
        .map(|it| it.kind);
    !matches!(status.state, State::Off | State::Opening)
        && !kinds.any(|kind| matches!(kind, Kind::Stalled | Kind::NoAudio))
}

/// None unless a service manager listens. It has its own thread, so that only the air decides
/// on a restart.
pub fn start(output: Arc<DirectOutput>, has_programme: Arc<AtomicBool>) -> Option<Worker> {
    std::env::var_os("NOTIFY_SOCKET")?;
    let notify = |state| sd_notify::notify(&[state]).is_ok();
    Some(Worker::start("mpx152-watchdog", move |token| {
        let mut is_ready = false;
        while token.sleep(INTERVAL) {
            if is_alive(&output.status(), has_programme.load(Relaxed)) {
                is_ready |= notify(if is_ready { Watchdog } else { Ready });
            }
        }
        notify(Stopping);
    }))
}
