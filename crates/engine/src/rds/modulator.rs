//! Differential coding, biphase shaping and the 57 kHz carrier, all from tables.

use std::f64::consts::PI;

/// 152 kHz over 1187.5 bit/s. It is also 48 whole carrier cycles, so the tables hold the carrier.
pub(super) const BIT_SAMPLES: usize = 128;
pub(super) const BLOCK_SAMPLES: usize = 32;
pub(super) const BLOCKS_PER_BIT: usize = BIT_SAMPLES / BLOCK_SAMPLES;

/// A symbol's tails fall with the cube of time. Cut at this length, they leave under -80 dB of
/// the subcarrier's power outside its band.
const SPAN_BITS: usize = 16;
pub(super) const DELAY_BITS: usize = SPAN_BITS / 2;
/// Symbols are summed in advance four at a time, which leaves three additions for a sample.
const TABLE_BITS: usize = 4;
const PATTERNS: usize = 1 << TABLE_BITS;
const TABLES: usize = SPAN_BITS / TABLE_BITS;

type Block = [f32; BLOCK_SAMPLES];

pub(super) struct Modulator {
    /// Indexed by the block within the bit, the table, and the pattern of its symbols.
    tables: Box<[[[Block; PATTERNS]; TABLES]; BLOCKS_PER_BIT]>,
    /// The symbols now sounding, the newest in bit 0.
    symbols: u16,
}

impl Modulator {
    pub(super) fn new() -> Self {
        // The margin covers the search grid and rounding to `f32`.
        let scale = 0.9999 / worst_envelope();
        let mut tables = Box::new([[[[0.0; BLOCK_SAMPLES]; PATTERNS]; TABLES]; BLOCKS_PER_BIT]);
        for sample in 0..BIT_SAMPLES {
            let carrier = scale * (3.0 * PI / 4.0 * sample as f64).sin();
            let shapes = overlapping_symbols(sample as f64 / BIT_SAMPLES as f64);
            for (table, shapes) in tables[sample / BLOCK_SAMPLES]
                .iter_mut()
                .zip(shapes.chunks(TABLE_BITS))
            {
                for (pattern, block) in table.iter_mut().enumerate() {
                    let signed = |(age, shape): (usize, &f64)| {
                        if (pattern >> age) & 1 == 1 {
                            *shape
                        } else {
                            -shape
                        }
                    };
                    let envelope: f64 = shapes.iter().enumerate().map(signed).sum();
                    block[sample % BLOCK_SAMPLES] = (carrier * envelope) as f32;
                }
            }
        }
        Self { tables, symbols: 0 }
    }

    /// A one inverts the symbol and a zero repeats it, so the receiver's polarity does not matter.
    pub(super) fn push(&mut self, bit: bool) {
        self.symbols = (self.symbols << 1) | ((self.symbols & 1) ^ u16::from(bit));
    }

    /// One of the four blocks of the current bit.
    pub(super) fn render(&self, block: usize, out: &mut Block) {
        let tables = &self.tables[block % BLOCKS_PER_BIT];
        let [a, b, c, d]: [&Block; TABLES] = std::array::from_fn(|table| {
            &tables[table][usize::from(self.symbols >> (table * TABLE_BITS)) % PATTERNS]
        });
        *out = std::array::from_fn(|n| (a[n] + b[n]) + (c[n] + d[n]));
    }
}

/// The envelope's peak when every symbol pulls the same way, which no data can exceed.
pub fn worst_envelope() -> f64 {
    let sum = |phase: f64| -> f64 {
        overlapping_symbols(phase)
            .iter()
            .map(|shape| shape.abs())
            .sum()
    };
    // The search narrows around the best of each round, to a 1024th of a bit.
    let mut best = (0.5, 0.0);
    for step in [1.0 / 32.0, 1.0 / 1024.0] {
        let centre = best.0;
        let phases = (-16..=16).map(|n| (centre + f64::from(n) * step).rem_euclid(1.0));
        let sums = phases.map(|phase| (phase, sum(phase)));
        best = sums.fold(best, |best, it| if it.1 > best.1 { it } else { best });
    }
    best.1
}

/// What each symbol, newest first, contributes at `phase` (0 to 1) of the current bit.
fn overlapping_symbols(phase: f64) -> [f64; SPAN_BITS] {
    std::array::from_fn(|age| biphase_symbol(age as f64 + phase - DELAY_BITS as f64 - 0.5))
}

/// Two opposite impulses half a bit apart, shaped, at `time_bits` from their middle.
pub fn biphase_symbol(time_bits: f64) -> f64 {
    // The last bit of each tail is faded, so that the cut spreads nothing far from the carrier.
    let from_end = (DELAY_BITS as f64 - (time_bits + 0.5).abs()).clamp(0.0, 1.0);
    let fade = (PI / 2.0 * from_end).sin().powi(2);
    fade * (shaping(time_bits + 0.25) - shaping(time_bits - 0.25))
}

/// The impulse response of the standard's filter, cos(π·f·t_d/4) up to f = 2/t_d.
fn shaping(time_bits: f64) -> f64 {
    let sinc = |x: f64| {
        if x == 0.0 {
            1.0
        } else {
            (PI * x).sin() / (PI * x)
        }
    };
    sinc(4.0 * time_bits + 0.5) + sinc(4.0 * time_bits - 0.5)
}
