//! Ctrl-C, and a service manager's requests to stop and to reload.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::audio::discard_unfinished;

/// Notes a request to stop, in place of the process ending at once.
pub struct Stop(Arc<AtomicUsize>);

impl Stop {
    pub fn listen() -> std::io::Result<Self> {
        let caught = Arc::<AtomicUsize>::default();
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_usize(signal, caught.clone(), signal as usize)?;
        }
        Ok(Self(caught))
    }

    /// The signal that has come, if any.
    pub fn signal(&self) -> Option<i32> {
        Some(self.0.load(Relaxed) as i32).filter(|signal| *signal != 0)
    }
}

/// A flag that each hang-up sets, in place of the process ending. Windows has none.
pub fn hang_ups() -> std::io::Result<Arc<AtomicBool>> {
    let flag = Arc::<AtomicBool>::default();
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGHUP, flag.clone())?;
    Ok(flag)
}

/// Makes a signal remove any half-written file before it ends the process.
///
/// That takes a thread, because the main one may be waiting on a pipe.
pub fn clean_up_on_stop() -> std::io::Result<()> {
    let stop = Stop::listen()?;
    let watch = move || loop {
        if let Some(signal) = stop.signal() {
            discard_unfinished();
            // Dying of the signal itself lets a shell's loop stop too.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
        std::thread::sleep(Duration::from_millis(100));
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}
