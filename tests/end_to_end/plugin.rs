//! The CLAP's audio.

use clack_extensions::render::RenderMode;
use testing::{Windowed, db, noise, programme, sine, true_peak, true_peaks};

use crate::host::Plugin;

const FULL: (&str, &str) = ("Output Level", "0");

fn loudest(x: &[f32]) -> usize {
    (0..x.len())
        .max_by(|a, b| x[*a].abs().total_cmp(&x[*b].abs()))
        .unwrap()
}

#[test]
fn a_high_rate_gets_the_composite_on_both_channels_with_left_as_left() {
    for rate_hz in [152e3, 176.4e3, 192e3, 384e3] {
        let tone = sine(1000.0, 0.5, rate_hz, 0.3);
        let out = Plugin::at(rate_hz, &[]).process(&[&tone, &vec![0.0; tone.len()]]);
        assert!(out.main[0] == out.main[1]);
        let composite = Windowed::new(&out.main[0][tone.len() / 4..], rate_hz);
        let [left, right] = composite.decoded(1000.0);
        assert!(
            db(left.norm() / right.norm()) > 100.0
                && (db(composite.tone(19e3).norm() / 0.09) + 6.0).abs() < 0.01
        );
    }
}

#[test]
fn the_monitor_is_the_input_as_a_listener_hears_it() {
    for (rate_hz, output) in [
        (44.1e3, "composite"),
        (48e3, "composite"),
        (96e3, "composite"),
        (192e3, "monitor"),
    ] {
        let left = sine(1000.0, 0.3, rate_hz, 0.3);
        let right = sine(12_000.0, 0.1, rate_hz, 0.3);
        let mut plugin = Plugin::at(rate_hz, &[("Output", output), ("Pre-emphasis", "75")]);
        let out = plugin.process(&[&left, &right]);
        let latency = plugin.latency();
        assert!(out.main == out.monitor);
        for (heard, input) in out.main.iter().zip([&left, &right]) {
            let errors = heard[latency..]
                .iter()
                .zip(input)
                .skip(2000)
                .map(|(heard, input)| (heard - input).abs());
            assert!(errors.fold(0.0, f32::max) < 1e-3, "{rate_hz} Hz");
        }
        let leak = Windowed::new(&out.main[1][4000..], rate_hz);
        assert!(db(leak.tone(1000.0).norm() / 0.3) < -80.0 && db(leak.tone(19e3).norm()) < -120.0);
    }
}

#[test]
fn the_latency_is_exact_for_every_setting_and_under_10_ms() {
    for rate_hz in [44.1e3, 48e3, 88.2e3, 96e3, 176.4e3, 192e3, 384e3] {
        let mut click = vec![0.0; 6000];
        click[1000] = 0.2;
        let reported = Plugin::at(rate_hz, &[]).latency();
        assert!(reported as f64 / rate_hz < 0.010);
        for setting in [
            ("Clipper", "clean"),
            ("Clipper", "cosine"),
            ("Clipper", "off"),
            ("Limiter", "off"),
            ("Pilot Notch", "on"),
            ("Mode", "mono"),
            ("Output", "monitor"),
            ("Bypass", "on"),
        ] {
            let mut plugin =
                Plugin::at(rate_hz, &[("Pilot", "0"), ("Pre-emphasis", "off"), setting]);
            let out = plugin.process(&[&click, &click]);
            assert_eq!(
                [
                    plugin.latency(),
                    loudest(&out.main[0]) - 1000,
                    loudest(&out.monitor[1]) - 1000
                ],
                [reported; 3],
                "{rate_hz} Hz, {setting:?}"
            );
        }
    }
}

#[test]
fn an_automated_threshold_lines_up_with_the_audio() {
    for rate_hz in [48e3, 192e3] {
        let tone = sine(1000.0, 1.0, rate_hz, 0.1);
        let millisecond = (rate_hz / 1e3) as usize;
        let mut plugin = Plugin::at(
            rate_hz,
            &[
                FULL,
                ("Limiter", "off"),
                ("Pre-emphasis", "off"),
                ("Pilot", "0"),
            ],
        );
        let fall = 40 * millisecond + 3;
        let rise = 60 * millisecond + 5;
        plugin.automate(fall, "Threshold", "70");
        plugin.automate(rise, "Threshold", "100");
        let peaks = true_peaks(&plugin.process(&[&tone, &tone]).main[0][plugin.latency()..]);
        let highest =
            |from: usize, to: usize| peaks[from..to].iter().fold(0.0f64, |a, b| a.max(*b));
        // A decoded channel can rise a little between the crests on which the composite holds it.
        let ceiling = if rate_hz == 48e3 { 0.71 } else { 0.701 };
        assert!(
            highest(fall, rise) <= ceiling,
            "{rate_hz} Hz: {}",
            highest(fall, rise)
        );
        assert!(
            highest(fall - 2 * millisecond, fall - millisecond) > 0.95
                && highest(rise + millisecond, rise + 2 * millisecond) > 0.95
        );
    }
}

