//! What a host holds of an open editor, and the way from the editor to the host's main thread.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};

use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{EditorHandle, HostMainThreadCaller};
use nice_plug::prelude::ParentWindowHandle;
use nice_plug_egui::EguiEditorHandle;
use nice_plug_egui::baseview::{self, Error};

use super::resizing::HostWindow;
use super::surface::WindowThread;
use crate::threads::lock;

/// Tells the host that its project needs saving. It may be called only on the main thread.
pub type TellHost = Arc<dyn Fn() + Send + Sync>;

/// Carries the news of a change to the main thread. On X11 the editor has a thread of its own.
#[derive(Clone)]
pub struct Unsaved {
    is_pending: Arc<AtomicBool>,
    tell_host: TellHost,
    caller: Arc<Mutex<Option<Box<dyn HostMainThreadCaller>>>>,
}

impl Unsaved {
    pub fn new(tell_host: TellHost) -> Self {
        Self {
            is_pending: Arc::default(),
            tell_host,
            caller: Arc::default(),
        }
    }

    /// Takes the host's way to its main thread, and returns one for the window to share.
    pub fn share(&self, caller: Box<dyn HostMainThreadCaller>) -> Box<dyn HostMainThreadCaller> {
        *lock(&self.caller) = Some(caller);
        Box::new(self.clone())
    }

    /// Notes a change that is not to a parameter, and so is not seen by the host.
    pub fn note(&self) {
        if !self.is_pending.swap(true, SeqCst) {
            self.clone().call_main_thread();
        }
    }

    fn deliver(&self) {
        if self.is_pending.swap(false, SeqCst) {
            (self.tell_host)();
        }
    }
}

impl HostMainThreadCaller for Unsaved {
    fn call_main_thread(&mut self) {
        if let Some(caller) = &mut *lock(&self.caller) {
            caller.call_main_thread();
        }
    }
}

/// A window that has really closed once it has been dropped.
pub struct Window {
    inner: Option<baseview::Window>,
    thread: WindowThread,
    unsaved: Unsaved,
    host: Option<HostWindow>,
}

impl Window {
    pub fn new(
        inner: baseview::Window,
        thread: WindowThread,
        unsaved: Unsaved,
        host: Option<HostWindow>,
    ) -> Self {
        Self {
            inner: Some(inner),
            thread,
            unsaved,
            host,
        }
    }

    fn with(&self, act: impl FnOnce(&baseview::Window) -> Result<(), Error>) -> Result<(), Error> {
        self.inner.as_ref().map_or(Ok(()), act)
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        if let Some(window) = self.inner.take() {
            self.thread.close(window);
        }
        self.unsaved.deliver();
    }
}

/// The framework's handle, for our [`Window`].
pub struct Handle {
    pub inner: EguiEditorHandle,
    pub is_hidden: Arc<AtomicBool>,
}

impl EditorHandle for Handle {
    type Window = Window;
    type Error = Error;

    fn run_until_closed(mut window: Window) -> Result<(), Error> {
        (window.inner.take()).map_or(Ok(()), EguiEditorHandle::run_until_closed)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Window) -> Result<(), Error> {
        window.with(|window| self.inner.set_parent(parent, window))
    }

    fn show(&self, window: &Window) -> Result<(), Error> {
        self.is_hidden.store(false, SeqCst);
        window.with(|window| self.inner.show(window))
    }

    fn hide(&self, window: &Window) -> Result<(), Error> {
        self.is_hidden.store(true, SeqCst);
        window.with(|window| self.inner.hide(window))
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Window) -> Result<(), Error> {
        window.with(|window| self.inner.set_size(size, window))
    }

    fn adjust_size(&self, size: NativeSize<u32>, window: &Window) -> Option<NativeSize<u32>> {
        self.inner.adjust_size(size, window.inner.as_ref()?)
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Window) -> Result<(), Error> {
        window.with(|window| self.inner.set_fallback_scale_factor(scale, window))
    }

    fn host_main_thread_callback(&self, window: &Window) {
        window.unsaved.deliver();
        window.host.iter().for_each(HostWindow::deliver);
        if let Some(window) = &window.inner {
            self.inner.host_main_thread_callback(window);
        }
    }

    // The framework would draw for each of these, hidden or not. The pacer sees them for itself.
    fn state_changed(&self) {}

    fn param_value_changed(&self, _id: &str, _value: f32) {}

    fn param_modulation_changed(&self, _id: &str, _offset: f32) {}
}
