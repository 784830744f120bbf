//! A request to stop: Ctrl-C, or a service manager's SIGTERM.
//!
//! On Windows it comes through the console's control handler. The C library's signals only imitate
//! that, and under Wine they crash. A process may listen only once there.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

#[cfg(unix)]
const SIGNALS: [i32; 2] = [libc::SIGINT, libc::SIGTERM];
/// `STATUS_CONTROL_C_EXIT`, with which Windows ends a process that has no handler.
#[cfg(windows)]
const INTERRUPTED: i32 = 0xc000_013a_u32 as i32;

/// Notes a request to stop, in place of the process ending at once.
pub struct Stop(Arc<AtomicUsize>);

impl Stop {
    pub fn listen() -> io::Result<Self> {
        let stop = Self(Arc::default());
        let caught = stop.0.clone();
        #[cfg(unix)]
        for signal in SIGNALS {
            signal_hook::flag::register_usize(signal, caught.clone(), signal as usize)?;
        }
        #[cfg(windows)]
        ctrlc::set_handler(move || caught.store(1, Relaxed)).map_err(io::Error::other)?;
        Ok(stop)
    }

    pub fn is_asked(&self) -> bool {
        self.0.load(Relaxed) != 0
    }

    /// Ends the process as the request itself would have, which lets a shell's loop stop too.
    pub fn end_process(&self) {
        #[cfg(unix)]
        let _ = signal_hook::low_level::emulate_default_handler(self.0.load(Relaxed) as i32);
        #[cfg(windows)]
        std::process::exit(INTERRUPTED);
    }
}

/// Raises `flag` at a request to stop. If it is raised already, the request ends the process.
pub fn raise_on_stop(flag: Arc<AtomicBool>) -> io::Result<()> {
    #[cfg(unix)]
    for signal in SIGNALS {
        signal_hook::flag::register_conditional_default(signal, flag.clone())?;
        signal_hook::flag::register(signal, flag.clone())?;
    }
    #[cfg(windows)]
    ctrlc::set_handler(move || {
        if flag.swap(true, Relaxed) {
            std::process::exit(INTERRUPTED);
        }
    })
    .map_err(io::Error::other)?;
    Ok(())
}
