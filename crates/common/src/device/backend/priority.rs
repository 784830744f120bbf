//! Real-time priority for a device's thread.
//!
//! Core Audio and JACK see to it themselves. On Linux cpal can ask only through a desktop's D-Bus,
//! which a transmitter site lacks, and never for `plughw`.

use crate::alarms::Condition;

#[cfg(any(target_os = "linux", windows))]
fn denial() -> Condition {
    crate::alarms::Kind::Priority
        .because("real-time priority was refused, so a busy machine may drop out")
        .advising(match cfg!(windows) {
            true => "Start the Multimedia Class Scheduler service.",
            false => "Raise this user's rtprio limit.",
        })
}

/// Raises this thread for the rest of its life, or else gives a warning.
#[cfg(windows)]
pub fn for_this_thread(buffer_frames: u32, rate_hz: u32) -> Option<Condition> {
    let raised = audio_thread_priority::promote_current_thread_to_real_time(buffer_frames, rate_hz);
    raised.is_err().then(denial)
}

/// Runs `start` so that the threads that it starts run in real time, if that is `wanted`. The second
/// value is there if the system refused.
#[cfg(target_os = "linux")]
pub fn for_new_threads<T>(wanted: bool, start: impl FnOnce() -> T) -> (T, Option<Condition>) {
    /// Under the kernel's interrupt threads, which the card needs in order to call us.
    const PRIORITIES: [i32; 2] = [40, 1];
    let schedule = |policy, priority| {
        // SAFETY: the parameters are plain data, and the thread is this one.
        unsafe {
            let mut parameters: libc::sched_param = std::mem::zeroed();
            parameters.sched_priority = priority;
            libc::pthread_setschedparam(libc::pthread_self(), policy, &parameters) == 0
        }
    };
    // A new thread takes the scheduling of the one that starts it.
    let is_raised = wanted
        && PRIORITIES
            .into_iter()
            .any(|level| schedule(libc::SCHED_FIFO, level));
    let started = start();
    if is_raised {
        schedule(libc::SCHED_OTHER, 0);
    }
    (started, (wanted && !is_raised).then(denial))
}

#[cfg(not(target_os = "linux"))]
pub fn for_new_threads<T>(_wanted: bool, start: impl FnOnce() -> T) -> (T, Option<Condition>) {
    (start(), None)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::for_new_threads;

    fn is_real_time() -> bool {
        // SAFETY: there are no pointers.
        unsafe { libc::sched_getscheduler(0) == libc::SCHED_FIFO }
    }

    #[test]
    fn only_the_new_thread_is_raised_or_else_there_is_a_warning() {
        let start = || std::thread::spawn(is_real_time).join().unwrap();
        let (is_raised, warning) = for_new_threads(true, start);
        assert!(is_raised == warning.is_none() && !is_real_time());
        assert_eq!(for_new_threads(false, start), (false, None));
    }
}