#[test]
fn bypass_is_dry_in_time_and_fades_in() {
    let tone = sine(440.0, 0.9, 48e3, 0.3);
    let mut plugin = Plugin::at(48e3, &[("Input Gain", "-20")]);
    plugin.automate(4801, "Bypass", "on");
    let out = plugin.process(&[&tone, &tone]);
    let latency = plugin.latency();
    assert!(
        out.main[0][latency..]
            .iter()
            .zip(&tone)
            .skip(7000)
            .all(|(out, dry)| (out - dry).abs() < 1e-9)
    );
    assert!(
        out.main[0]
            .windows(2)
            .all(|pair| (pair[1] - pair[0]).abs() < 0.055)
    );
}

#[test]
fn bypass_stays_under_the_threshold_while_the_output_is_composite() {
    // It reaches to just under half the rate, where an ideal converter would ring for ever.
    let hiss: Vec<f32> = noise(1, 1.5, 60_000)
        .windows(2)
        .map(|pair| pair[0] + pair[1])
        .collect();
    let mut plugin = Plugin::at(192e3, &[("Threshold", "80")]);
    plugin.automate(20_000, "Bypass", "on");
    plugin.automate(40_000, "Bypass", "off");
    let composite = &plugin.process(&[&hiss, &hiss]).main[0];
    let [all, bypassed] =
        [composite, &composite[26_000..38_000]].map(|part| true_peak(part) / 0.5012);
    assert!(all <= 0.801 && bypassed > 0.5, "{all} and {bypassed}");
}

#[test]
fn the_monitor_stays_under_the_threshold_on_a_bus_that_could_carry_the_composite() {
    for rate_hz in [176.4e3, 192e3] {
        let bursts = |hz: f64| {
            [
                vec![0.0; 3000],
                sine(hz, 1.0, rate_hz, 0.02),
                vec![0.0; 60_000],
            ]
            .concat()
        };
        let signal = [
            bursts(14_000.0),
            bursts(60.0),
            bursts(3000.0),
            noise(1, 1.0, 20_000),
            vec![0.0; 9000],
        ]
        .concat();
        for (name, value) in [("Clipper", "clean"), ("Clipper", "off"), ("Bypass", "on")] {
            let settings = [
                ("Output", "monitor"),
                ("Threshold", "80"),
                ("Pre-emphasis", "off"),
                ("Limiter", "off"),
                ("Input Gain", "12"),
            ];
            let mut plugin = Plugin::at(rate_hz, &[&settings[..], &[(name, value)]].concat());
            let out = plugin.process(&[&signal, &signal]);
            let peak = true_peak(&out.main[0]) / 0.5012;
            assert!(
                (0.7..=0.801).contains(&peak),
                "{rate_hz} Hz, {name} {value}: {peak}"
            );
            assert!(
                true_peak(&out.monitor[0]) > 0.7,
                "the Monitor output is not held"
            );
        }
    }
}

#[test]
fn listening_to_what_was_removed_gives_silence_until_something_is() {
    let [left, right] = programme(48e3, 0.3);
    let [under, over] = ["-12", "6"].map(|gain| {
        true_peak(
            &Plugin::at(48e3, &[("Listen", "removed"), ("Input Gain", gain)])
                .process(&[&left, &right])
                .main[0],
        )
    });
    assert!(under < 1e-6 && over > 0.1, "{under} and {over}");
}

#[test]
fn a_mono_input_feeds_both_sides_and_the_sidechain_is_added() {
    let mut plugin = Plugin::new();
    plugin.select_layout(1);
    plugin.activate(192e3);
    plugin.sidechain = sine(92e3, 0.1, 192e3, 0.3);
    let composite = Windowed::new(
        &plugin.process(&[&sine(1000.0, 0.5, 192e3, 0.3)]).main[1][9600..],
        192e3,
    );
    let [left, right] = composite.decoded(1000.0);
    assert!(left.norm() > 0.2 && (left - right).norm() < 1e-5);
    assert!((db(composite.tone(92e3).norm() / 0.1) + 6.0).abs() < 0.01);
}

