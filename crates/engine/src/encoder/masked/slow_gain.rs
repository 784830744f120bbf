//! The gain ahead of the masked limiter, for what its pulses cannot hide.
//!
//! It is a feedback gain control. Once an analysis frame it measures the change just made, and two
//! ratios r, each against its limit, go into leaky integrators:
//!
//! ```text
//! m += (r − m) · T / τ        reduction += 10 · log₁₀(max(m, 1)) / slope        m = min(m, 1)
//! ```
//!
//! One ratio is the noise-to-mask ratio (NMR), and the other the error-to-signal ratio. A programme
//! of a few pure tones is simply brought under the ceiling. An ordinary mix gives none of these.
//!
//! The limits and time constants were tuned for the best PEAQ grade at a given loudness, on five
//! mixes and 28 solo instruments. `cargo xtask compare` shows what a change does.

use fearless_simd::Simd;

use super::hearing::{DeemphasisCurve, progress};
use super::nmr::{ANALYSIS_HOPS, ANALYSIS_SECONDS, NmrAnalyser, NmrReading};
use super::tonality::Tonality;
use crate::dsp::Block;
use crate::encoder::signal::per_hop;
use crate::settings::{Settings, db_to_gain};

/// Analysis frames from a change of gain to the reading that shows it: the limiter's delay.
const LAG_FRAMES: usize = 2;
/// Frames for which the highest overshoot is held: 34 ms, a crest of the lowest bass.
const PEAK_HOLD_FRAMES: usize = 5;

/// The limits on the two ratios at the default Clip Depth. Tuned.
const MAX_NMR_DB: f32 = 7.5;
const MAX_ERROR_DB: f32 = -9.0;
const DEFAULT_DEPTH_DB: f32 = 2.0;
/// The integrators' time constants, and the decibels by which the NMR falls for one of reduction. Tuned.
const NMR_SECONDS: f32 = 0.1;
const ERROR_SECONDS: f32 = 0.3;
const NMR_SLOPE: f32 = 1.5;
/// How much lower the NMR's limit is for a tonal sound, which masks less than noise does. Tuned.
const TONAL_DB: f32 = 6.0;
/// Between these values of [`NmrReading::residual_db`], the gain comes to take the whole overshoot.
const PURE_DB: [f32; 2] = [-35.0, -45.0];
/// A tone then rests this far under the ceiling, where it draws no pulse.
const TONE_MARGIN_DB: f32 = 0.02;

/// In one frame. Tuned.
const MAX_ATTACK_DB: f32 = 1.5;
/// Any faster than the first, and a decaying note would swell. The second is added once a dense
/// programme has followed a tonal one.
const SLOW_RELEASE_DB_PER_SECOND: f32 = 1.0;
const FAST_RELEASE_DB_PER_SECOND: f32 = 24.0;

const METER_SECONDS: f32 = 0.5;

fn power_ratio(db: f32) -> f32 {
    db_to_gain(2.0 * db)
}

/// A running mean of a ratio, in units of its limit, and the gain reduction that keeps it there.
struct LeakyIntegrator {
    seconds: f32,
    /// The decibels by which the ratio falls for each decibel of reduction.
    slope: f32,
    mean: f32,
    reduction_db: f32,
}

impl LeakyIntegrator {
    fn new(seconds: f32, slope: f32) -> Self {
        Self {
            seconds,
            slope,
            mean: 0.0,
            reduction_db: 0.0,
        }
    }

    /// Takes a reading that does not yet show the last `pending_db` of reduction, and gives the
    /// further reduction that would bring the mean to its limit. The mean is then as if that had
    /// always applied, so that the gain does not overshoot.
    fn integrate(&mut self, ratio: f32, pending_db: f32) -> f32 {
        let ratio = ratio * power_ratio(-self.slope * pending_db);
        let mean = self.mean + (ratio - self.mean) * ANALYSIS_SECONDS / self.seconds;
        self.mean = mean.clamp(1e-9, 1.0);
        10.0 * mean.max(1.0).log10() / self.slope
    }
}

pub struct SlowGain {
    nmr: NmrAnalyser,
    /// What Clip Depth adds to both limits.
    margin_db: f32,
    /// Each recent frame's highest overshoot, as a factor, and the reduction after it. Newest first.
    overshoots: [f32; PEAK_HOLD_FRAMES],
    reductions_db: [f32; LAG_FRAMES + 1],
    nmr_integrator: LeakyIntegrator,
    error_integrator: LeakyIntegrator,
    tonality: Tonality,
    /// A running mean of [`NmrReading::residual_db`].
    residual_db: f32,
    /// A running mean of the NMR, for the meters.
    pub mean_nmr: f32,
    gain: f32,
    /// The factor by which the gain moves in a hop.
    gain_step: f32,
}

impl SlowGain {
    pub fn new() -> Self {
        Self {
            nmr: NmrAnalyser::new(),
            margin_db: 0.0,
            overshoots: [0.0; _],
            reductions_db: [0.0; _],
            nmr_integrator: LeakyIntegrator::new(NMR_SECONDS, NMR_SLOPE),
            error_integrator: LeakyIntegrator::new(ERROR_SECONDS, 1.0),
            tonality: Tonality::default(),
            residual_db: 0.0,
            mean_nmr: 0.0,
            gain: 1.0,
            gain_step: 1.0,
        }
    }

    pub fn set(&mut self, settings: &Settings) {
        // The scale is short at its gentle end, and there is little left to gain at the other.
        let depth_db = settings.clip_depth - DEFAULT_DEPTH_DB;
        self.margin_db = depth_db * if depth_db < 0.0 { 4.0 } else { 0.75 };
    }

