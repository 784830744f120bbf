//! A CLAP host, as the editor sees it. Every call is made on the main thread.

use std::ffi::CStr;
use std::sync::Mutex;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::timer_support::{CLAP_EXT_TIMER_SUPPORT, clap_host_timer_support};
use clap_sys::host::clap_host;
use common::threads::lock;

use crate::editor::Host;

const TIMER_MS: u32 = 30;

pub struct ClapHost {
    /// It outlives its plugin.
    host: AtomicPtr<clap_host>,
    timer: Mutex<Option<u32>>,
}

impl ClapHost {
    pub fn new(host: *const clap_host) -> Self {
        Self {
            host: AtomicPtr::new(host.cast_mut()),
            timer: Mutex::default(),
        }
    }

    /// # Safety
    ///
    /// `T` is what `id` stands for.
    unsafe fn call<T, R>(
        &self,
        id: &CStr,
        work: impl FnOnce(&clap_host, &T) -> Option<R>,
    ) -> Option<R> {
        // SAFETY: the host is alive, and an extension is null or what its ID stands for.
        unsafe {
            let host = &*self.host.load(Relaxed);
            work(
                host,
                host.get_extension?(host, id.as_ptr())
                    .cast::<T>()
                    .as_ref()?,
            )
        }
    }
}

impl Host for ClapHost {
    fn mark_dirty(&self) {
        // SAFETY: the type is the ID's.
        unsafe {
            self.call(CLAP_EXT_STATE, |host, state: &clap_host_state| {
                state.mark_dirty.map(|mark_dirty| mark_dirty(host))
            })
        };
    }

    /// A CLAP host that agrees need not set the size.
    fn request_resize(&self, [width, height]: [u32; 2]) -> bool {
        // SAFETY: the type is the ID's.
        let answer = unsafe {
            self.call(CLAP_EXT_GUI, |host, gui: &clap_host_gui| {
                Some(gui.request_resize?(host, width, height))
            })
        };
        answer == Some(true)
    }

    /// Qtractor before 0.9.35 ignores a request for its main thread, but runs a timer there.
    fn set_editor_open(&self, is_open: bool) {
        let mut timer = lock(&self.timer);
        // SAFETY: the type is the ID's, and the timer is one that the host gave.
        *timer = unsafe {
            self.call(
                CLAP_EXT_TIMER_SUPPORT,
                |host, timers: &clap_host_timer_support| {
                    if let Some(id) = *timer {
                        timers.unregister_timer?(host, id);
                    }
                    let mut id = 0;
                    (is_open && timers.register_timer?(host, TIMER_MS, &mut id)).then_some(id)
                },
            )
        };
    }
}
