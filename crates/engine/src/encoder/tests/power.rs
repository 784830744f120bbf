//! The limit on multiplex power.

use testing::{mean_square, programme};

use super::*;
use crate::encoder::signal::REFERENCE_POWER;

/// The power of every 60 s, a second apart, and the limit's gain at each second, both in dB.
fn limited(seconds: usize, loudness: impl Fn(usize) -> f32) -> (Vec<f64>, Vec<f64>) {
    let [left, right] = programme(32e3, 1.0).map(|second| {
        (0..seconds)
            .flat_map(|at| scaled(&second, loudness(at)))
            .collect::<Vec<_>>()
    });
    let take = Take::new(with!(usual(), power_limit = Some(0.0)))
        .with_input_hz(32e3)
        .with_output_hz(152e3)
        .with_rds(true);
    let mut gains = Vec::with_capacity(seconds * 4750);
    let composite = take.watch(&left, &right, |hop| gains.push(hop.meters.power_gain));
    let powers: Vec<f64> = composite.chunks_exact(152_000).map(mean_square).collect();
    let dbr = |window: &[f64]| 10.0 * (window.iter().sum::<f64>() / 60.0 / REFERENCE_POWER).log10();
    (
        powers.windows(60).map(dbr).collect(),
        gains
            .iter()
            .step_by(4750)
            .map(|gain| 20.0 * f64::from(*gain).log10())
            .collect(),
    )
}

fn span(values: &[f64]) -> (f64, f64) {
    values.iter().fold((f64::MAX, f64::MIN), |(low, high), &x| {
        (low.min(x), high.max(x))
    })
}

#[test]
fn steady_programme_settles_just_under_the_limit_from_the_first_minute() {
    let (windows, gains) = limited(130, |_| 1.0);
    assert!(
        span(&windows).1 <= 0.0 && span(&windows[40..]).0 > -0.3,
        "{:?}",
        span(&windows)
    );
    let (low, high) = span(&gains[45..]);
    assert!(high < -2.0 && high - low < 0.3, "{low} to {high} dB");
}

#[test]
fn a_loud_passage_after_a_quiet_minute_breaks_no_window() {
    let (windows, _) = limited(140, |second| if second < 65 { 0.01 } else { 1.0 });
    assert!(
        (-0.3..=0.0).contains(&span(&windows).1),
        "{:?}",
        span(&windows)
    );
}

#[test]
fn loud_and_quiet_in_turn_set_up_no_swing() {
    let (windows, gains) = limited(240, |second| if second % 22 < 11 { 1.0 } else { 0.2 });
    assert!(span(&windows).1 <= 0.0);
    // The gain follows the music's own period, and no other.
    for second in 110..218 {
        assert!(
            (gains[second + 22] - gains[second]).abs() < 0.1,
            "at {second} s"
        );
    }
    let (low, high) = span(&gains[110..]);
    assert!(high - low < 2.0, "{low} to {high} dB");
}
