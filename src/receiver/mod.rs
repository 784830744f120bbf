//! The receiving end: the decoder and the measurements behind the monitor, the editor and `analyze`.

mod analysis;
mod decoder;
mod deviation;
mod histogram;
pub mod limits;
mod mean_spectrum;
mod modulation;
mod pilot_lock;
mod power_window;
mod rds_meter;
mod scope;
mod spectrum;
mod true_peak;
mod verdict;

pub use analysis::{Analyser, Analysis, power_db};
pub use decoder::Decoder;
pub use mean_spectrum::MeanSpectrum;
pub use modulation::{Column, LiveSpectrum, Modulation};
pub use pilot_lock::{Phase, PilotLock};
pub use power_window::PowerWindow;
pub use spectrum::Spectrum;
pub use true_peak::TruePeak;
pub use verdict::{Limits, Verdict};
