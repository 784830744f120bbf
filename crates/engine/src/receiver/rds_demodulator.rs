//! A coherent RDS receiver: matched filter, symbol timing, a Costas loop, and the groups.

use num_complex::Complex64;

use crate::rds::{Display, Synchroniser, biphase_symbol, worst_envelope};

/// Baseband samples in a bit.
pub const BIT_SAMPLES: usize = 16;
/// The matched filter reaches two bits to either side.
const TAPS: usize = 4 * BIT_SAMPLES + 1;
/// The share by which the timing's and the level's running means move in a bit.
const AVERAGING: f64 = 1.0 / 64.0;
/// The Costas loop's gains on phase and on frequency, for an error in radians.
const PHASE_GAIN: f64 = 0.12;
const FREQUENCY_GAIN: f64 = 0.003;
/// Radians in a bit: 57 Hz, or 1,000 ppm. It keeps noise from drawing the loop away.
const MAX_TURN: f64 = 0.3;

/// What a station's RDS says, and how well it arrives.
#[derive(Clone, Copy, Debug)]
pub struct RdsData {
    pub display: Display,
    /// The share of the blocks that failed their check.
    pub block_error_rate: f64,
    /// The peak of the envelope, where 1.0 is 100 %, if the shaping is the standard's.
    pub peak: f64,
    /// Against a sine at 100 %.
    pub power: f64,
}

pub struct RdsDemodulator {
    shape: [f64; TAPS],
    shape_energy: f64,
    pending: Vec<Complex64>,
    /// The matched filter's mean power at each sample of a bit. It is highest on the symbols.
    powers: [f64; BIT_SAMPLES],
    position: usize,
    /// Samples until the next symbol.
    countdown: usize,
    phase: f64,
    turn: f64,
    last_sign: bool,
    synchroniser: Synchroniser,
    display: Display,
    /// Over the symbols in lock: the power in phase less that in quadrature, which is all noise.
    excess_power: f64,
    locked_symbols: u64,
    symbols: u64,
}

impl RdsDemodulator {
    pub fn new() -> Self {
        let shape: [f64; TAPS] = std::array::from_fn(|tap| {
            biphase_symbol((tap as f64 - (TAPS / 2) as f64) / BIT_SAMPLES as f64)
        });
        Self {
            shape_energy: shape.iter().map(|it| it * it).sum(),
            shape,
            pending: Vec::new(),
            powers: [0.0; _],
            position: 0,
            countdown: BIT_SAMPLES,
            phase: 0.0,
            turn: 0.0,
            last_sign: false,
            synchroniser: Synchroniser::new(),
            display: Display::default(),
            excess_power: 0.0,
            locked_symbols: 0,
            symbols: 0,
        }
    }

    /// Takes the band around 57 kHz, mixed down.
    pub fn push(&mut self, baseband: Complex64) {
        self.pending.push(baseband);
        let Some(view) = self.pending.last_chunk::<TAPS>() else {
            return;
        };
        let terms = view.iter().zip(self.shape).map(|(z, weight)| z * weight);
        let matched = terms.sum::<Complex64>() / self.shape_energy;
        if self.pending.len() == 16 * TAPS {
            self.pending.drain(..15 * TAPS);
        }
        self.position = (self.position + 1) % BIT_SAMPLES;
        let power = &mut self.powers[self.position];
        *power += AVERAGING * (matched.norm_sqr() - *power);
        self.countdown -= 1;
        if self.countdown == 0 {
            self.take_symbol(matched);
            let after = |samples: &usize| self.powers[(self.position + samples) % BIT_SAMPLES];
            let choices = BIT_SAMPLES / 2..3 * BIT_SAMPLES / 2;
            let best = choices.max_by(|a, b| after(a).total_cmp(&after(b)));
            self.countdown = best.unwrap_or(BIT_SAMPLES);
        }
    }

    fn take_symbol(&mut self, matched: Complex64) {
        let symbol = matched * Complex64::cis(-self.phase);
        let size = self.powers[self.position].sqrt() + 1e-12;
        let error = (symbol.re.signum() * symbol.im / size).clamp(-1.0, 1.0);
        self.turn = (self.turn + FREQUENCY_GAIN * error).clamp(-MAX_TURN, MAX_TURN);
        self.phase = (self.phase + self.turn + PHASE_GAIN * error) % std::f64::consts::TAU;

        let sign = symbol.re > 0.0;
        let bit = sign != std::mem::replace(&mut self.last_sign, sign);
        if let Some(group) = self.synchroniser.push(bit) {
            self.display.receive(group);
        }
        self.symbols += 1;
        if self.synchroniser.is_locked() {
            self.excess_power += (symbol * symbol).re;
            self.locked_symbols += 1;
        }
    }

    /// None unless it was in lock for a tenth of the time, which noise never is.
    pub fn finish(self) -> Option<RdsData> {
        let amplitude = (self.excess_power.max(0.0) / self.locked_symbols.max(1) as f64).sqrt();
        let Synchroniser {
            blocks,
            sound_blocks,
            ..
        } = self.synchroniser;
        (sound_blocks >= 4 && 10 * self.locked_symbols >= self.symbols).then(|| RdsData {
            display: self.display,
            block_error_rate: 1.0 - sound_blocks as f64 / blocks as f64,
            peak: amplitude * worst_envelope(),
            power: amplitude.powi(2) * self.shape_energy / BIT_SAMPLES as f64,
        })
    }
}
