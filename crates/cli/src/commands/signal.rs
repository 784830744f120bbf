//! What the command does at a request to stop or to reload.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use common::threads::Stop;

use crate::audio::discard_unfinished;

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
        if stop.is_asked() {
            discard_unfinished();
            stop.end_process();
        }
        std::thread::sleep(Duration::from_millis(100));
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}
