//! The mask limiter.

use super::*;
use crate::settings::Mode;
use crate::testing::{mean_square, over_rf_mask_db, programme, sine, true_peak};

fn off_and_on(settings: Settings, rds: bool, left: &[f32], right: &[f32]) -> [Vec<f32>; 2] {
    [false, true].map(|rf_mask| {
        Take {
            rds,
            ..Take::new(Settings {
                rf_mask,
                ..settings
            })
        }
        .encode(left, right)
    })
}

/// Music whose channels have nothing in common.
fn wide() -> [Vec<f32>; 2] {
    let [left, right] = programme(48e3, 1.0);
    [left[..24_000].to_vec(), right[24_000..].to_vec()]
}

#[test]
fn the_widest_and_densest_music_is_held_inside() {
    let [left, right] = wide();
    for settings in [
        usual(),
        Settings {
            gain: 2.0,
            ..bare(Clipper::Clean)
        },
    ] {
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
fn tones_are_held_inside_at_any_threshold_and_in_mono() {
    let loud = Settings {
        gain: 3.0,
        ..usual()
    };
    for (hz, right, settings) in [
        (400.0, 0.0, loud),
        (1000.0, -1.0, loud),
        (14_500.0, -1.0, loud),
        (
            5000.0,
            1.0,
            Settings {
                threshold: 125.0,
                ..loud
            },
        ),
        (
            50.0,
            1.0,
            Settings {
                mode: Mode::Mono,
                ..loud
            },
        ),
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
fn what_is_inside_is_not_changed() {
    let [left, right] = wide();
    let [free, held] = off_and_on(
        Settings {
            gain: -10.0,
            ..usual()
        },
        true,
        &left,
        &right,
    );
    assert!(free == held);
}

#[test]
fn switching_it_makes_no_click_and_leaves_nothing_behind() {
    let [left, right] = wide();
    let off = usual();
    let changes = vec![
        (
            6001,
            Settings {
                rf_mask: true,
                ..off
            },
        ),
        (12_007, off),
    ];
    let take = Take {
        changes,
        ..Take::new(off)
    };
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
