//! Where the meters and the monitor listen: the one place that puts a [`Hop`] together.

use fearless_simd::Simd;

use super::clipper::Clipper;
use super::hop::Hop;
use super::masked::Masked;
use super::meters::MeterFrame;
use super::rf_mask::RfMask;
use super::stage::{Context, Stage};
use super::test_signal::TestGenerator;
use crate::dsp::vector::{larger, peak, smaller};
use crate::dsp::{BATCH, Block, combine};
use crate::settings::{Settings, TestSignal};

/// Under this depth of 0.05 dB, a hop holds only the faint tails of pulses and does not count as clipping.
const MIN_CLIP_FACTOR: f32 = 1.005_773;

pub struct MeterPoint {
    settings: Settings,
    pub hops: [Hop; BATCH],
}

impl MeterPoint {
    pub fn new() -> Self {
        Self {
            settings: Settings::default(),
            hops: [Hop::EMPTY; _],
        }
    }
}

type Uses<'a> = (&'a Masked, &'a Clipper, &'a RfMask, &'a TestGenerator);

impl Stage<Uses<'_>> for MeterPoint {
    fn set(&mut self, settings: &Settings, _: bool) {
        self.settings = *settings;
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], batch: &mut Context, uses: Uses) {
        let ((masked, clipper, rf_mask, test), count) = (uses, audio.len());
        let (room, carriers) = (batch.headroom(0).room(), batch.carriers(0));
        let mut threshold = batch.ceiling.lowest(batch.delay, 0);
        // The Bessel tone is meant to be at 100 %, whatever the threshold, so it is no over.
        if test.playing() == TestSignal::Bessel {
            threshold = threshold.max(1.0);
        }
        let audio_share = self.settings.audio_share();
        // Clipping is what happens from the masked limiter's input to the RF mask's.
        let after = rf_mask.input_at_meters(count);
        let before = match test.is_idle() {
            true => masked.input_at_meters(count),
            false => after,
        };
        for (n, (hop, audio)) in self.hops.iter_mut().zip(audio).enumerate() {
            let clipped = combine(&before[n], &after[n], |before, after| before - after);
            let unclipped = combine(audio, &clipped, |x, clipped| x + clipped);
            // Pulses that overlap can take more from one sample than any peak was over.
            let depth = smaller(peak(simd, &clipped), peak(simd, &unclipped) - room);
            let clip_factor = 1.0 + larger(depth, 0.0) / room;
            *hop = Hop {
                audio: *audio,
                unclipped,
                carriers: carriers[n],
                input: [batch.input[0][n], batch.input[1][n]],
                meters: MeterFrame {
                    hops: 1,
                    clipping_hops: u64::from(clip_factor > MIN_CLIP_FACTOR),
                    clip_factor,
                    threshold,
                    sidechain_peak: batch.sidechain.peak,
                    ..batch.meters[n]
                },
                rds_group: batch.carriers.rds_groups[n],
                is_band_limited: clipper.is_band_limited(),
                is_test_signal: test.playing() != TestSignal::Off,
                room,
                sidechain_power: batch.sidechain.power,
                audio_share,
                preemphasis: self.settings.preemphasis,
            };
        }
    }
}
