//! X11, where each window runs on a thread of its own.

use std::ffi::{CStr, c_char, c_void};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use nice_plug_egui::baseview::{Window, WindowContext};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::present::{ConnectionExt as _, EventMask};
use x11rb::protocol::randr::ConnectionExt as _;
use x11rb::protocol::xproto::{self, ConnectionExt as _, KeyPressEvent};
use x11rb::rust_connection::RustConnection;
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

/// Whether a window can be seen, for another thread to ask.
pub struct Visibility(Option<(RustConnection, u32)>);

impl Visibility {
    pub fn of(window: &WindowContext) -> Self {
        let connect = |_: &XCBConnection, id| Some((RustConnection::connect(None).ok()?.0, id));
        Self(with_connection(window, connect))
    }

    /// A host may only unmap a window around ours, as minimising does, and no event tells of that.
    pub fn is_viewable(&self) -> bool {
        let state = self.0.as_ref().and_then(|(connection, window)| {
            Some(
                connection
                    .get_window_attributes(*window)
                    .ok()?
                    .reply()
                    .ok()?
                    .map_state,
            )
        });
        state.is_none_or(|state| state == xproto::MapState::VIEWABLE)
    }
}

/// Whether Mesa draws on the processor. Call it on the window's thread, between frames.
pub fn is_software(window: &WindowContext) -> bool {
    const GL_RENDERER: u32 = 0x1F01;
    type GetString = extern "C" fn(u32) -> *const c_char;
    let name = window.gl_context().and_then(|context| {
        // SAFETY: this is the context's own thread, and no frame is being drawn. The function has
        // that signature, and gives null or a text that lasts as long as the context.
        unsafe {
            context.make_current().ok()?;
            let address = context.get_proc_address(c"glGetString");
            let name = std::mem::transmute::<*const c_void, Option<GetString>>(address)
                .map(|get_string| get_string(GL_RENDERER))
                .filter(|name| !name.is_null())
                .map(|name| CStr::from_ptr(name).to_string_lossy().into_owned());
            let _ = context.make_not_current();
            name
        }
    });
    name.is_some_and(|name| name.contains("llvmpipe") || name.contains("softpipe"))
}

/// Lends the library's own connection, and the window's number on it.
fn with_connection<T>(
    window: &WindowContext,
    work: impl FnOnce(&XCBConnection, u32) -> Option<T>,
) -> Option<T> {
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
    work(&connection, window.window.get())
}

/// The library asks for the Present extension's events only once its window is shown. If it has
/// asked for a frame before that, it misses the answer and waits for ever, blank.
fn listen_for_frames(window: &WindowContext) {
    with_connection(window, |connection, window| {
        let id = connection.generate_id().ok()?;
        let events = EventMask::COMPLETE_NOTIFY;
        connection
            .present_select_input(id, window, events)
            .ok()?
            .check()
            .ok()
    });
}

/// The size in points of the monitor that holds the window's top left corner.
pub fn screen(window: &WindowContext) -> Option<egui::Vec2> {
    let pixels = with_connection(window, |connection, window| {
        let root = connection.get_geometry(window).ok()?.reply().ok()?.root;
        let corner = connection
            .translate_coordinates(window, root, 0, 0)
            .ok()?
            .reply()
            .ok()?;
        let monitors = connection
            .randr_get_monitors(root, true)
            .ok()
            .and_then(|it| it.reply().ok());
        let holds = |at: i16, start: i16, length: u16| {
            (0..i32::from(length)).contains(&(i32::from(at) - i32::from(start)))
        };
        let whole = connection.get_geometry(root).ok()?.reply().ok()?;
        let mut monitors = monitors.into_iter().flat_map(|reply| reply.monitors);
        let found = monitors
            .find(|it| holds(corner.dst_x, it.x, it.width) && holds(corner.dst_y, it.y, it.height));
        Some(found.map_or([whole.width, whole.height], |it| [it.width, it.height]))
    })?;
    Some(egui::Vec2::from(pixels.map(f32::from)) / window.scale_factor() as f32)
}

/// X11 gives a key to one window only, so the host gets it from us.
pub fn pass_on_space(window: &WindowContext, is_pressed: bool) {
    with_connection(window, |connection, window| {
        let xproto::Setup {
            min_keycode,
            max_keycode,
            ..
        } = *connection.setup();
        let keys = connection
            .get_keyboard_mapping(min_keycode, max_keycode - min_keycode)
            .ok()?
            .reply()
            .ok()?;
        let place = keys
            .keysyms
            .chunks(usize::from(keys.keysyms_per_keycode).max(1))
            .position(|key| key[0] == u32::from(b' '))?;
        let tree = connection.query_tree(window).ok()?.reply().ok()?;
        let (response_type, mask) = match is_pressed {
            true => (xproto::KEY_PRESS_EVENT, xproto::EventMask::KEY_PRESS),
            false => (xproto::KEY_RELEASE_EVENT, xproto::EventMask::KEY_RELEASE),
        };
        // It goes to the nearest of the host's windows that listens for keys.
        let mut target = tree.parent;
        while target != tree.root
            && !connection
                .get_window_attributes(target)
                .ok()?
                .reply()
                .ok()?
                .all_event_masks
                .contains(mask)
        {
            target = connection.query_tree(target).ok()?.reply().ok()?.parent;
        }
        let event = KeyPressEvent {
            response_type,
            detail: min_keycode + place as u8,
            root: tree.root,
            event: target,
            same_screen: true,
            ..KeyPressEvent::default()
        };
        connection
            .send_event(false, target, mask, event)
            .ok()?
            .check()
            .ok()
    });
}
