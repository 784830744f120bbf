//! The real editor window, in a host's window on a virtual display.

use std::time::Duration;

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

use crate::host::Plugin;
use crate::servers::{isolated, xvfb};
use crate::shell::{eventually, process_figure};
use crate::testing::programme;

struct Desktop {
    display: RustConnection,
    window: u32,
}

impl Desktop {
    fn new() -> Option<Self> {
        // With several arenas, glibc keeps freed memory in each, which looks like a leak.
        let start = || {
            let (server, display) = xvfb();
            (
                Some(server),
                vec![("DISPLAY", display), ("MALLOC_ARENA_MAX", "1".into())],
            )
        };
        let (display, _) = isolated(start).then(|| x11rb::connect(None).unwrap())?;
        let (window, root) = (
            display.generate_id().unwrap(),
            display.setup().roots[0].root,
        );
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

    #[allow(unsafe_code)]
    fn open(&self, plugin: &mut Plugin) -> PluginGui {
        eventually(|| (!self.is_drawn_at(3, 3)).then_some(()));
        let (gui, handle) = (
            plugin.extension::<PluginGui>(),
            plugin.instance.plugin_handle(),
        );
        gui.create(
            &handle,
            GuiConfiguration {
                api_type: GuiApiType::X11,
                is_floating: false,
            },
        )
        .unwrap();
        // SAFETY: the window lives as long as the connection, which outlasts the editor.
        unsafe { gui.set_parent(&handle, Window::from_x11_handle(self.window.into())) }.unwrap();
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
    let ([left, right], mut plugin) = (programme(192e3, 0.02), Plugin::at(192e3, &[]));
    let mut usage = Vec::new();
    for _ in 0..100 {
        let gui = desktop.open(&mut plugin);
        plugin.process(&[&left, &right]);
        gui.destroy(&plugin.instance.plugin_handle());
        std::thread::sleep(Duration::from_millis(10));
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
    let (early, late) = (least(&usage[20..30]), least(&usage[90..]));
    println!("threads, files and megabytes went from {early:?} to {late:?}");
    assert!(late[0] <= early[0] && late[1] <= early[1] && late[2] < early[2] + 20);
}

#[test]
fn the_size_is_saved_with_the_project() {
    let Some(desktop) = Desktop::new() else {
        return;
    };
    let (mut first, mut second, size) = (
        Plugin::new(),
        Plugin::new(),
        GuiSize {
            width: 1300,
            height: 800,
        },
    );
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
