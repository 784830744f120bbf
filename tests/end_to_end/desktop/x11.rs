//! A window on a virtual display of the test's own.

use std::ffi::c_void;
use std::time::Duration;

use clack_extensions::gui::{GuiApiType, Window};
pub use vst3::Steinberg::kPlatformTypeX11EmbedWindowID as VST3_PLATFORM;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ConfigureWindowAux, ConnectionExt, CreateWindowAux, EventMask, ImageFormat, KeyButMask,
    WindowClass,
};
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;

use super::{Mouse, Place};
use crate::servers::{isolated, xvfb};
pub const CLAP_PLATFORM: GuiApiType = GuiApiType::X11;
pub const SPACE: u8 = 65;
pub const CONTROL: u8 = 37;
pub const KEY_S: u8 = 39;
pub const UP: u8 = 111;

pub struct Desktop {
    pub display: RustConnection,
    pub window: u32,
}

impl Desktop {
    pub fn new() -> Option<Self> {
        Self::with(&[])
    }

    pub fn with(variables: &[(&'static str, &str)]) -> Option<Self> {
        // With several arenas, glibc keeps freed memory in each, which looks like a leak.
        let start = || {
            let (server, display) = xvfb();
            let mut all = vec![("DISPLAY", display), ("MALLOC_ARENA_MAX", "1".into())];
            all.extend(
                variables
                    .iter()
                    .map(|(name, value)| (*name, value.to_string())),
            );
            (Some(server), all)
        };
        let (display, _) = isolated(start).then(|| x11rb::connect(None).unwrap())?;
        let window = display.generate_id().unwrap();
        let root = display.setup().roots[0].root;
        let black = CreateWindowAux::new().background_pixel(0);
        display
            .create_window(
                0,
                window,
                root,
                0,
                0,
                1400,
                900,
                0,
                WindowClass::INPUT_OUTPUT,
                0,
                &black.event_mask(EventMask::KEY_PRESS),
            )
            .unwrap();
        display.map_window(window).unwrap().check().unwrap();
        Some(Self { display, window })
    }

    pub fn for_vst3(&self) -> *mut c_void {
        self.window as usize as _
    }

    pub fn for_clap(&self) -> Window<'static, 'static> {
        Window::from_x11_handle(self.window.into())
    }

    pub fn is_drawn_at(&self, x: i16, y: i16) -> bool {
        let image = self
            .display
            .get_image(ImageFormat::Z_PIXMAP, self.window, x, y, 1, 1, !0);
        image.unwrap().reply().unwrap().data[..3] != [0; 3]
    }

    pub fn resize(&self, [width, height]: [u32; 2]) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        let sent = self.display.configure_window(self.window, &size);
        sent.unwrap().check().unwrap();
    }

    /// The editor draws on a thread of its own, so a host's repainting cannot reach it.
    pub fn repaint(&self) {}

    pub fn editor_size(&self) -> [u32; 2] {
        let tree = self.display.query_tree(self.window).unwrap().reply();
        let size = self.display.get_geometry(tree.unwrap().children[0]);
        let size = size.unwrap().reply().unwrap();
        [size.width.into(), size.height.into()]
    }

    pub fn wait(&self, milliseconds: u64) {
        std::thread::sleep(Duration::from_millis(milliseconds));
    }

    fn fake(&self, event: u8, detail: u8, (x, y): Place) {
        let root = self.display.setup().roots[0].root;
        let sent = (self.display).xtest_fake_input(event, detail, 0, root, x, y, 0);
        sent.unwrap().check().unwrap();
    }

    pub fn mouse(&self, event: Mouse, place: Place) {
        match event {
            Mouse::Move => self.fake(6, 0, place),
            Mouse::Press => self.fake(4, 1, place),
            Mouse::Release => self.fake(5, 1, place),
        }
    }

    pub fn key(&self, key: u8, is_pressed: bool) {
        self.fake(if is_pressed { 2 } else { 3 }, key, (0, 0));
    }

    /// The keys that the host has had since the last call, each with whether Ctrl was down.
    pub fn keys_heard(&self) -> Vec<(u8, bool)> {
        let pressed = |event| match event {
            Event::KeyPress(key) => Some((key.detail, key.state.contains(KeyButMask::CONTROL))),
            _ => None,
        };
        std::iter::from_fn(|| self.display.poll_for_event().unwrap())
            .filter_map(pressed)
            .collect()
    }
}
