//! The masked limiter's pulses.

use testing::{mean_square, noise, programme, sine, true_peak, true_peaks};

use super::*;
use crate::encoder::Probe;

fn with_limiter(limiter: bool, limiter_mode: LimiterMode, gain: f32) -> Take {
    Take::new(with!(masked(gain), limiter, limiter_mode))
}

#[test]
fn audio_that_fits_is_not_changed() {
    let [left, right] = programme(48e3, 0.5);
    let [on, off] =
        [true, false].map(|on| with_limiter(on, LimiterMode::Masked, -10.0).encode(&left, &right));
    assert!(on == off && true_peak(&on) > 0.7);
}

#[test]
fn the_masked_limiter_leaves_the_clean_clipper_almost_nothing() {
    let [left, right] = programme(48e3, 1.0);
    let [alone, clipped, free] = [
        (true, Clipper::Off),
        (true, Clipper::Clean),
        (false, Clipper::Off),
    ]
    .map(|(limiter, clipper)| {
        Take::new(with!(masked(2.0), limiter, clipper)).encode(&left, &right)
    });
    let taken = |before: &[f32], after: &[f32]| mean_square(&difference(before, after));
    assert!(true_peak(&free) > 2.5);
    let share = taken(&alone, &clipped) / taken(&free, &alone);
    assert!(share < 0.01, "{share}");
}

#[test]
fn a_bright_mix_keeps_its_treble_and_its_level() {
    let [left, right] = programme(48e3, 1.5);
    let [masked, classic] = [LimiterMode::Masked, LimiterMode::Classic].map(|mode| {
        let take = with_limiter(true, mode, -2.0);
        let composite = take.watch(&left, &right, |hop| {
            assert!(mode == LimiterMode::Classic || hop.meters.mix_gain == 1.0)
        });
        take.between(&composite, 0.4, 1.4)
    });
    let free = Take::new(unlimited(super::masked(-2.0)));
    let free = free.between(&free.encode(&left, &right), 0.4, 1.4);
    let lost =
        |heard: &Windowed, low, high| heard_db(&free, low, high) - heard_db(heard, low, high);
    assert!(
        lost(&masked, 5000, 15_000) < 1.0,
        "{}",
        lost(&masked, 5000, 15_000)
    );
    assert!(lost(&masked, 0, 15_000) < 0.5 && lost(&classic, 5000, 15_000) > 3.0);
}

#[test]
fn the_change_lies_where_the_programme_is() {
    // Dense partials under 2.5 kHz leave the treble bare.
    let partial = |n: i32| sine(200.0 * 1.043f64.powi(n), 0.045, 48e3, 0.7);
    let dull = (1..60)
        .map(partial)
        .fold(partial(0), |mix, partial| sum(&mix, &partial));
    let [masked, clean] = [true, false].map(|limiter| {
        let take = Take::new(with!(masked(4.0), limiter, clip_depth = 6.0));
        let composite = take.watch(&dull[9000..], &dull[9000..], |hop| {
            assert!(hop.meters.mix_gain > 0.99)
        });
        take.between(&composite, 0.05, 0.5).band_db(7e3, 15e3, &[])
    });
    assert!(masked < clean - 15.0, "{masked} against {clean} dB");
}

#[test]
fn a_silent_channel_stays_silent_and_mono_stays_mono() {
    let [left, _] = programme(48e3, 0.5);
    let take = Take::new(masked(3.0)).with_output_hz(152e3);
    let crests = |right: &[f32]| {
        let mut left_crests = Vec::new();
        let mut right_crests = Vec::new();
        let mut hops = Vec::with_capacity(3000);
        take.watch(&left, right, |hop| hops.push(hop.audio));
        for [_, left, _, right] in hops.as_flattened().as_chunks::<4>().0 {
            left_crests.push(*left);
            right_crests.push(*right);
        }
        [left_crests, right_crests]
    };
    let [loud, silent] = crests(&silence(&left));
    assert!(mean_square(&loud) > 0.1 && mean_square(&silent) < 1e-11);
    // Dither does not draw the change to itself either.
    assert!(mean_square(&crests(&noise(1, 3e-5, left.len()))[1]) < 1e-7);

    let alone = Take::new(with!(masked(3.0), clipper = Clipper::Off));
    let side = alone
        .between(&alone.encode(&left, &left), 0.1, 0.45)
        .band_db(21e3, 55e3, &[]);
    assert!(side < -90.0, "{side} dB");
}

