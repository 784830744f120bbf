//! The stereo output.

use testing::{db, noise, programme, reference_lufs, sine, true_peak};

use super::*;
use crate::dsp::Block;
use crate::encoder::{Probe, StereoOutput};
use crate::settings::{Agc, Mode};

struct Listener(StereoOutput, bool);

impl Probe for Listener {
    fn hops(&mut self, _: &[Hop], _: &[Block]) {}

    fn wants_stereo(&self) -> bool {
        self.1
    }

    fn stereo(&mut self, hops: usize, frames: &[Block]) {
        self.0.push(hops, frames);
    }
}

/// Left and right, lined up with the input, and the composite. `steer` is told each block's first frame.
fn run(
    [input_hz, output_hz]: [f64; 2],
    input: [&[f32]; 2],
    block: usize,
    steer: impl Fn(usize) -> (Settings, bool),
) -> ([Vec<f32>; 2], Vec<f32>) {
    let config = Config {
        is_wideband: true,
        ..Config::new(input_hz, 152e3)
    };
    let mut encoder = Encoder::new(&config, &steer(0).0);
    let latency = StereoOutput::latency(input_hz, output_hz);
    let mut listener = Listener(StereoOutput::new(input_hz, output_hz, latency), true);
    let length = |frames: usize| (frames as f64 * output_hz / input_hz) as usize;
    let mut stereo = [(); 2].map(|()| vec![0.0; length(input[0].len())]);
    let (mut composite, mut written) = (vec![0.0; encoder.max_output_len(input[0].len() + 1)], 0);
    for start in (0..input[0].len()).step_by(block) {
        let end = input[0].len().min(start + block);
        assert_no_alloc(|| {
            let settings;
            (settings, listener.1) = steer(start);
            encoder.set(&settings);
            let run = input.map(|it| &it[start..end]);
            written += encoder.process(run, None, &mut composite[written..], &mut listener);
            let due = length(start)..length(end);
            assert!(listener.0.available() >= due.len());
            (listener.0).pull(stereo.each_mut().map(|it| &mut it[due.clone()]), 1.0);
        });
    }
    (stereo.map(|it| it[latency..].to_vec()), composite)
}

fn stereo(rates: [f64; 2], input: [&[f32]; 2], settings: Settings) -> [Vec<f32>; 2] {
    run(rates, input, 160, |_| (settings, true)).0
}

#[test]
fn it_is_the_input_up_to_20_khz_whatever_is_done_for_fm() {
    let fm = with!(
        masked(0.0),
        threshold = 50.0,
        mode = Mode::Mono,
        level = -20.0
    );
    for rates @ [input_hz, output_hz] in [[48e3, 48e3], [44.1e3, 48e3], [96e3, 44.1e3]] {
        for hz in [100.0, 1e3, 8e3, 12e3, 15e3, 19e3, 20e3] {
            let tone = sine(hz, 0.1, input_hz, 0.2);
            let [left, right] = stereo(rates, [&tone, &silence(&tone)], fm);
            let ideal = sine(hz, 0.1, output_hz, 0.2);
            let error = largest_difference(&left[1000..], &ideal[1000..left.len()]) / 0.1;
            let error_db = db(1.0 + f64::from(error));
            assert!(error_db < 0.002, "{hz} Hz at {rates:?}: {error_db}");
            assert!(right.iter().all(|x| *x == 0.0));
        }
    }
}

#[test]
fn no_image_or_alias_of_the_input_is_left() {
    for (input_hz, hz) in [
        (32e3, 14e3),
        (22.05e3, 9e3),
        (44.1e3, 19.5e3),
        (44.1e3, 11e3),
        (48e3, 7e3),
    ] {
        let tone = sine(hz, 0.5, input_hz, 0.3);
        let [left, _] = stereo([input_hz, 96e3], [&tone, &tone], usual());
        let rest_db = Windowed::new(&left[4000..], 96e3).band_db(20.0, 47e3, &[hz]);
        assert!(rest_db < -100.0, "{input_hz}: {rest_db}");
    }
}

#[test]
fn no_input_passes_minus_1_dbtp() {
    let mut clicks = vec![0.0; 24_000];
    (0..24).for_each(|n| clicks[997 * n + 50..][..2].fill(1.0));
    let square: Vec<f32> = (sine(9e3, 1.0, 48e3, 0.5).iter().map(|x| x.signum())).collect();
    let [music, _] = programme(48e3, 0.5);
    for input in [noise(1, 1.0, 24_000), clicks, square, music] {
        for (gain, output_hz) in [(3.0, 48e3), (24.0, 48e3), (12.0, 44.1e3), (12.0, 192e3)] {
            let quiet = scaled(&input, 0.25);
            let [left, right] = stereo([48e3, output_hz], [&quiet, &input], with!(usual(), gain));
            let peak_db = db(true_peak(&right));
            assert!((-2.0..=-1.0).contains(&peak_db), "{gain} dB: {peak_db}");
            // One gain for both sides keeps the image still.
            assert!(largest_difference(&left, &scaled(&right, 0.25)) < 1e-4);
        }
    }
}

#[test]
fn the_limiter_adds_no_distortion_to_a_steady_tone() {
    for hz in [30.0, 100.0, 1e3] {
        let tone = sine(hz, 0.5, 48e3, 4.0);
        let [left, _] = stereo([48e3; 2], [&tone, &tone], with!(usual(), gain = 12.0));
        let spectrum = Windowed::new(&left[96_000..], 48e3);
        let rest_db = spectrum.band_db(1.5 * hz, 20e3, &[]);
        assert!(
            spectrum.tone(hz).norm() > 0.86 && rest_db < -90.0,
            "{hz} Hz: {rest_db}"
        );
    }
}

#[test]
fn its_loudness_is_its_own_and_stays_through_a_new_agc_target() {
    let tone = sine(1e3, 0.05, 48e3, 12.0);
    for stereo_loudness in [-16.0, -23.0] {
        let settings = with!(unlimited(usual()), agc = Agc::Fast, stereo_loudness);
        let ([left, right], _) = run([48e3; 2], [&tone, &tone], 160, |frame| {
            let agc_target = if frame < 10 * 48_000 { -11.0 } else { -18.0 };
            (with!(settings, agc_target), true)
        });
        let lufs = reference_lufs(&left[9 * 48_000..], &right[9 * 48_000..], 48e3);
        assert!((lufs - stereo_loudness).abs() < 0.5, "{lufs}");
        let levels: Vec<f64> = left[9 * 48_000..]
            .chunks_exact(480)
            .map(testing::mean_square)
            .collect();
        assert!(levels.iter().all(|it| db(it / levels[0]).abs() / 2.0 < 0.2));
    }
}

#[test]
fn it_comes_and_goes_alike_for_any_block_size_and_leaves_the_composite_alone() {
    let [left, right] = programme(48e3, 1.0);
    let take = |block, is_ever_wanted: bool| {
        run([48e3; 2], [&left, &right], block, |frame| {
            let agc_target = -12.0 + (frame / 9000) as f32;
            let settings = with!(usual(), agc = Agc::Fast, agc_target, stereo_loudness = -9.0);
            (settings, is_ever_wanted && frame / 6000 % 2 == 1)
        })
    };
    let (usual, unwanted) = (take(300, true), take(300, false));
    assert!(take(1, true) == usual && take(75, true) == usual);
    assert!(usual.1 == unwanted.1 && unwanted.0[0].iter().all(|x| *x == 0.0));
    assert!(
        true_peak(&usual.0[0][7200..12_000]) > 0.1 && true_peak(&usual.0[0][13_200..17_900]) == 0.0
    );
}
