//! X11, where each window runs on a thread of its own.

mod compose;
mod keyboard;

use std::ffi::{CStr, c_char, c_void};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use common::threads::wait_patiently;
use fragile::Fragile;
use keyboard::Keyboard;
use nice_plug_egui::baseview::{Window, WindowContext};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::present::{ConnectionExt as _, EventMask};
use x11rb::protocol::randr::ConnectionExt as _;
use x11rb::protocol::xproto::{self, ChangeWindowAttributesAux, ConnectionExt as _};
use x11rb::rust_connection::RustConnection;
use x11rb::xcb_ffi::XCBConnection;

use super::{Keys, Screen};

/// The window's thread, as a folder in `/proc` that lasts exactly as long, and the window's number.
#[derive(Clone, Default)]
pub struct WindowThread(Arc<OnceLock<(PathBuf, u32)>>);

impl WindowThread {
    /// The library seldom waits for the thread, so a host that exits would pull OpenGL and the
    /// plugin's code from under it. It also logs an error if the thread ends while it is closing.
    pub fn close(&self, window: Window) {
        let Some((folder, id)) = self.0.get() else {
            return;
        };
        // An event loop that has not started yet would forget that it was told to stop. An answer
        // to any request shows that it has.
        let _ = window.hide();
        if ask_to_close(*id).is_some() {
            wait_patiently(|| !window.is_open());
        }
        drop(window);
        wait_patiently(|| !folder.exists());
    }
}

/// Says to a window what a window manager would.
fn ask_to_close(window: u32) -> Option<()> {
    let (connection, _) = RustConnection::connect(None).ok()?;
    let atom = |name| Some(connection.intern_atom(true, name).ok()?.reply().ok()?.atom);
    let (kind, word) = (
        atom(b"WM_PROTOCOLS".as_slice())?,
        atom(b"WM_DELETE_WINDOW")?,
    );
    let message = xproto::ClientMessageEvent::new(32, window, kind, [word, 0, 0, 0, 0]);
    let sent = connection.send_event(false, window, xproto::EventMask::NO_EVENT, message);
    sent.ok()?.check().ok()
}

/// What a window's contents keep while they are drawn.
pub struct Surface {
    thread: WindowThread,
    keyboard: Option<Fragile<Keyboard>>,
    keys: Keys,
}

impl Surface {
    pub fn new(thread: WindowThread) -> Self {
        Self {
            thread,
            keyboard: None,
            keys: Keys::default(),
        }
    }

    /// Call it on the window's thread, before the first frame.
    pub fn prepare(&mut self, window: &WindowContext) {
        let id = with_connection(window, |_, id| Some(id));
        if let (Ok(task), Some(id)) = (std::fs::read_link("/proc/thread-self"), id) {
            let _ = self.thread.0.set((Path::new("/proc").join(task), id));
        }
        // A display without the extension is drawn by a timer, which needs no help.
        listen_for_frames(window);
        self.keyboard = with_connection(window, Keyboard::open).map(Fragile::new);
    }

    /// Call it at the start of a frame.
    pub fn read_keys(&mut self, context: &egui::Context) {
        if let Some(keyboard) = &mut self.keyboard {
            context.input_mut(|input| keyboard.get_mut().read(&mut input.events, self.keys));
        }
    }

    pub fn keep_keys(&mut self, keys: Keys) {
        self.keys = keys;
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

/// The host's window, which ours is in.
fn parent(connection: &impl Connection, window: u32) -> Option<u32> {
    let tree = connection.query_tree(window).ok()?.reply().ok()?;
    Some(tree.parent).filter(|parent| *parent != tree.root)
}

/// Some hosts resize their own window and never tell the plugin. The library follows its parent,
/// but does not ask for the events.
pub fn follow_parent(window: &WindowContext) {
    with_connection(window, |connection, window| {
        let events =
            ChangeWindowAttributesAux::new().event_mask(xproto::EventMask::STRUCTURE_NOTIFY);
        let parent = parent(connection, window)?;
        let sent = connection.change_window_attributes(parent, &events);
        sent.ok()?.check().ok()
    });
}

pub fn scale(window: &WindowContext) -> f32 {
    window.scale_factor() as f32
}

/// The monitor under the pointer.
pub fn screen() -> Option<Screen> {
    let (connection, number) = RustConnection::connect(None).ok()?;
    let whole = connection.setup().roots.get(number)?;
    let pointer = connection.query_pointer(whole.root).ok()?.reply().ok()?;
    let holds = |at: i16, start: i16, length: u16| {
        (0..i32::from(length)).contains(&(i32::from(at) - i32::from(start)))
    };
    let monitors = connection.randr_get_monitors(whole.root, true).ok();
    let size = (monitors.and_then(|it| it.reply().ok()).into_iter())
        .flat_map(|reply| reply.monitors)
        .find(|it| holds(pointer.root_x, it.x, it.width) && holds(pointer.root_y, it.y, it.height))
        .map_or([whole.width_in_pixels, whole.height_in_pixels], |it| {
            [it.width, it.height]
        });
    let resources = x11rb::resource_manager::new_from_default(&connection).ok()?;
    let dpi: Option<f32> = resources.get_value("Xft.dpi", "").ok().flatten();
    Some(Screen {
        pixels: size.map(f32::from).into(),
        scale: dpi.filter(|dpi| *dpi > 0.0).map_or(1.0, |dpi| dpi / 96.0),
    })
}
