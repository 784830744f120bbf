//! The editor: a modulation monitor with the controls around it. One file a view.

mod calibration_page;
mod carrier;
mod choice;
mod clipping;
mod control_strip;
mod controls;
mod device_page;
mod file_chooser;
mod handle;
mod header;
mod history;
mod input_panel;
mod knob;
mod leaving;
mod levels;
mod loudness;
mod main_page;
mod manual;
mod metering;
mod plot;
mod presets;
mod rds_page;
mod resizing;
mod scope;
mod spectrum;
mod status;
mod surface;
#[cfg(test)]
mod tests;
mod theme;
mod view;
mod window;

pub use handle::TellHost;
pub use leaving::Leaving;
pub use window::Editor;
