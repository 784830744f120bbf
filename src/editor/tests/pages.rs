//! The status line, and the device, calibration and RDS pages.

use super::*;
use crate::device::DeviceInfo;
use crate::editor::device_page::DevicePage;
use crate::settings::TestSignal;

#[test]
fn the_status_line_says_what_is_going_where() {
    let quiet = [0.0; 2000];
    let mut rig = Rig::usual();
    assert!(rig.shows("The host is not running the plugin"));
    rig.play(&quiet, &quiet);
    assert!(rig.shows("Composite on the bus."));
    rig.click("Output Monitor");
    assert!(rig.shows("Monitor only, because Output is set to Monitor"));
    let mut rig = Rig::new(44.1e3, Settings::default());
    rig.play(&quiet, &quiet);
    assert!(rig.shows("a host at 44.1 kHz cannot carry the composite"));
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
        let mut rig = Rig::new(
            192e3,
            Settings {
                level,
                tilt: 3.0,
                ..Settings::default()
            },
        );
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
    rig.0.state_mut().view.device = DevicePage::listing(vec![card]);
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

#[test]
fn rds_text_is_shown_as_a_radio_will_and_too_much_is_refused() {
    let mut rig = Rig::usual();
    rig.0.state().session.wake();
    rig.click("Page RDS");
    assert!(rig.shows("RDS is off"));
    for (field, text) in [(0, "WKTI"), (1, "Кино $"), (1, " and more")] {
        rig.0
            .get_all_by_role(egui::Role::TextInput)
            .nth(field)
            .unwrap()
            .click();
        rig.settle();
        rig.type_and_enter(text);
    }
    assert!(rig.0.state().session.params.station.get().get("rds-ps") == "Кино $" && rig.shows("8"));
    assert_eq!(rig.0.state().controls.changes.get(), 2);
    // The background thread puts it on air.
    let is_shown = (0..3000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        rig.settle();
        rig.shows("Kino $")
    });
    assert!(is_shown);
}
