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
use super::look_ahead::{self, LookAheadGain};
use super::masked::{self, Masked};
use super::multiplex::{self, Multiplex};
use super::power::PowerLimit;
use super::rf_mask::{self, RfMask};
use super::sidechain::Reserve;
use super::signal::{FADE, Headroom};
use super::test_signal::TestGenerator;
use super::trace::Trace;
use crate::dsp::vector::{apart, peak};
use crate::dsp::{BATCH, BLOCK, Block, Ramp, combine};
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

static SILENCE: [Block; BATCH] = [[0.0; _]; _];

pub struct Chain {
    settings: Settings,
    rds_is_on: bool,
    rds_is_alone: bool,
    /// Takes the audio away while RDS is alone.
    audio_level: Ramp,
    pub reserve: Reserve,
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
    trace: Option<Box<Trace>>,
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
            trace: trace_removed.then(|| Box::new(Trace::new(HOP_DELAY - MASKED_AT))),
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

    /// The most hops that [`Chain::process`] may take next.
    ///
    /// A batch has one headroom, and no stage learns within it of what a later one did. So it ends
    /// where a gain is steered, and is one hop long while the headroom moves or a stage comes or goes.
    /// Then its length changes no bit.
    pub fn max_hops(&self) -> usize {
        let is_steady = self.ceiling.is_steady()
            && self.carriers.is_steady()
            && self.input.is_steady()
            && self.clipper.is_steady()
            && self.rf_mask.is_steady()
            && self.test.is_steady();
        let most = if is_steady { BATCH } else { 1 };
        most.min(self.masked.hops_ahead())
            .min(self.power.hops_ahead())
    }

