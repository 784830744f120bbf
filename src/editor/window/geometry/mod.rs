//! The one owner of the editor's size and scale.
//!
//! Three things are kept apart. The *size* is in points, and the *zoom* is the user's choice in
//! the menu; a project saves both. The *display's scale* comes from the host or the system.
//! Pixels are their product. On macOS a pixel here is the system's own point, as hosts count there.

#[cfg(test)]
mod tests;

use egui::{Vec2, vec2};

use crate::editor::header::{ZOOMS, Zoom};
use crate::editor::widgets::theme::{MAX_SIZE, MIN_SIZE};
use crate::plugin::SavedWindow;

/// What a title bar, a host's toolbar and a task bar take of a screen, in points.
const MARGINS: Vec2 = vec2(16.0, 120.0);
/// Pixels to a point. Text any smaller cannot be read, so the editor scrolls instead.
pub const MIN_SCALE: f32 = 0.6;

/// The monitor that the user is working on.
#[derive(Clone, Copy)]
pub struct Screen {
    pub pixels: Vec2,
    pub scale: f32,
}

impl Screen {
    pub const UNKNOWN: Self = Self {
        pixels: Vec2::INFINITY,
        scale: 1.0,
    };
}

pub struct Geometry {
    pub saved: SavedWindow,
    find_screen: Box<dyn Fn() -> Screen + Send>,
    screen: Screen,
    /// The display's scale as the host gave it, and as the system gives it for the open window.
    host_scale: Option<f32>,
    window_scale: Option<f32>,
    /// Pixels to a point, and the size in pixels, that the editor wants.
    scale: f32,
    target: Vec2,
    /// The size that the host last read or set.
    frame: Option<Vec2>,
    opened_at: Vec2,
    has_request: bool,
    is_open: bool,
}

impl Geometry {
    pub fn new(find_screen: impl Fn() -> Screen + Send + 'static) -> Self {
        Self {
            saved: SavedWindow::default(),
            find_screen: Box::new(find_screen),
            screen: Screen::UNKNOWN,
            host_scale: None,
            window_scale: None,
            scale: 1.0,
            target: MIN_SIZE,
            frame: None,
            opened_at: Vec2::ZERO,
            has_request: false,
            is_open: false,
        }
    }

    /// Takes what the project holds. An open window keeps its size.
    pub fn load(&mut self, saved: SavedWindow) {
        if !self.is_open {
            self.saved = saved;
        }
    }

    /// The size at which a window would open now.
    pub fn opening_size(&mut self) -> Vec2 {
        self.choose_target();
        self.target
    }

    /// Answers a host that asks for the size.
    pub fn size_for_host(&mut self) -> Vec2 {
        if !self.is_open {
            self.frame = Some(self.opening_size());
        }
        self.size()
    }

    /// The window takes the size that the host has made room for, and asks if it wants another.
    pub fn open(&mut self) {
        if !std::mem::replace(&mut self.is_open, true) {
            self.choose_target();
            self.opened_at = self.size();
            self.frame = Some(self.opened_at);
        }
    }

    pub fn close(&mut self) {
        (self.is_open, self.frame, self.window_scale) = (false, None, None);
    }

    /// The window's size in pixels.
    pub fn size(&self) -> Vec2 {
        self.frame.unwrap_or(self.target)
    }

    /// Pixels to a point. A window that is smaller than was asked for is drawn smaller, not cut off.
    pub fn drawing_scale(&self) -> f32 {
        (self.scale.min((self.size() / MIN_SIZE).min_elem())).max(MIN_SCALE)
    }

    pub fn set_host_scale(&mut self, scale: f32) {
        self.change_scale(|this| this.host_scale = Some(scale));
    }

    pub fn set_window_scale(&mut self, scale: f32) {
        self.change_scale(|this| this.window_scale = Some(scale));
    }

    /// The window may have been moved to another monitor, where other zooms fit.
    pub fn refresh_screen(&mut self) {
        self.screen = (self.find_screen)();
    }

    pub fn zoom(&self) -> Zoom {
        let fits = |zoom: &f32| zoom * self.display_scale() <= self.largest_scale();
        // On a small screen, 100 % is as large as fits.
        let largest = ZOOMS.into_iter().rfind(fits).unwrap_or(1.0).max(1.0);
        Zoom {
            chosen: self.saved.zoom.max(ZOOMS[0]).min(largest),
            largest,
        }
    }

    pub fn set_zoom(&mut self, zoom: f32) {
        self.saved.zoom = zoom;
        self.choose_target();
    }

    /// The user has dragged the editor's own grip to this size in pixels.
    pub fn drag_to(&mut self, pixels: Vec2) {
        let size = self.save_size(pixels);
        self.target = (size * self.scale).round();
        self.has_request = true;
    }

    /// The nearest size that the editor can fill, for a host whose frame is being dragged.
    pub fn constrain(&self, pixels: Vec2) -> Vec2 {
        pixels.max((MIN_SIZE * self.scale).round())
    }

    /// The host or the system has given the window this size. If that is what the editor asked
    /// for, or no change, then the saved size stands. Ardour shrinks no window below the size at
    /// which it opened, so a request for less is met at the next opening.
    pub fn resized(&mut self, pixels: Vec2) {
        let answers = [self.target, self.target.max(self.opened_at)];
        let is_news = self.frame.replace(pixels) != Some(pixels) && !answers.contains(&pixels);
        // A late answer to an earlier request must not cancel a newer one.
        if is_news && !self.has_request() {
            self.save_size(pixels);
            self.target = pixels;
        }
    }

    pub fn has_request(&self) -> bool {
        self.is_open && self.has_request
    }

    /// The size to ask the host for, once.
    pub fn take_request(&mut self) -> Option<Vec2> {
        let is_due = self.is_open && std::mem::take(&mut self.has_request);
        Some(self.target).filter(|target| is_due && *target != self.size())
    }

    fn display_scale(&self) -> f32 {
        (self.host_scale.or(self.window_scale)).unwrap_or(self.screen.scale)
    }

    fn change_scale(&mut self, change: impl FnOnce(&mut Self)) {
        let before = self.display_scale();
        change(self);
        if self.display_scale() != before {
            self.choose_target();
        }
    }

    fn room(&self) -> Vec2 {
        (self.screen.pixels - MARGINS * self.display_scale()).floor()
    }

    /// The scale at which the smallest layout just fits the screen.
    fn largest_scale(&self) -> f32 {
        (self.room() / MIN_SIZE).min_elem()
    }

    /// Fits the saved size and zoom to the screen. They stay saved, for a larger screen.
    fn choose_target(&mut self) {
        self.refresh_screen();
        let wanted = self.zoom().chosen * self.display_scale();
        self.scale = wanted.min(self.largest_scale()).max(MIN_SCALE);
        self.target = self.constrain((self.saved_size() * self.scale).round().min(self.room()));
        self.has_request = self.frame.is_some_and(|frame| frame != self.target);
    }

    fn saved_size(&self) -> Vec2 {
        (vec2(self.saved.width, self.saved.height).max(MIN_SIZE)).min(MAX_SIZE)
    }

    fn save_size(&mut self, pixels: Vec2) -> Vec2 {
        let size = (pixels / self.scale).round().clamp(MIN_SIZE, MAX_SIZE);
        (self.saved.width, self.saved.height) = (size.x, size.y);
        size
    }
}
