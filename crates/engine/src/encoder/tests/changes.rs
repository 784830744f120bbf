//! Settings that change on air.

use testing::{sine, true_peaks};

use super::*;
use crate::settings::{Group, SPECS, specs};

#[test]
fn the_threshold_changes_on_the_sample_that_it_was_set_for() {
    let tone = sine(9000.0, 1.0, 48e3, 0.2);
    for clipper in [Clipper::Clean, Clipper::Hard] {
        let settings = with!(bare(clipper), gain = 1.0);
        let changes = vec![(4801, with!(settings, threshold = 80.0)), (7203, settings)];
        let composite = Take::new(settings)
            .with_changes(changes)
            .encode(&tone, &tone);
        let peaks = true_peaks(&composite);
        let highest = |from: usize, to: usize| {
            peaks[4 * from..4 * to]
                .iter()
                .fold(0.0f64, |a, b| a.max(*b))
        };
        let slack = if clipper == Clipper::Clean {
            0.001
        } else {
            0.03
        };
        assert!(highest(4801, 7203) < 0.8 + slack, "{clipper:?}");
        // Within a millisecond to either side, the audio has all of its room.
        assert!(
            highest(4753, 4777) > 0.97 && highest(7227, 7251) > 0.97,
            "{clipper:?}"
        );
    }
}

#[test]
fn audio_has_its_room_back_as_soon_as_the_threshold_rises() {
    let tone = sine(1000.0, 1.0, 48e3, 0.06);
    let settings = with!(bare(Clipper::Clean), threshold = 70.0);
    for rise in 1440..1488 {
        let take = Take::new(settings).with_changes(vec![(rise, bare(Clipper::Clean))]);
        let after = true_peaks(&take.encode(&tone, &tone))[4 * (rise + 72)..][..192]
            .iter()
            .fold(0.0f64, |a, b| a.max(*b));
        assert!(after > 0.93, "{after} for a rise at {rise}");
    }
}

#[test]
fn no_change_clicks_or_moves_the_pilot() {
    let left = sine(400.0, 0.25, 48e3, 0.3);
    let right = sine(700.0, 0.2, 48e3, 0.3);
    let before = with!(usual(), gain = -3.0, level = -1.0);
    let phase = |take: &Take, composite: &[f32]| take.between(composite, 0.22, 0.29).tone(19e3);
    let steady = Take::new(before).with_rds(true);
    let reference = phase(&steady, &steady.encode(&left, &right));
    for spec in SPECS.iter().filter(|spec| spec.group != Group::Routing) {
        let (low, high) = spec.span();
        for value in [low, if spec.id == specs::gain.id { 3.0 } else { high }] {
            // The change is made and then undone, which must leave the pilot where it was.
            let mut after = before;
            spec.set(&mut after, value);
            let take = steady
                .clone()
                .with_changes(vec![(4830, after), (7700, before)]);
            let composite = take.encode(&left, &right);
            // A click is broad. Without one, nothing lies this far from the tones and carriers.
            let splatter = take
                .between(&composite, 0.07, 0.19)
                .band_db(24e3, 33e3, &[]);
            assert!(splatter < -95.0, "{} to {value}: {splatter} dB", spec.id);
            assert!(
                (phase(&take, &composite) / reference).arg().abs() < 1e-4,
                "{} to {value}",
                spec.id
            );
        }
    }
}
