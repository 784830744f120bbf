//! The real editor window, in a host's window on a virtual display.

use std::process::Command;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::sleep;
use std::time::Duration;

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ChangeWindowAttributesAux, ConnectionExt, CreateWindowAux, EventMask, ImageFormat, WindowClass,
};
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;

use crate::host::Plugin;
use crate::servers::{isolated, xvfb};
use crate::shell::{eventually, process_figure};
use crate::testing::programme;
use crate::vst3_host::Vst3;
use crate::vst3_view::View;

const EMBEDDED: GuiConfiguration = GuiConfiguration {
    api_type: GuiApiType::X11,
    is_floating: false,
};
const MENU: (i16, i16) = (60, 22);
const SIZE_125: (i16, i16) = (60, 142);
const RDS_TAB: (i16, i16) = (375, 22);
const PI_FIELD: (i16, i16) = (240, 92);
const TRAFFIC_ON: (i16, i16) = (220, 363);

struct Desktop {
    display: RustConnection,
    window: u32,
}

impl Desktop {
    fn new() -> Option<Self> {
        Self::with(&[])
    }

    fn with(variables: &[(&'static str, &str)]) -> Option<Self> {
        // With several arenas, glibc keeps freed memory in each, which looks like a leak.
        let start = || {
            let (server, display) = xvfb();
            let mut all = vec![("DISPLAY", display), ("MALLOC_ARENA_MAX", "1".into())];
            all.extend(
                variables
                    .iter()
                    .map(|(name, value)| (*name, value.to_string())),
            );
            (Some(server), all)
        };
        let (display, _) = isolated(start).then(|| x11rb::connect(None).unwrap())?;
        let window = display.generate_id().unwrap();
        let root = display.setup().roots[0].root;
        let black = CreateWindowAux::new().background_pixel(0);
        display
            .create_window(
                0,
                window,
                root,
                0,
                0,
                1400,
                900,
                0,
                WindowClass::INPUT_OUTPUT,
                0,
                &black,
            )
            .unwrap();
        display.map_window(window).unwrap().check().unwrap();
        Some(Self { display, window })
    }

    fn is_drawn_at(&self, x: i16, y: i16) -> bool {
        let image = self
            .display
            .get_image(ImageFormat::Z_PIXMAP, self.window, x, y, 1, 1, !0);
        image.unwrap().reply().unwrap().data[..3] != [0; 3]
    }

    /// Clicks, and leaves the editor time to draw what follows.
    fn click(&self, x: i16, y: i16) {
        self.mouse(&[(6, 0, (x, y)), (4, 1, (x, y)), (5, 1, (x, y))]);
    }

    fn drag(&self, from: (i16, i16), to: (i16, i16)) {
        for step in [(6, 0, from), (4, 1, from), (6, 0, to), (5, 1, to)] {
            self.mouse(&[step]);
            sleep(Duration::from_millis(200));
        }
    }

    /// Each step is an X11 event's number, a button and a place.
    fn mouse(&self, steps: &[(u8, u8, (i16, i16))]) {
        let root = self.display.setup().roots[0].root;
        for &(event, button, (x, y)) in steps {
            let sent = self
                .display
                .xtest_fake_input(event, button, 0, root, x, y, 0);
            sent.unwrap().check().unwrap();
            sleep(Duration::from_millis(60));
        }
    }

    /// Switches Traffic Programme on the RDS page until the host has heard of a change.
    fn edit_rds_until(&self, mut is_marked: impl FnMut() -> bool) {
        assert!(!is_marked());
        eventually(|| {
            for (x, y) in [RDS_TAB, TRAFFIC_ON] {
                self.click(x, y);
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
        unsafe { gui.set_parent(&handle, Window::from_x11_handle(self.window.into())) }.unwrap();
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
        desktop.click(MENU.0, MENU.1);
        sleep(Duration::from_millis(500));
        desktop.click(SIZE_125.0, SIZE_125.1);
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
    let view = View::open(&vst3, desktop.window);
    desktop.edit_rds_until(|| {
        view.serve();
        vst3.handler.0.load(SeqCst) > 0
    });
}

#[test]
fn the_space_bar_reaches_the_host_unless_text_is_being_typed() {
    const SPACE: u8 = 65;
    let Some(desktop) = Desktop::new() else {
        return;
    };
    let display = &desktop.display;
    let mut plugin = Plugin::new();
    let keys = ChangeWindowAttributesAux::new().event_mask(EventMask::KEY_PRESS);
    display
        .change_window_attributes(desktop.window, &keys)
        .unwrap()
        .check()
        .unwrap();
    let gui = desktop.open(&mut plugin);
    let is_heard_after = |(x, y): (i16, i16)| {
        desktop.click(x, y);
        sleep(Duration::from_millis(500));
        while display.poll_for_event().unwrap().is_some() {}
        for event in [2, 3] {
            display
                .xtest_fake_input(event, SPACE, 0, 0, 0, 0, 0)
                .unwrap()
                .check()
                .unwrap();
        }
        sleep(Duration::from_millis(500));
        std::iter::from_fn(|| display.poll_for_event().unwrap())
            .any(|event| matches!(event, Event::KeyPress(key) if key.detail == SPACE))
    };
    for (place, is_heard) in [(RDS_TAB, true), (PI_FIELD, false), (TRAFFIC_ON, true)] {
        eventually(|| (is_heard_after(place) == is_heard).then_some(()));
    }
    gui.destroy(&plugin.instance.plugin_handle());
}
