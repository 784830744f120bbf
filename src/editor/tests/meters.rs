//! The meters against signals whose readings can be worked out.

use engine::receiver::LiveSpectrum;
use engine::settings::{Clipper, Preemphasis};
use testing::with;
use testing::{programme, sine};

use super::*;

fn bare(clipper: Clipper, gain: f32) -> Rig {
    Rig::new(
        48e3,
        with!(
            Settings::default(),
            clipper,
            gain,
            limiter = false,
            preemphasis = Preemphasis::Off
        ),
    )
}

#[track_caller]
fn assert_reads(rig: &Rig, readings: &[(&str, f32)]) {
    for (name, expected) in readings {
        assert!(
            (rig.reading(name) - expected).abs() < 0.11,
            "{name}: {}",
            rig.reading(name)
        );
    }
}

#[test]
fn a_steady_tone_reads_as_the_formula_says() {
    let mut rig = bare(Clipper::Clean, 0.0);
    let tone = sine(997.0, 0.5, 48e3, 3.1);
    let mut station = engine::rds::Station::default();
    rig.play(&tone, &tone);
    // Half of the audio's 91 %, and the pilot. Power is against a sine at 19 of 75 kHz.
    let power = 10.0 * ((0.455f32.powi(2) + 0.09f32.powi(2)) / (19.0f32 / 75.0).powi(2)).log10();
    assert_reads(
        &rig,
        &[
            ("True peak", 54.5),
            ("Deviation", 40.9),
            ("Pilot", 9.0),
            ("Input L", -6.0),
            ("Loudness", -6.0),
            ("Integrated", -6.0),
            ("Correlation", 1.0),
            ("Tallest peak cut", 0.0),
            ("Time clipping", 0.0),
            ("Overs", 0.0),
        ],
    );
    rig.click("Page Calibration");
    assert_reads(&rig, &[("Power, 3 s", power)]);
    station.set("rds-pi", "C201").unwrap();
    rig.0.state().session.params.station.replace(station);
    rig.play(&tone, &vec![0.0; tone.len()]);
    assert_reads(&rig, &[("RDS", 4.0), ("Pilot", 9.0), ("Correlation", 0.0)]);
    assert!(rig.shows("Input R: –"));
    let [left, right] = [0.25, -0.25].map(|level| sine(997.0, level, 48e3, 1.5));
    rig.play(&left, &right);
    rig.click("Reset");
    rig.play(&left, &right);
    assert_reads(&rig, &[("Correlation", -1.0), ("Integrated", -12.0)]);
}

#[test]
fn clipping_shows_its_depth_its_share_and_its_waveform() {
    let mut rig = bare(Clipper::Hard, 2.0);
    rig.click("Display Scope");
    let mut tone = sine(50.0, 1.0, 48e3, 2.0);
    rig.play(&tone, &tone);
    // A sine 2 dB over is beyond the limit for 41 % of its cycle.
    assert_reads(&rig, &[("Tallest peak cut", 2.0)]);
    assert!((rig.reading("Time clipping") - 41.5).abs() < 2.0);
    let capture = rig.0.state().meters.modulation.capture().unwrap();
    let [before, after] = [&capture.before, &capture.after]
        .map(|trace| trace.iter().fold(0.0, |a, b| b.abs().max(a)));
    assert!((before - 1.236).abs() < 0.005 && (after - 1.0).abs() < 0.005);
    tone.fill(0.0);
    rig.play(&tone, &tone);
    assert_reads(&rig, &[("Tallest peak cut", 0.0), ("Tallest so far", 2.0)]);
}

#[test]
fn one_brief_over_between_frames_is_held_and_counted_until_reset() {
    let mut rig = bare(Clipper::Off, 6.0);
    let mut click = vec![0.0; 48_000];
    click[10_001] = 1.0;
    rig.play(&click, &click);
    assert_reads(&rig, &[("True peak", 9.0), ("Overs", 1.0)]);
    assert!(rig.reading("Highest") > 105.0);
    rig.click("Reset");
    assert_reads(&rig, &[("Highest", 0.0), ("Overs", 0.0)]);
}

