//! The signal path, from left and right at 76 kHz to the composite at 152 kHz.

use fearless_simd::Simd;

use super::agc::Agc;
use super::carriers::Carriers;
use super::ceiling::{Ceiling, MAX_RAMP};
use super::hop::Probe;
use super::meters::MeterFrame;
use super::sidechain::Reserve;
use super::signal::FRAMES;
use super::stage::{Context, Stage, stages};
use crate::dsp::vector::{apart, interleave};
use crate::dsp::{BATCH, Batch, Block};
use crate::rds::{ClockTime, Message};
use crate::settings::{Mode, Settings};

stages! {
    // Left and right, interleaved, where 1.0 is full scale.
    dc::DcBlocker;
    high_pass::HighPass;
    detector::Detector;
    speech::SpeechDetector uses detector;
    gain::InputGain;
    agc::Agc uses detector, speech, mono;
    multiband::Multiband uses detector, speech, agc;
    width::Width;
    stereo_branch::StereoBranch;
    mono::Mono;
    share::AudioShare uses power;
    // From here 1.0 is 100 %. The 15 kHz filter removes the sidebands of any change before it.
    preemphasis::PreemphasisFilter;
    band_limit::BandLimit;
    look_ahead::LookAheadGain uses band_limit, masked;
    multiplex::Multiplex;
    // The multiplexed audio. Peak control sees the pilot and RDS, but changes only the audio.
    masked::Masked(HOP_DELAY - AT.masked);
    clipper::Clipper uses mono;
    rf_mask::RfMask(HOP_DELAY - AT.rf_mask);
    trace::Trace(AT.trace - AT.masked) uses look_ahead;
    power::PowerLimit;
    test_signal::TestGenerator;
    meter_point::MeterPoint uses masked, clipper, rf_mask, test_signal;
    injection::Injection;
    // The whole composite.
    calibration::Calibration;
}

/// Composite samples from the input to the hop that a [`Probe`] sees.
pub const HOP_DELAY: usize = AT.meter_point;
/// Composite samples from the input to the stereo output's branch.
pub const STEREO_DELAY: usize = AT.stereo_branch;
/// Composite samples from the input to the calibrated composite.
pub const OUTPUT_DELAY: usize = AT.end;

const _: () = assert!(
    MAX_RAMP <= AT.look_ahead,
    "the ceiling must start to fall before the audio reaches the limiter"
);

pub struct Chain {
    stages: Stages,
    ceiling: Ceiling,
    carriers: Carriers,
    pub sidechain: Reserve,
    settings: Settings,
    rds_is_on: bool,
    audio: Batch,
    meters: [MeterFrame; BATCH],
}

impl Chain {
    /// Settings will arrive up to `ahead` composite samples before the audio that they belong to.
    pub fn new(ahead: usize, trace_removed: bool) -> Self {
        let mut stages = Stages::new();
        stages.trace.is_on = trace_removed;
        Self {
            stages,
            ceiling: Ceiling::new(HOP_DELAY, ahead),
            carriers: Carriers::new(AT.masked..AT.injection),
            sidechain: Reserve::default(),
            settings: Settings::default(),
            rds_is_on: false,
            audio: Batch::default(),
            meters: [MeterFrame::IDLE; _],
        }
    }

    /// The threshold applies from `position` samples into the next hop, and the rest fades in.
    pub fn set(&mut self, settings: &Settings, position: usize, jump: bool) {
        self.settings = *settings;
        self.ceiling.aim(settings.threshold / 100.0, position, jump);
        self.carriers.rds.set_traffic_announcement(settings.rds_ta);
        self.carriers.rds.set_mono(settings.mode == Mode::Mono);
        self.stages.set(&self.settings_on_air(), jump);
        self.aim_carriers(jump);
    }

    pub fn set_rds(&mut self, message: &Message, jump: bool) {
        self.rds_is_on = message.is_on();
        self.carriers.rds.load(message);
        self.stages
            .test_signal
            .set_rds_alone(message.is_alone(), jump);
        self.stages.set(&self.settings_on_air(), jump);
        self.aim_carriers(jump);
    }

    pub fn set_clock(&mut self, time: ClockTime) {
        self.carriers.rds.set_clock(time);
    }

    pub fn agc(&mut self) -> &mut Agc {
        &mut self.stages.agc
    }

    /// The settings as the stages get them: while there is no station, RDS has no level.
    pub fn settings_on_air(&self) -> Settings {
        Settings {
            rds_level: f32::from(self.rds_is_on) * self.settings.rds_level,
            ..self.settings
        }
    }

    fn aim_carriers(&mut self, jump: bool) {
        let (pilot, rds) = self.stages.test_signal.carrier_levels();
        self.carriers.aim(pilot, rds, jump);
    }

    /// The most hops that [`Chain::process`] may take next. A batch has one headroom.
    pub fn max_hops(&self) -> usize {
        match self.ceiling.is_steady() && self.carriers.is_steady() {
            true => self.stages.max_hops(),
            false => 1,
        }
    }

    /// Turns a batch of left and right into the composite. `input_peaks` were taken at the caller's rate.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        input @ [left, right]: [&[[f32; FRAMES]]; 2],
        input_peaks: [f32; 2],
        probe: &mut dyn Probe,
    ) -> &[Block] {
        let count = left.len();
        let (audio, meters) = (&mut self.audio.0[..count], &mut self.meters[..count]);
        for ((left, right), frames) in left.iter().zip(right).zip(&mut *audio) {
            interleave(simd, left, right, frames);
        }
        meters.fill(MeterFrame::IDLE);
        meters[0].input_peaks = input_peaks;
        self.ceiling.advance(count);
        apart!(simd, self.carriers.advance(count));
        let mut batch = Context {
            meters,
            input,
            ceiling: &self.ceiling,
            carriers: &self.carriers,
            sidechain: self.sidechain,
            delay: 0,
        };
        self.stages.stereo_branch.is_wanted = probe.wants_stereo();
        self.stages.process(simd, audio, &mut batch);
        probe.stereo(count, self.stages.stereo_branch.frames());
        // A test signal that has just faded out gives the carriers back.
        self.aim_carriers(false);
        let hops = &self.stages.meter_point.hops[..count];
        probe.hops(hops, self.stages.trace.removed(count));
        &self.audio.0[..count]
    }
}
