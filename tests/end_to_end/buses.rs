//! Every layout and every state of the buses: the main output is always encoded.

use testing::{Windowed, db, sine};

use crate::host::Plugin;
use crate::vst3_host::Given::{self, *};
use crate::vst3_host::{BLOCK, Vst3};

const SECONDS: f64 = 0.03;
const EVERY_WAY: [Given; 5] = [Buffers, NullChannels, NullArray, NoChannels, Nothing];

/// 1 kHz on the left and 3 kHz on the right, and a subcarrier on the sidechain.
fn inputs(plugin: &Vst3, rate_hz: f64) -> [Vec<Vec<f32>>; 2] {
    let [main, sidechain] = plugin.channels()[0];
    let tone = |hz, amplitude| sine(hz, amplitude, rate_hz, SECONDS);
    [
        [tone(1000.0, 0.4), tone(3000.0, 0.4)][..main].to_vec(),
        vec![tone(67e3, 0.05); sidechain],
    ]
}

/// Whether the pilot, 1 kHz and 3 kHz on each side, and the sidechain are there.
fn contents(composite: &[f32]) -> (bool, [[bool; 2]; 2], bool) {
    let composite = Windowed::new(&composite[2800..], 192e3);
    let sides = |hz| composite.decoded(hz).map(|tone| tone.norm() > 0.1);
    (
        (db(composite.tone(19e3).norm() / 0.09) + 6.0).abs() < 0.01,
        [sides(1000.0), sides(3000.0)],
        composite.tone(67e3).norm() > 0.01,
    )
}

#[test]
fn the_vst3_serves_every_mix_of_mono_and_stereo() {
    let auxiliaries = [None, Some(0), Some(1), Some(2)];
    for (input, output) in [(1, 1), (1, 2), (2, 1), (2, 2)] {
        for (sidechain, monitor) in auxiliaries
            .into_iter()
            .flat_map(|a| auxiliaries.map(|b| (a, b)))
        {
            let [ins, outs] = [(input, sidechain), (output, monitor)]
                .map(|(main, auxiliary)| Vec::from_iter([main].into_iter().chain(auxiliary)));
            let plugin = Vst3::new();
            let case = format!("{ins:?} to {outs:?}");
            assert!(plugin.arrange(&ins, &outs), "{case}");
            let [found_ins, found_outs] = plugin.channels();
            assert!(
                found_ins.starts_with(&ins) && found_outs.starts_with(&outs),
                "{case}"
            );
            plugin.start(192e3, [true; 2]);
            let [to_sidechain, to_monitor] =
                [sidechain, monitor].map(|bus| bus.map_or(Nothing, |_| Buffers));
            let given = [Buffers, to_sidechain, to_monitor];
            let [main, heard] = plugin.process(inputs(&plugin, 192e3), given, BLOCK, false);
            let tones = if input == 2 {
                [[true, false], [false, true]]
            } else {
                [[true; 2], [false; 2]]
            };
            assert_eq!(
                contents(&main[0]),
                (true, tones, sidechain > Some(0)),
                "{case}"
            );
            assert!(main.iter().all(|channel| *channel == main[0]), "{case}");
            assert!(
                monitor.is_none() || heard.iter().flatten().all(|x| x.is_finite()),
                "{case}"
            );
        }
    }
}

#[test]
fn a_refused_arrangement_leaves_the_vst3_in_stereo() {
    let plugin = Vst3::new();
    assert!(plugin.arrange(&[1, 1], &[1, 2]) && !plugin.arrange(&[6, 6], &[6, 6]));
    assert_eq!(plugin.channels(), [[2, 1], [2, 2]]);
}

#[test]
fn the_vst3_encodes_the_same_whatever_it_is_given_of_the_auxiliary_buses() {
    for rate_hz in [48e3, 192e3] {
        let run = |active, given, frames, in_place| {
            let plugin = Vst3::new();
            plugin.start(rate_hz, active);
            let [main, _] = plugin.process(inputs(&plugin, rate_hz), given, frames, in_place);
            main
        };
        let [with, without] = [Buffers, Nothing]
            .map(|sidechain| run([true; 2], [Buffers, sidechain, Buffers], BLOCK, false));
        assert!(
            rate_hz < 192e3
                || (contents(&with[0]).2
                    && contents(&without[0]) == (true, [[true, false], [false, true]], false))
        );
        for (sidechain, monitor) in EVERY_WAY
            .into_iter()
            .flat_map(|a| EVERY_WAY.map(|b| (a, b)))
        {
            for active in [[false, false], [false, true], [true, false], [true, true]] {
                let expected = if active[0] && sidechain == Buffers {
                    &with
                } else {
                    &without
                };
                // The longer block is more than the host announced.
                let (frames, in_place) = if active[1] {
                    (BLOCK, true)
                } else {
                    (3 * BLOCK - 1, false)
                };
                let main = run(active, [Buffers, sidechain, monitor], frames, in_place);
                assert!(
                    main == *expected,
                    "{rate_hz} Hz, {active:?}, {sidechain:?}, {monitor:?}"
                );
            }
        }
    }
}

#[test]
fn the_vst3_sends_the_pilot_alone_when_it_is_given_no_input() {
    for input in &EVERY_WAY[1..] {
        let plugin = Vst3::new();
        plugin.start(192e3, [false; 2]);
        let [main, _] = plugin.process(
            inputs(&plugin, 192e3),
            [*input, Nothing, Nothing],
            BLOCK,
            true,
        );
        assert_eq!(
            contents(&main[1]),
            (true, [[false; 2]; 2], false),
            "{input:?}"
        );
    }
}

#[test]
fn the_clap_encodes_the_same_without_its_auxiliary_ports() {
    let tone = sine(1000.0, 0.4, 192e3, SECONDS);
    let [all, main_only] = [2, 1].map(|ports| {
        let mut plugin = Plugin::at(192e3, &[]);
        plugin.ports = ports;
        plugin.process(&[&tone, &tone]).main
    });
    assert!(contents(&all[0]).0 && main_only == all);
}

#[test]
fn the_tail_is_endless_before_the_first_block() {
    let plugin = Vst3::new();
    assert_eq!(plugin.tail(), u32::MAX);
    plugin.start(192e3, [true; 2]);
    assert_eq!(plugin.tail(), u32::MAX);
    assert!(Plugin::at(192e3, &[]).tail_is_endless());
}
