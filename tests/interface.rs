//! The Rust interface, used from outside. What compiles here must compile in every later release.

use std::time::{Duration, UNIX_EPOCH};

use mpx152::{
    Agc, Analyser, Clipper, Decoder, Encoder, Error, Mode, Polarity, Preemphasis, Setting,
    Settings, Station, TestSignal,
};

fn tone(frames: usize) -> Vec<f32> {
    (0..frames).map(|n| 0.5 * (n as f32 / 8.0).sin()).collect()
}

/// The left channel alone, in blocks of these sizes in turn, less the latency.
fn encode(mut encoder: Encoder, mut left: &[f32], blocks: &[usize]) -> Vec<f32> {
    let mut composite = Vec::new();
    for size in blocks.iter().cycle() {
        let block = left.split_off(..left.len().min(*size)).unwrap();
        let mut output = vec![0.0; encoder.most_output(block.len())];
        let count = encoder
            .process(block, &vec![0.0; block.len()], &mut output)
            .unwrap();
        composite.extend(&output[..count]);
        if left.is_empty() {
            break;
        }
    }
    composite.split_off(encoder.latency())
}

#[test]
fn audio_comes_back_in_time_through_blocks_of_any_size() {
    let settings = Settings::default();
    let left = tone(22_050);
    let [composite, again] = [&[22_050][..], &[0, 1, 777, 4097]].map(|blocks| {
        encode(
            Encoder::new(44_100, 192_000, &settings).unwrap(),
            &left,
            blocks,
        )
    });
    assert!(composite == again);

    let mut decoder = Decoder::new(192_000, 44_100, &settings).unwrap();
    let mut heard = Vec::new();
    for block in composite.chunks(5000) {
        decoder.process(block, &mut heard).unwrap();
    }
    decoder.finish(&mut heard);
    assert_eq!(
        heard.len(),
        (composite.len() as f64 * 44.1 / 192.0).round() as usize
    );
    for ([heard_left, heard_right], left) in heard.iter().zip(&left).take(20_000).skip(2000) {
        assert!((heard_left - 0.91 * left).abs() < 1e-3 && heard_right.abs() < 1e-3);
    }
}

#[test]
fn the_analysis_reads_what_was_set() {
    let mut settings = Settings::default();
    let mut station = Station::default();
    let mut encoder = Encoder::new(48_000, 176_400, &settings).unwrap();
    (
        settings.threshold,
        settings.pilot,
        settings.level,
        settings.gain,
    ) = (80.0, 8.5, -12.0, 12.0);
    encoder.set_settings(&settings).unwrap();
    station.set("rds-pi", "C0DE").unwrap();
    encoder.set_station(&station);
    encoder.set_clock(UNIX_EPOCH + Duration::from_secs(1_800_000_000), 60);

    let mut analyser = Analyser::new(176_400, &settings).unwrap();
    analyser
        .process(&encode(encoder, &tone(48_000), &[512]))
        .unwrap();
    let found = analyser.finish().unwrap();
    assert!((79.0..=80.1).contains(&found.peak_percent), "{found:?}");
    assert!(
        (found.pilot_percent - 8.5).abs() < 0.02 && (found.rds_percent - 4.0).abs() < 0.1,
        "{found:?}"
    );
    assert!(
        (found.pilot_hz.unwrap() - 19e3).abs() < 0.01
            && found.seconds > 0.98
            && found.power_dbr > 0.0
    );
    assert!(
        found
            .pilot_band_db
            .max(found.rds_band_db)
            .max(found.above_60_khz_db)
            < -70.0,
        "{found:?}"
    );
}

#[test]
fn settings_are_the_same_by_name_as_by_field() {
    let mut named = Settings::default();
    let mut typed = Settings::default();
    for setting in Setting::all() {
        assert_eq!(named.get(setting.id()), Ok(setting.default_text()));
        assert!(!setting.name().is_empty() && !setting.help().is_empty());
        let ends = setting
            .range()
            .into_iter()
            .flat_map(|range| [*range.start(), *range.end()]);
        for text in ends
            .map(|end| format!("{end} {}", setting.unit()))
            .chain(setting.words().iter().map(|word| word.to_string()))
        {
            let mut settings = named;
            settings.set(setting.id(), &text).unwrap();
            assert!(Analyser::new(128_000, &settings).is_ok(), "{text}");
        }
    }
    for (id, text) in [
        ("preemphasis", "75"),
        ("clipper", "hard"),
        ("mode", "mono"),
        ("polarity", "inverted"),
        ("test-signal", "pilot"),
        ("power-limit", "1,5"),
    ] {
        named.set(id, text).unwrap();
    }
    (typed.preemphasis, typed.clipper, typed.mode) = (Preemphasis::Us75, Clipper::Hard, Mode::Mono);
    (typed.polarity, typed.test_signal, typed.power_limit) =
        (Polarity::Inverted, TestSignal::Pilot, Some(1.5));
    assert_eq!(named, typed);
}

