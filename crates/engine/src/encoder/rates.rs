//! The conversions into and out of the chain, and the latency that follows from them.

use super::signal::{AUDIO_PASS_HZ, AUDIO_RATE_HZ, AUDIO_STOP_HZ, COMPOSITE_TOP_HZ, RATE_HZ};
use crate::dsp::{BLOCK, ResamplerSpec};

/// The input rates that an encoder can be built for.
pub const INPUT_RATES_HZ: std::ops::RangeInclusive<f64> = 1_000.0..=1_536_000.0;
/// The rates that can carry the composite.
pub const COMPOSITE_RATES_HZ: std::ops::RangeInclusive<f64> = RATE_HZ..=1_536_000.0;

/// The top of the stereo output's band, and where its filter has stopped everything.
pub const STEREO_PASS_HZ: f64 = 20_000.0;
pub const STEREO_STOP_HZ: f64 = 22_050.0;

/// Whether the input is fast enough for a short conversion, which leaves its images to a later filter.
pub fn leaves_images(input_hz: f64) -> bool {
    input_hz >= AUDIO_PASS_HZ + AUDIO_STOP_HZ
}

/// The conversion from the input to the audio rate.
///
/// It can be short, because it need only stop what would land inside the audio band. The 15 kHz
/// filter removes every other image and alias. If it `is_wideband`, it guards the stereo output's band too.
pub fn input_conversion(input_hz: f64, is_wideband: bool) -> ResamplerSpec {
    let (pass_hz, stop_hz) = match (leaves_images(input_hz), is_wideband) {
        (true, false) => (AUDIO_PASS_HZ, AUDIO_RATE_HZ - AUDIO_STOP_HZ),
        (true, true) => (STEREO_PASS_HZ, AUDIO_RATE_HZ - STEREO_STOP_HZ),
        (false, _) => (0.45 * input_hz, 0.55 * input_hz),
    };
    ResamplerSpec {
        input_hz,
        output_hz: AUDIO_RATE_HZ,
        pass_hz,
        stop_hz,
        attenuation_db: 114.0,
    }
}

/// The conversion of the composite to the output rate. Its ripple bounds stereo separation.
pub fn output_conversion(output_hz: f64) -> ResamplerSpec {
    let pass_hz = COMPOSITE_TOP_HZ;
    let stop_hz = RATE_HZ - COMPOSITE_TOP_HZ;
    ResamplerSpec {
        input_hz: RATE_HZ,
        output_hz,
        pass_hz,
        stop_hz,
        attenuation_db: 132.0,
    }
}

/// The least latency, in its own output samples, with which `conversion` always has its input in
/// time, when that is taken `delay` composite samples behind the `input` conversion.
pub fn latency(input: &ResamplerSpec, delay: usize, conversion: &ResamplerSpec) -> usize {
    // A hop waits for its last frame, which comes two samples before its end.
    let waiting = BLOCK - 2;
    let seconds = input.reach() as f64 / input.input_hz
        + (waiting + delay) as f64 / RATE_HZ
        + conversion.reach() as f64 / conversion.input_hz;
    (seconds * conversion.output_hz).ceil() as usize
}
