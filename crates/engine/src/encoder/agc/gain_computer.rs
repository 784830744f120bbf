//! From the input's loudness to the AGC's gain: a leveller's, less the burst limiter's reduction.
//!
//! Music has one leveller and speech another. The music's runs all the time, so the gain can return
//! to it after a few words, and *Slow* plays music as if nobody had spoken.

use super::burst::{BurstLimiter, HELD_SECONDS};
use super::history::BLOCK_SECONDS;
use super::leveller::Leveller;
use super::parameters::{AgcParameters, FRAME_SECONDS};
use super::voice::VoiceLeveller;
use crate::dsp::decibels::from_db;
use crate::encoder::speech::{Decision, Sound};

const BLOCK_FRAMES: usize = (BLOCK_SECONDS / FRAME_SECONDS + 0.5) as usize;
/// The burst limiter's threshold, over the target.
const FAST_BURST_LU: f32 = 5.0;
const SLOW_BURST_LU: f32 = 7.0;
const VOICE_BURST_LU: f32 = 4.0;
/// How fast the gain comes down to a range that has been narrowed.
const RANGE_DB_PER_SECOND: f32 = 12.0;
/// How fast a new target is taken up.
pub const TARGET_DB_PER_SECOND: f32 = 24.0;

/// In *Fast*, speech that has lasted this long is the programme, and music will start from its gain.
const TALK_SECONDS: f32 = 1.5;
/// A phrase ends softly, at a high gain. So what follows gets the voice's lowest recent gain, which is
/// at most this far under the present one, and rises this fast.
const REST_DB: f32 = 3.5;
const REST_DB_PER_SECOND: f32 = 0.5;
/// *Slow* waits this long before it levels a voice, so that a few notes like speech move nothing.
const SLOW_TALK_SECONDS: f32 = 1.2;
/// A gain for an opening announcement waits through this much sound for the detector to hear the voice.
const OPENING_SECONDS: f32 = 3.0;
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
    /// How much longer a gain from `start_at` waits for its voice.
    opening_seconds: f32,
    noise_hold_seconds: f32,
    /// Whether anything that is not music is to be left down.
    is_pause: bool,
    /// The target and the burst limiter's margin over it, on their way to what is set.
    target_lufs: f32,
    burst_lu: f32,
    /// The block's power so far, as it came and behind the burst limiter.
    sums: [f32; 2],
    frames: usize,
}

