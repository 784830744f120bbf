//! The limiter's slow gains, which tell a sustained over from a brief one.
//!
//! An over counts as sustained when it shows in each of several windows in a row. A steady tone
//! does, and is brought wholly inside the room. Music does only with its lesser peaks.

use crate::encoder::signal::per_hop;

/// Hops in a window: 21 ms, which holds a crest of anything from 24 Hz up.
const WINDOW_HOPS: usize = 100;
const WINDOWS: usize = 5;
/// Sustained peaks are set a little under the threshold, where the clipper leaves them alone.
const MARGIN: f32 = 1.002;
/// The room that the mix always makes for treble, if there is that much treble.
const MIN_RESERVE: f32 = 1.05;
/// The most that it makes, when the bass alone is far over.
const MAX_RESERVE: f32 = 1.6;
/// The share of the way to its target that the reserve goes in a window: a 2 s time constant.
/// Any faster, and a cymbal would move the bass.
const RESERVE_SPEED: f32 = 0.01;

/// What one window needed. Peaks are in units of the room.
#[derive(Clone, Copy)]
struct Need {
    low_peak: f32,
    full_peak: f32,
    treble_gain: f32,
}

const NO_NEED: Need = Need {
    low_peak: 0.0,
    full_peak: 0.0,
    treble_gain: 1.0,
};

pub struct Sustain {
    current: Need,
    hops: usize,
    /// The mix and treble gains that each recent window asked for.
    asked: [[f32; 2]; WINDOWS],
    /// The factor by which the low band is kept under the room, to leave some for the treble.
    reserve: f32,
    targets: [f32; 2],
    gains: [f32; 2],
}

impl Sustain {
    pub fn new() -> Self {
        Self {
            current: NO_NEED,
            hops: 0,
            asked: [[1.0; 2]; WINDOWS],
            reserve: 1.0,
            targets: [1.0; 2],
            gains: [1.0; 2],
        }
    }

    #[inline(always)]
    pub fn mix_gain(&self) -> f32 {
        self.gains[0]
    }

    #[inline(always)]
    pub fn treble_gain(&self) -> f32 {
        self.gains[1]
    }

    #[inline(always)]
    pub fn is_at_rest(&self) -> bool {
        self.gains == [1.0; 2] && self.targets == [1.0; 2]
    }

    /// Takes a hop's low-band and full-band peaks, and the treble gain that would make it fit.
    #[inline(always)]
    pub fn observe(&mut self, [low_peak, full_peak]: [f32; 2], treble_gain: f32) {
        let Need {
            low_peak: low,
            full_peak: full,
            treble_gain: treble,
        } = self.current;
        self.current = Need {
            low_peak: low.max(low_peak),
            full_peak: full.max(full_peak),
            treble_gain: treble.min(treble_gain),
        };
        self.hops += 1;
        if self.hops == WINDOW_HOPS {
            self.close_window();
        }
        for ((gain, target), release) in self
            .gains
            .iter_mut()
            .zip(self.targets)
            .zip([per_hop(0.3), per_hop(0.1)])
        {
            let step = (target - *gain)
                * if target < *gain {
                    per_hop(0.04)
                } else {
                    release
                };
            *gain = if step.abs() < 1e-7 {
                target
            } else {
                *gain + step
            };
        }
    }

    fn close_window(&mut self) {
        let Need {
            low_peak,
            full_peak,
            treble_gain,
        } = std::mem::replace(&mut self.current, NO_NEED);
        self.hops = 0;
        let with_treble = (full_peak / low_peak.max(1e-9)).max(1.0);
        // The further the bass is over, the more the cause is plain level rather than
        // pre-emphasis, and the more the mix should come down as a whole.
        let wanted = with_treble.min((low_peak * MIN_RESERVE).clamp(1.0, MAX_RESERVE));
        self.reserve += RESERVE_SPEED * (wanted - self.reserve);
        let level = low_peak.min(full_peak) * self.reserve.max(with_treble.min(MIN_RESERVE));
        let with_margin = |gain: f32| {
            if gain < 1.0 / MARGIN {
                gain / MARGIN
            } else {
                (gain * gain).min(1.0)
            }
        };
        let mix_gain = if full_peak > 1.0 {
            with_margin(1.0 / level.max(1e-9))
        } else {
            1.0
        };
        self.asked.rotate_left(1);
        self.asked[WINDOWS - 1] = [mix_gain, with_margin(treble_gain)];
        self.targets = [0, 1].map(|gain| {
            self.asked
                .iter()
                .fold(0.0, |most, asked| asked[gain].max(most))
        });
    }
}
