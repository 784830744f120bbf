//! Knobs, switches and undo.

use egui::{Event, Modifiers, PointerButton, Pos2, vec2};
use engine::settings::{Clipper, Preemphasis};
use testing::with;

use super::*;

fn press(rig: &mut Rig, pos: Pos2, pressed: bool) {
    rig.0.event(Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    });
    rig.0.step();
}

pub fn drag_down(rig: &mut Rig, label: &str, points: f32, modifiers: Modifiers) {
    let start = rig.0.get_by_label(label).rect().center();
    rig.0.hover_at(start);
    press(rig, start, true);
    for step in 1..=4 {
        rig.0.event_modifiers(
            Event::PointerMoved(start + vec2(0.0, points / 4.0 * step as f32)),
            modifiers,
        );
        rig.0.step();
    }
    press(rig, start + vec2(0.0, points), false);
    rig.settle();
}

#[test]
fn a_drag_is_one_gesture_and_shift_makes_it_fine() {
    for (control, modifiers, threshold) in [
        ("Threshold knob", Modifiers::NONE, Some(80.0)),
        ("Threshold knob", Modifiers::SHIFT, Some(98.0)),
        ("Threshold line", Modifiers::NONE, None),
    ] {
        let mut rig = Rig::usual();
        let line_y = |rig: &Rig| rig.0.get_by_label("Threshold line").rect().center().y;
        let before = line_y(&rig);
        drag_down(&mut rig, control, 64.0, modifiers);
        match threshold {
            Some(threshold) => assert_eq!(rig.settings(), with!(Settings::default(), threshold)),
            None => assert!(
                (line_y(&rig) - before - 64.0).abs() < 1.0,
                "it follows the pointer"
            ),
        }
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
    let mut rig = Rig::new(192e3, with!(Settings::default(), gain = 7.0));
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
        "Pilot Notch",
        "Pre-emphasis 75 µs",
        "Bypass",
    ]
    .into_iter()
    .for_each(|label| rig.click(label));
    let expected = with!(
        Settings::default(),
        clipper = Clipper::Cosine,
        pilot_notch = true,
        preemphasis = Preemphasis::Us75
    );
    assert!(rig.settings() == expected && rig.0.state().controls.bypassed());
}

#[test]
fn the_wheel_and_the_arrow_keys_turn_a_knob_and_undo_takes_each_spell_back() {
    let mut rig = Rig::usual();
    rig.0.get_by_label("Threshold knob").hover();
    rig.settle();
    for _ in 0..4 {
        let unit = egui::MouseWheelUnit::Line;
        let delta = vec2(0.0, -1.0);
        let phase = egui::TouchPhase::Move;
        rig.0.event(Event::MouseWheel {
            source: egui::MouseWheelSource::Wheel,
            unit,
            delta,
            phase,
            modifiers: Modifiers::NONE,
        });
        rig.settle();
    }
    rig.click("Power Limit knob");
    [Key::ArrowDown, Key::ArrowLeft, Key::Space]
        .into_iter()
        .for_each(|key| rig.press(key));
    let mut seen = vec![rig.settings()];
    for label in ["Undo", "Undo", "Redo"] {
        rig.click(label);
        seen.push(rig.settings());
    }
    let seen: Vec<_> = seen
        .iter()
        .map(|it| (it.threshold, it.power_limit))
        .collect();
    assert_eq!(
        seen,
        [
            (98.0, Some(11.5)),
            (98.0, None),
            (100.0, None),
            (98.0, None)
        ]
    );
}

#[test]
fn a_right_click_offers_to_type_in_kilohertz_and_to_reset() {
    let mut rig = Rig::usual();
    for (item, typed, threshold) in [
        ("Type a value, in %, kHz or dB", "60 kHz", 80.0),
        ("Reset to 100.0 %", "", 100.0),
    ] {
        rig.0.get_by_label("Threshold knob").click_secondary();
        rig.settle();
        rig.click(item);
        rig.type_and_enter(typed);
        assert_eq!(rig.settings().threshold, threshold);
    }
}

#[test]
fn only_sizes_that_fit_the_screen_are_offered() {
    let mut rig = Rig::usual();
    rig.0.state_mut().view.zoom.largest = 1.5;
    rig.0.get_by_label_contains("MPX152").click();
    rig.settle();
    assert!(
        rig.shows("Size 70 %")
            && rig.shows("Size 150 %")
            && !rig.shows("Size 200 %")
            && rig.shows(env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn control_z_undoes_and_with_shift_redoes() {
    let mut rig = Rig::usual();
    rig.click("Clipper Hard");
    for (modifiers, clipper) in [
        (Modifiers::COMMAND, Clipper::Clean),
        (Modifiers::COMMAND | Modifiers::SHIFT, Clipper::Hard),
    ] {
        rig.0.key_press_modifiers(modifiers, Key::Z);
        rig.settle();
        assert_eq!(rig.settings().clipper, clipper);
    }
}