#[test]
fn the_output_does_not_depend_on_block_size() {
    for rate_hz in [48e3, 192e3] {
        let [left, right] = programme(rate_hz, 0.2);
        let [reference, others @ ..] = [512, 1, 37, 100_000].map(|block| {
            let mut plugin = Plugin::new();
            plugin.block = block;
            plugin.activate(rate_hz);
            plugin.process(&[&[], &[]]);
            plugin.automate(4001, "Threshold", "75");
            plugin.automate(6001, "Bypass", "on");
            let out = plugin.process(&[&left, &right]);
            [out.main, out.monitor]
        });
        assert!(others.iter().all(|other| *other == reference));
    }
}

#[test]
fn the_pilot_runs_on_through_silence_faults_resets_and_reactivation() {
    let mut plugin = Plugin::at(192e3, &[FULL]);
    let mut composite = Vec::<f32>::new();
    for (step, sample) in [0.0, f32::NAN, f32::INFINITY, 1e30, 1e-40, 0.0]
        .into_iter()
        .enumerate()
    {
        let out = plugin.process(&[&[sample; 9601], &[-sample; 9601]]);
        assert!(out.monitor.iter().flatten().all(|x| *x == 0.0));
        composite.extend(&out.main[0]);
        if step % 2 == 0 {
            plugin.reset()
        } else {
            plugin.activate(192e3)
        }
    }
    assert!(
        composite[4000] != 0.0
            && composite[3840..]
                .chunks_exact(192)
                .all(|cycle| cycle == &composite[3840..4032])
    );
}

#[test]
fn an_offline_bounce_comes_out_the_same_every_time() {
    let [left, right] = programme(192e3, 0.1);
    let mut plugin = Plugin::new();
    plugin.set_render_mode(RenderMode::Offline);
    let [first, second] = [(); 2].map(|()| {
        plugin.activate(192e3);
        plugin.process(&[&left, &right]).main
    });
    assert!(first == second && true_peak(&first[0]) > 0.4);
}

#[test]
fn any_rate_at_all_gives_finite_output() {
    let mut plugin = Plugin::new();
    let hiss = noise(2, 1.5, 3000);
    for rate_hz in [
        1e-3, 1.0, 1234.5678, 8e3, 31_499.0, 45_678.901, 151_999.9, 152e3, 152_000.5, 768e3,
        1_536e3, 1e7, 1e30,
    ] {
        plugin.activate(rate_hz);
        let out = plugin.process(&[&hiss, &hiss]);
        assert!(
            out.main
                .iter()
                .chain(&out.monitor)
                .flatten()
                .all(|x| x.abs() < 2.0),
            "{rate_hz} Hz"
        );
    }
}

#[test]
fn many_instances_do_not_affect_each_other() {
    let [left, right] = programme(48e3, 0.05);
    let mut plugins: Vec<Plugin> = (0..64)
        .map(|index| Plugin::at(48e3, &[("Threshold", ["100", "60"][index % 2])]))
        .collect();
    let outputs: Vec<_> = plugins
        .iter_mut()
        .map(|plugin| plugin.process(&[&left, &right]).main)
        .collect();
    assert!(outputs[0] != outputs[1] && outputs.chunks(2).all(|pair| pair == &outputs[..2]));
}

#[test]
fn a_block_longer_than_announced_keeps_each_event_on_its_frame() {
    let [left, right] = programme(192e3, 0.05);
    let [announced, oversized] = [512, 9600].map(|block| {
        let mut plugin = Plugin::at(192e3, &[FULL]);
        plugin.block = block;
        for (frame, threshold) in [(700, "70"), (1024, "90"), (5000, "60"), (9599, "80")] {
            plugin.automate(frame, "Threshold", threshold);
        }
        plugin.process(&[&left, &right]).main
    });
    assert!(announced == oversized);
}

#[test]
fn at_a_low_rate_the_main_output_stays_under_full_scale() {
    let [left, right] = programme(48e3, 1.0);
    let out =
        Plugin::at(48e3, &[("Input Gain", "3"), ("Pre-emphasis", "off")]).process(&[&left, &right]);
    let [main, auxiliary] = [&out.main[0], &out.monitor[0]].map(|it| it[loudest(it)].abs());
    assert!(
        auxiliary > 1.05 && (0.99..=1.0).contains(&main),
        "{main}, {auxiliary}"
    );
}

