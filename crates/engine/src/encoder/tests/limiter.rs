//! The classic limiter.

use testing::{db, programme, sine, true_peak};

use super::*;

fn classic() -> Settings {
    with!(usual(), limiter_mode = LimiterMode::Classic)
}

#[test]
fn a_steady_tone_is_taken_by_gain() {
    for hz in [50.0, 400.0, 3000.0, 10_000.0] {
        let take = Take::new(with!(classic(), gain = 6.0));
        let tone = sine(hz, 1.0, 48e3, 1.6);
        let composite = take.between(&take.encode(&tone, &tone), 1.0, 1.5);
        assert!(composite.tone(hz).norm() > 0.89, "{hz} Hz");
        assert!(composite.band_db(0.0, 96e3, &[hz]) < -56.0, "{hz} Hz");
    }
}

#[test]
fn treble_bursts_punch_no_hole_in_the_bass() {
    let bass = sine(200.0, 0.6, 48e3, 3.0);
    let bursts: Vec<f32> = (0..)
        .zip(sine(9000.0, 0.6, 48e3, 3.0))
        .map(|(n, x)| if n % 24_000 > 16_000 { x } else { 0.0 })
        .collect();
    let take = Take::new(classic());
    let mix = sum(&bass, &bursts);
    // A limiter of one band would take 7 dB from the bass. Here only the clipper touches it.
    let composite = take.watch(&mix, &mix, |hop| assert!(hop.meters.mix_gain > 0.99));
    for start in (10..290).map(|step| f64::from(step) / 100.0) {
        let hole = db(take
            .between(&composite, start, start + 0.04)
            .tone(200.0)
            .norm()
            / (0.6 * 0.91));
        assert!(hole.abs() < 1.0, "{hole} dB at {start} s");
    }
    assert!(true_peak(&composite) <= 1.001);
}

#[test]
fn both_channels_get_the_same_gain() {
    let take = Take::new(with!(classic(), gain = 6.0));
    let composite = take.encode(&sine(400.0, 1.0, 48e3, 1.3), &sine(700.0, 0.1, 48e3, 1.3));
    let heard = take.between(&composite, 1.0, 1.25);
    assert!(
        (db(heard.decoded(400.0)[0].norm() / heard.decoded(700.0)[1].norm()) - 20.0).abs() < 0.25
    );
}

#[test]
fn clip_depth_bounds_what_reaches_the_clipper() {
    let [left, right] = programme(48e3, 1.0);
    for clip_depth in [0.0, 2.0, 4.0] {
        let take = Take::new(with!(
            classic(),
            gain = 8.0,
            clip_depth,
            clipper = Clipper::Off
        ));
        let over = db((true_peak(&take.encode(&left, &right)) - 0.09) / 0.91);
        assert!(
            (over - f64::from(clip_depth)).abs() < 0.6,
            "{over} dB at a depth of {clip_depth}"
        );
    }
}
