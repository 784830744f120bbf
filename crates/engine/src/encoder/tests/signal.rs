//! The composite against the standard's formula.

use std::f64::consts::TAU;

use num_complex::Complex64;
use testing::{db, programme, sine};

use super::*;
use crate::settings::{Mode, Polarity};

#[test]
fn the_composite_is_the_formula_and_lines_up_with_the_input() {
    for (input_hz, output_hz) in [
        (48e3, 152e3),
        (44.1e3, 176.4e3),
        (8e3, 192e3),
        (192e3, 192e3),
        (384e3, 384e3),
        (47_999.37, 192_000.5),
    ] {
        let take = Take::new(bare(Clipper::Clean))
            .with_input_hz(input_hz)
            .with_output_hz(output_hz);
        let composite = take.encode(
            &sine(1000.0, 0.9, input_hz, 0.2),
            &sine(2500.0, 0.5, input_hz, 0.2),
        );
        let pilot_phase = Windowed::new(&composite, output_hz).tone(19e3).arg();
        for (n, sample) in composite.iter().enumerate().skip(composite.len() / 4) {
            let t = n as f64 / output_hz;
            let left = 0.91 * 0.9 * (TAU * 1000.0 * t).sin();
            let right = 0.91 * 0.5 * (TAU * 2500.0 * t).sin();
            let theta = TAU * 19e3 * t + pilot_phase;
            let formula = (left + right) / 2.0
                + (left - right) / 2.0 * (2.0 * theta).sin()
                + 0.09 * theta.sin();
            assert!(
                (f64::from(*sample) - formula).abs() < 1.2e-3,
                "{input_hz} to {output_hz}, sample {n}"
            );
        }
    }
}

#[test]
fn channels_are_separate_and_pre_emphasis_is_the_analog_network() {
    for (preemphasis, tau) in [
        (Preemphasis::Off, 0.0),
        (Preemphasis::Us50, 50e-6),
        (Preemphasis::Us75, 75e-6),
    ] {
        for hz in [30.0, 1000.0, 7000.0, 15_000.0] {
            let take = Take::new(with!(usual(), preemphasis));
            let tone = sine(hz, 0.1, 48e3, 0.75);
            for (fed, input) in [[&tone, &silence(&tone)], [&silence(&tone), &tone]]
                .iter()
                .enumerate()
            {
                let heard = take
                    .between(&take.encode(input[0], input[1]), 0.1, 0.7)
                    .decoded(hz);
                let error = heard[fed] / (0.091 * Complex64::new(1.0, TAU * hz * tau));
                assert!(
                    db(error.norm()).abs() < 0.02 && error.arg().abs() < 1e-3,
                    "{hz} Hz: {error}"
                );
                assert!(
                    db(heard[1 - fed].norm() / heard[fed].norm()) < -100.0,
                    "{hz} Hz"
                );
            }
        }
    }
}

#[test]
fn nothing_above_the_audio_band_gets_through() {
    let take = Take::new(bare(Clipper::Off));
    for hz in [16_500.0, 18_700.0, 23_000.0] {
        let tone = sine(hz, 1.0, 48e3, 0.3);
        let composite = take.encode(&tone, &silence(&tone));
        assert!(
            take.between(&composite, 0.05, 0.25).band_db(0.0, 96e3, &[]) < -95.0,
            "{hz} Hz"
        );
    }
}

#[test]
fn mono_has_no_pilot_and_no_subcarrier_unless_the_pilot_is_kept() {
    let tone = sine(1000.0, 1.0, 48e3, 0.3);
    for (mono_pilot, pilot) in [(false, 0.0), (true, 0.09)] {
        let take = Take::new(with!(bare(Clipper::Clean), mode = Mode::Mono, mono_pilot));
        let composite = take.between(&take.encode(&tone, &silence(&tone)), 0.05, 0.25);
        assert!((composite.tone(19e3).norm() - pilot).abs() < 1e-5);
        assert!((composite.tone(1000.0).norm() - (1.0 - pilot) / 2.0).abs() < 1e-3);
        assert!(composite.band_db(20e3, 96e3, &[]) < -120.0);
    }
}

#[test]
fn level_and_polarity_scale_the_whole_composite() {
    let [left, right] = programme(48e3, 0.1);
    let turned = Take::new(with!(usual(), level = -20.0, polarity = Polarity::Inverted));
    let expected = scaled(&Take::new(usual()).encode(&left, &right), -0.1);
    assert!(largest_difference(&turned.encode(&left, &right), &expected) < 1e-7);
}

#[test]
fn the_portable_code_gives_what_the_vector_code_does() {
    let [left, right] = programme(48e3, 0.5);
    // A search for pulses can settle anywhere within its margin, so there rounding shows more.
    for (clipper, limiter_mode, tolerance) in [
        (Clipper::Off, LimiterMode::Classic, 5e-6),
        (Clipper::Cosine, LimiterMode::Classic, 5e-6),
        (Clipper::Clean, LimiterMode::Classic, 2e-3),
        (Clipper::Clean, LimiterMode::Masked, 2e-2),
    ] {
        let take = Take::new(with!(
            usual(),
            clipper,
            limiter_mode,
            tilt = 1.0,
            hf_gain = 0.5
        ))
        .with_rds(true);
        let portable = Take {
            vectors: Vectors::portable(),
            ..take.clone()
        };
        let difference =
            largest_difference(&take.encode(&left, &right), &portable.encode(&left, &right));
        assert!(difference < tolerance, "{clipper:?}: {difference}");
    }
}

/// The chain has no counter that grows: every position is a remainder. So if one second gives
/// the same bits as an earlier one, so does every second for ever.
#[test]
fn the_pilot_repeats_to_the_bit() {
    for (input_hz, output_hz) in [(44_100.0, 192_000.0), (47_999.0, 176_401.0)] {
        let quiet = vec![0.0; 8 * input_hz as usize];
        let composite = Take::new(usual())
            .with_input_hz(input_hz)
            .with_output_hz(output_hz)
            .encode(&quiet, &quiet);
        let seconds: Vec<_> = composite.chunks_exact(output_hz as usize).skip(1).collect();
        assert!(seconds.iter().all(|second| second == &seconds[0]));
        assert!((Windowed::new(seconds[0], output_hz).tone(19e3).norm() - 0.09).abs() < 1e-5);
    }
}
