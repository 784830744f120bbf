//! What the direct output tells of itself.

use std::sync::atomic::{AtomicBool, AtomicU64};

use atomic_float::AtomicF32;

use crate::alarms::{Condition, Kind};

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

/// The gain between our samples and the socket.
#[derive(Clone, Debug, PartialEq)]
pub struct Volume {
    /// Of the main control, if the driver tells it.
    pub db: Option<f32>,
    pub text: String,
}

/// What a driver finds between our samples and the socket.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Inspection {
    pub conditions: Vec<Condition>,
    pub volume: Option<Volume>,
    /// What it cannot know, in one line.
    pub unchecked: Option<String>,
    pub patches: Vec<String>,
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
    /// Zero unless on air.
    pub buffer_frames: u32,
    pub volume: Option<Volume>,
    /// What may spoil the composite, and cannot be checked from here.
    pub unchecked: Option<String>,
    /// The JACK ports that someone else has connected the composite to.
    pub patches: Vec<String>,
    pub(super) conditions: Vec<Condition>,
    /// Whether audio is arriving in real time and going to air.
    pub audio_arriving: bool,
    /// Samples that passed the converter's full scale and were cut.
    pub cut_samples: u64,
}

impl Status {
    /// All that is wrong with the output. With no `programme`, it needs no audio.
    pub fn conditions(&self, has_programme: bool) -> Vec<Condition> {
        let off_air = match &self.state {
            State::Off | State::OnAir => None,
            State::Opening => Some("the device is opening"),
            State::Retrying(reason) | State::Refused(reason) => Some(reason.as_str()),
        };
        let found = (self.conditions.iter()).filter(|it| has_programme || it.kind != Kind::NoAudio);
        (found
            .cloned()
            .chain(off_air.map(|it| Kind::OffAir.because(it))))
        .collect()
    }
}

/// What the audio threads and the supervisor tell each other. No value guards other memory.
#[derive(Default)]
pub(super) struct Gauges {
    /// Whether a device is there to take audio.
    pub listening: AtomicBool,
    /// Asks the device's thread to fade the composite out.
    pub closing: AtomicBool,
    /// All that the device has taken.
    pub frames: AtomicU64,
    pub slow_callbacks: AtomicU64,
    pub dropouts: AtomicU64,
    pub cut_samples: AtomicU64,
    /// Zero while no audio is going to air.
    pub added_delay_ms: AtomicF32,
}
