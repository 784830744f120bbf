//! The gain ahead of the masked limiter, for what its pulses cannot hide.
//!
//! It listens to the change that has just been made, and falls for three causes: the change stands
//! clear of what the programme masks, the programme is a few pure tones, or there is so much drive
//! that the change is a large part of the sound. An ordinary mix gives it none of these.

use fearless_simd::Simd;

use super::bareness::Bareness;
use super::exposure::{Exposure, Reading, TURN_HOPS, TURN_SECONDS};
use super::hearing::{Radio, progress};
use crate::dsp::Block;
use crate::encoder::signal::per_hop;
use crate::settings::{Settings, db_to_gain};

/// Turns from a change of gain to the reading that shows it.
const LAG_TURNS: usize = 2;
/// Turns over which the highest over is kept: enough for a crest of the lowest bass.
const OVER_TURNS: usize = 5;

/// The limits on [`Reading::noise_to_mask`] and [`Reading::strain`] at the default Clip Depth.
const MOST_NOISE_DB: f32 = 7.5;
const MOST_STRAIN_DB: f32 = -9.0;
const DEFAULT_DEPTH_DB: f32 = 2.0;
/// How much lower the first of them is for a bare sound.
const BARE_DB: f32 = 6.0;
/// Between these values of [`Reading::rest_db`], the gain comes to take the whole over.
const PURE_DB: [f32; 2] = [-35.0, -45.0];

/// In one turn.
const STEEPEST_FALL_DB: f32 = 1.5;
/// In decibels a second. Any faster than the first, and a decaying note would swell.
const SLOW_RETURN: f32 = 1.0;
const FAST_RETURN: f32 = 24.0;

fn power_ratio(db: f32) -> f32 {
    db_to_gain(2.0 * db)
}

/// A running mean of some harm, in units of its limit, and the cut that keeps it there.
struct Dose {
    seconds: f32,
    /// The decibels by which the harm falls for each decibel of cut.
    slope: f32,
    mean: f32,
    cut_db: f32,
}

impl Dose {
    fn new(seconds: f32, slope: f32) -> Self {
        Self {
            seconds,
            slope,
            mean: 0.0,
            cut_db: 0.0,
        }
    }

    /// Takes a reading that does not yet show the last `unseen_db` of cut, and gives the further
    /// cut that would bring the mean to its limit. The mean is then as if that had always applied,
    /// so that the gain does not overshoot.
    fn take(&mut self, harm: f32, unseen_db: f32) -> f32 {
        let harm = harm * power_ratio(-self.slope * unseen_db);
        let mean = self.mean + (harm - self.mean) * TURN_SECONDS / self.seconds;
        self.mean = mean.clamp(1e-9, 1.0);
        10.0 * mean.max(1.0).log10() / self.slope
    }
}

pub struct SlowGain {
    exposure: Exposure,
    /// What Clip Depth adds to both limits.
    leeway_db: f32,
    /// The highest over in each recent turn, as a factor, and the cut after each. Newest first.
    overs: [f32; OVER_TURNS],
    cuts_db: [f32; LAG_TURNS + 1],
    noise: Dose,
    strain: Dose,
    bareness: Bareness,
    /// A running mean of [`Reading::rest_db`].
    rest_db: f32,
    gain: f32,
    /// The factor by which the gain moves in a hop.
    stride: f32,
}

impl SlowGain {
    pub fn new() -> Self {
        Self {
            exposure: Exposure::new(),
            leeway_db: 0.0,
            overs: [0.0; _],
            cuts_db: [0.0; _],
            noise: Dose::new(0.1, 1.5),
            strain: Dose::new(0.3, 1.0),
            bareness: Bareness::default(),
            rest_db: 0.0,
            gain: 1.0,
            stride: 1.0,
        }
    }

    pub fn set(&mut self, settings: &Settings) {
        // The scale is short at its gentle end, and there is little left to gain at the other.
        let depth_db = settings.clip_depth - DEFAULT_DEPTH_DB;
        self.leeway_db = depth_db * if depth_db < 0.0 { 4.0 } else { 0.75 };
    }

