//! The status line, and the device, calibration and RDS pages.

use common::device::DeviceInfo;
use engine::settings::TestSignal;
use testing::with;

use super::*;
use crate::editor::pages::device::DevicePage;

#[test]
fn the_status_line_says_what_is_going_where() {
    let quiet = [0.0; 2000];
    let mut rig = Rig::usual();
    assert!(rig.shows("The host is not running the plugin"));
    rig.play(&quiet, &quiet);
    assert!(rig.shows("Composite on the bus."));
    rig.click("Output Monitor");
    assert!(rig.shows("Output is set to Monitor: you hear an ideal FM radio"));
    rig.click("Output Stereo out");
    assert!(rig.shows("The stereo output is on the bus, held under the threshold"));
    rig.click("Output Composite");
    assert!(rig.shows("Composite on the bus."));
    let mut rig = Rig::new(44.1e3, Settings::default());
    rig.play(&quiet, &quiet);
    rig.click("Output Stereo out");
    assert!(rig.shows("You hear the stereo output"));
    rig.click("Output Monitor");
    rig.click("Listen Removed");
    assert!(rig.shows("You hear only what peak control removed."));
}

#[test]
fn with_no_transmitter_nothing_is_a_fault_and_bypass_leaves_the_inputs_meters() {
    let mut rig = Rig::new(
        48e3,
        with!(Settings::default(), rf_mask = true, pilot = 3.0),
    );
    let left = testing::sine(1e3, 0.5, 48e3, 0.5);
    rig.0.state().controls.set_bypassed(true);
    rig.play(&left, &left);
    assert!(rig.0.state().meters.alarms.all().is_empty() && rig.shows("State: Preview"));
    assert!(!rig.shows("On air") && !rig.shows("on air"));
    assert!((rig.reading("Input L") + 6.0).abs() < 0.11);
}

#[test]
fn the_advice_fits_the_state_that_raised_it() {
    let tone = testing::sine(1e3, 1.0, 192e3, 0.5);
    let antiphase = testing::sine(1e3, -1.0, 192e3, 0.5);
    let mut rig = Rig::usual();
    rig.click("Display RF");
    rig.play(&tone, &antiphase);
    assert!(rig.reading("Over mask") > 3.0 && !rig.shows("over the RF mask"));
    rig.click("RF Mask On");
    rig.play(&tone, &antiphase);
    assert!(!rig.shows("over the RF mask"));

    let mut rig = Rig::new(192e3, with!(Settings::default(), threshold = 90.0));
    rig.click("Page Calibration");
    for (label, is_said) in [("Test Signal Bessel", true), ("Test Signal Off", false)] {
        rig.click(label);
        rig.play(&tone, &tone);
        assert_eq!(rig.shows("at 100 %, which is over the threshold"), is_said);
        assert!(rig.reading("Overs") == 0.0 && !rig.shows("clean clipper"));
    }

    let over = with!(Settings::default(), gain = 1.0, limiter = false);
    let mut rig = Rig::new(192e3, with!(over, clipper = engine::settings::Clipper::Off));
    rig.play(&tone, &tone);
    assert!(rig.shows("Choose the clean clipper"));
    rig.click("Clipper Clean");
    rig.play(&tone, &tone);
    assert!(rig.shows("so press Reset") && !rig.shows("Choose the clean clipper"));

    rig.click("Page RDS");
    type_into(&mut rig, 1, "Far too long");
    rig.play(&tone, &tone);
    assert!(rig.shows("Correct it on the RDS page") && !rig.shows("song file."));
}

#[test]
fn an_instance_behind_another_says_that_its_input_is_a_composite() {
    let [left, right] = testing::programme(192e3, 3.0);
    for level in [0.0, -6.0, -24.0] {
        let mut first = Rig::new(192e3, with!(Settings::default(), level));
        let [composite, _] = first.play(&left, &right);
        let mut second = Rig::usual();
        // It had the mix itself, until the first was put in.
        second.play(&left[..96_000], &right[..96_000]);
        second.play(&composite, &composite);
        assert!(second.shows("so it is a finished composite"), "{level}");
    }
}

#[test]
fn a_test_signal_shows_on_every_page_until_it_is_stopped() {
    let mut rig = Rig::usual();
    ["Page Calibration", "Test Signal Bessel", "Page Main"]
        .into_iter()
        .for_each(|label| rig.click(label));
    assert!(rig.settings().test_signal == TestSignal::Bessel && rig.shows("TEST SIGNAL: Bessel"));
    rig.click("Stop test signal");
    assert!(rig.settings() == Settings::default() && !rig.shows("TEST SIGNAL:"));
}

#[test]
fn a_correction_that_can_pass_full_scale_gets_a_warning() {
    for (level, warned) in [(-6.0, false), (-0.5, true)] {
        let mut rig = Rig::new(192e3, with!(Settings::default(), level, tilt = 3.0));
        rig.click("Page Calibration");
        assert_eq!(rig.shows("The converter can clip"), warned);
    }
}

