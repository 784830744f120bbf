//! The receiving end: the decoder and the measurements behind the monitor, the editor and `analyze`.

mod analysis;
mod audio_spectra;
mod blanker;
mod channel;
mod correlation;
mod decoder;
mod demodulator;
mod deviation;
mod encoder_watch;
mod histogram;
pub mod limits;
mod live_spectra;
mod loudness;
mod loudness_watch;
mod mean_spectrum;
mod modulation;
mod peak_watch;
mod pilot_lock;
mod power_window;
mod radio;
mod rds_demodulator;
mod rds_meter;
mod rf_spectrum;
mod rf_survey;
mod scope;
mod simulator;
mod spectrum;
mod true_peak;
mod tuning;
mod verdict;

pub use analysis::{Analyser, Analysis, power_db};
pub use audio_spectra::AudioSpectra;
pub use blanker::Reception;
pub use decoder::Decoder;
pub use demodulator::Demodulator;
pub use encoder_watch::EncoderWatch;
pub use live_spectra::{LiveCarrier, LiveSpectrum};
pub use loudness::LoudnessMeter;
pub use loudness_watch::{LoudnessWatch, ShortTerm};
pub use mean_spectrum::MeanSpectrum;
pub use modulation::{Column, Modulation, Plots};
pub use peak_watch::PeakWatch;
pub use pilot_lock::{Phase, pilot_amplitude};
pub use power_window::PowerWindow;
pub use radio::Radio;
pub use rf_spectrum::{RfMeter, RfSpectrum};
pub use rf_survey::{RfSurvey, is_iq};
pub use simulator::RadioSimulator;
pub use spectrum::Spectrum;
pub use true_peak::TruePeak;
pub use tuning::Tuning;
pub use verdict::{Limits, Verdict};

/// The rates at which a composite can be measured. Under the lowest, the RDS band would not fit.
pub const RECORDING_RATES_HZ: std::ops::RangeInclusive<u32> = 128_000..=1_536_000;
/// 60 dB over full scale. Nothing larger is a signal, and it could overflow the meters.
pub const MAX_SAMPLE: f32 = 1e3;
