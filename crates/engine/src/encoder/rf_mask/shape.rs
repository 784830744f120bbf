//! The mask of ITU-R SM.1268, which bounds the spectrum of the modulated carrier.

/// The analyser's resolution.
pub const RESOLUTION_HZ: f64 = 10_000.0;
/// Offsets from the carrier, and the most decibels there against the unmodulated carrier.
pub const CORNERS: [(f64, f64); 5] = [
    (74_000.0, 0.0),
    (107_500.0, -15.0),
    (124_000.0, -30.0),
    (152_500.0, -40.0),
    (170_000.0, -40.0),
];

/// The mask at an offset to either side, or none where it sets no bound.
pub fn level_db(offset_hz: f64) -> Option<f64> {
    let hz = offset_hz.abs();
    let side = CORNERS
        .array_windows()
        .find(|[from, to]| from.0 < hz && hz <= to.0);
    side.map(|[from, to]| from.1 + (to.1 - from.1) * (hz - from.0) / (to.0 - from.0))
}

/// The offset of each bin of a transform, in its own order.
pub fn offsets_hz(size: usize, rate_hz: f64) -> impl Iterator<Item = f64> {
    let signed = move |bin: usize| ((bin + size / 2) % size) as f64 - (size / 2) as f64;
    (0..size).map(move |bin| signed(bin) * rate_hz / size as f64)
}
