//! What the direct output tells of itself.

use std::sync::atomic::{AtomicBool, AtomicU64};

use atomic_float::AtomicF32;

/// Where the direct output stands. A reason is one line, without a full stop.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum State {
    /// No device is chosen.
    #[default]
    Off,
    Opening,
    OnAir,
    /// The device is away or busy, and is tried twice a second.
    Retrying(String),
    /// The device cannot do what was chosen. It is asked again, in case its settings change.
    Refused(String),
}

/// A snapshot of the direct output. The counts start again with each choice of device.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    pub state: State,
    /// Breaks on air: the device ran dry or was lost, or the audio came too late.
    pub dropouts: u64,
    /// A sample's mean time from the host's call to the end of the device's buffer, less the
    /// encoder's own latency. Zero while no audio is arriving.
    pub added_delay_ms: f32,
    /// The device's rate. Zero unless on air.
    pub rate_hz: u32,
    /// As in `24-bit`. Empty unless on air.
    pub sample_format: &'static str,
    pub warning: Option<String>,
    /// Whether audio is arriving in real time and going to air.
    pub audio_arriving: bool,
    /// Samples that passed the converter's full scale and were cut.
    pub cut_samples: u64,
}

/// What the audio threads and the supervisor tell each other. No value guards other memory.
#[derive(Default)]
pub(super) struct Gauges {
    /// Whether a device is there to take audio.
    pub listening: AtomicBool,
    /// Asks the device's thread to fade the composite out.
    pub closing: AtomicBool,
    pub callbacks: AtomicU64,
    pub dropouts: AtomicU64,
    pub cut_samples: AtomicU64,
    /// Zero while no audio is going to air.
    pub added_delay_ms: AtomicF32,
}
