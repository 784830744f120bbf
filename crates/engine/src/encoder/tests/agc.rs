//! The AGC and the high-pass in the chain, and the loudness that the meters read there.

use testing::{db, programme, reference_lufs, sine};

use super::*;
use crate::receiver::LoudnessWatch;
use crate::settings::{Agc, Mode, db_to_gain};

fn station() -> Settings {
    with!(usual(), agc = Agc::Fast, high_pass = Some(20.0))
}

fn meters(take: &Take, [left, right]: &[Vec<f32>; 2]) -> LoudnessWatch {
    let mut watch = LoudnessWatch::new();
    take.watch(left, right, |hop| watch.push(&[*hop]));
    watch
}

#[test]
fn the_target_is_the_loudness_on_air_whatever_comes_before() {
    let input = programme(48e3, 10.0).map(|channel| scaled(&channel, 0.1));
    for (gain, mode, agc_target, rds) in [
        (0.0, Mode::Stereo, -12.0, false),
        (18.0, Mode::Stereo, -20.0, true),
        (3.0, Mode::Mono, -16.0, false),
    ] {
        let take = Take::new(with!(station(), gain, mode, agc_target)).with_rds(rds);
        let lufs = meters(&take, &input).short_term().air_lufs.unwrap();
        assert!((lufs - agc_target).abs() < 0.3, "{lufs} for {agc_target}");
    }
}

#[test]
fn the_meters_agree_with_the_ebur128_crate() {
    for (input_hz, preemphasis) in [
        (32e3, Preemphasis::Off),
        (44.1e3, Preemphasis::Us50),
        (96e3, Preemphasis::Us75),
    ] {
        // Loud, soft and silent parts, so that both gates have work.
        let parts = |second: Vec<f32>| {
            [0.2, 0.2, 0.02, 0.0, 0.1]
                .map(|it| scaled(&second, it))
                .concat()
        };
        let tones = [60.0, 4e3, 12e3].map(|hz| [0.1, 0.05].map(|it| sine(hz, it, input_hz, 2.0)));
        for input in tones
            .into_iter()
            .chain([programme(input_hz, 1.0).map(parts)])
        {
            let take = Take::new(with!(usual(), gain = -3.0, preemphasis)).with_input_hz(input_hz);
            let watch = meters(&take, &input);
            let wanted = reference_lufs(&input[0], &input[1], input_hz);
            let [heard, sent] =
                [watch.input, watch.air].map(|it| it.integrated().unwrap() - wanted);
            assert!(
                heard.abs() < 0.15 && (sent + 3.0).abs() < 0.15,
                "{heard}, {sent} at {input_hz}"
            );
        }
    }
}

#[test]
fn turning_the_agc_on_or_off_makes_no_click_and_off_leaves_no_trace() {
    let on = station();
    let off = usual();
    for amplitude in [0.03, 0.8] {
        let tone = sine(400.0, amplitude, 48e3, 7.0);
        let take = Take::new(off).with_changes(vec![(48_007, on), (240_011, off)]);
        let composite = take.encode(&tone, &tone);
        let level_db = |at: f64| db(take.between(&composite, at, at + 0.1).tone(400.0).norm());
        assert!((level_db(4.8) - level_db(0.5)).abs() > 8.0);
        for at in [1.0, 5.0] {
            let click_db = take
                .between(&composite, at - 0.05, at + 0.05)
                .band_db(2e3, 15e3, &[]);
            assert!(click_db < -90.0, "{click_db} dB at {at} s");
        }
        let untouched = Take::new(off).encode(&tone, &tone);
        assert!(largest_difference(&composite[6 * 192_000..], &untouched[6 * 192_000..]) == 0.0);
    }
}

#[test]
fn a_jump_of_the_target_makes_no_click_and_is_followed_within_a_second() {
    let tone = sine(400.0, 0.1, 48e3, 7.0);
    for (from, to) in [(-10.0, -24.0), (-24.0, -10.0)] {
        let [before, after] = [from, to].map(|agc_target| with!(station(), agc_target));
        let take = Take::new(before).with_changes(vec![(240_011, after)]);
        let composite = take.encode(&tone, &tone);
        let level_db = |at: f64| db(take.between(&composite, at, at + 0.1).tone(400.0).norm());
        let error_db = level_db(6.0) - level_db(4.8) - f64::from(to - from);
        let click_db = take.between(&composite, 4.95, 5.05).band_db(2e3, 15e3, &[]);
        assert!(
            error_db.abs() < 0.3 && click_db < -100.0,
            "{error_db}, {click_db} dB"
        );
    }
}

