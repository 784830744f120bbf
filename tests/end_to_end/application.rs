//! `mpx152 gui`, on a virtual display and a JACK server.

use serde_json::json;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ClientMessageEvent, ConnectionExt, EventMask};

use crate::servers::{Recorder, Server, isolated, jackd, jackd_has_stalled, join, xvfb};
use crate::shell::{eventually, mpx152, signal};
use crate::station::{STRETCH, Studio, hear};

#[test]
fn it_stays_on_air_through_a_new_period_a_new_server_and_a_closed_window() {
    let start = || {
        let (server, display) = xvfb();
        (Some(server), vec![("DISPLAY", display)])
    };
    if !isolated(start) {
        return;
    }
    let folder = std::env::home_dir().unwrap().join(".config/MPX152");
    let device = json!({"id": "jack:output"}).to_string();
    let state = json!({"version": "0.1.0", "params": {"level": {"f32": 0.0}}, "fields": {"device": device}});
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("standalone.json"), state.to_string()).unwrap();
    let server = jackd(192_000);
    let source = Studio::start();
    let mut gui = Server(mpx152(&folder, "gui --input studio:out").spawn().unwrap());
    hear(&mut Recorder::start(), 1000.0);
    join().unwrap().set_buffer_size(4096).unwrap();
    hear(&mut Recorder::start(), 1000.0);
    drop((source, server));
    assert!(!jackd_has_stalled());
    let _server = jackd(192_000);
    let _source = Studio::start();
    hear(&mut Recorder::start(), 1000.0);

    let (display, _) = x11rb::connect(None).unwrap();
    let windows = || {
        display
            .query_tree(display.setup().roots[0].root)
            .unwrap()
            .reply()
            .unwrap()
            .children
    };
    let atom = |name: &str| {
        display
            .intern_atom(false, name.as_bytes())
            .unwrap()
            .reply()
            .unwrap()
            .atom
    };
    let is_ours = |window: &u32| {
        let name = display
            .get_property(false, *window, atom("WM_NAME"), 0_u32, 0, 99)
            .unwrap()
            .reply();
        name.is_ok_and(|name| name.value == b"MPX152")
    };
    let window = eventually(|| windows().into_iter().find(is_ours));
    let close = ClientMessageEvent::new(
        32,
        window,
        atom("WM_PROTOCOLS"),
        [atom("WM_DELETE_WINDOW"), 0, 0, 0, 0],
    );
    display
        .send_event(false, window, EventMask::NO_EVENT, close)
        .unwrap()
        .check()
        .unwrap();
    let mut recorder = Recorder::start();
    eventually(|| (recorder.so_far().len() > 20 * STRETCH).then_some(()));
    hear(&mut recorder, 1000.0);
    eventually(|| windows().into_iter().find(is_ours));

    signal(&gui.0, "TERM");
    assert!(eventually(|| gui.0.try_wait().unwrap()).success());
    assert!(
        std::fs::read_to_string(folder.join("standalone.json"))
            .unwrap()
            .contains("jack:studio:out")
    );
}
