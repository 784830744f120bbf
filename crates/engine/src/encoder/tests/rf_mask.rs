//! The mask limiter.

use testing::{mean_square, over_rf_mask_db, programme, sine, true_peak};

use super::*;
use crate::settings::Mode;

fn off_and_on(settings: Settings, rds: bool, left: &[f32], right: &[f32]) -> [Vec<f32>; 2] {
    [false, true].map(|rf_mask| {
        Take::new(with!(settings, rf_mask))
            .with_rds(rds)
            .encode(left, right)
    })
}

/// Music whose channels have nothing in common.
fn wide() -> [Vec<f32>; 2] {
    let [left, right] = programme(48e3, 1.0);
    [left[..24_000].to_vec(), right[24_000..].to_vec()]
}

#[test]
fn the_widest_and_densest_music_is_held_inside_the_rf_mask() {
    let [left, right] = wide();
    for settings in [usual(), with!(bare(Clipper::Clean), gain = 2.0)] {
        let [free, held] = off_and_on(settings, false, &left, &right);
        let overs = [&free, &held].map(|composite| over_rf_mask_db(composite, 192e3));
        assert!(
            overs[0] > 1.5 && (-1.0..=0.1).contains(&overs[1]),
            "{overs:?}"
        );
        assert!(mean_square(&held) > 0.85 * mean_square(&free) && true_peak(&held) <= 1.001);
        let [free, held] = [free, held].map(|composite| Windowed::new(&composite[9000..], 192e3));
        let bands = held.protected_bands_db();
        assert!((held.tone(19e3) - free.tone(19e3)).norm() < 1e-5);
        assert!(
            bands[0] < -100.0 && bands[1] < -88.0 && bands[2] < -100.0,
            "{bands:?}"
        );
    }
}

#[test]
fn tones_are_held_inside_the_rf_mask_at_any_threshold_and_in_mono() {
    let loud = with!(usual(), gain = 3.0);
    for (hz, right, settings) in [
        (400.0, 0.0, loud),
        (1000.0, -1.0, loud),
        (14_500.0, -1.0, loud),
        (5000.0, 1.0, with!(loud, threshold = 125.0)),
        (50.0, 1.0, with!(loud, mode = Mode::Mono)),
    ] {
        let tone = sine(hz, 1.0, 48e3, 0.25);
        let [free, held] = off_and_on(
            settings,
            settings.mode == Mode::Stereo,
            &tone,
            &scaled(&tone, right),
        );
        let overs = [&free, &held].map(|composite| over_rf_mask_db(composite, 192e3));
        assert!(overs[0] > 0.1 && overs[1] <= 0.1, "{hz} Hz: {overs:?}");
    }
}

#[test]
fn audio_inside_the_rf_mask_is_not_changed() {
    let [left, right] = wide();
    let [free, held] = off_and_on(with!(usual(), gain = -10.0), true, &left, &right);
    assert!(free == held);
}

#[test]
fn switching_the_rf_mask_makes_no_click_and_leaves_nothing_behind() {
    let [left, right] = wide();
    let off = usual();
    let changes = vec![(6001, with!(off, rf_mask = true)), (12_007, off)];
    let take = Take::new(off).with_changes(changes);
    let switched = take.encode(&left, &right);
    let free = Take::new(off).encode(&left, &right);
    assert!(switched != free && switched[52_000..] == free[52_000..]);
    for at in [0.125, 0.25] {
        assert!(
            take.between(&switched, at - 0.03, at + 0.03)
                .protected_bands_db()[0]
                < -95.0
        );
    }
}
