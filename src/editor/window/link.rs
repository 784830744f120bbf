//! What the host's main thread, the window and the pacer share.
//!
//! The editor never calls the host about its size or its project from inside a frame. On X11 that
//! is the wrong thread, and elsewhere the host may repaint, which would start a frame within a
//! frame. It leaves a note here, and the pacer has the main thread come for it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, PoisonError};

use common::threads::lock;
use egui::Vec2;
use nice_plug::editor::HostMainThreadCaller;
use nice_plug_egui::RepaintNotifier;

use super::geometry::Geometry;
use super::leaving::Leaving;
use super::surface;
use crate::plugin::Session;

/// What the editor needs of a host, beyond the framework.
pub trait Host: Send + Sync {
    /// Says that the project needs saving. It is called on the main thread.
    fn mark_dirty(&self);

    /// Asks for a size, on the main thread. Returns whether the window should now take that size by
    /// itself, if the host has not resized it.
    fn request_resize(&self, size: [u32; 2]) -> bool;

    /// Says whether the editor has a window, on the main thread.
    fn set_editor_open(&self, _is_open: bool) {}

    /// The display's scale, if the host gave it where the framework does not listen.
    fn scale(&self) -> Option<f32> {
        None
    }
}

/// Whose window the editor is in.
pub enum Owner {
    Host(Arc<dyn Host>),
    Application(Leaving),
}

pub struct Link {
    pub session: Arc<Session>,
    pub owner: Owner,
    pub repaint: RepaintNotifier,
    /// Set while the host says that it has hidden the window.
    pub is_hidden: AtomicBool,
    main_thread: Mutex<Option<Box<dyn HostMainThreadCaller>>>,
    /// Set by a change that is not to a parameter, and so is not seen by the host.
    pub is_dirty: AtomicBool,
    geometry: Mutex<Geometry>,
}

impl Link {
    pub fn new(session: Arc<Session>, owner: Owner) -> Self {
        let find_screen = || surface::screen().unwrap_or(super::geometry::Screen::UNKNOWN);
        Self {
            session,
            owner,
            repaint: RepaintNotifier::new(),
            is_hidden: AtomicBool::new(false),
            main_thread: Mutex::default(),
            is_dirty: AtomicBool::new(false),
            geometry: Mutex::new(Geometry::new(find_screen)),
        }
    }

    fn host(&self) -> Option<&dyn Host> {
        match &self.owner {
            Owner::Host(host) => Some(&**host),
            Owner::Application(_) => None,
        }
    }

    pub fn leaving(&self) -> Option<&Leaving> {
        match &self.owner {
            Owner::Host(_) => None,
            Owner::Application(leaving) => Some(leaving),
        }
    }

    /// Lends the geometry, and keeps it in step with the project and the host's scale.
    pub fn geometry<T>(&self, work: impl FnOnce(&mut Geometry) -> T) -> T {
        let mut geometry = lock(&self.geometry);
        let saved = self.session.params.window.write();
        let mut saved = saved.unwrap_or_else(PoisonError::into_inner);
        geometry.load(*saved);
        if let Some(scale) = self.host().and_then(Host::scale) {
            set_host_scale(&mut geometry, scale);
        }
        let result = work(&mut geometry);
        *saved = geometry.saved;
        result
    }

    /// Takes the way to the host's main thread, for as long as there is a window.
    pub fn join_host(&self, main_thread: Box<dyn HostMainThreadCaller>) {
        *lock(&self.main_thread) = Some(main_thread);
        self.host().inspect(|host| host.set_editor_open(true));
    }

    pub fn leave_host(&self) {
        *lock(&self.main_thread) = None;
        self.host().inspect(|host| host.set_editor_open(false));
    }

    pub fn has_news_for_host(&self) -> bool {
        self.is_dirty.load(SeqCst) || self.geometry(|it| it.has_request())
    }

    /// On the main thread itself the framework would run the call at once, so no frame may do this.
    pub fn call_main_thread(&self) {
        if let Some(caller) = &mut *lock(&self.main_thread) {
            caller.call_main_thread();
        }
    }

    pub fn deliver_dirty(&self) {
        if let Some(host) = self.host().filter(|_| self.is_dirty.swap(false, SeqCst)) {
            host.mark_dirty();
        }
    }

    /// Passes a request to the host, and returns the size if the window must take it by itself.
    pub fn deliver_request(&self) -> Option<Vec2> {
        let (request, before) = self.geometry(|it| (it.take_request(), it.size()));
        let (size, host) = (request?, self.host()?);
        let is_granted = host.request_resize([size.x as u32, size.y as u32]);
        (is_granted && self.geometry(|it| it.size()) == before).then_some(size)
    }
}

/// On macOS hosts count in points, and the system scales the window.
pub fn set_host_scale(geometry: &mut Geometry, scale: f32) {
    if !cfg!(target_os = "macos") && (0.25..=16.0).contains(&scale) {
        geometry.set_host_scale(scale);
    }
}
