//! Running other programs, with errors that say which one failed.

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

/// Announces a step, so that it stands out from what the tools print.
pub fn step(title: impl std::fmt::Display) {
    eprintln!("\n== {title}");
}

/// Ways to run a command that treat failure as an error.
pub trait Run {
    /// Runs with the terminal's output.
    fn run(&mut self) -> Result<()>;
    /// Returns the standard output. Standard error is shown only after a failure.
    fn read(&mut self) -> Result<String>;
    /// Whether the program exists and succeeds. It prints nothing.
    fn works(&mut self) -> bool;
    /// Runs it in the background.
    fn start(&mut self) -> Result<Running>;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        let status = self.status().with_context(|| cannot_start(self))?;
        ensure!(status.success(), "`{}` failed ({status})", line(self));
        Ok(())
    }

    fn read(&mut self) -> Result<String> {
        let output = self.output().with_context(|| cannot_start(self))?;
        let text = String::from_utf8_lossy(&output.stdout).into_owned();
        if !output.status.success() {
            eprint!("{text}{}", String::from_utf8_lossy(&output.stderr));
        }
        ensure!(
            output.status.success(),
            "`{}` failed ({})",
            line(self),
            output.status
        );
        Ok(text)
    }

    fn works(&mut self) -> bool {
        let status = self.stdout(Stdio::null()).stderr(Stdio::null()).status();
        status.is_ok_and(|status| status.success())
    }

    fn start(&mut self) -> Result<Running> {
        self.spawn()
            .map(Running)
            .with_context(|| cannot_start(self))
    }
}

/// A program that is asked to end when this is dropped.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        if matches!(self.0.try_wait(), Ok(None)) {
            let kill = format!("kill {}", self.0.id());
            Command::new("sh").args(["-c", &kill]).works();
        }
        let _ = self.0.wait();
    }
}

/// Polls for up to a minute, until there is a value.
pub fn wait_for<T>(what: &str, mut poll: impl FnMut() -> Option<T>) -> Result<T> {
    let start = Instant::now();
    loop {
        if let Some(value) = poll() {
            return Ok(value);
        }
        ensure!(start.elapsed().as_secs() < 60, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(300));
    }
}

fn cannot_start(command: &Command) -> String {
    format!("cannot start {}", command.get_program().display())
}

fn line(command: &Command) -> String {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let words: Vec<_> = words.map(|word| word.to_string_lossy()).collect();
    words.join(" ")
}
