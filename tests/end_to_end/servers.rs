//! A JACK server and a display of the test's own.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, PoisonError};

use jack::contrib::ClosureProcessHandler;
use jack::{AudioIn, Client, ClientOptions, Control, PortFlags};

use crate::shell::{eventually, signal};

/// Runs the calling test again in a process of its own, whose environment names only private
/// servers, and returns whether this is that process. Such tests take turns.
pub fn isolated(
    environment: impl FnOnce() -> (Option<Server>, Vec<(&'static str, String)>),
) -> bool {
    static TURN: Mutex<()> = Mutex::new(());
    if std::env::var_os("MPX152_ISOLATED").is_some() {
        return true;
    }
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let (_server, variables) = environment();
    let home = tempfile::tempdir().unwrap();
    // A pipe would stay open for as long as anything that a failed test left running.
    let path = home.path().join("log");
    let log = std::fs::File::create(&path).unwrap();
    let mut child = Command::new(std::env::current_exe().unwrap())
        .args([
            "--exact",
            std::thread::current().name().unwrap(),
            "--nocapture",
            "--include-ignored",
        ])
        .env("MPX152_ISOLATED", "1")
        .env(
            "JACK_DEFAULT_SERVER",
            format!("mpx152-test-{}", std::process::id()),
        )
        .env("JACK_NO_AUDIO_RESERVATION", "1")
        .env("HOME", home.path())
        .env("XDG_RUNTIME_DIR", home.path())
        .env_remove("XDG_CONFIG_HOME")
        .env_remove("XDG_STATE_HOME")
        .env_remove("PIPEWIRE_RUNTIME_DIR")
        .env_remove("PIPEWIRE_REMOTE")
        .env_remove("DISPLAY")
        .envs(variables)
        .process_group(0)
        .stdout(log.try_clone().unwrap())
        .stderr(log)
        .spawn()
        .unwrap();
    let group = child.id();
    let status = child.wait().unwrap();
    // A crash would leave its servers running.
    Command::new("sh")
        .args(["-c", &format!("kill -TERM -{group}")])
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
    println!("{log}");
    assert!(status.success() && log.contains("1 passed"), "{status}");
    false
}

/// Stops when dropped.
pub struct Server(pub Child);

impl Drop for Server {
    fn drop(&mut self) {
        if matches!(self.0.try_wait(), Ok(None)) {
            signal(&self.0, "TERM");
        }
        self.0.wait().unwrap();
    }
}

/// The server and its `DISPLAY`.
pub fn xvfb() -> (Server, String) {
    let mut command = Command::new("Xvfb");
    command.args("-displayfd 1 -screen 0 1920x1280x24 -nolisten tcp -noreset".split(' '));
    let mut server = Server(
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("Xvfb"),
    );
    let number = BufReader::new(server.0.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    (server, format!(":{number}"))
}

pub fn join() -> Option<Client> {
    Client::new("recorder", ClientOptions::NO_START_SERVER)
        .ok()
        .map(|joined| joined.0)
}

fn jackd_log() -> std::path::PathBuf {
    std::env::home_dir().unwrap().join("jackd.log")
}

/// Whether the last server has had to give up waiting for a client or for a cycle.
pub fn jackd_has_stalled() -> bool {
    let log = std::fs::read_to_string(jackd_log()).unwrap();
    log.contains("wait error") || log.contains("SuspendRefNum error")
}

/// It is synchronous, so on a busy machine it runs late and loses no period.
pub fn jackd(rate_hz: u32) -> Server {
    let arguments = format!("--no-realtime --sync --timeout 5000 -d dummy -r {rate_hz} -p 1024");
    let server = Server(
        Command::new("jackd")
            .args(arguments.split(' '))
            .stdout(Stdio::null())
            .stderr(std::fs::File::create(jackd_log()).unwrap())
            .spawn()
            .expect("jackd"),
    );
    eventually(join);
    server
}

/// The ports that MPX152 has, each with those that it is connected to.
pub fn our_ports() -> Vec<(String, Vec<String>)> {
    let client = join().unwrap();
    let ports = client
        .ports(Some("^mpx152"), None, PortFlags::empty())
        .into_iter();
    ports
        .filter_map(|name| {
            client
                .port_by_name(&name)
                .map(|port| (name, port.get_connections()))
        })
        .collect()
}

/// Records MPX152's port, from its first sound.
pub struct Recorder {
    _client: Box<dyn std::any::Any>,
    periods: Receiver<Vec<f32>>,
    recording: Vec<f32>,
}

impl Recorder {
    pub fn start() -> Self {
        let client = join().unwrap();
        let (sender, periods) = channel();
        let port = client.register_port("in", AudioIn::default()).unwrap();
        let name = port.name().unwrap();
        let record = ClosureProcessHandler::new(move |_, scope| {
            let _ = sender.send(port.as_slice(scope).to_vec());
            Control::Continue
        });
        let client = client.activate_async((), record).unwrap();
        eventually(|| {
            client
                .as_client()
                .connect_ports_by_name("mpx152-air:mpx", &name)
                .ok()
        });
        Self {
            _client: Box::new(client),
            periods,
            recording: Vec::new(),
        }
    }

    /// What has been recorded since the last call, for a run that is too long to keep.
    pub fn take(&mut self) -> Vec<f32> {
        self.periods.try_iter().flatten().collect()
    }

    pub fn so_far(&mut self) -> &[f32] {
        for period in self.periods.try_iter() {
            if !self.recording.is_empty() || period.iter().any(|x| *x != 0.0) {
                self.recording.extend(period);
            }
        }
        &self.recording
    }
}
