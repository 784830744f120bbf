//! Test signals, and corrections against a simulated interface.

use std::f64::consts::TAU;

use num_complex::Complex64;
use realfft::RealFftPlanner;
use testing::{db, programme, sine, true_peak};

use super::*;
use crate::encoder::{BESSEL_NULL_HZ, worst_output_peak};
use crate::settings::TestSignal;

/// Four seconds of a test signal, which must hide the programme.
fn test(settings: Settings, test_signal: TestSignal, test_frequency: f32) -> Vec<f32> {
    let noise = testing::noise(1, 0.5, 4 * 48_000 + 1000);
    Take::new(with!(settings, test_signal, test_frequency)).encode(&noise, &noise)
}

/// The last second of `composite`, which must be periodic by then, through a card with a 3 Hz
/// high-pass and a first-order roll-off of 0.5 dB at 53 kHz.
fn through_card(composite: &[f32]) -> Vec<f32> {
    let mut samples: Vec<f64> = composite[composite.len() - 192_000..]
        .iter()
        .map(|&x| x.into())
        .collect();
    let mut planner = RealFftPlanner::new();
    let mut bins = vec![Complex64::default(); 96_001];
    planner
        .plan_fft_forward(192_000)
        .process(&mut samples, &mut bins)
        .unwrap();
    let corner_hz = 53e3 / (10f64.powf(0.05) - 1.0).sqrt();
    for (hz, bin) in (0..).map(f64::from).zip(&mut bins) {
        let high_pass = Complex64::new(0.0, hz) / Complex64::new(3.0, hz);
        *bin *= high_pass / Complex64::new(1.0, hz / corner_hz) / 192e3 * f64::from(hz < 96e3);
    }
    planner
        .plan_fft_inverse(192_000)
        .process(&mut bins, &mut samples)
        .unwrap();
    samples.iter().map(|&x| x as f32).collect()
}

fn calibrated() -> Settings {
    with!(usual(), tilt = 3.0, hf_gain = 0.5, hf_phase = -0.76)
}

#[test]
fn tilt_correction_flattens_a_square_through_the_card() {
    let [raw, corrected] = [usual(), calibrated()]
        .map(|settings| true_peak(&through_card(&test(settings, TestSignal::Square, 1000.0))));
    assert!(
        raw > 1.1 && (corrected - 1.0).abs() < 0.01,
        "{raw} and {corrected}"
    );
    let sent = true_peak(&test(calibrated(), TestSignal::Square, 1000.0)[500_000..]);
    assert!(sent > 1.1 && sent < worst_output_peak(&calibrated()).into());
}

#[test]
fn the_trims_restore_separation_through_the_card() {
    for hz in [30.0, 100.0, 1000.0, 5000.0, 10_000.0, 15_000.0] {
        let [raw, corrected] = [usual(), calibrated()].map(|settings| {
            let received = through_card(&test(settings, TestSignal::Left, hz as f32));
            let [left, right] = Windowed::new(&received, 192e3).decoded(hz);
            (db(left.norm() / right.norm()), true_peak(&received))
        });
        assert!(
            raw.0 < 45.0 && corrected.0 > 60.0 && corrected.1 < 1.01,
            "{hz} Hz: {raw:?} and {corrected:?}"
        );
    }
}

#[test]
fn each_test_signal_is_what_it_says() {
    let measure = |signal| {
        Windowed::new(
            &test(with!(usual(), test_level = 50.0), signal, 2000.0)[20_000..60_000],
            192e3,
        )
    };
    for (signal, expected) in [
        (TestSignal::Left, [1.0, 0.0]),
        (TestSignal::Right, [0.0, 1.0]),
        (TestSignal::Both, [1.0, 1.0]),
        (TestSignal::Antiphase, [1.0, -1.0]),
    ] {
        let [left, right] = measure(signal).decoded(2000.0);
        let sum = (left + right).norm() - 0.455 * (expected[0] + expected[1]);
        assert!(
            sum.abs() < 1e-4 && (left.norm() - 0.455 * expected[0]).abs() < 1e-4,
            "{signal:?}"
        );
    }
    let pilot = measure(TestSignal::Pilot);
    assert!(
        (pilot.tone(19e3).norm() - 0.09).abs() < 1e-5 && pilot.band_db(0.0, 96e3, &[]) < -120.0
    );
}

#[test]
fn the_bessel_tone_nulls_a_carrier_at_75_khz() {
    let composite = test(with!(usual(), threshold = 80.0), TestSignal::Bessel, 1000.0);
    let measured = Windowed::new(&composite[20_000..60_000], 192e3);
    assert!(measured.tone(19e3).norm() < 1e-6);
    let index = measured.tone(BESSEL_NULL_HZ).norm() * 75e3 / BESSEL_NULL_HZ;
    let carrier = (0..1000)
        .map(|n| (index * (TAU * f64::from(n) / 1000.0).sin()).cos())
        .sum::<f64>()
        / 1000.0;
    assert!(db(carrier) < -80.0);
}

#[test]
fn dc_does_not_reach_the_transmitter() {
    let take = Take::new(usual());
    let music = programme(48e3, 1.0).map(|second| scaled(&second, 0.3).repeat(8));
    for offset in [0.3, 5e-4] {
        let shifted: Vec<f32> = sum(&music[0], &sine(30.0, 0.1, 48e3, 8.0))
            .iter()
            .map(|x| x + offset)
            .collect();
        let composite = take.between(&take.encode(&shifted, &music[1]), 6.0, 7.9);
        // In one channel, DC would also be a carrier at 38 kHz.
        assert!(
            composite.tone(0.0).norm() < 1e-4 && composite.tone(38e3).norm() < 1e-4,
            "{offset}"
        );
    }
}

#[test]
fn a_tone_near_the_rate_of_the_dc_estimate_is_not_taken_for_dc() {
    let take = Take::new(usual());
    let tone = sine(593.85, 0.7, 48e3, 8.0);
    let composite = take.between(&take.encode(&tone, &tone), 6.0, 7.9);
    let offset = composite.tone(0.0).norm();
    assert!(offset < 1e-6, "{offset}");
}