#[test]
fn each_limiter_is_metered() {
    let mut rig = Rig::new(48e3, with!(Settings::default(), gain = 6.0));
    let tone = sine(100.0, 1.0, 48e3, 2.0);
    rig.play(&tone, &tone);
    assert_reads(&rig, &[("Slow gain", 6.0), ("Tallest peak cut", 0.0)]);
    rig.click("Limiter Mode Classic");
    rig.play(&tone, &tone);
    assert_reads(
        &rig,
        &[
            ("Limiter, mix", 6.0),
            ("Limiter, treble", 0.0),
            ("Overs", 0.0),
        ],
    );
}

#[test]
fn what_the_masked_limiter_clips_is_metered_even_with_no_clipper() {
    let settings = with!(Settings::default(), clipper = Clipper::Off);
    let mut rig = Rig::new(48e3, settings);
    let [left, right] = programme(48e3, 1.0);
    rig.play(&left, &right);
    assert!(rig.reading("Tallest peak cut") > 2.0 && rig.reading("Time clipping") > 2.0);
    assert_reads(&rig, &[("Slow gain", 0.0)]);
}

#[test]
fn the_spectrum_shows_the_pilot_and_what_a_hard_clipper_would_add() {
    let mut rig = bare(Clipper::Clean, 3.0);
    let [left, right] = programme(48e3, 2.0);
    rig.click("Display Spectrum");
    rig.play(&left, &right);
    rig.click("Hard clipper");
    assert_reads(&rig, &[("Highest", 100.0), ("Overs", 0.0)]);
    let modulation = &rig.0.state().meters.modulation;
    let level = |spectrum: &LiveSpectrum, hz: f64| {
        10.0 * spectrum.average[(hz / LiveSpectrum::BIN_HZ).round() as usize].log10()
    };
    assert!((level(&modulation.spectrum, 19e3) + 20.9).abs() < 0.1);
    assert!(level(&modulation.hard_clipped, 65e3) > level(&modulation.spectrum, 65e3) + 40.0);
}

#[test]
fn the_carrier_shows_under_its_mask_with_what_the_limiter_takes() {
    let mut rig = bare(Clipper::Clean, 0.0);
    let left = sine(1e3, 1.0, 48e3, 0.6);
    let right = sine(1e3, -1.0, 48e3, 0.6);
    rig.click("Display RF");
    rig.play(&left, &right);
    assert!(rig.reading("Over mask") > 3.0 && rig.reading("L−R cut") == 0.0);
    rig.click("RF Mask On");
    rig.play(&left, &right);
    assert!(
        rig.reading("Over mask") <= 0.1
            && rig.reading("Worst") > 3.0
            && rig.reading("L−R cut") > 1.0
    );
}

#[test]
fn overs_are_counted_while_the_editor_is_closed() {
    let mut rig = bare(Clipper::Off, 6.0);
    let Parts {
        meters,
        session,
        processor,
        controls,
        ..
    } = rig.0.state_mut();
    meters.close(session);
    for level in [1.0, 0.0] {
        let tone = sine(1e3, level, 48e3, 0.1);
        let main = &mut [&mut tone.clone()[..], &mut tone.clone()[..]];
        processor.process(
            &mut Ports {
                main,
                mono_input: false,
                sidechain: None,
                monitor: &mut [],
            },
            &controls.settings(),
            false,
        );
        session.count_overs();
    }
    *meters = Meters::open(session);
    assert!(meters.now().is_none() && meters.modulation.watch.peaks.overs > 0);
    assert!(meters.modulation.watch.peaks.highest > 1.8);
}

