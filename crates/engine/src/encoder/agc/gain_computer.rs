//! From the input's loudness to the AGC's gain: a leveller's, less the burst limiter's reduction.
//!
//! Music has one leveller and speech another. The music's runs all the time, so the gain can return
//! to it after a few words, and *Slow* plays music as if nobody had spoken.

use super::burst::{BurstLimiter, HELD_SECONDS};
use super::history::BLOCK_SECONDS;
use super::leveller::Leveller;
use super::parameters::{AgcParameters, FRAME_SECONDS};
use super::voice::VoiceLeveller;
use crate::encoder::speech::{Decision, Sound};

const BLOCK_FRAMES: usize = (BLOCK_SECONDS / FRAME_SECONDS + 0.5) as usize;
/// The burst limiter's threshold, over the target.
const FAST_BURST_LU: f32 = 5.0;
const SLOW_BURST_LU: f32 = 7.0;
/// How fast the gain comes down to a range that has been narrowed.
const RANGE_DB_PER_SECOND: f32 = 12.0;
/// How fast a new target is taken up.
const TARGET_DB_PER_SECOND: f32 = 24.0;

/// In *Fast*, speech that has lasted this long is the programme, and music will start from its gain.
const TALK_SECONDS: f32 = 1.5;
/// How fast the gain goes from a voice's back to the music's.
const RETURN_DB_PER_SECOND: f32 = 8.0;

/// Noise is not lifted for this long after programme. Later it may be the programme, as a line-up signal is.
const NOISE_HOLD_SECONDS: f32 = 60.0;
/// The programme that earns the whole of that.
const PROGRAMME_SECONDS: f32 = 4.0;

pub struct GainComputer {
    burst: BurstLimiter,
    leveller: Leveller,
    voice: VoiceLeveller,
    /// The music's gain, and its rate in decibels a second, which is none behind the gate.
    music_db: f32,
    rate: Option<f32>,
    /// The voice's gain, which rules from the first word until it has returned to the music's.
    voice_db: Option<f32>,
    talk_seconds: f32,
    noise_hold_seconds: f32,
    /// The target and the burst limiter's margin over it, on their way to what is set.
    target_lufs: f32,
    burst_lu: f32,
    /// The block's power so far, as it came and behind the burst limiter.
    sums: [f32; 2],
    frames: usize,
}

fn burst_lu(parameters: &AgcParameters) -> f32 {
    match parameters.is_fast {
        true => FAST_BURST_LU,
        false => SLOW_BURST_LU,
    }
}

impl GainComputer {
    pub fn new(gain_db: f32, parameters: &AgcParameters) -> Self {
        Self {
            burst: BurstLimiter::default(),
            leveller: Leveller::new(),
            voice: VoiceLeveller::new(),
            music_db: gain_db,
            rate: None,
            voice_db: None,
            talk_seconds: 0.0,
            noise_hold_seconds: 0.0,
            target_lufs: parameters.target_lufs,
            burst_lu: burst_lu(parameters),
            sums: [0.0; 2],
            frames: 0,
        }
    }

    pub fn is_gated(&self) -> bool {
        self.rate.is_none()
    }

    /// Says that what follows is a new item, and no break in this one.
    pub fn start_item(&mut self) {
        self.leveller.start_item();
    }

    /// Starts from a gain that suits the first item. In *Slow* that must be speech.
    pub fn start_at(&mut self, gain_db: f32, parameters: &AgcParameters) {
        match parameters.is_fast {
            true => self.adopt(gain_db),
            false => self.voice_db = Some(gain_db),
        }
        self.start_item();
    }

    /// Lets music go on from `gain_db`.
    fn adopt(&mut self, gain_db: f32) {
        self.music_db = gain_db;
        self.leveller.rest_at(self.target_lufs - gain_db);
    }

    fn levelled_db(&self) -> f32 {
        self.voice_db.unwrap_or(self.music_db)
    }

