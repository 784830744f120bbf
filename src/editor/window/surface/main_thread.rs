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

/// These systems give the host every key that the editor has not captured.
pub fn pass_on_space(_: &WindowContext, _is_pressed: bool) {}

/// The size in points of the main screen.
#[cfg(windows)]
pub fn screen(window: &WindowContext) -> Option<egui::Vec2> {
    use windows_sys::Win32::UI::WindowsAndMessaging::{GetSystemMetrics, SM_CXSCREEN, SM_CYSCREEN};
    // SAFETY: it takes and gives plain numbers.
    let pixels =
        [SM_CXSCREEN, SM_CYSCREEN].map(|metric| unsafe { GetSystemMetrics(metric) } as f32);
    Some(egui::Vec2::from(pixels) / window.scale_factor() as f32)
        .filter(|size| size.min_elem() > 0.0)
}

/// The size in points of the main screen.
#[cfg(not(windows))]
pub fn screen(_: &WindowContext) -> Option<egui::Vec2> {
    #[link(name = "CoreGraphics", kind = "framework")]
    // SAFETY: these are the framework's own signatures, and take and give plain numbers.
    unsafe extern "C" {
        safe fn CGMainDisplayID() -> u32;
        safe fn CGDisplayPixelsWide(display: u32) -> usize;
        safe fn CGDisplayPixelsHigh(display: u32) -> usize;
    }
    let display = CGMainDisplayID();
    Some(egui::vec2(
        CGDisplayPixelsWide(display) as f32,
        CGDisplayPixelsHigh(display) as f32,
    ))
    .filter(|size| size.min_elem() > 0.0)
}
