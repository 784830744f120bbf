//! The output is the same to the bit, however the input is cut into blocks.

use std::f64::consts::TAU;

use testing::{programme, sine};

use super::*;
use crate::settings::{Agc, Group, Kind, Mode, SPECS, TestSignal};

pub fn is_the_same_for_any_block_size(take: &Take, left: &[f32], right: &[f32]) -> bool {
    let [first, others @ ..] =
        [vec![1], vec![0, 7, 64, 1, 333, 3333], vec![1 << 20]].map(|blocks| {
            Take {
                blocks,
                ..take.clone()
            }
            .encode(left, right)
        });
    others.iter().all(|other| *other == first)
}

/// Loud settings in which every stage that is off by default is on.
fn everything_on() -> Settings {
    let mut settings = masked(5.0);
    for spec in SPECS.iter().filter(|spec| spec.group == Group::Processing) {
        match spec.kind {
            _ if spec.word(spec.default_value()) != "off" => {}
            Kind::Number(range, _) => spec.set(&mut settings, range.min),
            Kind::Options(..) => spec.set(&mut settings, spec.span().1),
        }
    }
    settings
}

/// Each setting goes to every option, or to both ends of its range, and comes back.
#[test]
fn no_setting_or_change_of_it_makes_block_size_matter() {
    let inputs = [44.1e3, 48e3, 192e3].map(|hz| (hz, programme(hz, 0.3)));
    let mut inputs = inputs.iter().cycle();
    for spec in SPECS.iter().filter(|spec| spec.group != Group::Routing) {
        let values = match spec.kind {
            Kind::Number(range, _) => vec![range.start(), range.end()],
            Kind::Options(options, _) => (0..options.len()).map(|n| n as f32).collect(),
        };
        for before in [masked(5.0), everything_on()] {
            for (&value, (input_hz, [left, right])) in values.iter().zip(&mut inputs) {
                let mut after = before;
                spec.set(&mut after, value);
                let take = Take::new(before)
                    .with_input_hz(*input_hz)
                    .with_rds(true)
                    .with_sidechain((*input_hz == 192e3).then(|| sine(67e3, 0.1, 192e3, 0.3)))
                    .with_changes(vec![
                        (left.len() / 5 + 1, after),
                        (2 * left.len() / 3, before),
                    ]);
                let is_same = is_the_same_for_any_block_size(&take, left, right);
                assert!(
                    is_same,
                    "{} to {value} at {input_hz} Hz from {before:?}",
                    spec.id
                );
            }
        }
    }
}

#[test]
fn block_size_does_not_matter_while_the_agc_lifts_and_then_cuts_a_burst() {
    let [left, right] =
        programme(48e3, 1.0).map(|it| [0.05, 0.05, 1.0].map(|gain| scaled(&it, gain)).concat());
    let take = Take::new(with!(everything_on(), gain = 0.0));
    assert!(is_the_same_for_any_block_size(&take, &left, &right));
}

/// A batch of hops must end wherever one stage steers another, and an idle sidechain is passed over.
#[test]
fn block_size_does_not_matter_while_gains_are_steered_and_stages_come_and_go() {
    let [left, right] = programme(192e3, 0.9);
    let loud = with!(
        masked(9.0),
        agc = Agc::Fast,
        power_limit = Some(0.0),
        rf_mask = true,
        clip_depth = 0.0
    );
    let changes = [
        with!(loud, rf_mask = false, mode = Mode::Mono),
        with!(loud, limiter_mode = LimiterMode::Classic),
        with!(
            loud,
            limiter = false,
            clipper = Clipper::Hard,
            power_limit = None
        ),
        with!(loud, test_signal = TestSignal::Square, tilt = 2.0),
        loud,
    ];
    let mut sidechain = sine(67e3, 0.1, 192e3, 0.9);
    sidechain[9_001..70_003].fill(0.0);
    sidechain[90_000..].fill(0.0);
    let take = Take::new(loud)
        .with_input_hz(192e3)
        .with_rds(true)
        .with_sidechain(sidechain)
        .with_changes((50_021..).step_by(21_013).zip(changes).collect());
    let mut lowest = [1.0f32; 2];
    let reference = take.watch(&left, &right, |hop| {
        lowest = [
            lowest[0].min(hop.meters.mix_gain),
            lowest[1].min(hop.meters.power_gain),
        ];
    });
    assert!(lowest.iter().all(|gain| *gain < 0.9), "{lowest:?}");
    let heard = |from_s| {
        take.between(&reference, from_s, from_s + 0.05)
            .tone(67e3)
            .norm()
    };
    assert!(heard(0.2) < 1e-5 && (heard(0.39) - 0.1).abs() < 1e-4);
    assert!(is_the_same_for_any_block_size(&take, &left, &right));
}

#[test]
fn block_size_does_not_matter_where_the_clean_clipper_falls_back_on_gain() {
    let sweep: Vec<f32> = (0..192_000)
        .map(|n| (TAU * 20.0 * 4.0 / 3.0 * (3.0 * f64::from(n) / 192e3).exp()).sin() as f32)
        .collect();
    let take = Take::new(with!(
        usual(),
        limiter = false,
        gain = 12.0,
        mode = Mode::Mono
    ));
    assert!(is_the_same_for_any_block_size(&take, &sweep, &sweep));
}
