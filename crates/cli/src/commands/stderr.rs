//! Standard error. For `play` a thread writes it, so that a blocked log holds nothing else up.

use std::fmt::Display;
use std::io::Write;
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{SyncSender, sync_channel};

use common::files::printable;
use common::threads::wait_patiently;

/// Lines that may wait. Any more are lost.
const BACKLOG: usize = 200;

static QUEUE: OnceLock<SyncSender<String>> = OnceLock::new();
static UNWRITTEN: AtomicUsize = AtomicUsize::new(0);
static LOST: AtomicUsize = AtomicUsize::new(0);

/// Writes one line, whatever a file's name has put into it. Unlike `eprintln!`, it survives a closed pipe.
pub fn say(line: impl Display) {
    write(printable(&line.to_string()) + "\n");
}

pub fn write(text: String) {
    let Some(queue) = QUEUE.get() else {
        return write_now(&text);
    };
    UNWRITTEN.fetch_add(1, Relaxed);
    if queue.try_send(text).is_err() {
        UNWRITTEN.fetch_sub(1, Relaxed);
        LOST.fetch_add(1, Relaxed);
    }
}

fn write_now(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}

/// From now on, nothing that writes waits.
pub fn never_wait() -> std::io::Result<()> {
    let (queue, texts) = sync_channel::<String>(BACKLOG);
    let work = move || {
        for text in texts {
            write_now(&text);
            if UNWRITTEN.load(Relaxed) == 1
                && let lost @ 1.. = LOST.swap(0, Relaxed)
            {
                write_now(&format!(
                    "mpx152: warning: the log was blocked, and lost {lost} lines\n"
                ));
            }
            UNWRITTEN.fetch_sub(1, Relaxed);
        }
    };
    std::thread::Builder::new()
        .name("mpx152-log".into())
        .spawn(work)?;
    let _ = QUEUE.set(queue);
    Ok(())
}

pub fn is_behind() -> bool {
    UNWRITTEN.load(Relaxed) > 0
}

/// Gives the last lines a few seconds to get out.
pub fn flush() {
    wait_patiently(|| !is_behind());
}