    /// The gain for a hop whose peak is `over` times the room.
    #[inline(always)]
    pub fn next(&mut self, over: f32) -> f32 {
        self.overs[0] = self.overs[0].max(over);
        self.gain = (self.gain * self.stride).min(1.0);
        self.gain
    }

    /// The gain for a hop once the limiter is off. It is soon 1.
    #[inline(always)]
    pub fn give_back(&mut self) -> f32 {
        if self.gain < 1.0 {
            self.gain = (self.gain * (1.0 + per_hop(0.1))).min(1.0);
            let cut_db = (-20.0 * self.gain.log10()).max(0.0);
            (self.noise.cut_db, self.strain.cut_db) = (cut_db, 0.0);
            (self.cuts_db, self.stride) = ([cut_db; _], 1.0);
        }
        self.gain
    }

    /// Takes a hop of the multiplexed programme, and of the change to it.
    #[inline(always)]
    pub fn hear(&mut self, programme: &Block, change: &Block) {
        self.exposure.hear([programme, change]);
    }

    /// Sets the gain's course for the next [`TURN_HOPS`].
    #[inline(always)]
    pub fn turn<S: Simd>(&mut self, simd: S, radio: Radio) {
        let over = self.overs.iter().fold(1.0, |most, over| over.max(most));
        self.overs.rotate_right(1);
        self.overs[0] = 0.0;
        // While everything fits, there is nothing to listen for.
        let reading = if over > 1.0 || self.gain < 1.0 {
            Some(self.exposure.read(simd, radio))
        } else {
            None
        };
        self.judge(reading.as_ref(), 20.0 * over.log10());

        let cut_db = self.noise.cut_db + self.strain.cut_db;
        self.cuts_db.rotate_right(1);
        self.cuts_db[0] = cut_db;
        // Aiming past unity ends the return exactly on it.
        let target = if cut_db > 0.0 {
            db_to_gain(-cut_db)
        } else {
            1.001
        };
        self.stride = (target / self.gain).powf(1.0 / TURN_HOPS as f32);
    }

    fn judge(&mut self, reading: Option<&Reading>, over_db: f32) {
        let (cut_db, unseen_db) = (self.cuts_db[0], self.cuts_db[0] - self.cuts_db[LAG_TURNS]);
        // An onset out of silence can give any ratio, so each has a bound.
        let (noise, strain, rest_db) = reading.map_or((0.0, 0.0, -1.0), |it| {
            (it.noise_to_mask.min(100.0), it.strain.min(0.5), it.rest_db)
        });
        self.bareness.follow(reading);
        let most_noise =
            power_ratio(MOST_NOISE_DB + self.leeway_db - BARE_DB * self.bareness.now());
        let most_strain = power_ratio(MOST_STRAIN_DB + self.leeway_db);
        // Many sounds are pure for a moment. A tone stays so.
        self.rest_db += (rest_db - self.rest_db) * TURN_SECONDS / 0.1;
        let for_tones = over_db * progress(rest_db.max(self.rest_db), PURE_DB) - cut_db;
        let for_noise = self
            .noise
            .take(noise / most_noise, unseen_db)
            .max(for_tones);
        let for_either = self
            .strain
            .take(strain / most_strain, unseen_db)
            .max(for_noise);

        if for_either > 0.0 {
            // No cut is of use beyond the over.
            let fall = for_either
                .min(over_db - cut_db)
                .clamp(0.0, STEEPEST_FALL_DB);
            self.noise.cut_db += fall.min(for_noise);
            self.strain.cut_db += fall - fall.min(for_noise);
            self.bareness.blame();
        } else {
            // What was cut for a bare sound comes back quickly once a full one has followed it.
            let haste = self.bareness.fullness() * (1.0 - self.noise.mean).powi(2);
            // A steady tone rests on the ceiling, so the return stops there.
            let mut spare_db = -for_tones;
            for (dose, haste) in [(&mut self.noise, haste), (&mut self.strain, 0.0)] {
                let rise = (SLOW_RETURN + haste * FAST_RETURN) * TURN_SECONDS;
                let rise = rise.min(dose.cut_db).min(spare_db);
                (dose.cut_db, spare_db) = (dose.cut_db - rise, spare_db - rise);
            }
        }
    }
}