    /// Takes a frame's K-weighted power, and gives the gain in decibels.
    pub fn step(&mut self, power: f32, decision: Decision, parameters: &AgcParameters) -> f32 {
        let parameters = &self.follow(parameters);
        let threshold_lufs = self.target_lufs + self.burst_lu - self.levelled_db();
        self.burst.step(power, threshold_lufs);
        let moved = |gain_db: f32, rate: f32| {
            let max_db = (parameters.range_db).max(gain_db - RANGE_DB_PER_SECOND * FRAME_SECONDS);
            (gain_db + rate * FRAME_SECONDS).min(max_db)
        };
        self.voice.listen(power, decision.is_voice, parameters);
        if decision.sound == Sound::Speech {
            let mut gain_db = self.levelled_db();
            // What the burst limiter has already taken off a louder voice stays off.
            gain_db -= self
                .burst
                .hand_over(self.voice.excess_lu(gain_db, parameters));
            self.voice_db = Some(moved(gain_db, self.voice.rate(gain_db, parameters)));
            self.talk_seconds += FRAME_SECONDS;
        } else if let Some(gain_db) = self.voice_db {
            // Through noise and silence the voice's gain stays.
            if decision.sound == Sound::Music {
                let wanted = (self.music_db - gain_db) / FRAME_SECONDS;
                let rate = wanted.clamp(-RETURN_DB_PER_SECOND, RETURN_DB_PER_SECOND);
                self.voice_db = (rate != wanted).then(|| moved(gain_db, rate));
            }
        } else {
            self.talk_seconds = 0.0;
        }
        self.music_db = moved(self.music_db, self.rate.unwrap_or(0.0));

        // The leveller hears a bang only as the listener does, so it leaves no hole behind it.
        let reduction_db = self.burst.reduction_db();
        self.sums[0] += power;
        self.sums[1] += match reduction_db > 0.0 {
            true => power * 10f32.powf(-reduction_db / 10.0),
            false => power,
        };
        self.frames += 1;
        if self.frames == BLOCK_FRAMES {
            self.end_block(decision.sound, parameters);
        }
        self.levelled_db() - self.burst.reduction_db()
    }

    /// Moves towards the parameters, and takes the gain along with the target.
    fn follow(&mut self, parameters: &AgcParameters) -> AgcParameters {
        const MOST_DB: f32 = TARGET_DB_PER_SECOND * FRAME_SECONDS;
        self.burst_lu += (burst_lu(parameters) - self.burst_lu).clamp(-MOST_DB, MOST_DB);
        let change_db = (parameters.target_lufs - self.target_lufs).clamp(-MOST_DB, MOST_DB);
        self.target_lufs += change_db;
        for gain_db in [Some(&mut self.music_db), self.voice_db.as_mut()]
            .into_iter()
            .flatten()
        {
            // At the end of its range the gain falls short already.
            if *gain_db < parameters.range_db {
                *gain_db = (*gain_db + change_db).min(parameters.range_db);
            }
        }
        AgcParameters {
            target_lufs: self.target_lufs,
            ..*parameters
        }
    }

    fn end_block(&mut self, sound: Sound, parameters: &AgcParameters) {
        let powers = self.sums.map(|sum| sum / BLOCK_FRAMES as f32);
        (self.sums, self.frames) = ([0.0; 2], 0);
        let is_noise = sound == Sound::Noise;
        let change = if is_noise {
            -1.0
        } else {
            NOISE_HOLD_SECONDS / PROGRAMME_SECONDS
        };
        self.noise_hold_seconds =
            (self.noise_hold_seconds + change * BLOCK_SECONDS).clamp(0.0, NOISE_HOLD_SECONDS);
        let is_pause = is_noise
            && (parameters.is_fast || self.voice_db.is_some())
            && (self.noise_hold_seconds > 0.0 || parameters.is_near_gate(powers[0]));

        self.rate = (self.leveller).step(powers, is_pause, self.music_db, parameters);
        if sound == Sound::Speech {
            if parameters.is_fast && self.talk_seconds > TALK_SECONDS {
                self.adopt(self.levelled_db());
                self.rate = self.rate.and(Some(0.0));
            }
        } else if self.burst.is_held() && self.rate.is_some() {
            let gain_db = self.levelled_db();
            let over_lu = self.leveller.restart(HELD_SECONDS) + gain_db - parameters.target_lufs;
            let gain_db = gain_db - self.burst.hand_over(over_lu);
            self.music_db = self.music_db.min(gain_db);
            self.voice_db = self.voice_db.and(Some(gain_db));
        }
    }
}
