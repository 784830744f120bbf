//! Samples that are not audio.

use testing::{db, sine, true_peak};

use super::*;

#[test]
fn bad_samples_never_reach_the_output_and_audio_is_back_within_100_ms() {
    let tone = sine(1000.0, 0.5, 192e3, 0.5);
    for fault in [
        f32::NAN,
        f32::INFINITY,
        f32::NEG_INFINITY,
        1e30,
        -f32::MAX,
        1e-40,
    ] {
        for length in [1, 9600] {
            let mut input = tone.clone();
            input[38_400 - length..38_400].fill(fault);
            let sidechain: Vec<f32> = input
                .iter()
                .zip(&tone)
                .map(|(x, tone)| if x == tone { 0.0 } else { *x })
                .collect();
            let settings = with!(usual(), power_limit = Some(6.0), tilt = 0.1);
            let take = Take::new(settings)
                .with_input_hz(192e3)
                .with_sidechain(sidechain);
            let composite = take.encode(&input, &tone);
            let healthy = take.encode(&tone, &tone);
            assert!(
                composite.iter().all(|x| x.is_normal() || *x == 0.0)
                    && true_peak(&composite) <= 1.001,
                "{fault}"
            );
            let pilot = |composite| take.between(composite, 0.14, 0.22).tone(19e3);
            assert!(
                (pilot(&composite) - pilot(&healthy)).norm() < 1e-5,
                "{fault}"
            );
            let level = |composite| take.between(composite, 0.3, 0.32).decoded(1000.0)[0].norm();
            assert!(
                db(level(&composite) / level(&healthy)).abs() < 0.05,
                "{fault}"
            );
        }
    }
}

/// Denormal numbers are what would make silence slow. None may arise as the filters ring down.
#[test]
fn silence_after_music_decays_to_exact_zeros() {
    let mut input: Vec<f32> = sine(60.0, 1.0, 8e3, 1.0).iter().map(|x| x + 0.5).collect();
    input.resize(25 * 8000, 0.0);
    let settings = with!(
        usual(),
        gain = 12.0,
        pilot = 0.0,
        tilt = 3.0,
        power_limit = Some(0.0)
    );
    let composite = Take::new(settings)
        .with_input_hz(8e3)
        .encode(&input, &input);
    assert!(!composite.iter().any(|x| x.is_subnormal()));
    assert!(
        composite[composite.len() - 192_000..]
            .iter()
            .all(|x| *x == 0.0)
    );
}
