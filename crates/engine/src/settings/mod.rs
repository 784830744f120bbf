//! Every setting's name, unit, range and default, written once.
//!
//! The plugin's parameters, the flags and the preset keys are all made from this table. An id is
//! a promise to saved projects and scripts: never rename one, and add options only at the end.

mod spec;

pub use spec::{Kind, Range, Spec, Value};
use spec::{choice, kind};

choice!(
    /// The time constant that receivers undo: 75 µs in the Americas and Korea, 50 elsewhere.
    Preemphasis { Off = "off", Us50 = "50", Us75 = "75" }
);
choice!(
    /// How quickly the automatic gain control levels the programme.
    Agc { Off = "off", Slow = "slow", Fast = "fast" }
);
choice!(
    /// How the limiter makes room.
    LimiterMode { Masked = "masked", Classic = "classic" }
);
choice!(
    /// How peaks over the threshold are removed.
    Clipper { Clean = "clean", Cosine = "cosine", Hard = "hard", Off = "off" }
);
choice!(
    /// Whether the composite carries the difference between left and right.
    Mode { Stereo = "stereo", Mono = "mono" }
);
choice!(
    /// The sign of the composite at the output.
    Polarity { Normal = "normal", Inverted = "inverted" }
);
choice!(
    /// What the plugin puts on its main output.
    Output { Composite = "composite", Monitor = "monitor" }
);
choice!(
    /// What the monitor plays.
    Listen { Programme = "programme", Removed = "removed" }
);
choice!(
    /// The radio that the monitor imitates.
    RadioType { Ideal = "ideal", Car = "car", Fringe = "fringe", Portable = "portable" }
);
choice!(
    /// A calibration signal that takes the place of the programme.
    TestSignal {
        Off = "off", Left = "left", Right = "right", Both = "both", Antiphase = "antiphase",
        Pilot = "pilot", Square = "square", Bessel = "bessel",
    }
);

impl Preemphasis {
    /// The time constant τ of 1 + jωτ.
    #[doc(hidden)]
    pub fn seconds(self) -> f32 {
        match self {
            Self::Off => 0.0,
            Self::Us50 => 50e-6,
            Self::Us75 => 75e-6,
        }
    }
}

/// Where a setting belongs, which decides where it is offered and stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// The sound on air. Saved presets hold these.
    Processing,
    /// The station's data signal.
    Rds,
    /// Corrections for one interface and transmitter.
    Calibration,
    /// Test signals. They are never stored, so that nothing starts with one on.
    Test,
    /// Routing that only the plugin has.
    Routing,
}

