//! The editor's size, keys and knobs in a host, on X11 and on Windows.
//!
//! On Windows these take the real pointer and keyboard, and need OpenGL and a large screen. So
//! `cargo xtask windows` runs them, one at a time.

use std::rc::Rc;

use clack_extensions::gui::{GuiConfiguration, GuiSize, PluginGui};

use crate::desktop::*;
use crate::host::Plugin;
use crate::shell::eventually;
use crate::vst3_host::Vst3;
use crate::vst3_view::{Resizes, View};

fn desktop() -> Option<Rc<Desktop>> {
    Desktop::new().map(Rc::new)
}

fn grip([width, height]: [u32; 2]) -> Place {
    (width as i16 - 6, height as i16 - 6)
}

fn choose_125(desktop: &Desktop) {
    desktop.click(MENU);
    desktop.click(SIZE_125);
}

#[test]
#[cfg_attr(windows, ignore = "takes the pointer")]
fn the_frame_and_the_editor_follow_the_grip_however_the_host_resizes() {
    let Some(desktop) = desktop() else { return };
    for resizes in [Resizes::AndRepaints, Resizes::Silently] {
        let plugin = Vst3::new();
        let view = View::open(&plugin, &desktop, resizes, None);
        for size in [[1350, 800], [1100, 650]] {
            view.reach_size(size, || desktop.drag(grip(view.frame_size()), grip(size)));
        }
    }
}

#[test]
#[cfg_attr(windows, ignore = "takes the pointer")]
fn the_editor_stays_within_a_frame_that_refuses_to_grow() {
    let Some(desktop) = desktop() else { return };
    let plugin = Vst3::new();
    let view = View::open(&plugin, &desktop, Resizes::Never, None);
    eventually(|| {
        choose_125(&desktop);
        (plugin.saved("window")["scale"] == 1.25).then_some(())
    });
    (0..10).for_each(|_| view.serve());
    assert_eq!(desktop.editor_size(), [1200, 720]);
}

#[test]
#[cfg_attr(windows, ignore = "needs OpenGL")]
fn a_scale_that_comes_before_the_window_is_in_the_first_size_in_both_formats() {
    let Some(desktop) = desktop() else { return };
    let plugin = Vst3::new();
    let view = View::open(&plugin, &desktop, Resizes::Never, Some(1.5));
    assert_eq!(view.frame_size(), [1800, 1080]);
    view.reach_size([1800, 1080], || {});
    drop(view);

    let mut plugin = Plugin::new();
    let gui: PluginGui = plugin.extension();
    let handle = plugin.instance.plugin_handle();
    let embedded = GuiConfiguration {
        api_type: CLAP_PLATFORM,
        is_floating: false,
    };
    gui.create(&handle, embedded).unwrap();
    gui.set_scale(&handle, 1.5).unwrap();
    let (width, height) = (1800, 1080);
    assert_eq!(gui.get_size(&handle), Some(GuiSize { width, height }));
    #[allow(unsafe_code)]
    // SAFETY: the window outlasts the editor.
    unsafe { gui.set_parent(&handle, desktop.for_clap()) }.unwrap();
    gui.show(&handle).unwrap();
    desktop.wait(500);
    assert_eq!(desktop.editor_size(), [width, height]);
    gui.destroy(&handle);
}

#[test]
#[cfg_attr(windows, ignore = "takes the pointer")]
fn a_zoomed_editor_reopens_at_the_size_at_which_it_closed() {
    let Some(desktop) = desktop() else { return };
    let plugin = Vst3::new();
    let open = || View::open(&plugin, &desktop, Resizes::AndRepaints, None);
    open().reach_size([1500, 900], || choose_125(&desktop));
    for _ in 0..2 {
        let view = open();
        assert_eq!(view.frame_size(), [1500, 900]);
        (0..30).for_each(|_| view.serve());
        assert_eq!([view.frame_size(), desktop.editor_size()], [[1500, 900]; 2]);
    }
    let saved = serde_json::json!({"width": 1200.0, "height": 720.0, "scale": 1.25});
    assert_eq!(plugin.saved("window"), saved);
}

#[test]
#[cfg_attr(windows, ignore = "takes the keyboard")]
fn keys_reach_the_host_unless_the_editor_is_using_them() {
    let Some(desktop) = desktop() else { return };
    let plugin = Vst3::new();
    let _view = View::open(&plugin, &desktop, Resizes::Never, None);
    let shortcuts = [(SPACE, false), (KEY_S, true)];
    let all = [shortcuts[0], shortcuts[1], (UP, false)];
    for (place, expected) in [
        (THRESHOLD_KNOB, &shortcuts[..]),
        (RDS_TAB, &all),
        (PS_FIELD, &[]),
        (TRAFFIC_ON, &all),
    ] {
        eventually(|| {
            desktop.click(place);
            desktop.keys_heard();
            for chord in [&[SPACE][..], &[CONTROL, KEY_S], &[UP]] {
                desktop.chord(chord);
            }
            let mut heard = desktop.keys_heard();
            heard.retain(|key| key.0 != CONTROL);
            (heard == expected).then_some(())
        });
    }
}

#[test]
#[cfg_attr(windows, ignore = "takes the pointer")]
fn a_knob_moves_in_a_host_that_has_stopped_calling() {
    let Some(desktop) = desktop() else { return };
    let plugin = Vst3::new();
    plugin.start(48e3, [false; 2]);
    let _view = View::open(&plugin, &desktop, Resizes::Never, None);
    let threshold = || {
        plugin.state()["params"]["threshold"]["f32"]
            .as_f64()
            .unwrap()
    };
    assert_eq!(threshold(), 100.0);
    eventually(|| {
        desktop.drag(THRESHOLD_KNOB, (THRESHOLD_KNOB.0, THRESHOLD_KNOB.1 + 40));
        (threshold() < 100.0).then_some(())
    });
}

#[test]
#[cfg(target_os = "linux")]
fn dead_keys_put_their_accents_on_letters() {
    const SHIFT: u8 = 50;
    const ACUTE: u8 = 21;
    const KEY_E: u8 = 26;
    const ENTER: u8 = 36;
    let Some(desktop) = desktop() else { return };
    // The first faked key brings its own keyboard, with the server's first layout.
    desktop.chord(&[SHIFT]);
    let german = std::process::Command::new("setxkbmap").arg("de").status();
    assert!(german.unwrap().success());
    let plugin = Vst3::new();
    let _view = View::open(&plugin, &desktop, Resizes::Never, None);
    eventually(|| desktop.is_drawn_at(3, 3).then_some(()));
    desktop.click(RDS_TAB);
    desktop.click(PS_FIELD);
    for chord in [
        &[KEY_E][..],
        &[ACUTE],
        &[KEY_E],
        &[SHIFT, ACUTE],
        &[KEY_E],
        &[KEY_S],
        &[ENTER],
    ] {
        desktop.chord(chord);
    }
    let name =
        eventually(|| Some(plugin.saved("station")["rds-ps"].clone()).filter(|it| it.is_string()));
    assert_eq!(name, "eéès");
}
