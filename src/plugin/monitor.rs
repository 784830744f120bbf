//! The monitor: the composite as a listener hears it, at the input's level.

use engine::dsp::{BLOCK, Block, Ramp, ResamplerSpec, combine};
use engine::encoder::signal::{AUDIO_STOP_HZ, FADE, PILOT_HZ, RATE_HZ, SUBCARRIER};
use engine::encoder::{self, HOP_DELAY, Hop};
use engine::receiver::{Decoder, LoudnessWatch, RadioSimulator};
use engine::settings::{Listen, RadioType, Settings, TestSignal, db_to_gain};

/// The pilot and RDS are left out before decoding, so the filter has until the stereo subcarrier's
/// lower edge. That keeps it short, and it is the slower of the plugin's two outputs.
fn conversion(rate_hz: f64) -> ResamplerSpec {
    Decoder::conversion(RATE_HZ, rate_hz, 2.0 * PILOT_HZ - AUDIO_STOP_HZ, 86.0)
}

/// The matching gain moves once a fade, by this share of the way: a time constant of 0.4 s.
const MATCH_STEP: f32 = 0.05;
const MAX_MATCH_DB: f32 = 30.0;
/// A test signal is at most 125 %, so this keeps it under -20 dBFS.
const TEST_SIGNAL_GAIN: f32 = 0.075;

pub struct Monitor {
    radio: RadioSimulator,
    decoder: Decoder,
    /// Without the pilot a radio plays mono, and so has none of the noise around the subcarrier.
    stereo: Ramp,
    /// Undoes the audio's share of the composite, and applies Monitor Level.
    gain: Ramp,
    test_signal_gain: Ramp,
    is_test_signal: bool,
    listen_to_removed: Ramp,
    matches_loudness: bool,
    loudness: LoudnessWatch,
    match_db: f32,
    match_gain: Ramp,
    hops: usize,
}

impl Monitor {
    /// The least latency at a host rate, in frames.
    pub fn latency(rate_hz: f64) -> usize {
        let input = encoder::input_conversion(rate_hz, false);
        encoder::latency(&input, HOP_DELAY, &conversion(rate_hz))
    }

    pub fn new(rate_hz: f64, latency: usize) -> Self {
        Self {
            radio: RadioSimulator::new(RATE_HZ),
            decoder: Decoder::new(&conversion(rate_hz), HOP_DELAY, latency, 2 * encoder::BURST),
            stereo: Ramp::new(1.0, FADE),
            gain: Ramp::new(1.0, FADE),
            test_signal_gain: Ramp::new(0.0, FADE),
            is_test_signal: false,
            listen_to_removed: Ramp::new(0.0, FADE),
            matches_loudness: false,
            loudness: LoudnessWatch::new(),
            match_db: 0.0,
            match_gain: Ramp::new(1.0, FADE),
            hops: 0,
        }
    }

    pub fn set(&mut self, settings: &Settings, audio_share: f32, jump: bool) {
        self.decoder.set(settings.preemphasis, jump);
        self.matches_loudness = settings.match_loudness;
        let level = db_to_gain(settings.monitor_level);
        self.gain.aim(level / audio_share, jump);
        (self.test_signal_gain).aim(level.min(1.0) * TEST_SIGNAL_GAIN, jump);
        let is_removed = settings.listen == Listen::Removed;
        self.listen_to_removed.aim(is_removed.into(), jump);

        let is_programme = !is_removed && settings.test_signal == TestSignal::Off;
        let radio = if is_programme {
            settings.radio
        } else {
            RadioType::Ideal
        };
        self.radio.set(radio, settings.signal_strength, jump);
        let is_stereo = radio == RadioType::Ideal || settings.pilot_amplitude() > 0.0;
        self.stereo.aim(is_stereo.into(), jump);
    }

    /// Puts the radio where it is at this time of the host's programme.
    pub fn seek(&mut self, seconds: f64) {
        self.radio.seek(seconds);
    }

    /// The gain that Match Loudness applies.
    pub fn match_db(&self) -> f32 {
        self.match_db
    }

    /// Takes a hop, and what peak control `removed` from it.
    pub fn push(&mut self, hop: &Hop, removed: &Block) {
        let mix = self.listen_to_removed.next_block::<BLOCK>();
        let programme = combine(&hop.audio, &mix, |x, mix| x * (1.0 - mix));
        let mut heard = combine(
            &programme,
            &combine(removed, &mix, |x, mix| x * mix),
            |a, b| a + b,
        );
        let mut subcarrier = SUBCARRIER;
        self.stereo.scale(&mut subcarrier);
        self.radio.process(&mut heard, &mut subcarrier);
        // The audio has faded out wherever a test signal comes or goes, so the gain can jump there.
        // The first hop without it still holds the end of its fade.
        let was_test_signal = std::mem::replace(&mut self.is_test_signal, hop.is_test_signal);
        if hop.is_test_signal || was_test_signal {
            self.test_signal_gain.scale(&mut heard);
        } else {
            self.gain.scale(&mut heard);
            self.follow_loudness(hop);
            self.match_gain.scale(&mut heard);
        }
        self.decoder.push(&heard, &subcarrier);
    }

    fn follow_loudness(&mut self, hop: &Hop) {
        self.hops = (self.hops + 1) % (FADE / BLOCK);
        if !self.matches_loudness {
            self.match_db = 0.0;
            return self.match_gain.aim(1.0, false);
        }
        self.loudness.push(std::slice::from_ref(hop));
        // In silence the gain waits.
        if self.hops == 0
            && let Some(input) = self.loudness.input.short_term()
            && let Some(air) = self.loudness.air.short_term()
        {
            let wanted_db = (input - air).clamp(-MAX_MATCH_DB, MAX_MATCH_DB);
            self.match_db += MATCH_STEP * (wanted_db - self.match_db);
            self.match_gain.aim(db_to_gain(self.match_db), false);
        }
    }

    /// Fills as many frames as the encoder has just been given.
    pub fn pull(&mut self, outputs: [&mut [f32]; 2]) {
        self.decoder.pull(outputs);
    }
}
