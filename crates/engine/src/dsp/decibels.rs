//! Decibels within 0.001 dB, for gains that move a thousand times a second. Compilers make vector code of these.

use std::f32::consts::{LN_2, LOG2_10};

use super::vector::{larger, smaller};

const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;

/// 10 · log₁₀ of each. Nothing is under -300 dB.
#[inline(always)]
pub fn to_db<const N: usize>(mut powers: [f32; N]) -> [f32; N] {
    for power in &mut powers {
        // The power is 2 to the `exponent`, times a number from √½ to √2.
        let bits = larger(*power, 1e-30).to_bits() as i32;
        let exponent = (bits - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
        let rest = f32::from_bits((bits - (exponent << MANTISSA_BITS)) as u32);
        // ln x = 2 · artanh((x − 1) / (x + 1)), by its series.
        let z = (rest - 1.0) / (rest + 1.0);
        let ln = z * (2.0 + z * z * (2.0 / 3.0));
        *power = (exponent as f32 + ln * (1.0 / LN_2)) * (10.0 / LOG2_10);
    }
    powers
}

/// The inverse, within ±300 dB. 0 dB gives exactly 1.
#[inline(always)]
pub fn from_db<const N: usize>(mut levels: [f32; N]) -> [f32; N] {
    // Adding this rounds to a whole number, which then stands in the lowest bits.
    const ROUND: f32 = (3 << (MANTISSA_BITS - 1)) as f32;
    for level in &mut levels {
        let octaves = smaller(larger(*level, -300.0), 300.0) * (LOG2_10 / 10.0);
        let whole = octaves + ROUND;
        let x = (octaves - (whole - ROUND)) * LN_2;
        let rest =
            1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0)))));
        *level = f32::from_bits(
            rest.to_bits()
                .wrapping_add(whole.to_bits() << MANTISSA_BITS),
        );
    }
    levels
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_agree_with_the_standard_library() {
        for db in (-20_000..20_000).map(|n| n as f32 / 99.7) {
            let power = 10f32.powf(db / 10.0);
            assert!((to_db([power])[0] - db).abs() < 1e-3, "{db}");
            assert!((from_db([db])[0] / power - 1.0).abs() < 2e-5, "{db}");
        }
        assert_eq!(from_db([0.0]), [1.0]);
    }
}
