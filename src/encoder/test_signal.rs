//! Calibration signals. They replace the audio after peak control, so their level is exact.

use std::f64::consts::TAU;

use super::signal::{FADE, RATE_HZ, SUBCARRIER};
use crate::dsp::{Block, Ramp};
use crate::settings::{Settings, TestSignal};

/// At ±75 kHz this tone has a modulation index of 5.5201, the second zero of the Bessel function
/// J₀, and the carrier vanishes. The first zero would need 31 kHz, outside the audio band.
pub const BESSEL_NULL_HZ: f64 = 75_000.0 / 5.520_078_110_286_311;
pub const SQUARE_HZ: f64 = 30.0;
/// Rounds the square's edges to about 0.5 ms: no overshoot, and nothing near the pilot.
const SQUARE_STEEPNESS: f64 = 40.0;

/// One thing fades out before the next fades in, so that their sum never passes the ceiling.
pub struct TestGenerator {
    wanted: TestSignal,
    playing: TestSignal,
    fade: Ramp,
    level: Ramp,
    sine_hz: f64,
    /// In cycles.
    phase: f64,
}

impl TestGenerator {
    pub fn new() -> Self {
        let off = TestSignal::Off;
        let full = Ramp::new(1.0, FADE);
        Self {
            wanted: off,
            playing: off,
            fade: full,
            level: full,
            sine_hz: 0.0,
            phase: 0.0,
        }
    }

    pub fn set(&mut self, settings: &Settings, jump: bool) {
        self.wanted = settings.test_signal;
        self.sine_hz = f64::from(settings.test_frequency);
        self.level.aim(settings.test_level / 100.0, jump);
        if jump {
            self.playing = self.wanted;
        }
        self.fade.aim(f32::from(self.playing == self.wanted), jump);
    }

    /// Whether the pilot, and whether RDS, should be on air now.
    pub fn allows_carriers(&self) -> (bool, bool) {
        let either = |signal| self.wanted == signal || self.playing == signal;
        let pilot = !either(TestSignal::Square) && !either(TestSignal::Bessel);
        (pilot, pilot && !either(TestSignal::Pilot))
    }

    /// Whether one signal is not giving way to another.
    pub fn is_steady(&self) -> bool {
        self.playing == self.wanted
    }

    /// Whether the programme is on air, untouched.
    #[inline(always)]
    pub fn is_idle(&self) -> bool {
        self.playing == TestSignal::Off && self.fade.rests_at(1.0)
    }

    /// Replaces `audio`, which may reach `room`. Returns whether one signal gave way to the next.
    pub fn process(&mut self, audio: &mut Block, room: &Block) -> bool {
        let (hz, mid, side) = match self.playing {
            TestSignal::Left => (self.sine_hz, 0.5, 0.5),
            TestSignal::Right => (self.sine_hz, 0.5, -0.5),
            TestSignal::Both => (self.sine_hz, 1.0, 0.0),
            TestSignal::Antiphase => (self.sine_hz, 0.0, 1.0),
            TestSignal::Square => (SQUARE_HZ, 1.0, 0.0),
            TestSignal::Bessel => (BESSEL_NULL_HZ, 1.0, 0.0),
            TestSignal::Off | TestSignal::Pilot => (0.0, 0.0, 0.0),
        };
        for ((sample, room), subcarrier) in audio.iter_mut().zip(room).zip(SUBCARRIER) {
            self.phase = (self.phase + hz / RATE_HZ).fract();
            let sine = (TAU * self.phase).sin();
            let amplitude = self.level.next() * room;
            *sample = self.fade.next()
                * match self.playing {
                    TestSignal::Off => *sample,
                    TestSignal::Bessel => sine as f32,
                    TestSignal::Square => amplitude * (SQUARE_STEEPNESS * sine).tanh() as f32,
                    _ => amplitude * sine as f32 * (mid + side * subcarrier),
                };
        }
        let silent = self.fade.rests_at(0.0);
        if silent {
            self.playing = self.wanted;
            self.fade.aim(1.0, false);
        }
        silent
    }
}
