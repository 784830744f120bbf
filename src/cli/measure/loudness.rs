//! Loudness by ITU-R BS.1770, without its gate.

use std::f64::consts::TAU;

use realfft::RealFftPlanner;

/// The power gain of the standard's two filters: a shelf for the head, and a high-pass.
fn weight(hz: f64) -> f64 {
    let (shelf, bass) = ((hz / 1_682.0).powi(4), (hz / 38.1).powi(2));
    (1.0 + shelf * 10f64.powf(0.4)) / (1.0 + shelf) * (bass / (1.0 + bass)).powi(2)
}

/// In LUFS.
pub fn loudness(channels: &[Vec<f32>; 2], rate_hz: u32) -> f64 {
    const FRAME: usize = 8192;
    let transform = RealFftPlanner::new().plan_fft_forward(FRAME);
    let (mut bins, mut energy) = (transform.make_output_vec(), 0.0);
    let weights: Vec<f64> = (0..bins.len())
        .map(|bin| weight(bin as f64 * f64::from(rate_hz) / FRAME as f64))
        .collect();
    // The squares of these windows, half overlapped, add up to 1.
    let window: Vec<f64> = (0..FRAME)
        .map(|n| (TAU / 2.0 * n as f64 / FRAME as f64).sin())
        .collect();
    for channel in channels {
        let padded = [&[0.0; FRAME / 2], &channel[..], &[0.0; FRAME]].concat();
        for frame in padded.windows(FRAME).step_by(FRAME / 2) {
            let mut frame: Vec<f64> = frame
                .iter()
                .zip(&window)
                .map(|(x, w)| f64::from(*x) * w)
                .collect();
            // It fails only for buffers of the wrong length.
            let _ = transform.process(&mut frame, &mut bins);
            energy += bins
                .iter()
                .zip(&weights)
                .map(|(bin, weight)| bin.norm_sqr() * weight)
                .sum::<f64>();
        }
    }
    -0.691 + 10.0 * (2.0 * energy / FRAME as f64 / channels[0].len() as f64 + 1e-20).log10()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_full_scale_tone_on_one_channel_reads_as_the_standard_says() {
        let channels = [
            crate::testing::sine(997.0, 1.0, 48e3, 2.0),
            vec![0.0; 96_000],
        ];
        assert!((super::loudness(&channels, 48_000) + 3.01).abs() < 0.1);
    }
}
