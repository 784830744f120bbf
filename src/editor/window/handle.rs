//! What a host holds of an open editor. All of it runs on the host's main thread.

use std::cell::Cell;
use std::error::Error as StdError;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use egui::{Vec2, vec2};
use nice_plug::editor::dpi::{NativeSize, Size};
use nice_plug::editor::{EditorHandle, HostCallbacks, HostMainThreadCaller, HostMethods};
use nice_plug::prelude::ParentWindowHandle;
use nice_plug_egui::baseview::{self, Error};

use super::link::{Link, set_host_scale};
use super::surface::WindowThread;

pub fn native(pixels: Vec2) -> NativeSize<u32> {
    NativeSize::new(pixels.x as u32, pixels.y as u32)
}

pub fn pixels(size: NativeSize<u32>) -> Vec2 {
    vec2(size.width as f32, size.height as f32)
}

/// Keeps the host's way to its main thread, and returns the host as the window library may see it.
pub fn share_host(link: &Arc<Link>, host: HostMethods) -> HostMethods {
    link.join_host(host.main_thread_caller);
    HostMethods {
        callbacks: Box::new(WithoutResizing(host.callbacks)),
        main_thread_caller: Box::new(SharedCaller(link.clone())),
    }
}

/// The library reports each change of its window to the host, which only the geometry may ask.
struct WithoutResizing(Box<dyn HostCallbacks>);

impl HostCallbacks for WithoutResizing {
    fn request_resize(&mut self, _: Size, _: f64) -> Result<(), Box<dyn StdError>> {
        Ok(())
    }

    fn destroyed(&mut self) {
        self.0.destroyed();
    }
}

struct SharedCaller(Arc<Link>);

impl HostMainThreadCaller for SharedCaller {
    fn call_main_thread(&mut self) {
        self.0.call_main_thread();
    }
}

/// A window that has really closed once it has been dropped.
pub struct Window {
    inner: Option<baseview::Window>,
    thread: WindowThread,
    link: Arc<Link>,
    /// A host may run its event loop while it resizes, and so call back.
    is_calling_host: Cell<bool>,
}

impl Window {
    pub fn new(inner: baseview::Window, thread: WindowThread, link: Arc<Link>) -> Self {
        Self {
            inner: Some(inner),
            thread,
            link,
            is_calling_host: Cell::new(false),
        }
    }

    fn with(&self, act: impl FnOnce(&baseview::Window) -> Result<(), Error>) -> Result<(), Error> {
        self.inner.as_ref().map_or(Ok(()), act)
    }

    fn resize(&self, size: Vec2) -> Result<(), Error> {
        self.link.geometry(|it| it.resized(size));
        self.link.repaint.request_repaint();
        self.with(|window| window.resize(native(size)))
    }

    /// A CLAP host may have given a scale or read another size since the window was made.
    fn open(&self) -> Result<(), Error> {
        self.resize(self.link.geometry(|geometry| {
            geometry.open();
            geometry.size()
        }))
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        self.link.leave_host();
        if let Some(window) = self.inner.take() {
            self.thread.close(window);
        }
        self.link.geometry(|it| it.close());
        self.link.deliver_dirty();
    }
}

pub struct Handle;

impl EditorHandle for Handle {
    type Window = Window;
    type Error = Error;

    fn run_until_closed(mut window: Window) -> Result<(), Error> {
        window.open()?;
        (window.inner.take()).map_or(Ok(()), baseview::Window::run_until_closed)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Window) -> Result<(), Error> {
        window.with(|window| window.set_parent(&parent))?;
        window.open()
    }

    fn show(&self, window: &Window) -> Result<(), Error> {
        window.link.is_hidden.store(false, SeqCst);
        window.open()?;
        window.with(baseview::Window::show)
    }

    fn hide(&self, window: &Window) -> Result<(), Error> {
        window.link.is_hidden.store(true, SeqCst);
        window.with(baseview::Window::hide)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Window) -> Result<(), Error> {
        window.resize(pixels(size).max(Vec2::ONE))
    }

    fn adjust_size(&self, size: NativeSize<u32>, window: &Window) -> Option<NativeSize<u32>> {
        let nearest = window.link.geometry(|it| it.constrain(pixels(size)));
        Some(native(nearest))
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Window) -> Result<(), Error> {
        window.link.geometry(|it| set_host_scale(it, scale as f32));
        window.link.repaint.request_repaint();
        Ok(())
    }

    fn host_main_thread_callback(&self, window: &Window) {
        if window.is_calling_host.replace(true) {
            return;
        }
        window.link.deliver_dirty();
        if let Some(size) = window.link.deliver_request() {
            // A window that cannot take the size reports the one that it has with its next frame.
            let _ = window.resize(size);
        }
        window.is_calling_host.set(false);
        if let Some(window) = &window.inner {
            window.host_main_thread_callback();
        }
    }

    // The framework would draw for each of these, hidden or not. The pacer sees them for itself.
    fn param_value_changed(&self, _id: &str, _value: f32) {}

    fn param_modulation_changed(&self, _id: &str, _offset: f32) {}
}
