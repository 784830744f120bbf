//! The built command and the built CLAP, driven as users drive them.

// The helpers.
mod host;
#[cfg(target_os = "linux")]
mod servers;
mod shell;
#[path = "../../src/testing.rs"]
#[allow(dead_code, reason = "the unit tests use the rest")]
mod testing;

// The tests.
#[cfg(target_os = "linux")]
mod air;
mod analyze;
mod encode;
mod plugin;
mod state;
#[cfg(target_os = "linux")]
mod window;
