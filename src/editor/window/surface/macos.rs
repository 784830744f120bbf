//! The screen on macOS, where sizes are in the system's points and the system does the scaling.

use nice_plug_egui::baseview::WindowContext;

use super::Screen;

#[link(name = "CoreGraphics", kind = "framework")]
// SAFETY: these are the framework's own signatures, and take and give plain numbers.
unsafe extern "C" {
    safe fn CGMainDisplayID() -> u32;
    safe fn CGDisplayPixelsWide(display: u32) -> usize;
    safe fn CGDisplayPixelsHigh(display: u32) -> usize;
}

pub fn scale(_: &WindowContext) -> f32 {
    1.0
}

/// The main screen.
pub fn screen() -> Option<Screen> {
    let display = CGMainDisplayID();
    let size = [CGDisplayPixelsWide(display), CGDisplayPixelsHigh(display)];
    (!size.contains(&0)).then(|| Screen {
        pixels: size.map(|side| side as f32).into(),
        scale: 1.0,
    })
}
