//! Knobs, switches and presets.

use egui::{Event, Modifiers, PointerButton, Pos2, vec2};

use super::*;
use crate::settings::{Clipper, Preemphasis};

fn press(rig: &mut Rig, pos: Pos2, pressed: bool) {
    rig.0.event(Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    });
    rig.0.step();
}

fn drag_down(rig: &mut Rig, label: &str, modifiers: Modifiers) {
    let start = rig.0.get_by_label(label).rect().center();
    rig.0.hover_at(start);
    press(rig, start, true);
    for step in 1..=4 {
        rig.0.event_modifiers(
            Event::PointerMoved(start + vec2(0.0, 16.0 * step as f32)),
            modifiers,
        );
        rig.0.step();
    }
    press(rig, start + vec2(0.0, 64.0), false);
    rig.settle();
}

#[test]
fn a_drag_is_one_gesture_and_shift_makes_it_fine() {
    for (modifiers, threshold) in [(Modifiers::NONE, 80.0), (Modifiers::SHIFT, 98.0)] {
        let mut rig = Rig::usual();
        drag_down(&mut rig, "Threshold knob", modifiers);
        assert_eq!(
            rig.settings(),
            Settings {
                threshold,
                ..Settings::default()
            }
        );
        let edits = rig.0.state().controls.edits.take();
        let [
            ("threshold", Edit::Begin),
            moves @ ..,
            ("threshold", Edit::End),
        ] = &edits[..]
        else {
            panic!("{edits:?}")
        };
        assert!(
            moves.len() == 4
                && moves
                    .iter()
                    .all(|edit| matches!(edit, ("threshold", Edit::Set(_))))
        );
    }
}

#[test]
fn a_double_click_resets() {
    let mut rig = Rig::new(
        192e3,
        Settings {
            gain: 7.0,
            ..Settings::default()
        },
    );
    let centre = rig.0.get_by_label("Input Gain knob").rect().center();
    rig.0.hover_at(centre);
    [true, false, true, false]
        .into_iter()
        .for_each(|pressed| press(&mut rig, centre, pressed));
    assert_eq!(
        rig.0.state().controls.edits.take(),
        [Edit::Begin, Edit::Set(0.0), Edit::End].map(|edit| ("gain", edit))
    );
}

#[test]
fn a_value_can_be_typed_and_a_bad_one_changes_nothing() {
    let mut rig = Rig::usual();
    rig.click("Threshold: 100.0 %");
    rig.type_and_enter("92,5 %");
    assert_eq!(rig.settings().threshold, 92.5);
    rig.click("Threshold: 92.5 %");
    rig.type_and_enter("300");
    assert!(rig.settings().threshold == 92.5 && rig.shows("Threshold: 92.5 %"));
}

#[test]
fn a_control_explains_itself() {
    let mut rig = Rig::usual();
    rig.0.get_by_label("Threshold knob").hover();
    rig.0.run_steps(60);
    assert!(rig.shows("Ceiling of the whole composite"));
}

#[test]
fn switches_switch() {
    let mut rig = Rig::usual();
    [
        "Clipper Cosine",
        "Pilot Notch On",
        "Pre-emphasis 75 µs",
        "Bypass",
    ]
    .into_iter()
    .for_each(|label| rig.click(label));
    let expected = Settings {
        clipper: Clipper::Cosine,
        pilot_notch: true,
        preemphasis: Preemphasis::Us75,
        ..Settings::default()
    };
    assert!(rig.settings() == expected && rig.0.state().controls.bypassed());
}

#[test]
fn presets_save_and_load_and_leave_the_calibration_alone() {
    let mine = Settings {
        gain: 2.5,
        threshold: 95.0,
        tilt: 3.0,
        ..Settings::default()
    };
    let mut rig = Rig::new(192e3, mine);
    ["Presets", "Save", "BS.412 power limit"]
        .into_iter()
        .for_each(|label| rig.click(label));
    assert_eq!(
        rig.settings(),
        Settings {
            power_limit: Some(0.0),
            tilt: 3.0,
            ..Settings::default()
        }
    );
    std::fs::write(
        rig.0.state().presets.path().join("Typo.mpx152"),
        "version = 1\ngian = 3",
    )
    .unwrap();
    ["Presets", "Typo"]
        .into_iter()
        .for_each(|label| rig.click(label));
    assert!(rig.shows("line 2"));
    rig.click("Preset 1");
    assert_eq!(rig.settings(), mine);
}

#[test]
fn replacing_a_preset_keeps_its_calibration_and_rds() {
    let mut rig = Rig::new(
        192e3,
        Settings {
            gain: 2.5,
            ..Settings::default()
        },
    );
    std::fs::write(
        rig.0.state().presets.path().join("Site.mpx152"),
        "version = 1\ngain = 1\nlevel = -11.3\nrds-pi = C201\nrds-ps = \" A=\"B\"",
    )
    .unwrap();
    rig.click("Presets");
    rig.0.get_by_role(egui::Role::TextInput).click();
    rig.settle();
    rig.type_and_enter("Site");
    ["Replace", "Site"]
        .into_iter()
        .for_each(|label| rig.click(label));
    assert_eq!(
        rig.settings(),
        Settings {
            gain: 2.5,
            level: -11.3,
            ..Settings::default()
        }
    );
    assert_eq!(
        rig.0.state().session.params.station.get().get("rds-ps"),
        " A=\"B"
    );
}
