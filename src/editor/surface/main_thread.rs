//! Windows and macOS, where a window runs on the host's main thread.

use fragile::Fragile;
use nice_plug_egui::baseview::gl::GlContext;
use nice_plug_egui::baseview::{Window, WindowContext};

/// There is no thread to wait for.
#[derive(Clone, Default)]
pub struct WindowThread(());

impl WindowThread {
    pub fn close(&self, window: Window) {
        drop(window);
    }
}

/// What a window's contents keep while they are drawn. It is dropped just before the renderer.
pub struct Surface(Option<Fragile<GlContext>>);

impl Surface {
    pub fn new(_thread: WindowThread) -> Self {
        Self(None)
    }

    /// Call it on the window's thread, before the first frame.
    pub fn prepare(&mut self, window: &WindowContext) {
        self.0 = window.gl_context().map(Fragile::new);
    }
}

/// The renderer deletes its objects from whichever context is current. With none that crashes
/// macOS, and with the host's it would delete the host's.
impl Drop for Surface {
    fn drop(&mut self) {
        if let Some(Ok(context)) = self.0.as_ref().map(Fragile::try_get) {
            // SAFETY: this is the context's own thread, and no frame is being drawn.
            let _ = unsafe { context.make_current() };
        }
    }
}
