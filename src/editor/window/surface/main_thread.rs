//! Windows and macOS, where a window runs on the host's main thread.

use fragile::Fragile;
use nice_plug_egui::baseview::gl::GlContext;
use nice_plug_egui::baseview::{Window, WindowContext};

use super::Keys;
#[cfg(windows)]
use super::windows::Keyboard;

/// There is no thread to wait for.
#[derive(Clone, Default)]
pub struct WindowThread(());

impl WindowThread {
    pub fn close(&self, window: Window) {
        drop(window);
    }
}

/// What a window's contents keep while they are drawn. It is dropped just before the renderer.
pub struct Surface {
    context: Option<Fragile<GlContext>>,
    #[cfg(windows)]
    keyboard: Option<Fragile<Keyboard>>,
}

impl Surface {
    pub fn new(_thread: WindowThread) -> Self {
        Self {
            context: None,
            #[cfg(windows)]
            keyboard: None,
        }
    }

    /// Call it on the window's thread, before the first frame.
    pub fn prepare(&mut self, window: &WindowContext) {
        self.context = window.gl_context().map(Fragile::new);
        #[cfg(windows)]
        {
            self.keyboard = Keyboard::open(window).map(Fragile::new);
        }
    }

    /// These systems put accents on letters before the library sees them.
    pub fn read_keys(&mut self, _: &egui::Context) {}

    /// On macOS the library itself gives the host the keys that are not kept.
    pub fn keep_keys(&mut self, _keys: Keys) {
        #[cfg(windows)]
        if let Some(keyboard) = &self.keyboard {
            keyboard.get().keep(_keys);
        }
    }
}

/// The renderer deletes its objects from whichever context is current. With none that crashes
/// macOS, and with the host's it would delete the host's.
impl Drop for Surface {
    fn drop(&mut self) {
        if let Some(Ok(context)) = self.context.as_ref().map(Fragile::try_get) {
            // SAFETY: this is the context's own thread, and no frame is being drawn.
            let _ = unsafe { context.make_current() };
        }
    }
}

/// On these systems only the host's word tells that a window is hidden.
pub struct Visibility;

impl Visibility {
    pub fn of(_: &WindowContext) -> Self {
        Self
    }

    pub fn is_viewable(&self) -> bool {
        true
    }
}

/// These systems have no software renderer that is recent enough for the editor.
pub fn is_software(_: &WindowContext) -> bool {
    false
}

/// These systems' hosts say when they resize their window.
pub fn follow_parent(_: &WindowContext) {}