#[test]
fn the_protected_bands_stay_clear() {
    let [left, right] = programme(48e3, 2.0);
    let hiss = noise(2, 1.0, 96_000);
    for (left, right, gain, floor_db) in [
        (&left, &right, 3.0, -100.0),
        (&hiss, &noise(3, 1.0, 96_000), 12.0, -80.0),
    ] {
        let take = Take::new(masked(gain));
        let composite = take.encode(left, right);
        let bands = take.between(&composite, 0.1, 1.9).protected_bands_db();
        assert!(
            bands.iter().all(|db| *db < floor_db) && true_peak(&composite) <= 1.001,
            "{bands:?}"
        );
    }
}

#[test]
fn the_masked_limiter_leaves_a_crest_clipper_almost_nothing() {
    let [left, right] = programme(48e3, 0.6);
    let [masked, alone] = [true, false].map(|limiter| {
        let take = Take::new(with!(masked(0.0), limiter, clipper = Clipper::Hard));
        take.between(&take.encode(&left, &right), 0.1, 0.55)
            .band_db(60e3, 96e3, &[])
    });
    assert!(masked < alone - 25.0, "{masked} against {alone} dB");
}

#[test]
fn the_threshold_changes_on_its_sample_behind_the_masked_limiter() {
    let [left, right] = programme(48e3, 0.4);
    let settings = masked(3.0);
    let changes = vec![
        (9601, with!(settings, threshold = 70.0)),
        (14_403, settings),
    ];
    let peaks = true_peaks(
        &Take::new(settings)
            .with_changes(changes)
            .encode(&left, &right),
    );
    let highest =
        |from: usize, to: usize| peaks[4 * from..4 * to].iter().fold(0.0, |a, b| b.max(a));
    assert!((0.69..0.701).contains(&highest(9601, 14_403)));
    assert!(highest(9505, 9553) > 0.95 && highest(14_427, 14_475) > 0.95);
}

#[test]
fn a_change_of_mode_makes_no_click_and_no_over() {
    let [left, right] = programme(48e3, 1.2);
    let tone = sine(700.0, 1.0, 48e3, 1.2);
    let classic = with!(masked(5.0), limiter_mode = LimiterMode::Classic);
    let off = with!(classic, limiter = false);
    let changes = vec![
        (20_011, classic),
        (30_007, masked(5.0)),
        (40_001, off),
        (44_444, masked(5.0)),
    ];
    let take = Take::new(masked(5.0)).with_changes(changes);
    for (left, right) in [(&left, &right), (&tone, &tone)] {
        let composite = take.encode(left, right);
        assert!(true_peak(&composite) <= 1.001);
        for change_s in [0.417, 0.625, 0.833, 0.926] {
            // A click would be broad enough to reach these.
            let bands = take
                .between(&composite, change_s - 0.03, change_s + 0.03)
                .protected_bands_db();
            assert!(
                bands.iter().all(|db| *db < -80.0),
                "{bands:?} at {change_s} s"
            );
        }
    }
}

#[test]
fn what_was_removed_is_the_whole_difference() {
    struct Restored(Vec<f32>);
    impl Probe for Restored {
        fn hops(&mut self, hops: &[Hop], removed: &[crate::dsp::Block]) {
            for (hop, removed) in hops.iter().zip(removed) {
                self.0.extend(sum(&hop.audio, removed));
            }
        }
    }
    let [left, right] = programme(48e3, 0.6);
    let free = unlimited(masked(12.0));
    let [limited, free] = [masked(12.0), free].map(|settings| {
        let config = Config {
            output_hz: None,
            trace_removed: true,
            ..Config::new(48e3, 152e3)
        };
        let mut restored = Restored(Vec::new());
        Encoder::new(&config, &settings).process([&left, &right], None, &mut [], &mut restored);
        restored.0
    });
    assert!(true_peak(&free) > 5.0 && largest_difference(&limited, &free) < 1e-5);
}

#[test]
fn a_lopsided_voice_leaves_no_dc_for_a_coupling_to_turn_into_an_over() {
    // Ten harmonics in phase, in syllables.
    let voice: Vec<f32> = (0..144_000)
        .map(|n| {
            let t = f64::from(n) / 48e3;
            let harmonic = |k: i32| (std::f64::consts::TAU * 140.0 * f64::from(k) * t).cos();
            ((1..=10).map(harmonic).sum::<f64>() / 10.0 * (7.0 * t).sin().powi(2)) as f32
        })
        .collect();
    let composite = Take::new(masked(5.0)).encode(&voice, &voice);
    let mut mean = 0.0;
    let coupled: Vec<f32> = (composite.iter().map(|x| f64::from(*x)))
        .map(|x| {
            mean += (x - mean) * std::f64::consts::TAU * 0.5 / 192e3;
            (x - mean) as f32
        })
        .collect();
    let peaks = [&composite, &coupled].map(|it| testing::true_peak(it));
    assert!(peaks[0] > 0.99 && peaks[1] < 1.005, "{peaks:?}");
}
