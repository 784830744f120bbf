//! `play` as a site runs it, with servers on loopback for it to play from.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use serde_json::Value;
use tempfile::TempDir;
use testing::{Windowed, sine};

use crate::servers::{Recorder, Server, isolated, jackd};
use crate::shell::{eventually, mpx152};

/// 0.1 s: whole cycles of the pilot and of every tone.
pub const STRETCH: usize = 19_200;

/// A JACK server and a folder, in the test's isolated process.
pub fn site() -> Option<(Server, TempDir)> {
    isolated(|| (None, Vec::new())).then(|| (jackd(192_000), TempDir::new().unwrap()))
}

pub struct Play {
    pub process: Server,
    log: PathBuf,
    pub port: u16,
}

impl Play {
    pub fn start(folder: &Path, arguments: &str) -> Self {
        let usual = "--device jack:output --level 0 --preemphasis off";
        Self::start_bare(folder, &format!("{usual} {arguments}"))
    }

    /// With no flag that would override a set-up's file, but for the status.
    pub fn start_bare(folder: &Path, arguments: &str) -> Self {
        Self::spawn(
            folder,
            mpx152(folder, &format!("play --status 0 {arguments}")),
        )
    }

    pub fn spawn(folder: &Path, mut command: Command) -> Self {
        let log = folder.join("play.log");
        command
            .env("SSL_CERT_FILE", folder.join("authority.pem"))
            .stderr(std::fs::File::create(&log).unwrap());
        let mut play = Self {
            process: Server(command.spawn().unwrap()),
            log,
            port: 0,
        };
        play.port = play.number_after("Status at http://127.0.0.1:");
        play
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    #[track_caller]
    pub fn number_after(&self, words: &str) -> u16 {
        eventually(|| {
            self.log()
                .split_once(words)?
                .1
                .split_once(|it: char| !it.is_ascii_digit())?
                .0
                .parse()
                .ok()
        })
    }

    #[track_caller]
    pub fn logs(&self, words: &str) {
        eventually(|| self.log().contains(words).then_some(()));
    }

    /// The status code and the body.
    pub fn get(&self, path: &str) -> (u16, String) {
        let answer = ask(
            self.port,
            &format!("GET {path} HTTP/1.1\r\nHost: x\r\n\r\n"),
        );
        (
            answer[9..12].parse().unwrap(),
            answer.split_once("\r\n\r\n").unwrap().1.into(),
        )
    }

    pub fn status(&self) -> Value {
        serde_json::from_str(&self.get("/status").1).unwrap()
    }

    /// Waits for a value in the status.
    #[track_caller]
    pub fn reaches(&self, pointer: &str, value: impl Into<Value>) {
        let value = value.into();
        eventually(|| (self.status().pointer(pointer) == Some(&value)).then_some(()));
    }

    fn alarm(&self, id: &str) -> Option<Value> {
        let alarms = self.status()["alarms"].as_array()?.clone();
        alarms.into_iter().find(|alarm| alarm["id"] == id)
    }

    /// Waits for an alarm in the status, the metrics and the log, and returns its message.
    #[track_caller]
    pub fn raises(&self, severity: &str, id: &str) -> String {
        let alarm = eventually(|| self.alarm(id));
        let is_fault = severity == "fault";
        assert!(alarm["severity"] == severity && alarm["since_unix_s"].as_i64() > Some(0));
        assert!(!is_fault || self.get("/health").0 == 503);
        let metric = format!("mpx152_alarm{{id=\"{id}\",severity=\"{severity}\"}} 1");
        assert!(self.get("/metrics").1.contains(&metric));
        self.logs(&format!(
            "{} {id}: ",
            if is_fault { "FAULT" } else { "Warning" }
        ));
        alarm["message"].as_str().unwrap().into()
    }

    #[track_caller]
    pub fn clears(&self, id: &str) {
        eventually(|| self.alarm(id).is_none().then_some(()));
        self.logs(&format!("Cleared {id}"));
    }

    /// `/health` says 200, unless the machine is so busy that dropouts are the only fault.
    #[track_caller]
    pub fn assert_healthy(&self) {
        let (code, text) = self.get("/health");
        if (code, text.as_str()) != (200, "ok\n") {
            assert!(
                code == 503 && text.starts_with("the output dropped out"),
                "{code} {text}"
            );
            self.is_sound();
        }
    }

    /// Waits until there is no fault but dropouts, which any busy machine has.
    #[track_caller]
    pub fn is_sound(&self) {
        let is_harmless = |it: &Value| it["severity"] == "warning" || it["id"] == "dropouts";
        eventually(|| (self.status()["alarms"].as_array()?.iter().all(is_harmless)).then_some(()));
    }
}

impl Drop for Play {
    fn drop(&mut self) {
        println!("{}", self.log());
    }
}

pub fn ask(port: u16, request: &str) -> String {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
    let mut answer = String::new();
    stream.write_all(request.as_bytes()).unwrap();
    let _ = stream.read_to_string(&mut answer);
    answer
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
}

/// Gives each request's head and connection to `answer`, on a thread of its own. Returns the port.
pub fn serve(answer: impl Fn(&str, &mut TcpStream) + Clone + Send + 'static) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head = lines
                .take_while(|line| !line.is_empty())
                .collect::<Vec<_>>()
                .join("\n");
            let answer = answer.clone();
            std::thread::spawn(move || answer(&head, &mut stream));
        }
    });
    port
}

