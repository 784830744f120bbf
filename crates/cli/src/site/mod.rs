//! What `play` needs at a site that nobody visits: sources, a fallback, a word on its health, and the
//! stereo output for its listeners.
//!
//! ```text
//! a thread each        │ the mixer's thread                        │ the device's thread
//! source   → SourceFifo → Player ┬→ Failover ┐
//! a backup → SourceFifo → Player ┘           ├→ Changeover → Queue → direct output
//! fallback → SourceFifo → Player ─→ Failover ┘
//! ```
//!
//! A source may wait or fail as it likes. The mixer only takes what is there, at the device's pace.

mod changeover;
mod chunk;
mod fade;
mod failover;
mod fifo;
mod gap;
mod history;
mod jitter_buffer;
mod journal;
mod mixer;
mod monitor;
mod options;
mod player;
mod silence;
mod slot;
mod source;
mod status;
mod streaming;
mod watch;
#[cfg(unix)]
pub mod watchdog;
mod webhook;

pub use journal::{Journal, Topic};
pub use mixer::{Airing, Mixer, Plan};
pub use monitor::SiteMonitor;
pub use options::SourceOptions;
pub use source::{Check, Files, Source, Url, wait_for_live_inputs};
pub use status::{Change, Control, Format, Refusal, Report, StatusServer};
pub use streaming::Streaming;
pub use webhook::Webhook;