#[test]
fn a_device_is_stored_only_when_the_user_goes_on_air() {
    let mut rig = Rig::usual();
    let card = DeviceInfo {
        id: "test:card".into(),
        name: "Card".into(),
        channels: 2,
        rates_hz: vec![176_400, 192_000],
        ..DeviceInfo::default()
    };
    let null = DeviceInfo {
        id: "alsa:null".into(),
        ..card.clone()
    };
    rig.0.state_mut().view.device = DevicePage::listing(vec![null, card]);
    [
        "Page Device",
        "Select",
        "2",
        "Rate 176.4 kHz",
        "Buffer, in frames 512",
    ]
    .into_iter()
    .for_each(|label| rig.click(label));
    assert_eq!(rig.0.state().session.device(), None);
    rig.click("Go on air");
    assert_eq!(rig.0.state().controls.changes.get(), 1);
    let choice = rig.0.state().session.device().unwrap();
    assert_eq!(
        (
            &choice.id[..],
            choice.channels,
            choice.rate_hz,
            choice.buffer_frames
        ),
        ("test:card", vec![0, 1], 176_400, 512)
    );
    rig.click("Go off air");
    assert_eq!(rig.0.state().session.device(), None);
}

fn type_into(rig: &mut Rig, field: usize, text: &str) {
    rig.0
        .get_all_by_role(egui::Role::TextInput)
        .nth(field)
        .unwrap()
        .click();
    rig.settle();
    rig.type_and_enter(text);
}

#[test]
fn the_radio_shows_only_what_has_been_sent_and_too_much_is_refused() {
    let mut rig = Rig::usual();
    rig.click("Page RDS");
    assert!(rig.shows("RDS is off"));
    for (field, text) in [(0, "WKTI"), (1, "Кино $"), (1, " and more")] {
        type_into(&mut rig, field, text);
    }
    assert!(
        rig.station("rds-ps") == "Кино $"
            && rig.shows("Station name is too long")
            && !rig.shows("rds-")
    );
    assert_eq!(rig.0.state().controls.changes.get(), 2);
    assert!(!rig.shows("Kino $"));
    rig.play(&[0.0; 96_000], &[0.0; 96_000]);
    assert!(rig.shows("Kino $") && rig.shows("7106"));
}

#[test]
fn tab_goes_from_field_to_field_and_a_space_erases_nothing() {
    let mut rig = Rig::usual();
    rig.click("Page RDS");
    rig.0
        .get_all_by_role(egui::Role::TextInput)
        .next()
        .unwrap()
        .click();
    for text in ["C0DE", " ONE", "Hits"] {
        rig.settle();
        rig.press(Key::Space);
        // A quick typist's last letters come in the same frame as the Tab.
        let tab = egui::Event::Key {
            key: Key::Tab,
            physical_key: None,
            pressed: true,
            repeat: false,
            modifiers: egui::Modifiers::NONE,
        };
        rig.0
            .input_mut()
            .events
            .extend([egui::Event::Text(text.into()), tab]);
        rig.settle();
    }
    assert_eq!(
        ["rds-pi", "rds-ps", "rds-ptyn"].map(|id| rig.station(id)),
        ["C0DE", " ONE", "Hits"]
    );
}

#[test]
fn a_song_file_is_chosen_from_its_folder() {
    let mut rig = Rig::usual();
    let folder = rig.0.state().presets.path().to_owned();
    std::fs::write(folder.join("now.txt"), "").unwrap();
    let mut station = engine::rds::Station::default();
    station
        .set("rds-file", folder.join("old.txt").to_str().unwrap())
        .unwrap();
    rig.0.state().session.params.station.replace(station);
    ["Page RDS", "Choose…"]
        .into_iter()
        .for_each(|label| rig.click(label));
    rig.0.get_by_label_contains("now.txt").click();
    rig.settle();
    assert_eq!(
        rig.station("rds-file"),
        folder.join("now.txt").to_str().unwrap()
    );
}

#[test]
fn the_light_is_green_only_for_a_legal_signal_with_programme() {
    let usual = Settings::default();
    for (settings, level, fault) in [
        (usual, 0.5, None),
        (usual, 0.0, Some("There is no programme")),
        (
            with!(
                usual,
                gain = 8.0,
                limiter = false,
                clipper = engine::settings::Clipper::Off
            ),
            1.0,
            Some("was over the threshold"),
        ),
        (
            with!(usual, gain = 8.0, threshold = 110.0),
            1.0,
            Some("beyond ±75 kHz"),
        ),
        (with!(usual, pilot = 3.0), 0.5, Some("The pilot is outside")),
    ] {
        let mut rig = Rig::new(192e3, settings);
        let tone = testing::sine(1e3, level, 192e3, 0.3);
        rig.play(&tone, &tone);
        assert_eq!(rig.shows("Status: no alarm, but"), fault.is_none());
        assert!(fault.is_none_or(|fault| rig.shows(fault)), "{fault:?}");
        let is_warning = settings.threshold > 100.0 || settings.pilot < 8.0;
        assert_eq!(rig.shows("State: On air"), fault.is_none() || is_warning);
        assert_eq!(rig.shows("State: Fault"), fault.is_some() && !is_warning);
    }
}

#[test]
fn a_tone_is_set_up_before_it_goes_on_air() {
    let mut rig = Rig::usual();
    ["Page Calibration", "Test Frequency: 1000 Hz"]
        .into_iter()
        .for_each(|label| rig.click(label));
    rig.type_and_enter("400");
    assert_eq!(
        (rig.settings().test_frequency, rig.settings().test_signal),
        (400.0, TestSignal::Off)
    );
}
