//! The alarms, around a running encoder.

use engine::encoder::{Config, Encoder, Hop};
use engine::receiver::Modulation;
use engine::settings::{Clipper, Mode, Settings, TestSignal};
use testing::with;
use testing::{noise, programme, sine};

use super::kind::Severity;
use super::*;

const RULE: SilenceRule = SilenceRule {
    level_dbfs: SILENCE_DBFS,
    seconds: Some(2.0),
    side_s: 2.0,
};

/// The IDs that are raised, in order, with a minus for each that is cleared.
fn log(settings: Settings, rate_hz: f64, [left, right]: [&[f32]; 2]) -> Vec<String> {
    let config = Config {
        output_hz: None,
        ..Config::new(rate_hz, 192e3)
    };
    let mut encoder = Encoder::new(&config, &settings);
    let mut modulation = Modulation::new();
    let mut input = InputMonitor::new(RULE);
    let mut alarms = Alarms::default();
    let mut log = Vec::new();
    input.excuse_silence();
    let block = rate_hz as usize / 20;
    for (tick, (left, right)) in left.chunks(block).zip(right.chunks(block)).enumerate() {
        encoder.process([left, right], None, &mut [], &mut |hop: &Hop| {
            modulation.push(&[*hop], false);
            input.push(&[*hop]);
        });
        let signal = Signal {
            settings: &settings,
            modulation: &modulation,
            power: None,
            is_rds_alone: false,
        };
        let before = alarms.clone();
        alarms.update(
            tick as f64 / 20.0,
            [signal.conditions(), input.conditions(settings.mode)].concat(),
        );
        log.extend(
            before
                .without(&alarms)
                .map(|it| format!("-{}", it.condition.kind.id())),
        );
        log.extend(
            alarms
                .without(&before)
                .map(|it| it.condition.kind.id().to_owned()),
        );
    }
    log
}

fn scaled(samples: &[f32], gain: f32) -> Vec<f32> {
    samples.iter().map(|x| x * gain).collect()
}

#[test]
fn sound_programme_raises_nothing_even_with_pauses() {
    let [mut left, mut right] = programme(48e3, 6.0);
    left[96_000..160_000].fill(0.0);
    right[96_000..220_000].fill(0.0);
    assert!(log(Settings::default(), 48e3, [&left, &right]).is_empty());
}

#[test]
fn a_dead_side_is_named_until_it_returns() {
    let [music, _] = programme(48e3, 6.0);
    let mut hiss = noise(1, 0.001, 288_000);
    hiss[50_000] = 0.9;
    assert_eq!(
        log(Settings::default(), 48e3, [&hiss, &music]),
        ["input_left_dead"]
    );
    hiss[180_000..].copy_from_slice(&music[180_000..]);
    assert_eq!(
        log(Settings::default(), 48e3, [&music, &hiss]),
        ["input_right_dead", "-input_right_dead"]
    );
}

#[test]
fn a_side_with_only_crosstalk_or_hum_is_dead_and_a_quieter_one_is_not() {
    let [music, other] = programme(48e3, 5.0);
    let hum = |hz| sine(hz, 0.02, 48e3, 5.0);
    for (right, is_dead) in [
        (scaled(&music, 0.01), true),
        (hum(50.0), true),
        (hum(60.0), true),
        (hum(100.0), true),
        (scaled(&other, 0.2), false),
    ] {
        let raised = log(Settings::default(), 48e3, [&music, &right]);
        assert_eq!(raised, ["input_right_dead"][..usize::from(is_dead)]);
    }
}

#[test]
fn an_inverted_side_is_a_warning_in_stereo_and_dead_air_in_mono() {
    let [left, _] = programme(48e3, 3.0);
    let input = [&left[..], &scaled(&left, -1.0)];
    let mut settings = Settings::default();
    assert_eq!(log(settings, 48e3, input), ["input_inverted"]);
    settings.mode = Mode::Mono;
    let mut raised = log(settings, 48e3, input);
    raised.sort();
    assert_eq!(raised, ["input_cancelled", "silence"]);
}

#[test]
fn silence_is_judged_after_the_gain_and_the_filter() {
    let quiet = sine(1e3, 0.01, 48e3, 3.0);
    let whistle = sine(17.5e3, 0.3, 48e3, 3.0);
    let mut settings = Settings::default();
    assert!(log(settings, 48e3, [&quiet; 2]).is_empty());
    assert_eq!(log(settings, 48e3, [&whistle; 2]), ["silence"]);
    settings.gain = -24.0;
    assert_eq!(log(settings, 48e3, [&quiet; 2]), ["silence"]);
}

