//! The masked limiter's slow gain.

use testing::{db, programme, sine, true_peak};

use super::*;

/// The cut at each hop, in decibels.
fn cuts_db(take: &Take, left: &[f32], right: &[f32]) -> Vec<f64> {
    let mut cuts = Vec::with_capacity(left.len());
    take.watch(left, right, |hop| {
        cuts.push(-db(hop.meters.mix_gain.into()))
    });
    cuts
}

fn hop_at(seconds: f64) -> usize {
    (seconds / crate::encoder::signal::HOP_SECONDS) as usize
}

/// A struck bar: three partials that are not harmonics, dying away.
fn bell(seconds: f64) -> Vec<f32> {
    let partials = [(2100.0, 0.4), (5790.0, 0.35), (11_340.0, 0.2)]
        .map(|(hz, level)| sine(hz, level, 48e3, seconds));
    let struck = sum(&sum(&partials[0], &partials[1]), &partials[2]);
    (0u32..)
        .zip(struck)
        .map(|(n, x)| x * (n as f32 / 48.0).min(1.0) * (n as f32 / -14_000.0).exp())
        .collect()
}

#[test]
fn a_steady_tone_is_taken_by_gain_alone() {
    for hz in [30.0, 60.0, 997.0, 9500.0, 14_000.0] {
        let take = Take::new(with!(usual(), gain = 6.0));
        let tone = sine(hz, 1.0, 48e3, 1.6);
        let composite = take.encode(&tone, &tone);
        let rest = take.between(&composite, 1.0, 1.5).band_db(0.0, 96e3, &[hz]);
        // Bass still has the tail of its start. 9500 Hz never has a frame on its crest.
        assert!(
            rest < if hz < 100.0 { -60.0 } else { -100.0 },
            "{hz} Hz: {rest} dB"
        );
        assert!(true_peak(&composite[192_000..]) > 0.97, "{hz} Hz");
    }
}

#[test]
fn a_tone_that_is_over_only_between_its_frames_is_taken_by_gain_alone() {
    let take = Take::new(with!(usual(), gain = 0.3, preemphasis = Preemphasis::Off));
    // At eight frames a cycle, some of these phases put each frame 0.7 dB under the crest.
    for start in 0..4 {
        let tone = &sine(9500.0, 1.0, 48e3, 1.6)[start..];
        let composite = take.encode(tone, tone);
        let rest = (take.between(&composite, 1.0, 1.5)).band_db(0.0, 96e3, &[9500.0]);
        assert!(rest < -100.0, "from sample {start}: {rest} dB");
    }
}

#[test]
fn loud_bass_does_not_modulate_a_tone_above_it() {
    let mix = sum(&sine(60.0, 0.9, 48e3, 2.0), &sine(3000.0, 0.07, 48e3, 2.0));
    let take = Take::new(with!(usual(), gain = 6.0));
    let products =
        take.between(&take.encode(&mix, &mix), 1.0, 1.9)
            .band_db(0.0, 15e3, &[60.0, 3000.0]);
    assert!(products < -60.0, "{products} dB");
}

#[test]
fn a_bell_is_turned_down_and_does_not_swell_as_it_dies() {
    let bell = bell(1.2);
    let cuts = cuts_db(&Take::new(masked(3.0)), &bell, &bell);
    let early = cuts[hop_at(0.2)];
    let late = cuts[hop_at(1.0)];
    assert!(
        early > 5.0 && late > early - 1.0,
        "{early} and then {late} dB"
    );
}

#[test]
fn a_bell_does_not_duck_the_song_after_it() {
    let [left, right] = programme(48e3, 1.5).map(|song| [bell(0.5), scaled(&song, 0.5)].concat());
    let cuts = cuts_db(&Take::new(masked(3.0)), &left, &right);
    assert!(cuts[hop_at(0.5)] > 5.0);
    assert!(cuts[hop_at(1.2)..].iter().all(|cut| *cut < 1e-6));
}

fn loudness_db(settings: Settings) -> f64 {
    // With no beat, the music would be as dense as it can get before any clipping.
    let beat = |n: u32| 0.3 + 0.7 * ((n % 12_000) as f32 / -2500.0).exp();
    let [left, right] =
        programme(48e3, 2.5).map(|it| (0..).zip(it).map(|(n, x)| x * beat(n)).collect::<Vec<_>>());
    let take = Take::new(settings);
    heard_db(
        &take.between(&take.encode(&left, &right), 1.45, 2.45),
        0,
        15_000,
    )
}

#[test]
fn more_gain_is_never_quieter_and_far_too_much_is_no_louder() {
    let levels = [0.0, 4.0, 8.0, 16.0, 20.0, 24.0].map(|gain| loudness_db(masked(gain)));
    assert!(levels.is_sorted_by(|a, b| *b > a - 0.1), "{levels:?}");
    assert!(levels[5] < levels[3] + 0.5, "{levels:?}");
}

#[test]
fn more_clip_depth_is_louder_and_leaves_less_to_gain() {
    let levels = [0.0, 1.0, 2.0].map(|clip_depth| loudness_db(with!(masked(24.0), clip_depth)));
    assert!(levels.is_sorted_by(|a, b| *b > a + 0.5), "{levels:?}");
    let [left, right] = programme(48e3, 1.5);
    let [usual, deepest] = [2.0, 6.0].map(|clip_depth| {
        cuts_db(&Take::new(with!(masked(15.0), clip_depth)), &left, &right)[hop_at(1.4)]
    });
    assert!(deepest < usual - 2.0, "{deepest} against {usual} dB");
}
