//! Every way of changing a licence's limit.

use egui::Modifiers;
use testing::with;

use super::controls::drag_down;
use super::*;

type Way = fn(&mut Rig);

/// Each loosens Threshold from 90 %, and has the answer that lets it.
const WAYS: [(Way, &str); 7] = [
    (|rig| rig.click("Next preset"), "Load it all"),
    (|rig| rig.click("Compare A"), "Switch it all"),
    (|rig| rig.click("Undo"), "Undo it"),
    (
        |rig| drag_down(rig, "Threshold knob", -32.0, Modifiers::NONE),
        "Change it",
    ),
    (
        |rig| drag_down(rig, "Threshold line", -32.0, Modifiers::NONE),
        "Change it",
    ),
    (
        |rig| {
            rig.click("Threshold knob");
            rig.press(Key::ArrowUp)
        },
        "Change it",
    ),
    (
        |rig| {
            rig.click("Threshold: 90.0 %");
            rig.type_and_enter("0 dB")
        },
        "Change it",
    ),
];

/// On side B, whose threshold has been lowered.
fn lowered(rate_hz: f64) -> Rig {
    let mut rig = Rig::new(rate_hz, Settings::default());
    rig.play(&[0.0; 4096], &[0.0; 4096]);
    rig.click("Compare B");
    rig.click("Threshold: 100.0 %");
    rig.type_and_enter("90");
    assert_eq!(rig.settings(), with!(Settings::default(), threshold = 90.0));
    rig.0.state().controls.edits.take();
    rig
}

fn was_loosened(rig: &Rig) -> bool {
    let edits = rig.0.state().controls.edits.borrow();
    (edits.iter()).any(|edit| matches!(edit, ("threshold", Edit::Set(value)) if *value > 90.0))
}

#[test]
fn on_air_nothing_loosens_a_limit_before_its_answer() {
    for (n, (way, consent)) in WAYS.into_iter().enumerate() {
        for answer in ["Cancel", consent] {
            let mut rig = lowered(192e3);
            way(&mut rig);
            assert!(
                rig.shows("Threshold from 90.0 % to") && !was_loosened(&rig),
                "{n}"
            );
            rig.click(answer);
            assert_eq!(was_loosened(&rig), answer == consent, "{n}");
        }
    }
}

#[test]
fn with_no_transmitter_nothing_is_asked_and_only_a_lock_holds() {
    for (n, (way, _)) in WAYS.into_iter().enumerate() {
        for is_locked in [false, true] {
            let mut rig = lowered(48e3);
            if is_locked {
                rig.click("Lock on Threshold");
            }
            way(&mut rig);
            assert!(
                was_loosened(&rig) != is_locked && !rig.shows("Cancel"),
                "{n}"
            );
        }
    }
}

#[test]
fn a_control_that_was_agreed_to_turns_freely_until_it_has_rested() {
    let mut rig = lowered(192e3);
    let raise = |rig: &mut Rig| drag_down(rig, "Threshold knob", -32.0, Modifiers::NONE);
    raise(&mut rig);
    rig.click("Change it");
    raise(&mut rig);
    assert_eq!(rig.settings().threshold, 110.0);
    rig.0.input_mut().time = Some(60.0);
    rig.settle();
    raise(&mut rig);
    assert!(rig.shows("Threshold from 110.0 % to 120.0 %"));
}

#[test]
fn a_switch_of_sides_can_leave_the_pre_emphasis_as_it_is() {
    let mut rig = Rig::usual();
    for label in ["Compare B", "Pre-emphasis 75 µs", "Mode Mono", "Compare A"] {
        rig.click(label);
    }
    rig.play(&[0.0; 4096], &[0.0; 4096]);
    rig.click("Compare B");
    rig.click("Switch, but keep these");
    assert_eq!(
        rig.settings(),
        with!(Settings::default(), mode = engine::settings::Mode::Mono)
    );
}

#[test]
fn bypass_is_no_way_round_the_question_and_nor_is_another_clipper() {
    let mut rig = lowered(192e3);
    rig.click("Bypass");
    rig.click("Compare A");
    assert!(rig.shows("Threshold from 90.0 % to"));
    for label in ["Switch it all", "Clipper Off", "Compare B", "Compare A"] {
        rig.click(label);
    }
    assert!(rig.shows("Clipper from Clean to Off"));
}
