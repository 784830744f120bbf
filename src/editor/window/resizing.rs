//! Asks the host for the size that the editor wants.
//!
//! The window library tells the host only once the window has changed. A GTK host such as Ardour
//! lets no embedded X11 window change by itself, and so would never be told.

use std::cell::RefCell;
use std::error::Error;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use egui::{Context, Vec2, ViewportCommand};
use nice_plug::editor::HostCallbacks;
use nice_plug::editor::dpi::{LogicalSize, Size};

use crate::threads::lock;

/// GTK may answer the window's own attempt by putting the old size back, so a request is repeated.
const INSISTING_S: f64 = 1.0;

/// A size and the display's scale, on their way from the window's thread to the main thread.
type Request = Arc<Mutex<Option<(Size, f64)>>>;

fn is_same(one: Vec2, other: Vec2) -> bool {
    (one - other).abs().max_elem() <= 1.0
}

/// A size that was asked for, when, and the window's scaled size at that time.
#[derive(Clone, Copy)]
struct Wish {
    size: Vec2,
    at_s: f64,
    from: Vec2,
}

/// The window's side. Sizes are in the editor's points, before its scale.
#[derive(Default)]
pub struct Resizing {
    request: Request,
    /// The size and scale of the last frame.
    last: Option<(Vec2, f32)>,
    wish: Option<Wish>,
}

impl Resizing {
    /// The main thread's side.
    pub fn host(&self, callbacks: Box<dyn HostCallbacks>) -> HostWindow {
        HostWindow {
            request: self.request.clone(),
            callbacks: Rc::new(RefCell::new(callbacks)),
        }
    }

    /// Ends a frame of `size`, and returns whether there is a request for the main thread.
    pub fn follow(&mut self, context: &Context, size: Vec2, display_scale: f64) -> bool {
        let scale = context.zoom_factor();
        let now_s = context.input(|input| input.time);
        let rescaled = (self.last.replace((size, scale))).filter(|last| last.1 != scale);
        let commanded = context.viewport(|viewport| {
            viewport
                .commands
                .iter()
                .rev()
                .find_map(|command| match command {
                    ViewportCommand::InnerSize(size) => Some(*size),
                    _ => None,
                })
        });
        let wanted = commanded.or(rescaled.map(|last| self.size(last.0)));
        let from = size * scale;
        let is_fresh = |wish: &Wish| now_s - wish.at_s < INSISTING_S;
        self.wish = match wanted {
            Some(size) => Some(Wish {
                size,
                at_s: now_s,
                from,
            }),
            None => self
                .wish
                .filter(|wish| is_fresh(wish) || is_same(wish.from, from)),
        };
        let unmet = self
            .wish
            .filter(|wish| is_fresh(wish) && !is_same(wish.size, size));
        let request = unmet.map(|wish| {
            let logical = LogicalSize::new(wish.size.x * scale, wish.size.y * scale);
            (logical.into(), display_scale)
        });
        if request.is_some() {
            *lock(&self.request) = request;
        }
        request.is_some()
    }

    /// The size to save. Ardour shrinks no window below the size at which it opened, so a wish that
    /// changed nothing is kept for the next opening.
    pub fn size(&self, actual: Vec2) -> Vec2 {
        self.wish.map_or(actual, |wish| wish.size)
    }
}

/// The host's own window, shared with the window library.
#[derive(Clone)]
pub struct HostWindow {
    request: Request,
    callbacks: Rc<RefCell<Box<dyn HostCallbacks>>>,
}

impl HostWindow {
    pub fn deliver(&self) {
        let request = lock(&self.request).take();
        if let Some((size, display_scale)) = request {
            // A host that refuses leaves the window as it is.
            let _ = self.clone().request_resize(size, display_scale);
        }
    }
}

impl HostCallbacks for HostWindow {
    fn request_resize(&mut self, size: Size, display_scale: f64) -> Result<(), Box<dyn Error>> {
        // A host that calls back while it resizes is already doing what is asked.
        (self.callbacks.try_borrow_mut())
            .map_or(Ok(()), |mut host| host.request_resize(size, display_scale))
    }

    fn destroyed(&mut self) {
        if let Ok(mut host) = self.callbacks.try_borrow_mut() {
            host.destroyed();
        }
    }
}
