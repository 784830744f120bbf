//! The multiplex power limit of ITU-R BS.412.
//!
//! Energy is paid out of a bucket that refills at a steady rate. No 60 s can spend more than the
//! refill plus one bucketful, and those are sized to add up to the limit. Nothing here remembers
//! what happened 60 s ago, so nothing can swing with that period.
//!
//! A trim ahead of the limiter matches the programme to the refill. A brake on the finished
//! audio makes sure that the bucket is never overdrawn while the trim catches up.

use fearless_simd::Simd;

use super::signal::{HOP_SECONDS, REFERENCE_POWER};
use super::stage::{Context, Stage};
use crate::dsp::vector::energy;
use crate::dsp::{BATCH, BLOCK, Block};
use crate::settings::Settings;

const WINDOW_SECONDS: f64 = 60.0;
/// The bucket's share of a window's energy. Steady programme settles this much (0.18 dB) under.
const BUCKET_SHARE: f64 = 0.04;
/// Kept back from the refill for rounding, and for what conversion and trims add.
const SPARE_SHARE: f64 = 0.002;
/// The brake starts when the bucket is down to this share.
const BRAKE_BELOW: f64 = 0.25;
/// Hops between moves of the trim: 20 ms.
const CONTROL_HOPS: u32 = 95;
const CONTROL_SECONDS: f64 = CONTROL_HOPS as f64 * HOP_SECONDS;
const AVERAGE_SECONDS: f64 = 1.5;
const FALL_SECONDS: f64 = 1.0;
const RISE_DB_PER_SECOND: f64 = 0.15;
/// In a quiet passage the trim all but waits, so that the next loud one finds it in place.
const QUIET_RISE_DB_PER_SECOND: f64 = 0.03;
/// A passage is quiet when it uses less than this share of the audio's allowance.
const QUIET_SHARE: f64 = 0.25;
const SWITCH_OFF_DB_PER_SECOND: f64 = 20.0;

#[inline(always)]
fn glided(gain: f64, glide: f64) -> f64 {
    (gain * glide).clamp(1e-3, 1.0)
}

pub struct PowerLimit {
    /// The limit as a mean square.
    limit: Option<f64>,
    /// How full the bucket is, from 0 to 1.
    fill: f64,
    brake: f32,
    /// The trim, and its factor per hop until the next move.
    trim: f64,
    glide: f64,
    hops: u32,
    /// Sums since the last move: the audio's power without either gain, and everything else's.
    sums: [f64; 2],
    programme_power: f64,
}

impl PowerLimit {
    pub fn new() -> Self {
        Self {
            limit: None,
            fill: 1.0,
            brake: 1.0,
            trim: 1.0,
            glide: 1.0,
            hops: 0,
            sums: [0.0; 2],
            programme_power: 0.0,
        }
    }

    #[inline(always)]
    fn is_idle(&self) -> bool {
        self.limit.is_none() && self.trim == 1.0 && self.brake == 1.0
    }

    /// The trim for each hop of the batch to come.
    #[inline(always)]
    pub fn trims(&self) -> impl Iterator<Item = f32> {
        let glide = if self.is_idle() { 1.0 } else { self.glide };
        let mut gain = self.trim;
        std::iter::repeat_with(move || {
            let next = glided(gain, glide);
            std::mem::replace(&mut gain, next) as f32
        })
    }

    /// Pays for one hop. `other_power` is that of anything added later.
    #[inline(always)]
    fn pay<S: Simd>(&mut self, simd: S, audio: &mut Block, carriers: &Block, other_power: f32) {
        let audio_power = f64::from(energy(simd, audio)) / BLOCK as f64;
        let fixed_power = f64::from(energy(simd, carriers) / BLOCK as f32 + other_power);
        // Each hop's power as a share of the bucket.
        let cost = self.limit.map_or(0.0, |limit| {
            HOP_SECONDS / (limit * WINDOW_SECONDS * BUCKET_SHARE)
        });
        let refill =
            (1.0 - BUCKET_SHARE - SPARE_SHARE) * HOP_SECONDS / (WINDOW_SECONDS * BUCKET_SHARE);
        self.fill = (self.fill + refill - cost * fixed_power).clamp(0.0, 1.0);

        // The second term matters only with peak control off, when one hop could empty the bucket.
        let allowed =
            (self.fill / BRAKE_BELOW).min(self.fill / (4.0 * cost * audio_power).max(1e-30));
        let brake = (allowed.min(1.0).sqrt() as f32).min(self.brake + 1e-3);
        if brake < 1.0 || self.brake < 1.0 {
            let step = (brake - self.brake) / BLOCK as f32;
            audio
                .iter_mut()
                .enumerate()
                .for_each(|(n, sample)| *sample *= self.brake + step * (n + 1) as f32);
        }
        self.brake = brake;
        self.fill -= cost * f64::from(energy(simd, audio)) / BLOCK as f64;

        self.sums = [
            self.sums[0] + audio_power / (self.trim * self.trim),
            self.sums[1] + fixed_power,
        ];
        self.trim = glided(self.trim, self.glide);
        self.hops += 1;
        if self.hops == CONTROL_HOPS {
            self.steer();
        }
    }

    fn steer(&mut self) {
        let [audio_power, fixed_power] =
            std::mem::take(&mut self.sums).map(|sum| sum / f64::from(CONTROL_HOPS));
        self.hops = 0;
        self.programme_power +=
            (audio_power + 1e-12 - self.programme_power) * CONTROL_SECONDS / AVERAGE_SECONDS;
        let db_per_second = self.limit.map_or(SWITCH_OFF_DB_PER_SECOND, |limit| {
            let allowance = (limit * (1.0 - BUCKET_SHARE) - fixed_power).max(1e-6);
            let used = self.programme_power * self.trim * self.trim / allowance;
            // A full bucket invites spending and an empty one saving, which keeps it between the
            // two: then all of the refill is used, and no more.
            let wanted = 0.7 + 1.1 * self.fill * self.fill;
            let rise = if used < QUIET_SHARE {
                QUIET_RISE_DB_PER_SECOND
            } else {
                RISE_DB_PER_SECOND
            };
            (10.0 * (wanted / used).log10() / FALL_SECONDS).min(rise)
        });
        self.glide = 10f64.powf(db_per_second * HOP_SECONDS / 20.0);
    }
}

impl Stage for PowerLimit {
    fn set(&mut self, settings: &Settings, _: bool) {
        let power = |dbr| REFERENCE_POWER * 10f64.powf(f64::from(dbr) / 10.0);
        self.limit = settings.power_limit.map(power);
    }

    /// A batch ends where the trim is steered.
    fn max_hops(&self) -> usize {
        match self.is_idle() {
            true => BATCH,
            false => (CONTROL_HOPS - self.hops) as usize,
        }
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut [Block], batch: &mut Context, _: ()) {
        let hops = audio.iter_mut().zip(batch.carriers(0));
        for ((audio, carriers), meters) in hops.zip(&mut *batch.meters) {
            if self.is_idle() {
                (self.fill, self.programme_power) = (1.0, 0.0);
                return;
            }
            self.pay(simd, audio, carriers, batch.sidechain.power);
            meters.power_gain = self.trim as f32 * self.brake;
        }
    }
}
