//! The control law, on loudness alone. `encoder::tests::agc` has the AGC in the chain.

use super::gain_computer::GainComputer;
use super::parameters::{AgcParameters, FRAME_SECONDS};
use crate::dsp::loudness::{lufs, power};
use crate::encoder::speech::Decision;

const FAST: AgcParameters = AgcParameters {
    is_fast: true,
    target_lufs: -12.0,
    range_db: 24.0,
    gate_lufs: -48.0,
};
const SLOW: AgcParameters = AgcParameters {
    is_fast: false,
    ..FAST
};

/// An item's level against its own loudness, in LU, at a time in seconds.
type Item = fn(f32) -> f32;

/// Music with a beat twice a second.
fn song(t: f32) -> f32 {
    2.5 - 11.5 * (t % 0.5)
}

/// Four syllables a second of uneven weight, and a breath every three seconds.
fn speech(t: f32) -> f32 {
    let syllable = fastrand::Rng::with_seed((4.0 * t) as u64).f32();
    if t % 3.0 > 2.5 {
        -35.0
    } else {
        7.5 - 6.0 * syllable - 50.0 * (t % 0.25)
    }
}

struct Run {
    gains_db: Vec<f32>,
    output: Vec<f32>,
}

impl Run {
    fn new(parameters: AgcParameters, seconds: f32, level: impl Fn(f32) -> f32) -> Self {
        let mut gain_computer = GainComputer::new(0.0, &parameters);
        let mut gain_db = 0.0;
        let (gains_db, output) = (0..frame(seconds))
            .map(|n| {
                let level = level(n as f32 * FRAME_SECONDS);
                let next_db = gain_computer.step(power(level), Decision::MUSIC, &parameters);
                let applied = std::mem::replace(&mut gain_db, next_db);
                (applied, power(level + applied))
            })
            .unzip();
        Self { gains_db, output }
    }

    fn gain(&self, at: f32) -> f32 {
        self.gains_db[frame(at)]
    }

    /// The lowest and the highest gain between two times.
    fn span(&self, from: f32, to: f32) -> (f32, f32) {
        let gains = self.gains_db[frame(from)..frame(to)].iter();
        gains.fold((f32::MAX, f32::MIN), |(low, high), gain| {
            (gain.min(low), gain.max(high))
        })
    }

    /// The output's loudness against the target.
    fn over(&self, from: f32, to: f32) -> f32 {
        let part = &self.output[frame(from)..frame(to)];
        lufs(part.iter().sum::<f32>() / part.len() as f32) - FAST.target_lufs
    }
}

fn frame(seconds: f32) -> usize {
    (seconds / FRAME_SECONDS) as usize
}

#[test]
fn a_louder_item_or_a_quieter_one_after_a_gap_comes_to_the_target_and_stays() {
    let items: [Item; 2] = [song, speech];
    for (first, second) in items
        .into_iter()
        .flat_map(|first| items.map(|second| (first, second)))
    {
        for step in [-24.0, -12.0, -8.0, -5.0, -2.0, 2.0, 5.0, 8.0, 12.0, 24.0] {
            let run = Run::new(FAST, 60.0, |t| match t {
                29.3..30.0 if step < 0.0 => -90.0,
                ..30.0 => first(t) - 21.0 - step / 2.0,
                _ => second(t) - 21.0 + step / 2.0,
            });
            let settled = run.over(42.0, 60.0);
            let early = run.over(36.0, 39.0);
            assert!(
                settled.abs() < 1.5 && early.abs() < 3.5,
                "{step}: {settled}, {early}"
            );
            let blast = run.over(30.0, 30.4);
            let loudest = run.over(30.0, 33.0);
            assert!(blast < 7.0 && loudest < 5.0, "{step}: {blast}, {loudest}");
        }
    }
}

#[test]
fn a_beat_does_not_move_the_gain() {
    let (low, high) = Run::new(FAST, 40.0, |t| song(t) - 25.0).span(15.0, 40.0);
    assert!(high - low < 0.05, "{low} to {high}");
}

