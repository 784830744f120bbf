//! Presets and A/B.

use engine::settings::Preemphasis;
use testing::with;

use super::*;

fn open(rig: &mut Rig) {
    rig.0.get_by_label_contains("Presets: ").click();
    rig.settle();
}

fn name(rig: &mut Rig, text: &str) {
    // Sooner would be a double click.
    rig.0.run_steps(40);
    rig.0.get_by_role(egui::Role::TextInput).click();
    rig.settle();
    rig.type_and_enter(text);
}

#[test]
fn presets_save_and_load_and_leave_the_calibration_alone() {
    let mine = with!(
        Settings::default(),
        gain = 2.5,
        threshold = 95.0,
        tilt = 3.0
    );
    let mut rig = Rig::new(192e3, mine);
    open(&mut rig);
    ["Save", "BS.412 power limit"]
        .into_iter()
        .for_each(|label| rig.click(label));
    assert_eq!(
        rig.settings(),
        with!(Settings::default(), power_limit = Some(0.0), tilt = 3.0)
    );
    std::fs::write(
        rig.0.state().presets.path().join("Typo.mpx152"),
        "version = 1\ngian = 3",
    )
    .unwrap();
    open(&mut rig);
    rig.click("Typo");
    assert!(rig.shows("line 2"));
    rig.click("Preset 1");
    assert_eq!(rig.settings(), mine);
}

#[test]
fn replacing_a_preset_keeps_its_calibration_and_rds() {
    let mut rig = Rig::new(192e3, with!(Settings::default(), gain = 2.5));
    std::fs::write(
        rig.0.state().presets.path().join("Site.mpx152"),
        "version = 1\ngain = 1\nlevel = -11.3\nrds-pi = C201\nrds-ps = \" A=\"B\"",
    )
    .unwrap();
    open(&mut rig);
    name(&mut rig, "Site");
    assert!(rig.shows("There is already a preset called Site"));
    ["Replace", "Site"]
        .into_iter()
        .for_each(|label| rig.click(label));
    assert_eq!(
        rig.settings(),
        with!(Settings::default(), gain = 2.5, level = -11.3)
    );
    assert_eq!(
        rig.0.state().session.params.station.get().get("rds-ps"),
        " A=\"B"
    );
}

#[test]
fn the_name_follows_previous_next_changes_and_undo() {
    let mut rig = Rig::usual();
    for (label, name) in [
        ("Next preset", "Master bus, 75 µs"),
        ("Mode Mono", "* Master bus, 75 µs"),
        ("Previous preset", "Master bus, 50 µs"),
        ("Previous preset", "Plain cosine method"),
        ("Undo", "Master bus, 50 µs"),
        ("Undo", "* Master bus, 75 µs"),
    ] {
        rig.click(label);
        assert!(rig.shows(&format!("Presets: {name}")), "{label}: {name}");
    }
}

#[test]
fn enter_saves_and_a_preset_is_renamed_and_deleted_only_as_asked() {
    let mut rig = Rig::usual();
    let files = |rig: &Rig| -> Vec<String> {
        (common::presets::saved_presets(rig.0.state().presets.path()).into_iter())
            .map(|it| it.0)
            .collect()
    };
    open(&mut rig);
    ["Day 2", "Day"]
        .into_iter()
        .for_each(|text| name(&mut rig, text));
    rig.click("Rename…");
    name(&mut rig, " 2");
    assert!(rig.shows("already a preset") && files(&rig) == ["Day", "Day 2"]);
    name(&mut rig, "b");
    assert!(rig.shows("Presets: Day 2b") && files(&rig) == ["Day 2", "Day 2b"]);
    ["Delete…", "Keep", "Delete…", "Delete"]
        .into_iter()
        .for_each(|label| rig.click(label));
    assert!(rig.shows("Presets: No preset") && files(&rig) == ["Day 2"]);
}

#[test]
fn a_and_b_each_keep_their_settings() {
    let mut rig = Rig::usual();
    ["Compare B", "Pre-emphasis 75 µs", "Compare A"]
        .into_iter()
        .for_each(|label| rig.click(label));
    assert_eq!(rig.settings(), Settings::default());
    rig.click("Compare B");
    assert_eq!(rig.settings().preemphasis, Preemphasis::Us75);
}

#[test]
fn undo_after_a_switch_of_sides_leaves_each_side_its_own() {
    let mut rig = Rig::usual();
    for label in [
        "Compare B",
        "Pre-emphasis 75 µs",
        "Compare A",
        "Compare B",
        "Undo",
    ] {
        rig.click(label);
    }
    assert_eq!(rig.settings(), Settings::default());
    rig.click("Compare B");
    assert_eq!(rig.settings().preemphasis, Preemphasis::Us75);
}

#[test]
fn a_locked_limit_outlasts_every_preset() {
    let mut rig = Rig::new(192e3, with!(Settings::default(), threshold = 93.0));
    open(&mut rig);
    for label in ["Lock Threshold", "Lock Pre-emphasis", "Transmitter site"] {
        rig.click(label);
    }
    assert_eq!(
        rig.settings(),
        with!(Settings::default(), threshold = 93.0, limiter = false)
    );
}

#[test]
fn on_air_a_preset_that_loosens_a_limit_waits_for_an_answer() {
    let lowered = with!(Settings::default(), threshold = 93.0);
    for (answer, threshold, power_limit) in [
        ("Cancel", 93.0, None),
        ("Load, but keep these", 93.0, Some(0.0)),
        ("Load it all", 100.0, Some(0.0)),
    ] {
        let mut rig = Rig::new(192e3, lowered);
        rig.play(&[0.0; 4096], &[0.0; 4096]);
        open(&mut rig);
        rig.click("BS.412 power limit");
        assert!(rig.shows("Threshold from 93.0 % to 100.0 %") && !rig.shows("Power Limit from"));
        assert_eq!(rig.settings(), lowered);
        rig.click(answer);
        assert_eq!(rig.settings(), with!(lowered, threshold, power_limit));
    }
}

#[test]
fn a_side_is_copied_to_the_other_and_the_project_keeps_both() {
    let mut rig = Rig::usual();
    for label in [
        "Compare B",
        "Mode Mono",
        "Copy",
        "Clipper Hard",
        "Compare A",
    ] {
        rig.click(label);
    }
    let mono = with!(Settings::default(), mode = engine::settings::Mode::Mono);
    assert_eq!(rig.settings(), mono);
    assert_eq!(rig.0.state().controls.changes.get(), 3);

    let saved = serde_json::to_string(&rig.0.state().session.sides()).unwrap();
    let mut reopened = Rig::new(192e3, mono);
    (reopened.0.state().session).set_sides(serde_json::from_str(&saved).unwrap());
    reopened.click("Compare B");
    assert_eq!(
        reopened.settings(),
        with!(mono, clipper = engine::settings::Clipper::Hard)
    );
}
