//! Chromium on a phone's screen, driven through WebDriver.

use std::net::TcpStream;
use std::path::Path;

use serde_json::{Value, json};

use crate::servers::Server;
use crate::shell::{eventually, process_figure};
use crate::station::{free_port, tool};

pub const TAB: &str = "\u{E004}";
pub const ENTER: &str = "\u{E007}";
pub const ESCAPE: &str = "\u{E00C}";
pub const RIGHT: &str = "\u{E014}";

pub struct Browser {
    agent: ureq::Agent,
    session: String,
    _driver: Server,
}

impl Browser {
    pub fn start(folder: &Path) -> Self {
        let port = free_port();
        let driver = tool(folder, &format!("chromedriver --port={port}")).spawn();
        let config = ureq::Agent::config_builder().proxy(None);
        let mut browser = Self {
            agent: config.http_status_as_error(false).build().into(),
            session: format!("http://127.0.0.1:{port}/session"),
            _driver: Server(driver.expect("chromedriver")),
        };
        eventually(|| TcpStream::connect(("127.0.0.1", port)).ok());
        let mut flags = vec![
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--disable-component-update",
            "--disable-dev-shm-usage",
        ];
        // Chromium will not run as root inside its sandbox.
        flags.extend((process_figure("self", "Uid:") == 0).then_some("--no-sandbox"));
        let screen = json!({"deviceMetrics": {"width": 360, "height": 740, "touch": false}});
        let options = json!({"goog:chromeOptions": {"args": flags, "mobileEmulation": screen}});
        let session = browser.post("", json!({"capabilities": {"alwaysMatch": options}}));
        browser.session += &format!("/{}", session["sessionId"].as_str().unwrap());
        browser
    }

    #[track_caller]
    fn post(&self, path: &str, body: Value) -> Value {
        let mut answer = (self.agent.post(format!("{}{path}", self.session)))
            .send(body.to_string())
            .unwrap();
        let text = answer.body_mut().read_to_string().unwrap();
        assert!(answer.status().is_success(), "{path} {body}: {text}");
        serde_json::from_str::<Value>(&text).unwrap()["value"].take()
    }

    pub fn open(&self, url: &str) {
        self.post("/url", json!({ "url": url }));
    }

    /// The value of an expression, or of its promise.
    #[track_caller]
    pub fn value(&self, expression: &str) -> Value {
        self.post(
            "/execute/sync",
            json!({"script": format!("return {expression}"), "args": []}),
        )
    }

    #[track_caller]
    pub fn wait_for(&self, condition: &str) {
        eventually(|| (self.value(&format!("!!({condition})")) == true).then_some(()));
    }

    /// Waits until the words can be seen.
    #[track_caller]
    pub fn shows(&self, words: &str) {
        self.wait_for(&format!(
            "document.body.innerText.includes({})",
            json!(words)
        ));
    }

    /// Types on the keyboard, into whatever has the focus.
    pub fn press(&self, keys: &str) {
        let strokes = keys
            .chars()
            .flat_map(|key| ["keyDown", "keyUp"].map(|it| json!({"type": it, "value": key})));
        let keyboard = json!({"type": "key", "id": "keyboard", "actions": Vec::from_iter(strokes)});
        self.post("/actions", json!({ "actions": [keyboard] }));
    }

    /// Presses Tab until the control with this name has the focus.
    #[track_caller]
    pub fn tab_to(&self, name: &str) {
        let focused =
            "(it => it.ariaLabel ?? (it.labels?.[0] ?? it).textContent)(document.activeElement)";
        let is_reached = |_| {
            self.press(TAB);
            self.value(focused) == name
        };
        assert!((0..100).any(is_reached), "the keyboard cannot reach {name}");
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.agent.delete(&self.session).call();
    }
}