fn burst_lu(parameters: &AgcParameters, is_voice: bool) -> f32 {
    match (is_voice, parameters.is_fast) {
        (true, _) => VOICE_BURST_LU,
        (false, true) => FAST_BURST_LU,
        (false, false) => SLOW_BURST_LU,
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
            opening_seconds: 0.0,
            noise_hold_seconds: 0.0,
            is_pause: true,
            target_lufs: parameters.target_lufs,
            burst_lu: burst_lu(parameters, false),
            sums: [0.0; 2],
            frames: 0,
        }
    }

    pub fn is_gated(&self) -> bool {
        self.rate.is_none()
    }

    /// Takes up a new target at once, before the first audio.
    pub fn jump_to(&mut self, parameters: &AgcParameters) {
        (self.target_lufs, self.burst_lu) = (parameters.target_lufs, burst_lu(parameters, false));
    }

    /// Says that what follows is a new item, and no break in this one.
    pub fn start_item(&mut self) {
        self.leveller.quiet_item.start_item();
    }

    /// Starts from a gain that suits the first item. In *Slow* that must be speech.
    pub fn start_at(&mut self, gain_db: f32, parameters: &AgcParameters) {
        match parameters.is_fast {
            true => self.adopt(gain_db),
            false => (self.voice_db, self.opening_seconds) = (Some(gain_db), OPENING_SECONDS),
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
    #[inline(always)]
    pub fn step(&mut self, power: f32, decision: Decision, parameters: &AgcParameters) -> f32 {
        let parameters = &self.follow(parameters);
        let threshold_lufs = self.target_lufs + self.burst_lu - self.levelled_db();
        self.burst.step(power, threshold_lufs);
        let moved = |gain_db: f32, rate: f32| {
            let max_db = (parameters.range_db).max(gain_db - RANGE_DB_PER_SECOND * FRAME_SECONDS);
            (gain_db + rate * FRAME_SECONDS).min(max_db)
        };
        self.voice.listen(power, decision.is_voice, parameters);
        let is_speech = decision.sound == Sound::Speech;
        if is_speech {
            self.talk_seconds += FRAME_SECONDS;
        } else if self.voice_db.is_none() {
            self.talk_seconds = 0.0;
        }
        let is_sure =
            parameters.is_fast || self.voice_db.is_some() || self.talk_seconds > SLOW_TALK_SECONDS;
        if is_speech && is_sure {
            let mut gain_db = self.levelled_db();
            // What the burst limiter has already taken off a louder voice stays off.
            gain_db -= self
                .burst
                .hand_over(self.voice.excess_lu(gain_db, parameters));
            self.voice_db = Some(moved(gain_db, self.voice.rate(gain_db, parameters)));
            self.opening_seconds = 0.0;
        } else if self.opening_seconds > 0.0 {
            self.opening_seconds -= f32::from(!self.is_gated()) * FRAME_SECONDS;
        } else if let Some(gain_db) = self.voice_db {
            let wanted = (self.music_db - gain_db) / FRAME_SECONDS;
            let rate = wanted.clamp(-RETURN_DB_PER_SECOND, RETURN_DB_PER_SECOND);
            if decision.sound == Sound::Music || !self.is_pause {
                self.voice_db = (rate != wanted).then(|| moved(gain_db, rate));
            } else if self.talk_seconds > f32::from(parameters.is_fast) * TALK_SECONDS {
                // In a pause the gain may fall to the music's, but not rise.
                self.voice_db = Some(moved(gain_db, rate.min(0.0)));
            }
        }
        self.music_db = moved(self.music_db, self.rate.unwrap_or(0.0));

        // The leveller hears a bang only as the listener does, so it leaves no hole behind it.
        let reduction_db = self.burst.reduction_db();
        self.sums[0] += power;
        self.sums[1] += match reduction_db > 0.0 {
            true => power * from_db([-reduction_db])[0],
            false => power,
        };
        self.frames += 1;
        if self.frames == BLOCK_FRAMES {
            self.end_block(decision, parameters);
        }
        self.levelled_db() - self.burst.reduction_db()
    }

    /// Moves towards the parameters, and takes the gain along with the target.
    #[inline(always)]
    fn follow(&mut self, parameters: &AgcParameters) -> AgcParameters {
        const MOST_DB: f32 = TARGET_DB_PER_SECOND * FRAME_SECONDS;
        let burst_lu = burst_lu(parameters, self.voice_db.is_some());
        if (self.target_lufs, self.burst_lu) == (parameters.target_lufs, burst_lu) {
            return *parameters;
        }
        self.burst_lu += (burst_lu - self.burst_lu).clamp(-MOST_DB, MOST_DB);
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

    #[cold]
    fn end_block(&mut self, Decision { sound, is_voice }: Decision, parameters: &AgcParameters) {
        let powers = self.sums.map(|sum| sum / BLOCK_FRAMES as f32);
        (self.sums, self.frames) = ([0.0; 2], 0);
        let is_noise = sound == Sound::Noise;
        let change = match is_noise {
            true => -f32::from(!self.is_gated()),
            false => NOISE_HOLD_SECONDS / PROGRAMME_SECONDS,
        };
        self.noise_hold_seconds =
            (self.noise_hold_seconds + change * BLOCK_SECONDS).clamp(0.0, NOISE_HOLD_SECONDS);
        self.is_pause = self.noise_hold_seconds > 0.0 || self.leveller.history.is_near_gate(1);
        let is_pause = is_noise && self.is_pause && (parameters.is_fast || self.voice_db.is_some());

        self.rate = (self.leveller).step(powers, is_pause, self.music_db, parameters);
        if sound == Sound::Speech && self.voice_db.is_some() {
            if parameters.is_fast && is_voice && self.talk_seconds > TALK_SECONDS {
                let gain_db = self.levelled_db();
                let risen_db = self.music_db + REST_DB_PER_SECOND * BLOCK_SECONDS;
                self.adopt(risen_db.max(gain_db - REST_DB).min(gain_db));
                self.rate = self.rate.and(Some(0.0));
            }
        } else if self.burst.is_held() && self.rate.is_some() {
            match self.voice_db {
                // It may be too loud only for the voice's gain.
                Some(gain_db) if gain_db > self.music_db + 1.0 => {
                    self.voice_db = Some(gain_db - self.burst.hand_over(gain_db - self.music_db));
                }
                _ => {
                    let gain_db = self.levelled_db();
                    let over_lu =
                        self.leveller.restart(HELD_SECONDS) + gain_db - parameters.target_lufs;
                    (self.music_db, self.voice_db) =
                        (gain_db - self.burst.hand_over(over_lu), None);
                }
            }
        }
    }
}
