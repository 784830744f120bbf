//! What a legal composite keeps to. Levels are in percent of ±75 kHz.

use std::ops::RangeInclusive;

/// A peak counts as an over when it passes its ceiling by more than this.
pub const PEAK_TOLERANCE_PERCENT: f32 = 0.1;
/// FCC 73.322 and ITU-R BS.450.
pub const PILOT_PERCENT: RangeInclusive<f32> = 8.0..=10.0;

/// The pilot and the guard band that receivers need around it.
pub const PILOT_BAND_HZ: RangeInclusive<f64> = 18_500.0..=19_500.0;
/// 57 ± 2.4 kHz.
pub const RDS_BAND_HZ: RangeInclusive<f64> = 54_600.0..=59_400.0;
/// Power above here widens the transmission towards its neighbours.
pub const OUT_OF_BAND_HZ: f64 = 60_000.0;

/// The composite's parts, for marking on a spectrum.
pub const BANDS: [(&str, RangeInclusive<f64>); 4] = [
    ("L+R", 0.0..=15_000.0),
    ("Pilot", PILOT_BAND_HZ),
    ("L−R", 23_000.0..=53_000.0),
    ("RDS", RDS_BAND_HZ),
];
