//! The receiving end: the decoder and the measurements behind the monitor, the editor and `analyze`.

mod decoder;
pub mod limits;
mod power_window;
mod spectrum;
mod true_peak;

pub use decoder::Decoder;
pub use power_window::PowerWindow;
pub use spectrum::Spectrum;
pub use true_peak::TruePeak;
