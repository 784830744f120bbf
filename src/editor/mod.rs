//! The editor: a modulation monitor with the controls around it. One file a view.

mod calibration_page;
mod carrier;
mod choice;
mod clipping;
mod control_strip;
mod controls;
mod device_page;
mod handle;
mod header;
mod knob;
mod levels;
mod main_page;
mod metering;
mod plot;
mod presets;
mod rds_page;
mod scope;
mod spectrum;
mod standalone;
mod status;
mod surface;
#[cfg(test)]
mod tests;
mod theme;
mod view;
mod window;

pub use handle::TellHost;
pub use window::Editor;

/// Where presets and the standalone application's state are kept.
fn user_folder() -> Option<std::path::PathBuf> {
    dirs::config_dir().map(|folder| folder.join("MPX152"))
}