#[test]
fn match_loudness_makes_the_monitor_as_loud_as_the_input() {
    let [left, right] =
        programme(48e3, 5.0).map(|it| it.iter().map(|x| 0.5 * x).collect::<Vec<_>>());
    let lufs = |sides: [&[f32]; 2]| {
        testing::reference_lufs(&sides[0][144_000..], &sides[1][144_000..], 48e3)
    };
    let [plain, matched] = ["off", "on"].map(|switch| {
        let out = Plugin::at(48e3, &[("Input Gain", "9"), ("Match Loudness", switch)])
            .process(&[&left, &right]);
        lufs([&out.main[0], &out.main[1]]) - lufs([&left, &right])
    });
    assert!(plain > 4.0 && matched.abs() < 0.2, "{plain}, {matched}");
}

#[test]
fn a_radio_changes_the_monitor_alone_and_the_same_way_in_every_bounce() {
    let [left, right] = programme(192e3, 0.2);
    let ideal = Plugin::at(192e3, &[]).process(&[&left, &right]);
    for setting in [
        ("Radio", "car"),
        ("Radio", "fringe"),
        ("Radio", "portable"),
        ("Monitor Level", "-6"),
    ] {
        let mut plugin = Plugin::at(192e3, &[setting]);
        let first = plugin.process(&[&left, &right]);
        assert!(
            first.main == ideal.main && first.monitor != ideal.monitor,
            "{setting:?}"
        );
        plugin.set_render_mode(RenderMode::Offline);
        plugin.activate(192e3);
        assert!(
            plugin.process(&[&left, &right]).monitor == first.monitor,
            "{setting:?}"
        );
    }
}

#[test]
fn the_fringe_radio_hisses_by_its_signal_and_20_db_less_in_mono() {
    let silence = vec![0.0; 48_000];
    let [usual, weak, mono] = [
        ("Signal Strength", "35"),
        ("Signal Strength", "25"),
        ("Mode", "mono"),
    ]
    .map(|setting| {
        let out = Plugin::at(48e3, &[("Radio", "fringe"), setting]).process(&[&silence, &silence]);
        Windowed::new(&out.main[0][4800..], 48e3).band_db(20.0, 15e3, &[])
    });
    // By the formula, stereo at 35 dBf and 50 µs is 45.5 dB under the audio's share.
    assert!((usual + 45.5).abs() < 0.7, "{usual}");
    assert!((weak - usual - 10.0).abs() < 0.1, "{weak}");
    assert!((usual - mono - 21.6).abs() < 1.0, "{mono}");
}

#[test]
fn the_stereo_output_is_the_input_on_time_with_its_top_octave() {
    for rate_hz in [44.1e3, 48e3, 96e3, 192e3] {
        let [left, right] = [1e3, 18e3].map(|hz| sine(hz, 0.3, rate_hz, 0.3));
        let mut plugin = Plugin::at(rate_hz, &[("Stereo Output", "on"), ("Mode", "mono")]);
        let out = plugin.process(&[&left, &right]);
        let latency = plugin.latency();
        for (heard, input) in out.main.iter().zip([&left, &right]) {
            let mut pairs = heard[latency..].iter().zip(input).skip(2000);
            assert!(
                pairs.all(|(heard, input)| (heard - input).abs() < 1e-3),
                "{rate_hz} Hz"
            );
        }
    }
}

#[test]
fn the_stereo_output_keeps_its_ceiling_and_on_a_fast_bus_the_threshold_as_it_comes_and_goes() {
    for (rate_hz, ceiling_db) in [(48e3, -1.0), (192e3, -5.99)] {
        let [left, right] = programme(rate_hz, 0.6);
        let mut plugin = Plugin::at(rate_hz, &[("Input Gain", "12")]);
        let third = left.len() / 3;
        plugin.automate(third, "Stereo Output", "on");
        plugin.automate(2 * third, "Stereo Output", "off");
        let [main, _] = plugin.process(&[&left, &right]).main;
        let peak_db = db(true_peak(&main[third + third / 4..2 * third]));
        assert!(
            (ceiling_db - 1.0..=ceiling_db).contains(&peak_db),
            "{peak_db}"
        );
        assert!(rate_hz == 48e3 || db(true_peak(&main)) <= ceiling_db);
    }
}
