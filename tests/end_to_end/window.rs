//! The real editor window, in a host's window on a virtual display.

use std::process::Command;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::sleep;
use std::time::Duration;

use clack_extensions::gui::{GuiConfiguration, GuiSize, PluginGui};
use testing::programme;
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt, EventMask};

use crate::desktop::*;
use crate::host::Plugin;
use crate::shell::{eventually, process_figure};
use crate::vst3_host::Vst3;
use crate::vst3_view::{Resizes, View};

const EMBEDDED: GuiConfiguration = GuiConfiguration {
    api_type: CLAP_PLATFORM,
    is_floating: false,
};

impl Desktop {
    /// Switches Traffic Programme on the RDS page until the host has heard of a change.
    fn edit_rds_until(&self, mut is_marked: impl FnMut() -> bool) {
        assert!(!is_marked());
        eventually(|| {
            for place in [RDS_TAB, TRAFFIC_ON] {
                self.click(place);
            }
            is_marked().then_some(())
        });
    }

    fn open(&self, plugin: &mut Plugin) -> PluginGui {
        self.open_after(plugin, Duration::ZERO)
    }

    #[allow(unsafe_code)]
    fn open_after(&self, plugin: &mut Plugin, delay: Duration) -> PluginGui {
        eventually(|| (!self.is_drawn_at(3, 3)).then_some(()));
        let gui = plugin.extension::<PluginGui>();
        let handle = plugin.instance.plugin_handle();
        gui.create(&handle, EMBEDDED).unwrap();
        // SAFETY: the window lives as long as the connection, which outlasts the editor.
        unsafe { gui.set_parent(&handle, self.for_clap()) }.unwrap();
        sleep(delay);
        gui.show(&handle).unwrap();
        eventually(|| {
            plugin.instance.call_on_main_thread_callback();
            self.is_drawn_at(3, 3).then_some(gui)
        })
    }
}

#[test]
fn the_editor_opens_and_closes_a_hundred_times_without_a_leak() {
    let Some(desktop) = Desktop::new() else {
        return;
    };
    let [left, right] = programme(192e3, 0.02);
    let mut plugin = Plugin::at(192e3, &[]);
    let mut usage = Vec::new();
    for _ in 0..100 {
        let gui = desktop.open(&mut plugin);
        plugin.process(&[&left, &right]);
        gui.destroy(&plugin.instance.plugin_handle());
        sleep(Duration::from_millis(10));
        let files = std::fs::read_dir("/proc/self/fd").unwrap().count() as u64;
        usage.push([
            process_figure("self", "Threads:"),
            files,
            process_figure("self", "VmRSS:") / 1024,
        ]);
    }
    let least = |rounds: &[[u64; 3]]| {
        [0, 1, 2].map(|kind| rounds.iter().map(|usage| usage[kind]).min().unwrap())
    };
    let early = least(&usage[20..30]);
    let late = least(&usage[90..]);
    println!("threads, files and megabytes went from {early:?} to {late:?}");
    assert!(late[0] <= early[0] && late[1] <= early[1] && late[2] < early[2] + 20);
}

#[test]
fn the_size_is_saved_with_the_project() {
    let Some(desktop) = Desktop::new() else {
        return;
    };
    let mut first = Plugin::new();
    let mut second = Plugin::new();
    let size = GuiSize {
        width: 1300,
        height: 800,
    };
    let gui = desktop.open(&mut first);
    assert!(!desktop.is_drawn_at(1297, 3));
    gui.set_size(&first.instance.plugin_handle(), size).unwrap();
    eventually(|| (gui.get_size(&first.instance.plugin_handle()) == Some(size)).then_some(()));
    gui.destroy(&first.instance.plugin_handle());
    second.load(&first.save());
    let gui = desktop.open(&mut second);
    assert!(desktop.is_drawn_at(1297, 797) && !desktop.is_drawn_at(1303, 803));
    gui.destroy(&second.instance.plugin_handle());
}

#[test]
fn a_host_that_holds_the_window_still_is_asked_for_each_new_size() {
    let Some(desktop) = Desktop::new() else {
        return;
    };
    let mut plugin = Plugin::new();
    let gui = desktop.open(&mut plugin);
    // GTK does this: the window's own requests go to the host, which drops them.
    let redirect = ChangeWindowAttributesAux::new().event_mask(EventMask::SUBSTRUCTURE_REDIRECT);
    let held = desktop
        .display
        .change_window_attributes(desktop.window, &redirect);
    held.unwrap().check().unwrap();
    let mut is_asked_for = |width, height, act: &dyn Fn()| {
        let size = Some(GuiSize { width, height });
        eventually(|| {
            act();
            sleep(Duration::from_millis(500));
            plugin.instance.call_on_main_thread_callback();
            let wanted = plugin
                .instance
                .access_shared_handler(|host| *host.wanted.lock().unwrap());
            (wanted == size && gui.get_size(&plugin.instance.plugin_handle()) == size).then_some(())
        })
    };
    is_asked_for(1100, 720, &|| desktop.drag((1194, 714), (1094, 714)));
    is_asked_for(1375, 900, &|| {
        desktop.click(MENU);
        sleep(Duration::from_millis(500));
        desktop.click(SIZE_125);
    });
    gui.destroy(&plugin.instance.plugin_handle());
}