/// A program in `folder`, with no output. No argument may hold a space.
pub fn tool(folder: &Path, line: &str) -> Command {
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    command
        .args(words)
        .current_dir(folder)
        .stdin(Stdio::null())
        .stderr(Stdio::null());
    command
}

/// Has FFmpeg code a tone of half of full scale, and returns what it printed.
pub fn tone(folder: &Path, hz: u32, seconds: u32, output: &str) -> Vec<u8> {
    let made = tool(
        folder,
        &format!("ffmpeg -f lavfi -i aevalsrc=0.5*sin(2*PI*{hz}*t):c=stereo:d={seconds} {output}"),
    )
    .output()
    .unwrap();
    assert!(made.status.success());
    made.stdout
}

/// Waits until the tone is on air at its level.
#[track_caller]
pub fn hear(recorder: &mut Recorder, hz: f64) {
    eventually(|| {
        let stretch = recorder.so_far().last_chunk::<STRETCH>()?;
        (Windowed::new(stretch, 192e3).decoded(hz)[0].norm() > 0.4).then_some(())
    });
}

/// The pilot in each stretch, which is the same in all if it never stepped.
pub fn pilots(recording: &[f32]) -> impl Iterator<Item = num_complex::Complex64> {
    recording
        .chunks_exact(STRETCH)
        .map(|stretch| Windowed::new(stretch, 192e3).tone(19e3))
}

pub fn assert_the_pilot_never_stepped(recording: &[f32]) {
    let all: Vec<_> = pilots(&recording[STRETCH..]).collect();
    assert!(
        (all[0].norm() - 0.09).abs() < 1e-4
            && all.iter().all(|pilot| (pilot - all[0]).norm() < 1e-4),
        "{all:?}"
    );
}

/// For a recording at `--level 0`.
pub fn assert_the_air_was_legal(recording: &[f32]) {
    assert_the_pilot_never_stepped(recording);
    let peak = testing::true_peak(recording);
    assert!(peak <= 1.001, "{peak}");
}

/// A JACK client named `studio`, which gives a tone of 1 kHz.
pub struct Studio {
    _client: Box<dyn std::any::Any>,
    pub is_silent: Arc<AtomicBool>,
}

impl Studio {
    pub fn start() -> Self {
        let (client, _) =
            jack::Client::new("studio", jack::ClientOptions::NO_START_SERVER).unwrap();
        let mut port = client
            .register_port("out", jack::AudioOut::default())
            .unwrap();
        let is_silent = Arc::<AtomicBool>::default();
        let mut cycle = sine(1000.0, 0.5, 192e3, 0.001).into_iter().cycle();
        let is_off = is_silent.clone();
        let sound = jack::contrib::ClosureProcessHandler::new(move |_, scope| {
            port.as_mut_slice(scope)
                .fill_with(|| cycle.next().unwrap() * f32::from(!is_off.load(SeqCst)));
            jack::Control::Continue
        });
        Self {
            _client: Box::new(client.activate_async((), sound).unwrap()),
            is_silent,
        }
    }
}

/// Icecast, whose password for sources is `pw`.
pub fn icecast_alone(folder: &Path, port: u16) -> Server {
    // It refuses to run as root.
    let settings = format!(
        "<icecast><listen-socket><port>{port}</port><bind-address>127.0.0.1</bind-address></listen-socket>
        <authentication><source-password>pw</source-password></authentication>
        <paths><logdir>/tmp</logdir><webroot>/nowhere</webroot><adminroot>/nowhere</adminroot></paths>
        <logging><accesslog>-</accesslog><errorlog>-</errorlog></logging>
        <security><changeowner><user>nobody</user><group>nogroup</group></changeowner></security></icecast>"
    );
    std::fs::write(folder.join("icecast.xml"), settings).unwrap();
    let server = Server(
        tool(folder, "icecast2 -c icecast.xml")
            .spawn()
            .expect("icecast2"),
    );
    eventually(|| TcpStream::connect(("127.0.0.1", port)).ok());
    server
}
