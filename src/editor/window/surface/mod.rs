//! What the window library leaves undone on each system, around drawing, keys and closing.

#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(not(target_os = "linux"), path = "main_thread.rs")]
#[allow(unsafe_code)]
mod system;

use nice_plug_egui::{GraphicsConfig, Profile};

pub use system::{Surface, Visibility, WindowThread, is_software, pass_on_space, screen};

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