/// Hands the table to another macro, as `field: type = default, id, name, group, kind, help;`.
/// A field that is marked `#[doc(hidden)]` is no part of the library's interface.
#[macro_export]
macro_rules! settings_table {
    ($user:ident) => {
        $user! {
            stored {
                gain: f32 = 0.0, "gain", "Input Gain", Processing, number(-24.0, 24.0, "dB", 1),
                    "Gain ahead of everything. At 0 dB a full-scale sine fills the audio's share";
                preemphasis: Preemphasis = Preemphasis::Us50, "preemphasis", "Pre-emphasis", Processing, options("µs"),
                    "75 µs in the Americas and Korea, 50 µs elsewhere, off if the audio already has it";
                limiter: bool = true, "limiter", "Limiter", Processing, options(""),
                    "Brings overs down ahead of the clipper";
                clip_depth: f32 = 2.0, "clip-depth", "Clip Depth", Processing, number(0.0, 6.0, "dB", 1),
                    "How audible the clipping may get before the masked limiter turns the level down, or how far the classic one lets a peak be clipped. More is louder and rougher";
                clipper: Clipper = Clipper::Clean, "clipper", "Clipper", Processing, options(""),
                    "Only clean holds the true peak at the threshold and keeps the spectrum clear";
                threshold: f32 = 100.0, "threshold", "Threshold", Processing, number(50.0, 125.0, "%", 1),
                    "Ceiling of the whole composite, pilot and RDS included. 100 % is ±75 kHz";
                pilot_notch: bool = false, "pilot-notch", "Pilot Notch", Processing, options(""),
                    "Keeps the cosine and hard clippers' products away from the pilot, at the cost of overshoot";
                pilot: f32 = 9.0, "pilot", "Pilot", Processing, number(0.0, 12.0, "%", 1),
                    "Level of the 19 kHz pilot. The standards ask for 8 to 10 %";
                mode: Mode = Mode::Stereo, "mode", "Mode", Processing, options(""),
                    "Mono sends no pilot and no subcarrier";
                power_limit: Option<f32> = None, "power-limit", "Power Limit", Processing, number_or_off(-3.0, 12.0, "dBr", 1),
                    "Holds the multiplex power of every 60 s at or under this (ITU-R BS.412)";
                rds_level: f32 = 4.0, "rds-level", "RDS Level", Rds, number(0.0, 10.0, "%", 1),
                    "Peak injection of the RDS subcarrier";
                rds_ta: bool = false, "rds-ta", "Traffic Announcement", Rds, options(""),
                    "Tells radios that a traffic announcement is on air (TA)";
                mono_pilot: bool = false, "mono-pilot", "Pilot in Mono", Rds, options(""),
                    "Keeps the pilot in mono, for radios that need it to find RDS";
                level: f32 = -6.0, "level", "Output Level", Calibration, number(-40.0, 0.0, "dBFS", 2),
                    "Peak level at the output for 100 % modulation";
                tilt: f32 = 0.0, "tilt", "Tilt", Calibration, number(0.0, 10.0, "Hz", 2),
                    "Corner of the interface's AC coupling, which this undoes";
                hf_gain: f32 = 0.0, "hf-gain", "HF Gain", Calibration, number(-3.0, 3.0, "dB", 2),
                    "Gain added at 53 kHz, against the interface's roll-off";
                hf_phase: f32 = 0.0, "hf-phase", "HF Phase", Calibration, number(-10.0, 10.0, "°", 2),
                    "Phase lead added at 53 kHz, beyond a plain delay";
                polarity: Polarity = Polarity::Normal, "polarity", "Polarity", Calibration, options(""),
                    "Inverts the composite, for a path that inverts it again";
                #[doc(hidden)] output: Output = Output::Composite, "output", "Output", Routing, options(""),
                    "Composite needs a host rate of 152 kHz or more. At such a rate the monitor is held under the threshold too";
                #[doc(hidden)] listen: Listen = Listen::Programme, "listen", "Listen", Routing, options(""),
                    "Whether the monitor plays the programme or only what peak control removed";
            }
            // These follow Bypass in a host's list, since some hosts store a parameter by its place.
            // So a new setting goes at the end of this section.
            added {
                limiter_mode: LimiterMode = LimiterMode::Masked, "limiter-mode", "Limiter Mode", Processing, options(""),
                    "Masked hides its work behind the programme. Classic turns down treble, then the whole mix";
                rf_mask: bool = false, "rf-mask", "RF Mask", Processing, options(""),
                    "Narrows the stereo for a moment wherever the carrier would leave the mask of ITU-R SM.1268";
                agc: Agc = Agc::Off, "agc", "AGC", Processing, options(""),
                    "Levels the programme to the target. Slow keeps the dynamics of classical music";
                agc_target: f32 = -12.0, "agc-target", "AGC Target", Processing, number(-24.0, -6.0, "LUFS", 1),
                    "The station's loudness while the AGC is on. -12 LUFS is about 0 dBr";
                agc_range: f32 = 18.0, "agc-range", "AGC Range", Processing, number(0.0, 24.0, "dB", 1),
                    "The most that the AGC boosts";
                agc_gate: f32 = -48.0, "agc-gate", "AGC Gate", Processing, number(-70.0, -20.0, "LUFS", 1),
                    "Under this level the AGC's gain freezes, so that noise is not pulled up";
                high_pass: Option<f32> = None, "high-pass", "High-pass", Processing, off_or_number(10.0, 60.0, "Hz", 0),
                    "Keeps rumble and infrasound away from the transmitter, at 12 dB an octave";
                #[doc(hidden)] match_loudness: bool = false, "match-loudness", "Match Loudness", Routing, options(""),
                    "Makes the monitor as loud as the input, so that Bypass is a fair comparison";
                speech_detection: bool = true, "speech-detection", "Speech Detection", Processing, options(""),
                    "Lets the AGC and the multiband treat a voice as a voice, and leave noise down. Off treats everything as music";
                multiband: bool = false, "multiband", "Multiband", Processing, options(""),
                    "Evens out the tone from item to item, compresses in five bands and de-esses speech";
                consistency: f32 = 70.0, "consistency", "Consistency", Processing, number(0.0, 100.0, "%", 0),
                    "How far the multiband moves each item's tone to the station's";
                density: f32 = 40.0, "density", "Density", Processing, number(0.0, 100.0, "%", 0),
                    "How much the multiband compresses each band";
                bass: f32 = 0.0, "bass", "Bass", Processing, number(-6.0, 6.0, "dB", 1),
                    "The station's own tone under 100 Hz, while the multiband is on";
                presence: f32 = 0.0, "presence", "Presence", Processing, number(-6.0, 6.0, "dB", 1),
                    "The station's own tone from 1.6 to 6.2 kHz, while the multiband is on";
                brilliance: f32 = 0.0, "brilliance", "Brilliance", Processing, number(-6.0, 6.0, "dB", 1),
                    "The station's own tone over 6.2 kHz, while the multiband is on";
                width: f32 = 100.0, "width", "Width", Processing, number(0.0, 150.0, "%", 0),
                    "The stereo width, while the multiband is on. Weak reception spoils wide stereo first";
                mono_bass: Option<f32> = None, "mono-bass", "Mono Bass", Processing, off_or_number(40.0, 300.0, "Hz", 0),
                    "Makes the bass mono under this frequency, while the multiband is on";
                #[doc(hidden)] radio: RadioType = RadioType::Ideal, "radio", "Radio", Routing, options(""),
                    "Ideal is perfect. Car drives in and out of weak signal. Fringe is stereo with a weak signal's hiss. Portable is mono, through a small loudspeaker";
                #[doc(hidden)] signal_strength: f32 = 35.0, "signal-strength", "Signal Strength", Routing, number(20.0, 70.0, "dBf", 0),
                    "The signal at the aerial of the fringe radio, and on average at the car's";
                #[doc(hidden)] monitor_level: f32 = 0.0, "monitor-level", "Monitor Level", Routing, number(-30.0, 12.0, "dB", 1),
                    "Gain on the monitor alone. The composite and Bypass do not get it";
                stereo_loudness: f32 = -16.0, "stereo-loudness", "Stereo Loudness", Processing, number(-30.0, -9.0, "LUFS", 1),
                    "The loudness of the stereo output, for streams and DAB, while the AGC is on. It does not change FM";
                #[doc(hidden)] stereo_output: bool = false, "stereo-output", "Stereo Output", Routing, options(""),
                    "Puts the stereo output, for streams and DAB, on the main output in place of the composite or the monitor";
            }
            transient {
                test_signal: TestSignal = TestSignal::Off, "test-signal", "Test Signal", Test, options(""),
                    "Replaces the programme with a calibration signal";
                test_frequency: f32 = 1000.0, "test-frequency", "Test Frequency", Test, octaves(20.0, 15000.0, "Hz", 0),
                    "Frequency of the test sine";
                test_level: f32 = 100.0, "test-level", "Test Level", Test, number(0.0, 100.0, "%", 0),
                    "Level of the test sine and square, as a share of the room under the threshold";
            }
        }
    };
}
pub use crate::settings_table;