#[test]
fn each_refusal_has_its_type_and_names_the_cause() {
    let mut settings = Settings::default();
    let mut station = Station::default();
    let mut encoder = Encoder::new(48_000, 192_000, &settings).unwrap();
    let slow = Encoder::new(48_000, 96_000, &settings).unwrap_err();
    assert_eq!(
        slow.to_string(),
        "composite_hz takes 152000 to 1536000, not 96000"
    );
    assert!(matches!(
        Decoder::new(192_000, 0, &settings),
        Err(Error::OutOfRange { id: "audio_hz", .. })
    ));
    assert!(matches!(
        settings.set("listen", "removed"),
        Err(Error::UnknownId { .. })
    ));
    assert!(matches!(
        settings.set("pilot", "13"),
        Err(Error::InvalidText { id: "pilot", .. })
    ));
    assert!(matches!(
        station.set("rds-pi", "?"),
        Err(Error::InvalidText { id: "rds-pi", .. })
    ));
    assert!(matches!(
        station.set("rds-file", "song.txt"),
        Err(Error::UnknownId { .. })
    ));
    assert!(Station::ids().all(|id| station.get(id) == Ok("")));
    let unequal = encoder.process(&[0.0; 2], &[0.0], &mut [0.0; 8]);
    assert!(matches!(
        unequal,
        Err(Error::UnequalChannels {
            left: 2,
            right: 1,
            ..
        })
    ));
    let short = encoder.process(&[0.0; 2], &[0.0; 2], &mut [0.0; 7]);
    assert!(matches!(
        short,
        Err(Error::OutputTooShort {
            length: 7,
            needed: 8,
            ..
        })
    ));

    let mut analyser = Analyser::new(192_000, &settings).unwrap();
    assert!(matches!(
        analyser.process(&[0.0, f32::NAN]),
        Err(Error::BadSample { index: 1, .. })
    ));
    assert_eq!(analyser.finish(), Err(Error::TooShort));
    for threshold in [126.0, f32::NAN, f32::INFINITY] {
        settings.threshold = threshold;
        assert!(matches!(
            encoder.set_settings(&settings),
            Err(Error::OutOfRange {
                id: "threshold",
                ..
            })
        ));
    }
}

#[test]
fn the_readings_give_the_gains_the_peak_and_the_loudness() {
    let mut settings = Settings::default();
    (settings.agc, settings.agc_target, settings.high_pass) = (Agc::Fast, -15.0, Some(20.0));
    let mut encoder = Encoder::new(48_000, 152_000, &settings).unwrap();
    let audio = tone(8 * 48_000);
    let mut composite = vec![0.0; 8 * 152_000];
    encoder.process(&audio, &audio, &mut composite).unwrap();
    let first = encoder.take_readings();
    let input = first.input_lufs.unwrap();
    let air = first.loudness_lufs.unwrap();
    assert!(
        (input + 6.05).abs() < 0.1 && (air + 15.0).abs() < 0.4,
        "{first:?}"
    );
    assert!((input + first.agc_gain_db - air).abs() < 0.1 && !first.agc_gated);
    assert!(first.peak_percent > 35.0 && first.power_dbr < Some(0.0));
    assert_eq!(
        [first.limit_db, first.clip_db, first.power_limit_db],
        [0.0; 3]
    );

    // The peak starts afresh: the tone is now 8.6 dB down, with a little pre-emphasis, on the pilot.
    let more = &tone(8 * 48_000 + 4800)[8 * 48_000..];
    encoder
        .process(more, more, &mut composite[..15_200])
        .unwrap();
    let peak = encoder.take_readings().peak_percent;
    assert!((peak - 26.6).abs() < 0.5, "{peak}");

    let mut analyser = Analyser::new(152_000, &settings).unwrap();
    analyser.process(&composite[5 * 152_000..]).unwrap();
    assert!((analyser.finish().unwrap().loudness_lufs.unwrap() - f64::from(air)).abs() < 0.1);
}

#[test]
fn a_flush_gives_the_last_of_the_audio_and_a_reset_starts_afresh() {
    let mut station = Station::default();
    station.set("rds-pi", "C0DE").unwrap();
    let mut encoder = Encoder::new(48_000, 192_000, &Settings::default()).unwrap();
    let mut settings = Settings::default();
    settings.gain = -6.0;
    encoder.set_settings(&settings).unwrap();
    encoder.set_station(&station);
    let mut run = |audio: &[f32], flushes: bool| {
        let mut composite = vec![0.0; encoder.max_output_len(audio.len())];
        encoder.process(audio, audio, &mut composite).unwrap();
        if flushes {
            encoder.flush(&mut composite);
            assert!((0..4).contains(&(composite.len() - 4 * audio.len() - encoder.latency())));
        }
        encoder.reset();
        composite
    };
    let flushed = run(&tone(4800), true);
    let padded = run(&[tone(4800), vec![0.0; 1000]].concat(), false);
    assert!(flushed == padded[..flushed.len()]);
}