#[test]
fn a_composite_is_recognised_and_a_tuner_that_leaks_is_not() {
    let [left, right] = programme(48e3, 3.0);
    let settings = Settings::default();
    let mut encoder = Encoder::new(&Config::new(48e3, 192e3), &settings);
    let mut composite = vec![0.0; encoder.max_output_len(left.len())];
    encoder.process([&left, &right], None, &mut composite, &mut |_: &Hop| {});
    assert_eq!(log(settings, 192e3, [&composite; 2]), ["input_composite"]);
    // In a pause the leak is all that there is.
    let leak = sine(19e3, 0.02, 48e3, 7.0);
    let paused = left.iter().chain(std::iter::repeat(&0.0));
    let relayed: Vec<f32> = paused.zip(leak).map(|(x, leak)| x + leak).collect();
    assert_eq!(log(settings, 48e3, [&relayed; 2]), ["silence"]);
}

#[test]
fn overs_are_a_fault_from_15_percent_and_do_not_flicker() {
    let mut bursts = sine(100.0, 1.0, 48e3, 9.0);
    bursts[24_000..408_000].iter_mut().for_each(|x| *x *= 0.5);
    for (gain, threshold, id) in [
        (0.9, 100.0, "overs"),
        (1.6, 100.0, "overshoot"),
        (0.0, 80.0, "overshoot"),
    ] {
        let settings = with!(
            Settings::default(),
            gain,
            threshold,
            limiter = false,
            clipper = Clipper::Off
        );
        assert_eq!(log(settings, 48e3, [&bursts; 2]), [id]);
    }
}

#[test]
fn following_the_advice_about_the_signal_ends_its_cause() {
    let tone = sine(1e3, 1.0, 48e3, 0.5);
    let antiphase = scaled(&tone, -1.0);
    let judge = |settings: Settings, alarms: &mut Alarms| {
        let mut modulation = Modulation::new();
        modulation.plots.carrier = true;
        let mut watch = |hop: &Hop| modulation.push(&[*hop], false);
        let config = Config {
            output_hz: None,
            ..Config::new(48e3, 192e3)
        };
        Encoder::new(&config, &settings).process([&tone, &antiphase], None, &mut [], &mut watch);
        let signal = Signal {
            settings: &settings,
            modulation: &modulation,
            power: None,
            is_rds_alone: false,
        };
        alarms.update(0.0, signal.conditions());
        alarms.advise(&signal, "Cured.");
        signal.conditions()
    };
    let usual = with!(Settings::default(), gain = 3.0, limiter = false);
    for (raising, advice) in [
        (with!(usual, clipper = Clipper::Off), "clean clipper"),
        (
            with!(usual, clipper = Clipper::Cosine, gain = 12.0),
            "clean clipper",
        ),
        (with!(usual, threshold = 110.0), "threshold to 100 %"),
        (with!(usual, pilot = 12.0), "to 9 %"),
        (with!(usual, level = 0.0, tilt = 5.0), "Lower the output"),
        (with!(usual, test_signal = TestSignal::Left), "Turn it off"),
    ] {
        let mut alarms = Alarms::default();
        judge(raising, &mut alarms);
        let said = alarms.all()[0].condition.advice;
        assert!(said.contains(advice), "{advice}: {said}");
        assert_eq!(judge(usual, &mut alarms), []);
        assert!(
            alarms
                .all()
                .iter()
                .all(|it| it.condition.advice == "Cured.")
        );
    }
}

#[test]
fn faults_come_first_and_an_alarm_keeps_its_time() {
    let mut alarms = Alarms::default();
    let [warning, fault] =
        [Kind::Pilot, Kind::SharedOutput].map(|kind| kind.because("a:b is wrong"));
    alarms.update(0.0, vec![warning.clone(), fault.clone()]);
    alarms.0[1].since_unix_s = 7;
    alarms.update(1.0, vec![warning.clone()]);
    assert_eq!(alarms.worst_fault(), Some(&fault));
    alarms.update(3.0, vec![warning]);
    assert!(alarms.worst_fault().is_none() && alarms.all()[0].since_unix_s == 7);
    assert!(fault.message().starts_with("a:b is wrong. Stop"));
    assert!(Kind::ALL.is_sorted_by_key(|kind| kind.severity()));
}

#[test]
fn the_manual_lists_every_alarm_under_its_severity() {
    let manual = include_str!("../../../../docs/alarms.md");
    let (faults, warnings) = manual.split_once("## Warnings").unwrap();
    for kind in Kind::ALL {
        let part = if kind.severity() == Severity::Fault {
            faults
        } else {
            warnings
        };
        assert!(part.contains(&format!("`{}`", kind.id())), "{}", kind.id());
    }
}