    /// Whether the gain will stay at 1 until the next analysis.
    #[inline(always)]
    pub fn is_at_rest(&self) -> bool {
        self.gain == 1.0 && self.gain_step >= 1.0
    }

    /// The gain for a hop whose peak is `overshoot` times the room.
    #[inline(always)]
    pub fn next(&mut self, overshoot: f32) -> f32 {
        self.overshoots[0] = self.overshoots[0].max(overshoot);
        self.gain = (self.gain * self.gain_step).min(1.0);
        self.gain
    }

    /// The gain for a hop once the limiter is off. It is soon 1.
    #[inline(always)]
    pub fn release(&mut self) -> f32 {
        if self.gain < 1.0 {
            self.gain = (self.gain * (1.0 + per_hop(0.1))).min(1.0);
            let reduction_db = (-20.0 * self.gain.log10()).max(0.0);
            (
                self.nmr_integrator.reduction_db,
                self.error_integrator.reduction_db,
            ) = (reduction_db, 0.0);
            self.reductions_db = [reduction_db; _];
        }
        self.gain_step = 1.0;
        self.gain
    }

    /// Takes a hop of the multiplexed programme, and of the change to it.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, simd: S, programme: &Block, change: &Block) {
        self.nmr.push(simd, [programme, change]);
    }

    /// Sets the gain's course for the next [`ANALYSIS_HOPS`].
    #[inline(always)]
    pub fn analyse<S: Simd>(&mut self, simd: S, deemphasis: DeemphasisCurve) {
        let overshoot = self.overshoots.iter().fold(1.0, |max, it| it.max(max));
        self.overshoots.rotate_right(1);
        self.overshoots[0] = 0.0;
        // While everything fits, there is nothing to listen for.
        let reading = if overshoot > 1.0 || self.gain < 1.0 {
            Some(self.nmr.read(simd, deemphasis))
        } else {
            None
        };
        let margin_db = if overshoot > 1.0 { TONE_MARGIN_DB } else { 0.0 };
        self.update_reductions(reading.as_ref(), 20.0 * overshoot.log10() + margin_db);

        let reduction_db = self.nmr_integrator.reduction_db + self.error_integrator.reduction_db;
        self.reductions_db.rotate_right(1);
        self.reductions_db[0] = reduction_db;
        // Aiming past unity ends the release exactly on it.
        let target = if reduction_db > 0.0 {
            db_to_gain(-reduction_db)
        } else {
            1.001
        };
        self.gain_step = (target / self.gain).powf(1.0 / ANALYSIS_HOPS as f32);
    }

    fn update_reductions(&mut self, reading: Option<&NmrReading>, overshoot_db: f32) {
        let reduction_db = self.reductions_db[0];
        let pending_db = self.reductions_db[0] - self.reductions_db[LAG_FRAMES];
        // An onset out of silence can give any ratio, so each has a bound.
        let (nmr, error_to_signal, residual_db) = reading.map_or((0.0, 0.0, -1.0), |it| {
            (
                it.noise_to_mask.min(100.0),
                it.error_to_signal.min(0.5),
                it.residual_db,
            )
        });
        self.mean_nmr += (nmr + 1e-6 - self.mean_nmr) * ANALYSIS_SECONDS / METER_SECONDS;
        self.tonality.follow(reading);
        let max_nmr = power_ratio(MAX_NMR_DB + self.margin_db - TONAL_DB * self.tonality.now());
        let max_error = power_ratio(MAX_ERROR_DB + self.margin_db);
        // Many sounds are pure for a moment. A tone stays so.
        self.residual_db += (residual_db - self.residual_db) * ANALYSIS_SECONDS / 0.1;
        let tone_reduction_db =
            overshoot_db * progress(residual_db.max(self.residual_db), PURE_DB) - reduction_db;
        let nmr_reduction_db = self
            .nmr_integrator
            .integrate(nmr / max_nmr, pending_db)
            .max(tone_reduction_db);
        let needed_db = self
            .error_integrator
            .integrate(error_to_signal / max_error, pending_db)
            .max(nmr_reduction_db);

        if needed_db > 0.0 {
            // No reduction is of use beyond the overshoot.
            let attack_db = needed_db
                .min(overshoot_db - reduction_db)
                .clamp(0.0, MAX_ATTACK_DB);
            self.nmr_integrator.reduction_db += attack_db.min(nmr_reduction_db);
            self.error_integrator.reduction_db += attack_db - attack_db.min(nmr_reduction_db);
            self.tonality.latch();
        } else {
            // What was taken for a tonal sound is released quickly once a dense one has followed it.
            let fast_share = self.tonality.density() * (1.0 - self.nmr_integrator.mean).powi(2);
            // A steady tone rests just under the ceiling, so the release stops there.
            let mut spare_db = -tone_reduction_db;
            for (integrator, fast_share) in [
                (&mut self.nmr_integrator, fast_share),
                (&mut self.error_integrator, 0.0),
            ] {
                let release_db = (SLOW_RELEASE_DB_PER_SECOND
                    + fast_share * FAST_RELEASE_DB_PER_SECOND)
                    * ANALYSIS_SECONDS;
                let release_db = release_db.min(integrator.reduction_db).min(spare_db);
                (integrator.reduction_db, spare_db) =
                    (integrator.reduction_db - release_db, spare_db - release_db);
            }
        }
    }
}
