//! A rate, a buffer and a number of channels that both of the application's devices take.

use cpal::{SupportedBufferSize, SupportedStreamConfigRange as Offer};

/// What to try when no rate is given, best first.
const USUAL_RATES_HZ: [u32; 4] = [48_000, 44_100, 96_000, 192_000];

#[derive(Debug, PartialEq)]
pub struct Format {
    pub rate_hz: u32,
    pub frames: u32,
    pub is_mono: bool,
}

/// The buffer nearest to `frames` that both allow.
fn shared_buffer(offers: [&Offer; 2], frames: u32) -> Option<u32> {
    let (mut least, mut most) = (1, u32::MAX);
    for offer in offers {
        let &SupportedBufferSize::Range { min, max } = offer.buffer_size() else {
            return None;
        };
        (least, most) = (least.max(min), most.min(max));
    }
    (least <= most).then(|| frames.clamp(least, most))
}

/// Prefers stereo, then the usual rates, then the buffer nearest to `frames`.
pub fn agree(
    inputs: &[Offer],
    outputs: &[Offer],
    rate_hz: Option<u32>,
    frames: u32,
) -> Result<Format, String> {
    let own_rates = inputs.iter().map(Offer::max_sample_rate);
    let rates_hz: Vec<u32> = match rate_hz {
        Some(hz) => vec![hz],
        None => USUAL_RATES_HZ.into_iter().chain(own_rates).collect(),
    };
    let at = |channels: u16, rate_hz: u32| {
        let pairs = (inputs.iter())
            .filter(|input| input.channels() == channels)
            .flat_map(|input| outputs.iter().map(move |output| [input, output]));
        let buffers = pairs
            .filter(|pair| pair.iter().all(|offer| offer.contains_rate(rate_hz)))
            .filter_map(|pair| shared_buffer(pair, frames));
        Some(Format {
            rate_hz,
            frames: buffers.min_by_key(|offered| offered.abs_diff(frames))?,
            is_mono: channels == 1,
        })
    };
    let found = [2, 1]
        .into_iter()
        .find_map(|channels| rates_hz.iter().find_map(|&hz| at(channels, hz)));
    found.ok_or_else(|| match rate_hz {
        _ if inputs.iter().all(|input| input.channels() > 2) => {
            "the input offers neither mono nor stereo".into()
        }
        Some(hz) => format!("they share no buffer size at {hz} Hz; try without --rate"),
        None => "they share no rate and buffer size; try another --output".into(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offer(channels: u16, hz: u32, min: u32, max: u32) -> Offer {
        let buffer = SupportedBufferSize::Range { min, max };
        Offer::new(channels, hz, hz, buffer, cpal::SampleFormat::F32)
    }

    #[test]
    fn a_shared_mode_microphone_gets_its_own_rate_period_and_channel() {
        let outputs = [offer(2, 48_000, 480, 480), offer(2, 44_100, 441, 441)];
        assert_eq!(
            agree(&[offer(1, 44_100, 441, 441)], &outputs, None, 512),
            Ok(Format {
                rate_hz: 44_100,
                frames: 441,
                is_mono: true
            })
        );
    }

    #[test]
    fn a_device_that_takes_anything_gets_what_was_asked_for() {
        let offers = [
            offer(1, 48_000, 16, 8192),
            offer(2, 44_100, 16, 8192),
            offer(2, 48_000, 16, 8192),
        ];
        assert_eq!(
            agree(&offers, &offers, None, 256),
            Ok(Format {
                rate_hz: 48_000,
                frames: 256,
                is_mono: false
            })
        );
        assert!(
            agree(&offers, &offers, Some(96_000), 256)
                .unwrap_err()
                .contains("96000 Hz")
        );
        let surround = [offer(6, 48_000, 16, 8192)];
        assert!(
            agree(&surround, &offers, None, 256)
                .unwrap_err()
                .contains("neither mono nor stereo")
        );
    }
}
