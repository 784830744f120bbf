//! The stages in signal order, from audio at 76 kHz to the composite at 152 kHz.

use fearless_simd::Simd;

use super::band_limit::{self, BandLimit};
use super::calibration::Calibration;
use super::carriers::Carriers;
use super::ceiling::{self, Ceiling};
use super::classic::Classic;
use super::clipper::{self, Clipper};
use super::hop::{Hop, Probe};
use super::input::{self, Input};
use super::look_ahead::{self, Limited, LookAheadGain};
use super::masked::{self, Masked};
use super::multiplex::{self, Multiplex};
use super::power::PowerLimit;
use super::rf_mask::{self, Narrowed, RfMask};
use super::sidechain::Reserve;
use super::signal::{FADE, FRAMES, Headroom};
use super::test_signal::TestGenerator;
use crate::dsp::vector::peak;
use crate::dsp::{BLOCK, Block, History, Ramp, combine};
use crate::rds::{ClockTime, Message};
use crate::settings::{self, Settings};

const LIMITER_AT: usize = input::DELAY + band_limit::DELAY;
const MASKED_AT: usize = LIMITER_AT + look_ahead::DELAY + multiplex::DELAY;
const CLIPPER_AT: usize = MASKED_AT + masked::DELAY;
const RF_MASK_AT: usize = CLIPPER_AT + clipper::DELAY;
/// Composite samples from the input to the hop that a [`Probe`] sees.
pub const HOP_DELAY: usize = RF_MASK_AT + rf_mask::DELAY;

const _: () = assert!(
    ceiling::MAX_RAMP <= LIMITER_AT,
    "a fall must start before audio reaches the limiter"
);
const _: () = assert!(
    masked::DELAY.is_multiple_of(BLOCK)
        && clipper::DELAY.is_multiple_of(8)
        && rf_mask::DELAY.is_multiple_of(8),
    "a hop must still start at θ = 0 after each stage"
);

pub struct Chain {
    settings: Settings,
    rds_is_on: bool,
    rds_is_alone: bool,
    /// Takes the audio away while RDS is alone.
    audio_level: Ramp,
    pub reserve: Reserve,
    /// The peaks at the input's own rate that no hop has shown yet.
    pub input_peaks: [f32; 2],
    ceiling: Ceiling,
    input: Input,
    band_limit: BandLimit,
    classic: Classic,
    look_ahead: LookAheadGain,
    multiplex: Multiplex,
    carriers: Carriers,
    masked: Masked,
    clipper: Clipper,
    rf_mask: RfMask,
    power: PowerLimit,
    test: TestGenerator,
    calibration: Calibration,
    /// The audio's path with no peak control, if the difference is wanted.
    untouched: Option<(Multiplex, History)>,
}

impl Chain {
    /// Settings will arrive up to `ahead` composite samples before the audio that they belong to.
    pub fn new(ahead: usize, trace_removed: bool) -> Self {
        Self {
            settings: Settings::default(),
            rds_is_on: false,
            rds_is_alone: false,
            audio_level: Ramp::new(1.0, FADE),
            reserve: Reserve::default(),
            input_peaks: [0.0; 2],
            ceiling: Ceiling::new(HOP_DELAY, ahead),
            input: Input::new(),
            band_limit: BandLimit::new(),
            classic: Classic::new(),
            look_ahead: LookAheadGain::new(),
            multiplex: Multiplex::new(),
            carriers: Carriers::new(HOP_DELAY - MASKED_AT),
            masked: Masked::new(HOP_DELAY - CLIPPER_AT),
            clipper: Clipper::new(),
            rf_mask: RfMask::new(),
            power: PowerLimit::new(),
            test: TestGenerator::new(),
            calibration: Calibration::new(),
            untouched: trace_removed.then(|| {
                (
                    Multiplex::new(),
                    History::new(BLOCK + HOP_DELAY - MASKED_AT),
                )
            }),
        }
    }

    /// The threshold applies from `position` samples into the next hop, and the rest fades in.
    pub fn set(&mut self, settings: &Settings, position: usize, jump: bool) {
        self.settings = *settings;
        self.ceiling.aim(settings.threshold / 100.0, position, jump);
        self.classic.set(settings, jump);
        self.look_ahead.set(settings);
        self.masked.set(settings, jump);
        self.clipper.set(settings, jump);
        self.rf_mask.set(settings.rf_mask);
        self.power.set(settings.power_limit);
        self.test.set(settings, jump);
        self.calibration.set(settings, jump);
        self.carriers.rds.set_traffic_announcement(settings.rds_ta);
        self.carriers
            .rds
            .set_mono(settings.mode == settings::Mode::Mono);
        self.share_out(jump);
    }

    pub fn set_rds(&mut self, message: &Message, jump: bool) {
        (self.rds_is_on, self.rds_is_alone) = (message.is_on(), message.is_alone());
        self.audio_level.aim(f32::from(!self.rds_is_alone), jump);
        self.carriers.rds.load(message);
        self.share_out(jump);
    }

    pub fn set_clock(&mut self, time: ClockTime) {
        self.carriers.rds.set_clock(time);
    }

    fn rds_amplitude(&self) -> f32 {
        if self.rds_is_on {
            self.settings.rds_level / 100.0
        } else {
            0.0
        }
    }

    /// What a full-scale input comes to at 0 dB: 100 % less the pilot and RDS.
    pub fn audio_share(&self) -> f32 {
        1.0 - self.settings.pilot_amplitude() - self.rds_amplitude()
    }