    /// Encodes the input of `hops` into as many blocks of `composite`, and fills in the rest of them.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        hops: &mut [Hop],
        composite: &mut [Block],
        probe: &mut dyn Probe,
    ) {
        // Each stage writes into the delay line of the next.
        let count = hops.len();
        self.ceiling.advance(count);
        let carriers_peak = apart!(simd, self.carriers.advance(hops));
        let trims = self.power.slow_gains();
        apart!(
            simd,
            self.input
                .process(simd, hops, trims, self.band_limit.input(count))
        );
        apart!(
            simd,
            self.band_limit.process(simd, self.look_ahead.input(count))
        );
        apart!(simd, self.turn_down(simd, hops, carriers_peak));
        self.multiplex.process(simd, self.masked.input(count));
        apart!(simd, self.fit(simd, count, carriers_peak));
        apart!(simd, self.clip(simd, count));
        apart!(simd, self.narrow(simd, hops));
        if let Some(trace) = &mut self.trace {
            trace.compare(
                simd,
                self.look_ahead.delayed(count, look_ahead::DELAY),
                hops,
            );
        }
        apart!(simd, self.finish(simd, hops));
        let removed = self.trace.as_ref().map(|it| it.removed(count));
        probe.hops(hops, removed.unwrap_or_default());
        apart!(simd, self.calibration.process(simd, composite));
    }

    /// The gains on left and right: the classic limiter's, and the masked limiter's slow one.
    #[inline(always)]
    fn turn_down<S: Simd>(&mut self, simd: S, hops: &mut [Hop], carriers_peak: f32) {
        let room = self.ceiling.lowest(simd, LIMITER_AT) - (carriers_peak + self.reserve.peak);
        let count = hops.len();
        self.masked.prepare(simd, self.look_ahead.delayed(count, 0));
        let outputs = self.multiplex.input(count);
        if self.classic.is_at_rest() && self.masked.is_slow_gain_at_rest() {
            let peak = peak(simd, self.look_ahead.delayed(count, 0).as_flattened());
            if self.look_ahead.passes(peak, room) {
                for (hops_back, hop) in (0..count).rev().zip(hops) {
                    let incoming = self.look_ahead.incoming(hops_back);
                    hop.mix_gain = self.masked.slow_gain(simd, incoming, room);
                    hop.treble_gain = 1.0;
                }
                return outputs.copy_from_slice(self.look_ahead.delayed(count, look_ahead::DELAY));
            }
        }
        for ((hops_back, hop), output) in (0..count).rev().zip(hops).zip(outputs) {
            let incoming = self.look_ahead.incoming(hops_back);
            let full = incoming.block(0);
            let peak = peak(simd, full);
            let slow_gain = self.masked.slow_gain(simd, incoming, room);
            let mut cut = None;
            if !self.classic.is_at_rest() {
                let fast_room = self.look_ahead.max_peak(room);
                cut = Some(apart!(simd, {
                    let low = match self.classic.splits() {
                        true => self.band_limit.low_band(simd, hops_back),
                        false => *full,
                    };
                    self.classic.process(simd, full, &low, room, fast_room)
                }));
            }
            *output =
                (self.look_ahead).process((hops_back, hop), peak, room, slow_gain, cut.as_ref());
        }
    }

    /// The masked limiter.
    #[inline(always)]
    fn fit<S: Simd>(&mut self, simd: S, count: usize, carriers_peak: f32) {
        let ceiling = self.ceiling.lowest(simd, MASKED_AT) - self.reserve.peak;
        // The hard and cosine clippers keep the carriers' whole peak free, so their limiter must too.
        let (beside, ceiling) = match self.settings.clipper {
            settings::Clipper::Hard | settings::Clipper::Cosine => {
                (&SILENCE[..], ceiling - carriers_peak)
            }
            _ => (self.carriers.delayed(count, 0), ceiling),
        };
        self.masked
            .process(simd, self.clipper.input(count), beside, ceiling);
    }

    #[inline(always)]
    fn clip<S: Simd>(&mut self, simd: S, count: usize) {
        let ceiling = (self.ceiling.block(CLIPPER_AT)).map(|ceiling| ceiling - self.reserve.peak);
        let carriers = (
            |delay| self.carriers.delayed(count, masked::DELAY + delay),
            self.carriers.peak(masked::DELAY, masked::DELAY),
        );
        self.clipper.process(
            simd,
            self.rf_mask.input(count),
            carriers,
            &ceiling,
            self.input.is_mono(),
        );
    }

    /// The mask limiter.
    #[inline(always)]
    fn narrow<S: Simd>(&mut self, simd: S, hops: &mut [Hop]) {
        let headroom = Headroom {
            ceiling: self.ceiling.lowest_between(RF_MASK_AT, HOP_DELAY) - self.reserve.peak,
            carriers: (self.carriers).peak(RF_MASK_AT - MASKED_AT, HOP_DELAY - MASKED_AT),
        };
        let count = hops.len();
        let carriers = |delay| self.carriers.delayed(count, RF_MASK_AT - MASKED_AT + delay);
        self.rf_mask.process(simd, hops, carriers, headroom);
    }

    /// The power limit and the test signals. Then `hops` are completed, and the audio gets its carriers.
    #[inline(always)]
    fn finish<S: Simd>(&mut self, simd: S, hops: &mut [Hop]) {
        const DELAY: usize = HOP_DELAY - MASKED_AT;
        let count = hops.len();
        let reserved = self.carriers.peak(DELAY, DELAY) + self.reserve.peak;
        let threshold = self.ceiling.lowest(simd, HOP_DELAY);
        let room = threshold - reserved;
        let (audio_share, nmr) = (self.audio_share(), self.masked.nmr());
        let is_band_limited = self.clipper.is_band_limited();
        let carriers = self.carriers.delayed(count, DELAY);
        for (hop, carriers) in hops.iter_mut().zip(carriers) {
            hop.carriers = *carriers;
            (self.power).process(simd, &mut hop.audio, carriers, self.reserve.power);
            (hop.power_gain, hop.is_band_limited) = (self.power.gain(), is_band_limited);
            (hop.threshold, hop.room, hop.nmr) = (threshold, room, nmr);
            (hop.sidechain_peak, hop.sidechain_power) = (self.reserve.peak, self.reserve.power);
            (hop.audio_share, hop.preemphasis) = (audio_share, self.settings.preemphasis);
        }
        // What the later stages change is not clipping, so it goes into both versions.
        let mut clipping = [self.masked.unfitted(count), self.rf_mask.unnarrowed(count)];
        let mut has_changed_signal = false;
        if !self.test.is_idle() || !self.audio_level.rests_at(1.0) {
            let room = (self.ceiling.block(HOP_DELAY)).map(|ceiling| ceiling - reserved);
            for Hop { audio, .. } in &mut *hops {
                has_changed_signal |= !self.test.is_idle() && self.test.process(audio, &room);
                self.audio_level.scale(audio);
            }
            clipping = [&SILENCE; 2];
        }
        let clipping = clipping[0].iter().zip(clipping[1]);
        let outputs = self.calibration.input(count);
        for ((hop, output), (before, after)) in hops.iter_mut().zip(outputs).zip(clipping) {
            *output = hop.composite();
            hop.note_clipping(simd, combine(before, after, |before, after| before - after));
        }
        if has_changed_signal {
            self.share_out(false);
        }
    }
}
