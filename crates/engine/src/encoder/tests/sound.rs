//! Holds the default sound close to where it is. A change that moves it must be meant, and be
//! judged with `cargo xtask compare`.

use testing::{mean_square, programme};

use super::*;
use crate::receiver::LoudnessWatch;

/// Loudness and treble lost, the change against the programme, and the protected bands, all in dB.
fn figures(settings: Settings) -> [f64; 6] {
    let [left, right] = programme(48e3, 4.0);
    let free = unlimited(settings);
    let [(free, free_lufs), (limited, lufs)] = [free, settings].map(|settings| {
        let mut watch = LoudnessWatch::new();
        let composite = Take::new(settings).watch(&left, &right, |hop| watch.push(&[*hop]));
        (
            composite[2 * 192_000..][..192_000].to_vec(),
            watch.short_term().air_lufs.unwrap(),
        )
    });
    let change = mean_square(&difference(&limited, &free)) / mean_square(&free);
    let [free, limited] = [free, limited].map(|it| Windowed::new(&it, 192e3));
    let treble = heard_db(&free, 5000, 15_000) - heard_db(&limited, 5000, 15_000);
    let [pilot, rds, above] = limited.protected_bands_db();
    [
        (free_lufs - lufs).into(),
        treble,
        10.0 * change.log10(),
        pilot,
        rds,
        above,
    ]
}

#[test]
fn the_default_sound_stays_as_it_is() {
    // The widths cover what the choice of vector instructions changes.
    const TOLERANCES_DB: [f64; 6] = [0.05, 0.1, 0.2, 3.0, 3.0, 3.0];
    let cases = [
        (usual(), [0.27, 0.54, -19.68, -128.4, -125.5, -127.7]),
        (masked(3.0), [1.95, 4.19, -7.35, -106.6, -103.9, -108.7]),
    ];
    let found = cases.map(|(settings, _)| figures(settings));
    for (figures, (_, expected)) in found.iter().zip(cases) {
        let holds = |n: usize| (figures[n] - expected[n]).abs() < TOLERANCES_DB[n];
        assert!((0..6).all(holds), "{found:.2?}");
    }
}