    fn share_out(&mut self, jump: bool) {
        self.input.set(&self.settings, self.audio_share(), jump);
        let (pilot, rds) = self.test.allows_carriers();
        self.carriers.set(
            f32::from(pilot && !self.rds_is_alone) * self.settings.pilot_amplitude(),
            f32::from(rds) * self.rds_amplitude(),
            jump,
        );
    }

    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        channels: [[f32; FRAMES]; 2],
        probe: &mut dyn Probe,
    ) -> Block {
        self.ceiling.advance();
        let (fitted, limited) = self.limit(simd, channels);
        let Narrowed {
            mut audio,
            before: clipped,
            side_gain,
        } = self.clip(simd, &fitted);
        let carriers = self.carriers.delayed(HOP_DELAY - MASKED_AT);
        let reserved = self
            .carriers
            .peak(HOP_DELAY - MASKED_AT, HOP_DELAY - MASKED_AT)
            + self.reserve.peak;
        if let Some((multiplex, delay)) = &mut self.untouched {
            let untouched = delay.delay(
                &multiplex.process(simd, &self.look_ahead.unlimited()),
                HOP_DELAY - MASKED_AT,
            );
            probe.removed(&combine(&untouched, &audio, |before, after| before - after));
        }

        // What the later stages change is not clipping, so it goes into both versions.
        let mut taken = combine(&self.masked.unfitted(), &clipped, |before, after| {
            before - after
        });
        self.power
            .process(simd, &mut audio, &carriers, self.reserve.power);
        if !self.test.is_idle() {
            let room = self
                .ceiling
                .block(HOP_DELAY)
                .map(|ceiling| ceiling - reserved);
            taken = [0.0; BLOCK];
            if self.test.process(&mut audio, &room) {
                self.share_out(false);
            }
        }

        if !self.audio_level.rests_at(1.0) {
            self.audio_level.scale(&mut audio);
            taken = [0.0; BLOCK];
        }

        let threshold = self.ceiling.lowest(simd, HOP_DELAY);
        let room = threshold - reserved;
        let unclipped = combine(&audio, &taken, |x, taken| x + taken);
        let hop = Hop {
            audio,
            unclipped,
            carriers,
            rds_group: self.carriers.rds.take_group(),
            threshold,
            room,
            // Pulses that overlap can take more from one sample than any peak was over.
            clip_factor: 1.0
                + (peak(simd, &taken).min(peak(simd, &unclipped) - room) / room).max(0.0),
            nmr: self.masked.nmr(),
            sidechain_peak: self.reserve.peak,
            sidechain_power: self.reserve.power,
            input: channels,
            input_peaks: std::mem::take(&mut self.input_peaks),
            input_power: self.input.power,
            audio_share: self.audio_share(),
            preemphasis: self.settings.preemphasis,
            agc_db: self.input.agc.gain_db(),
            is_agc_gated: self.input.agc.is_gated(),
            mix_gain: limited.mix_gain,
            treble_gain: limited.treble_gain,
            side_gain,
            power_gain: self.power.gain(),
        };
        probe.hop(&hop);
        self.calibration.process(simd, &hop.composite())
    }

    /// The stages as far as the masked limiter, beside which the carriers are made.
    #[inline(always)]
    fn limit<S: Simd>(&mut self, simd: S, channels: [[f32; FRAMES]; 2]) -> (Block, Limited) {
        let (carriers, carriers_peak) = self.carriers.next();
        let emphasised = self.input.process(simd, channels, self.power.slow_gain());
        let full = self.band_limit.process(simd, &emphasised);
        let low = if self.classic.splits() {
            self.band_limit.low_band(simd)
        } else {
            full
        };
        let room = self.ceiling.lowest(simd, LIMITER_AT) - (carriers_peak + self.reserve.peak);
        let slow_gain = self.masked.prepare(simd, &full, room);
        let fast_room = self.look_ahead.max_peak(room);
        let cut = self.classic.process(simd, &full, &low, room, fast_room);
        let limited = self.look_ahead.process(simd, &full, room, slow_gain, cut);
        let multiplexed = self.multiplex.process(simd, &limited.frames);

        let ceiling = self.ceiling.lowest(simd, MASKED_AT) - self.reserve.peak;
        // The hard and cosine clippers keep the carriers' whole peak free, so their limiter must too.
        let (beside, ceiling) = match self.settings.clipper {
            settings::Clipper::Hard | settings::Clipper::Cosine => {
                (&[0.0; BLOCK], ceiling - carriers_peak)
            }
            _ => (&carriers, ceiling),
        };
        (
            self.masked.process(simd, &multiplexed, beside, ceiling),
            limited,
        )
    }

    /// The clipper, and the mask limiter after it.
    #[inline(always)]
    fn clip<S: Simd>(&mut self, simd: S, audio: &Block) -> Narrowed {
        let ceiling = self
            .ceiling
            .block(CLIPPER_AT)
            .map(|ceiling| ceiling - self.reserve.peak);
        let carriers = (
            &self.carriers.delayed(masked::DELAY),
            self.carriers.peak(masked::DELAY, masked::DELAY),
        );
        let clipped = self
            .clipper
            .process(simd, audio, carriers, &ceiling, self.input.is_mono());

        let headroom = || Headroom {
            ceiling: self.ceiling.lowest_between(RF_MASK_AT, HOP_DELAY) - self.reserve.peak,
            carriers: self
                .carriers
                .peak(RF_MASK_AT - MASKED_AT, HOP_DELAY - MASKED_AT),
        };
        let carriers = |delay| self.carriers.delayed(RF_MASK_AT - MASKED_AT + delay);
        self.rf_mask.process(simd, &clipped, carriers, headroom)
    }
}