#[test]
fn loudness_shows_in_and_on_air_with_the_agcs_gain_and_gate() {
    let mut rig = Rig::usual();
    rig.click("Page Sound");
    rig.click("AGC Fast");
    let tone = sine(997.0, 0.1, 192e3, 9.0);
    rig.play(&tone, &tone);
    let gain = rig.reading("AGC gain");
    assert!((gain - 8.0).abs() < 0.4, "{gain}");
    assert_reads(&rig, &[("Loudness in", -20.0), ("Loudness", gain - 20.0)]);
    rig.play(&[0.0; 96_000], &[0.0; 96_000]);
    assert!(rig.shows(&format!("Gated at {gain:+.1} dB")));
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn the_agcs_reading_says_when_speech_is_heard_unless_detection_is_off() {
    let mut rig = Rig::new(48e3, Settings::default());
    rig.click("Page Sound");
    rig.click("AGC Fast");
    let words = testing::talk(1.0, 1.5);
    rig.play(&words, &words);
    assert!(rig.shows("AGC gain: Speech, "));
    rig.click("Detect speech");
    rig.play(&words, &words);
    assert!(!rig.settings().speech_detection && !rig.shows("AGC gain: Speech, "));
}

#[test]
fn the_history_keeps_each_threshold_and_bypass_shows_no_pilot() {
    let mut rig = Rig::usual();
    rig.play(&[0.0; 48_000], &[0.0; 48_000]);
    rig.0
        .state()
        .controls
        .change(&engine::settings::specs::threshold, 70.0);
    rig.play(&[0.0; 48_000], &[0.0; 48_000]);
    let past: Vec<f32> = (rig.0.state().meters.modulation.past())
        .map(|(_, it)| it.meters.threshold)
        .collect();
    assert_eq!([past[0], past[past.len() - 1]], [0.7, 1.0]);
    assert_reads(&rig, &[("Pilot", 9.0)]);
    rig.0.state().controls.set_bypassed(true);
    rig.play(&[0.0; 4096], &[0.0; 4096]);
    assert!(rig.shows("Pilot: –") && rig.shows("Bypassed"));
}

#[test]
fn the_verdict_on_clipping_goes_from_none_to_audible() {
    let [left, right] = programme(48e3, 2.0);
    for (gain, word) in [(-18.0, "None"), (-3.0, "Inaudible"), (12.0, "Audible")] {
        let mut rig = Rig::new(48e3, with!(Settings::default(), gain, clip_depth = 6.0));
        rig.play(&left, &right);
        assert!(
            rig.shows(&format!("Clipping: {word}")),
            "{:?}",
            rig.0.state().meters.now()
        );
    }
}

#[test]
fn with_no_audio_the_readings_come_to_rest() {
    let mut rig = Rig::usual();
    rig.play(&[0.0; 96_000], &[0.0; 96_000]);
    assert!(!rig.0.state().meters.has_audio());
    let tone = sine(997.0, 0.01, 192e3, 0.05);
    rig.play(&tone, &tone);
    assert!(rig.0.state().meters.has_audio());
}

#[test]
fn a_refused_value_is_told_and_bessel_reads_its_own_level() {
    let mut rig = Rig::new(192e3, with!(Settings::default(), threshold = 90.0));
    rig.click("Threshold: 90.0 %");
    rig.type_and_enter("140");
    assert!(
        rig.shows("Not changed: Threshold takes 50 to 125 %") && rig.settings().threshold == 90.0
    );
    let bessel = with!(
        rig.settings(),
        test_signal = engine::settings::TestSignal::Bessel,
        level = 0.0
    );
    assert_eq!(engine::encoder::worst_output_peak(&bessel), 1.0);
}

#[test]
fn the_sound_page_sets_a_format_and_shows_the_bands_gains() {
    let mut rig = Rig::new(48e3, Settings::default());
    rig.click("Page Sound");
    rig.click("Format Dance");
    let settings = rig.settings();
    assert!(settings.multiband && settings.mono_bass == Some(120.0) && settings.threshold == 100.0);
    let [left, right] = testing::programme(48e3, 3.0);
    rig.play(&left, &right);
    let gains_db = rig.0.state().meters.now().unwrap().meters.bands_db;
    assert!(
        gains_db[0] > 1.0 && rig.shows(&format!("Bass  +{:.1} dB", gains_db[0])),
        "{gains_db:?}"
    );
}

#[test]
fn match_loudness_shows_its_gain() {
    let mut rig = Rig::new(48e3, with!(Settings::default(), gain = -6.0));
    rig.click("Match Loudness");
    let tone = sine(997.0, 0.3, 48e3, 4.0);
    rig.play(&tone, &tone);
    assert_reads(&rig, &[("Match gain", 6.0)]);
}
