//! X11, where each window runs on a thread of its own.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use nice_plug_egui::baseview::{Window, WindowContext};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::present::{ConnectionExt, EventMask};
use x11rb::xcb_ffi::XCBConnection;

use crate::threads::wait_patiently;

/// The window's thread, as a folder in `/proc` that lasts exactly as long.
#[derive(Clone, Default)]
pub struct WindowThread(Arc<OnceLock<PathBuf>>);

impl WindowThread {
    /// The library seldom waits for the thread, so a host that exits would pull OpenGL and the
    /// plugin's code from under it.
    pub fn close(&self, window: Window) {
        // An event loop that has not started yet would forget that it was told to stop. An answer
        // to any request shows that it has.
        let _ = window.hide();
        drop(window);
        if let Some(folder) = self.0.get() {
            wait_patiently(|| !folder.exists());
        }
    }
}

/// What a window's contents keep while they are drawn.
pub struct Surface(WindowThread);

impl Surface {
    pub fn new(thread: WindowThread) -> Self {
        Self(thread)
    }

    /// Call it on the window's thread, before the first frame.
    pub fn prepare(&mut self, window: &WindowContext) {
        if let Ok(task) = std::fs::read_link("/proc/thread-self") {
            let _ = self.0.0.set(Path::new("/proc").join(task));
        }
        // A display without the extension is drawn by a timer, which needs no help.
        listen_for_frames(window);
    }
}

/// The library asks for the Present extension's events only once its window is shown. If it has
/// asked for a frame before that, it misses the answer and waits for ever, blank.
fn listen_for_frames(window: &WindowContext) -> Option<()> {
    let handles = window.platform_handle();
    let (RawDisplayHandle::Xcb(display), RawWindowHandle::Xcb(window)) = (
        handles.display_handle().ok()?.as_raw(),
        handles.window_handle().ok()?.as_raw(),
    ) else {
        return None;
    };
    let raw = display.connection?.as_ptr();
    // SAFETY: `handles` keeps the connection open, and this borrower does not close it.
    let connection = unsafe { XCBConnection::from_raw_xcb_connection(raw, false) }.ok()?;
    let (id, events) = (connection.generate_id().ok()?, EventMask::COMPLETE_NOTIFY);
    let request = connection.present_select_input(id, window.window.get(), events);
    request.ok()?.check().ok()
}
