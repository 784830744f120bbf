//! What the window library leaves undone on each system, around drawing, keys and closing.

#![allow(unsafe_code)]

#[cfg(target_os = "macos")]
mod macos;
#[cfg(not(target_os = "linux"))]
mod main_thread;
#[cfg(windows)]
mod windows;
#[cfg(target_os = "linux")]
mod x11;

use keyboard_types::NamedKey::{ArrowDown, ArrowLeft, ArrowRight, ArrowUp};
#[cfg(target_os = "macos")]
pub use macos::{scale, screen};
#[cfg(not(target_os = "linux"))]
pub use main_thread::{Surface, Visibility, WindowThread, follow_parent, is_software};
use nice_plug_egui::{GraphicsConfig, Key, KeyCapture, Profile};
#[cfg(windows)]
pub use windows::{scale, screen};
#[cfg(target_os = "linux")]
pub use x11::{Surface, Visibility, WindowThread, follow_parent, is_software, scale, screen};

use super::geometry::Screen;

/// The keys that the editor keeps. The rest belong to the host, whose transport they run.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Keys {
    /// A field is being typed in.
    all: bool,
    /// A knob has the focus.
    arrows: bool,
    /// The editor has a change to undo, and one to redo. With none, the key is for the host's own.
    history: [bool; 2],
}

/// A key, as far as it matters to who gets it.
#[cfg(not(target_os = "macos"))]
#[derive(Clone, Copy)]
enum Press {
    Arrow,
    Undo,
    Redo,
    Other,
}

#[cfg(not(target_os = "macos"))]
impl Press {
    fn of_letter(code: u32, has_control: bool, has_shift: bool) -> Self {
        match char::from_u32(code).filter(|_| has_control) {
            Some('z' | 'Z') if !has_shift => Self::Undo,
            Some('z' | 'Z' | 'y' | 'Y') => Self::Redo,
            _ => Self::Other,
        }
    }
}

impl Keys {
    pub const ALL: Self = Self {
        all: true,
        arrows: true,
        history: [true; 2],
    };

    pub fn wanted(context: &egui::Context, history: [bool; 2]) -> Self {
        Self {
            all: context.text_edit_focused(),
            arrows: context.memory(|memory| memory.focused()).is_some(),
            history,
        }
    }

    /// The library knows no chords, so on macOS the host's menu gets Cmd+Z first.
    pub fn capture(self) -> KeyCapture {
        let arrows = [ArrowUp, ArrowDown, ArrowLeft, ArrowRight];
        match self {
            Self { all: true, .. } => KeyCapture::CaptureAll,
            Self { arrows: true, .. } => KeyCapture::CaptureKeys(arrows.map(Key::Named).into()),
            _ => KeyCapture::IgnoreAll,
        }
    }

    #[cfg(not(target_os = "macos"))]
    fn include(self, press: Press) -> bool {
        self.all
            || match press {
                Press::Arrow => self.arrows,
                Press::Undo => self.history[0],
                Press::Redo => self.history[1],
                Press::Other => false,
            }
    }
}

/// The library draws by a display link, whose call an older macOS answers by ending the process.
pub fn check_system() -> Result<(), &'static str> {
    #[cfg(target_os = "macos")]
    if !objc2::available!(macos = 14.0) {
        return Err("the editor needs macOS 14 or later");
    }
    Ok(())
}

/// Windows stretches, and so blurs, the window of a program that has not said that it scales.
pub fn declare_dpi_awareness() {
    // SAFETY: only `mpx152 gui` calls this, and no other code in its process makes a window.
    unsafe { nice_plug_egui::baseview::assume_standalone_in_process() };
}

/// Asks for no more than the editor needs. A Raspberry Pi stops short of the usual OpenGL 3.2, and
/// a driver that has more gives its best for this request. macOS would not, and always has 3.2.
pub fn graphics() -> GraphicsConfig {
    // Nothing shown needs these, and a software renderer pays for them at every pixel.
    let mut graphics = GraphicsConfig {
        dithering: false,
        ..GraphicsConfig::default()
    };
    (
        graphics.gl_config.depth_bits,
        graphics.gl_config.stencil_bits,
    ) = (0, 0);
    if !cfg!(target_os = "macos") {
        graphics.gl_config.version = (2, 1);
        graphics.gl_config.profile = Profile::Compatibility;
    }
    graphics
}