#[test]
fn the_editor_draws_however_long_the_host_waits_to_show_it() {
    let Some(desktop) = Desktop::new() else {
        return;
    };
    let mut plugin = Plugin::new();
    for milliseconds in [0, 5, 20, 50, 100, 300, 1000, 2000] {
        let gui = desktop.open_after(&mut plugin, Duration::from_millis(milliseconds));
        gui.destroy(&plugin.instance.plugin_handle());
    }
}

/// The threads that can be in the window's code or the graphics driver's.
fn window_threads() -> usize {
    let names = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    let names = names.filter_map(|task| std::fs::read_to_string(task.path().join("comm")).ok());
    names
        .filter(|name| name.starts_with("llvmpipe") || name.starts_with("mpx152-meters"))
        .count()
}

#[test]
fn nothing_of_the_window_is_running_once_it_has_been_closed() {
    let Some(desktop) = Desktop::new() else {
        return;
    };
    let mut plugin = Plugin::new();
    for _ in 0..10 {
        let gui = desktop.open(&mut plugin);
        assert!(window_threads() > 0);
        gui.destroy(&plugin.instance.plugin_handle());
        assert_eq!(window_threads(), 0);
        // A window that was never shown is closed before its event loop has started.
        gui.create(&plugin.instance.plugin_handle(), EMBEDDED)
            .unwrap();
        gui.destroy(&plugin.instance.plugin_handle());
        assert_eq!(window_threads(), 0);
    }
}

/// `MPX152_EXITS` sets how many hosts are tried.
#[test]
fn a_host_may_exit_straight_after_closing_the_editor() {
    let Some(desktop) = Desktop::new() else {
        return;
    };
    if std::env::var_os("MPX152_EXITING").is_some() {
        let mut plugin = Plugin::new();
        desktop
            .open(&mut plugin)
            .destroy(&plugin.instance.plugin_handle());
        drop(plugin);
        std::process::exit(0);
    }
    let exits = std::env::var("MPX152_EXITS").map_or(10, |count| count.parse().unwrap());
    for exit in 0..exits {
        let mut host = Command::new(std::env::current_exe().unwrap());
        host.args(std::env::args().skip(1))
            .env("MPX152_EXITING", "1");
        let mut host = host.spawn().unwrap();
        let status = eventually(|| host.try_wait().unwrap());
        assert!(status.success(), "exit {exit}: {status}");
    }
}

#[test]
fn the_editor_draws_with_the_opengl_of_a_raspberry_pi() {
    let old = [
        ("MESA_GL_VERSION_OVERRIDE", "2.1"),
        ("MESA_GLSL_VERSION_OVERRIDE", "120"),
    ];
    let Some(desktop) = Desktop::with(&old) else {
        return;
    };
    let mut plugin = Plugin::new();
    desktop
        .open(&mut plugin)
        .destroy(&plugin.instance.plugin_handle());
}

#[test]
fn the_audio_runs_on_where_the_editor_cannot_open() {
    if Desktop::with(&[("MESA_GL_VERSION_OVERRIDE", "1.4")]).is_none() {
        return;
    }
    let mut plugin = Plugin::at(192e3, &[]);
    let gui: PluginGui = plugin.extension();
    assert!(
        gui.create(&plugin.instance.plugin_handle(), EMBEDDED)
            .is_err()
    );
    let composite = &plugin.process(&[&[0.0; 9600], &[0.0; 9600]]).main[0];
    assert!(composite.iter().any(|x| *x > 0.04));
}

#[test]
fn editing_rds_marks_the_project_as_changed_in_both_formats() {
    let Some(desktop) = Desktop::new() else {
        return;
    };
    let mut clap = Plugin::new();
    let gui = desktop.open(&mut clap);
    desktop.edit_rds_until(|| {
        clap.instance.call_on_main_thread_callback();
        clap.instance
            .access_handler(|host| host.changes.load(SeqCst))
            > 0
    });
    gui.destroy(&clap.instance.plugin_handle());

    let vst3 = Vst3::new();
    let desktop = std::rc::Rc::new(desktop);
    let view = View::open(&vst3, &desktop, Resizes::Never, None);
    desktop.edit_rds_until(|| {
        view.serve();
        vst3.handler.0.load(SeqCst) > 0
    });
}

#[test]
fn closing_the_editor_logs_nothing() {
    let log = tempfile::NamedTempFile::new().unwrap();
    let Some(desktop) = Desktop::with(&[("NICE_LOG", log.path().to_str().unwrap())]) else {
        return;
    };
    let mut plugin = Plugin::new();
    for pause_ms in [0, 100].repeat(5) {
        let gui = desktop.open(&mut plugin);
        gui.hide(&plugin.instance.plugin_handle()).unwrap();
        desktop.wait(pause_ms);
        gui.destroy(&plugin.instance.plugin_handle());
    }
    let log = std::fs::read_to_string(std::env::var("NICE_LOG").unwrap()).unwrap();
    assert!(!log.contains("WARN") && !log.contains("ERROR"), "{log}");
}
