//! Running the command, and the files that it reads and writes.

use std::path::Path;
use std::process::{Command, Output};
use std::time::{Duration, Instant};

/// The command, in `folder`. No argument may hold a space.
pub fn mpx152(folder: &Path, arguments: &str) -> Command {
    let program = env!("CARGO_BIN_EXE_mpx152");
    let emulator = std::env::var_os("MPX152_RUNNER");
    let mut command = Command::new(emulator.as_deref().unwrap_or(program.as_ref()));
    command.args(emulator.map(|_| program));
    command
        .current_dir(folder)
        .args(arguments.split_whitespace());
    command
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

/// The channels' samples in turn, as floats.
pub fn raw(channels: &[&[f32]]) -> Vec<u8> {
    (0..channels[0].len())
        .flat_map(|frame| channels.iter().map(move |channel| channel[frame]))
        .flat_map(f32::to_le_bytes)
        .collect()
}

/// A float WAV file.
pub fn wav(rate_hz: u32, channels: &[&[f32]]) -> Vec<u8> {
    let data = raw(channels);
    let count = channels.len() as u32;
    let words = |words: &[u32]| {
        words
            .iter()
            .flat_map(|word| word.to_le_bytes())
            .collect::<Vec<u8>>()
    };
    let frame = 4 * count;
    let format = words(&[
        16,
        3 | count << 16,
        rate_hz,
        frame * rate_hz,
        frame | 32 << 16,
    ]);
    let size = data.len() as u32;
    [
        &b"RIFF"[..],
        &words(&[36 + size]),
        b"WAVEfmt ",
        &format,
        b"data",
        &words(&[size]),
        &data,
    ]
    .concat()
}

pub fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|bytes| f32::from_le_bytes(*bytes))
        .collect()
}

/// The samples of a float WAV file.
pub fn samples(wav: &[u8]) -> Vec<f32> {
    floats(&wav[wav.windows(4).position(|id| id == b"data").unwrap() + 8..])
}

/// Polls until there is a value. The limit is only there to end a test that has failed.
#[track_caller]
pub fn eventually<T>(mut poll: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if let Some(value) = poll() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[cfg(unix)]
pub fn signal(process: &std::process::Child, name: &str) {
    let line = format!("kill -{name} {}", process.id());
    assert!(
        Command::new("sh")
            .args(["-c", &line])
            .status()
            .unwrap()
            .success()
    );
}

/// The number that Linux gives under `key` for a process, such as "self".
#[cfg(target_os = "linux")]
pub fn process_figure(process: &str, key: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix(key))
        .unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}