#[test]
fn the_high_pass_is_a_second_order_butterworth() {
    for (corner, hz) in [
        (20.0, 5.0),
        (20.0, 20.0),
        (20.0, 50.0),
        (10.0, 1e3),
        (60.0, 30.0),
    ] {
        let tone = sine(hz, 0.2, 48e3, 5.0);
        let take = Take::new(with!(bare(Clipper::Clean), high_pass = Some(corner as f32)));
        let gain_db = db(take
            .between(&take.encode(&tone, &tone), 1.9, 4.9)
            .tone(hz)
            .norm()
            / 0.2
            / 0.91);
        let wanted_db = -10.0 * (1.0 + (corner / hz).powi(4)).log10();
        assert!((gain_db - wanted_db).abs() < 0.1, "{gain_db} dB at {hz} Hz");
    }
}

#[test]
fn ten_minutes_with_the_power_limit_and_the_slow_gain_set_up_no_swing() {
    check_ten_minutes_for_swing(false, 3.5);
}

#[test]
fn ten_minutes_with_the_multiband_as_well_set_up_no_swing() {
    check_ten_minutes_for_swing(true, 3.0);
}

/// The loudest minute must come to `min_dbr`, to show that the power limit had work.
fn check_ten_minutes_for_swing(multiband: bool, min_dbr: f64) {
    const ITEMS_DB: [f32; 4] = [-3.0, -20.0, -9.0, -16.0];
    let settings = with!(
        station(),
        agc_target = -7.0,
        power_limit = Some(4.0),
        preemphasis = Preemphasis::Us75,
        clip_depth = 0.0,
        multiband
    );
    let mut encoder = Encoder::new(
        &Config {
            output_hz: None,
            ..Config::new(32e3, 152e3)
        },
        &settings,
    );
    let second = programme(32e3, 1.0);
    let mut window = crate::receiver::PowerWindow::new(152e3);
    // One item is a bare tone, which is what moves the limiter's slow gain.
    let bell = [(); 2].map(|()| sine(10e3, 1.0, 32e3, 1.0));
    // The gains of the AGC, the limiter, the power limit and the top band at the end of each second.
    let mut gains = Vec::new();
    let mut highest_dbr = f64::MIN;
    for at in 0..600 {
        let [left, right] = if at / 30 % 4 == 2 { &bell } else { &second }
            .each_ref()
            .map(|it| scaled(it, db_to_gain(ITEMS_DB[at / 30 % 4])));
        let mut last = [0.0; 4];
        encoder.process([&left, &right], None, &mut [], &mut |hop: &Hop| {
            window.add(Hop::energy(&[*hop]).into(), hop.audio.len());
            last = [
                hop.meters.agc_db.into(),
                db(hop.meters.mix_gain.into()),
                db(hop.meters.power_gain.into()),
                hop.meters.bands_db[4].into(),
            ];
        });
        gains.push(last);
        if at >= 60 {
            highest_dbr = highest_dbr.max(window.dbr().unwrap());
        }
    }
    assert!((min_dbr..=4.0).contains(&highest_dbr), "{highest_dbr} dBr");
    for stage in 0..3 + usize::from(multiband) {
        assert!(
            gains.iter().any(|gain| gain[stage].abs() > 0.5),
            "stage {stage} has no work"
        );
        for at in 240..480 {
            let now = gains[at][stage];
            let next = gains[at + 1][stage];
            let later = gains[at + 120][stage];
            // Each gain follows the show's own period and no other, and rests within an item.
            let is_settled = ([12, 12, 12, 16][stage]..29).contains(&(at % 30));
            assert!(
                !is_settled || (now - later).abs() < 0.3 && (now - next).abs() < 0.3,
                "stage {stage} at {at} s: {now}, {next}, {later}"
            );
        }
    }
}