macro_rules! define_settings {
    ($($section:ident {$(
        $(#[$mark:meta])* $field:ident: $ty:ty = $default:expr, $id:tt, $name:tt, $group:ident,
        $kind:ident($($argument:expr),*), $help:tt;
    )*})*) => {
        /// A value for every setting, in the units that users see.
        ///
        /// Start from [`Settings::default`], and change fields directly or [by name](Settings::set).
        /// [`Setting::all`](crate::api::Setting::all) gives each one's unit and range.
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct Settings {
            $($(#[doc = $help] $(#[$mark])* pub $field: $ty,)*)*
        }

        impl Default for Settings {
            fn default() -> Self {
                Self { $($($field: $default,)*)* }
            }
        }

        /// Each setting's description, under its field's name.
        #[allow(non_upper_case_globals)]
        pub mod specs {
            use super::*;
            $($(
                #[doc = $help]
                pub static $field: Spec = Spec {
                    id: $id,
                    name: $name,
                    help: $help,
                    group: Group::$group,
                    kind: kind!($kind<$ty>($($argument),*)),
                    read: |settings| settings.$field.to_number(),
                    write: |settings, number| settings.$field = Value::from_number(number),
                };
            )*)*
        }

        /// Every setting, in the order that help and the manual list them.
        pub static SPECS: &[&Spec] = &[$($(&specs::$field,)*)*];
    };
}
settings_table!(define_settings);

/// The settings that a licence fixes.
pub static LICENCE_LIMITS: [&Spec; 5] = [
    &specs::threshold,
    &specs::preemphasis,
    &specs::pilot,
    &specs::power_limit,
    &specs::rf_mask,
];

/// The gain that `db` decibels stand for.
pub fn db_to_gain(db: f32) -> f32 {
    10f32.powf(db / 20.0)
}

impl Settings {
    /// The pilot's amplitude on air, where 1.0 is 100 %.
    #[doc(hidden)]
    pub fn pilot_amplitude(&self) -> f32 {
        if self.mode == Mode::Stereo || self.mono_pilot {
            self.pilot / 100.0
        } else {
            0.0
        }
    }

    /// What a full-scale input comes to in the composite at 0 dB: 100 % less the pilot and RDS.
    #[doc(hidden)]
    pub fn audio_share(&self) -> f32 {
        1.0 - self.pilot_amplitude() - self.rds_level / 100.0
    }

    /// Whether the masked limiter is the one at work.
    #[doc(hidden)]
    pub fn masks(&self) -> bool {
        self.limiter && self.limiter_mode == LimiterMode::Masked
    }

    /// Whether the speech detector runs: it is on, and a stage needs it.
    #[doc(hidden)]
    pub fn detects_speech(&self) -> bool {
        self.speech_detection && (self.agc != Agc::Off || self.multiband)
    }

    /// The gain that Width puts on L−R.
    #[doc(hidden)]
    pub fn multiband_width(&self) -> f32 {
        if self.multiband {
            self.width / 100.0
        } else {
            1.0
        }
    }

    /// The highest sample that a composite at the threshold reaches, before calibration.
    #[doc(hidden)]
    pub fn output_ceiling(&self) -> f32 {
        self.threshold / 100.0 * db_to_gain(self.level)
    }

    /// These settings with every value inside its range, whatever a host or a file gave.
    #[doc(hidden)]
    pub fn sanitised(mut self) -> Self {
        for spec in SPECS {
            let value = spec.get(&self);
            spec.set(&mut self, value);
        }
        self
    }
}
