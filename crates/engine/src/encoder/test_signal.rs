//! Calibration signals. They replace the audio after peak control, so their level is exact.
//!
//! While RDS is sent alone, silence replaces the audio in the same place.

use std::f64::consts::TAU;

use fearless_simd::Simd;

use super::signal::{FADE, RATE_HZ, SUBCARRIER};
use super::stage::{Context, Stage};
use crate::dsp::{BATCH, Block, Ramp};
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
    /// The amplitudes of the pilot and RDS, for the signals that go with them.
    carriers: (f32, f32),
    is_rds_alone: bool,
    audio_level: Ramp,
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
            carriers: (0.0, 0.0),
            is_rds_alone: false,
            audio_level: full,
        }
    }

    pub fn set_rds_alone(&mut self, is_alone: bool, jump: bool) {
        self.is_rds_alone = is_alone;
        self.audio_level.aim(f32::from(!is_alone), jump);
    }

    /// The amplitudes that the pilot and RDS should have now.
    pub fn carrier_levels(&self) -> (f32, f32) {
        let either = |signal| self.wanted == signal || self.playing == signal;
        let any = !either(TestSignal::Square) && !either(TestSignal::Bessel);
        (
            f32::from(any && !self.is_rds_alone) * self.carriers.0,
            f32::from(any && !either(TestSignal::Pilot)) * self.carriers.1,
        )
    }

    #[inline(always)]
    fn is_off(&self) -> bool {
        self.playing == TestSignal::Off && self.fade.rests_at(1.0)
    }

    /// What has the air. It changes only when the audio has faded out.
    pub fn playing(&self) -> TestSignal {
        self.playing
    }

    /// Whether the programme is on air, untouched.
    #[inline(always)]
    pub fn is_idle(&self) -> bool {
        self.is_off() && self.audio_level.rests_at(1.0)
    }

    /// Replaces `audio`, which may reach `room`.
    fn generate(&mut self, audio: &mut Block, room: &Block) {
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
            let amplitude = self.level.step() * room;
            *sample = self.fade.step()
                * match self.playing {
                    TestSignal::Off => *sample,
                    TestSignal::Bessel => sine as f32,
                    TestSignal::Square => amplitude * (SQUARE_STEEPNESS * sine).tanh() as f32,
                    _ => amplitude * sine as f32 * (mid + side * subcarrier),
                };
        }
        if self.fade.rests_at(0.0) {
            self.playing = self.wanted;
            self.fade.aim(1.0, false);
        }
    }
}

impl Stage for TestGenerator {
    fn set(&mut self, settings: &Settings, jump: bool) {
        self.wanted = settings.test_signal;
        self.carriers = (settings.pilot_amplitude(), settings.rds_level / 100.0);
        self.sine_hz = f64::from(settings.test_frequency);
        self.level.aim(settings.test_level / 100.0, jump);
        if jump {
            self.playing = self.wanted;
        }
        self.fade.aim(f32::from(self.playing == self.wanted), jump);
    }

    /// The carriers change at the hop in which one signal gives way to the next.
    fn max_hops(&self) -> usize {
        if self.playing == self.wanted {
            BATCH
        } else {
            1
        }
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, _: S, audio: &mut [Block], batch: &mut Context, _: ()) {
        if self.is_idle() {
            return;
        }
        let carriers = batch.headroom(0).carriers;
        let room = batch.ceilings().map(|ceiling| ceiling - carriers);
        for audio in audio {
            if !self.is_off() {
                self.generate(audio, &room);
            }
            self.audio_level.scale(audio);
        }
    }
}
