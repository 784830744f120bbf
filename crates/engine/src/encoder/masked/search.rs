//! Finding the peaks that are over in the masked limiter's zone.

use fearless_simd::{f32x16, prelude::*};

use super::{ZONE, ZONE_START};
use crate::dsp::peaks::rise_and_fall;
use crate::dsp::vector::{highest, set_bits};

/// 2× samples in which one peak is taken at a time: a cycle of the pilot.
pub const CELL: usize = 16;
const CELLS: usize = ZONE / CELL;
/// Peaks are put this far under the ceiling, so that little is left for the clipper.
pub const MARGIN: f32 = 4e-3;
/// A peak seldom stands so far above the samples beside it. The clipper takes one that does.
const MIN_SAMPLE: f32 = 0.88;

/// The highest place in a cell, which is over its ceiling.
#[derive(Clone, Copy, Default)]
pub struct Over {
    pub index: usize,
    pub ceiling: f32,
}

/// Writes the zone's overs to the start of `overs`, oldest first, and returns their number. `view`
/// has one more cell at each end.
#[inline(always)]
pub fn search<S: Simd>(
    simd: S,
    view: &[f32],
    ceilings: &[f32; CELLS],
    overs: &mut [Over; CELLS],
) -> usize {
    let zone = &view[CELL - 1..][..ZONE + 2];
    let mut near = 0;
    for (cell, samples) in zone[1..].as_chunks::<CELL>().0.iter().enumerate() {
        let (early, late) = f32x16::from_slice(simd, samples).abs().split();
        let is_near = early.max(late).simd_gt(MIN_SAMPLE * ceilings[cell]);
        near |= u64::from(is_near.any_true()) << cell;
    }
    // Which cells are over cannot be foretold, so this loop has no branch.
    let mut count = 0;
    for cell in set_bits(near) {
        let ceiling = ceilings[cell];
        let around = &zone[cell * CELL..][..CELL + 2];
        let samples = f32x16::from_slice(simd, &around[1..][..CELL]);
        let before = f32x16::from_slice(simd, &around[..CELL]);
        let [rise, fall] = rise_and_fall(before, samples, f32x16::from_slice(simd, &around[2..]));
        let sizes = samples.abs();
        let tops = sizes + (rise - fall) * (rise - fall) / ((rise + fall) * 8.0).max(1e-9);
        // With no pilot to ripple it, bass can be over for a whole cell without a peak.
        let others = sizes * f32::from(sizes.simd_gt(ceiling).all_true());
        let heights = rise.min(fall).simd_ge(0.0).select(tops, others);
        let (early, late) = heights.split();
        let highest = highest(early.max(late));
        let lane = heights.simd_eq(highest).to_bitmask().trailing_zeros() as usize % CELL;
        let index = ZONE_START + cell * CELL + lane;
        overs[count] = Over { index, ceiling };
        count += usize::from(highest > ceiling);
    }
    count
}