#[test]
fn hiss_and_fades_are_not_pulled_up() {
    for parameters in [FAST, SLOW] {
        let run = Run::new(parameters, 60.0, |t| {
            if t < 30.0 { speech(t) - 25.0 } else { -50.0 }
        });
        assert_eq!(run.gain(31.0), run.gain(59.0));
    }
    for lu_per_second in [1.0, 2.0, 3.0, 5.0, 10.0] {
        let run = Run::new(FAST, 70.0, |t| {
            song(t) - 10.0 - lu_per_second * (t - 20.0).max(0.0)
        });
        let rise = run.span(20.0, 70.0).1 - run.gain(20.0);
        assert!(rise < 1.0, "{rise} dB at {lu_per_second}");
    }
}

#[test]
fn a_break_of_eight_seconds_is_left_alone() {
    for drop_lu in [5.0, 8.0, 12.0, 20.0] {
        let is_break = |t| (20.0..28.0).contains(&t);
        let run = Run::new(FAST, 35.0, |t| {
            song(t) - 12.0 - drop_lu * f32::from(is_break(t))
        });
        let (low, high) = run.span(19.0, 35.0);
        assert!(high - low < 1.0, "{low} to {high} for {drop_lu}");
    }
}

#[test]
fn a_quieter_song_is_up_within_twelve_seconds_of_a_cut_and_five_of_a_fade() {
    for drop_lu in [6.0, 12.0, 18.0, 24.0] {
        for (fade_seconds, wait) in [(0.0, 12.0), (f32::max(drop_lu / 5.0, 3.0), 5.0), (6.0, 5.0)] {
            let run = Run::new(FAST, 50.0, |t| match t {
                ..30.0 => song(t) - 9.0 - (5.0 * (t - 30.0 + fade_seconds)).max(0.0),
                _ => song(t) - 9.0 - drop_lu,
            });
            let [early, settled] = [run.over(28.0 + wait, 30.0 + wait), run.over(44.0, 50.0)];
            assert!(
                early > -5.0 && settled.abs() < 1.0,
                "{drop_lu}, {fade_seconds}: {early}, {settled}"
            );
        }
    }
}

#[test]
fn a_quieter_item_that_is_announced_does_not_wait_as_a_break_would() {
    let mut computer = GainComputer::new(0.0, &FAST);
    let mut play = |lufs: f32, seconds: f32| {
        computer.start_item();
        let powers = (0..frame(seconds)).map(|n| power(song(n as f32 * FRAME_SECONDS) + lufs));
        powers.fold(0.0, |_, power| computer.step(power, Decision::MUSIC, &FAST))
    };
    let gains_db = [play(-9.0, 20.0), play(-27.0, 4.0)];
    assert!(
        (gains_db[1] - gains_db[0] - 18.0).abs() < 2.0,
        "{gains_db:?}"
    );
}

#[test]
fn a_bang_is_held_and_leaves_no_hole() {
    let words = |t| speech(t) - 24.0;
    let run = Run::new(FAST, 30.0, |t| {
        if (18.0..18.3).contains(&t) {
            -6.0
        } else {
            words(t)
        }
    });
    let lost = Run::new(FAST, 30.0, words).over(20.0, 23.0) - run.over(20.0, 23.0);
    assert!(
        run.over(18.0, 18.3) < 7.5 && lost < 0.7,
        "{}, {lost}",
        run.over(18.0, 18.3)
    );
}

#[test]
fn slow_keeps_a_soft_passage_soft_for_a_while() {
    let run = Run::new(SLOW, 61.0, |t| song(t) - if t < 30.0 { 12.0 } else { 24.0 });
    assert!((30..55).all(|t| run.gain(t as f32 + 5.0) - run.gain(t as f32) < 2.05));
    assert!(run.gain(60.0) - run.gain(30.0) > 8.0);
}

#[test]
fn the_range_bounds_the_boost_and_the_gate_is_where_it_is_set() {
    let small_range = AgcParameters {
        range_db: 6.0,
        ..FAST
    };
    assert_eq!(
        Run::new(small_range, 20.0, |_| -30.0).span(0.0, 20.0),
        (0.0, 6.0)
    );
    let high_gate = AgcParameters {
        gate_lufs: -29.0,
        ..FAST
    };
    assert_eq!(
        Run::new(high_gate, 20.0, |_| -30.0).span(0.0, 20.0),
        (0.0, 0.0)
    );
}
