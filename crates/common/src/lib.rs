//! What the plugin and the command share: small files, presets, alarms, sound devices and the control of RDS.

#![allow(
    missing_docs,
    clippy::new_without_default,
    reason = "this crate is no interface of its own"
)]

// Each module imports only from those above it.

pub mod files;

pub mod threads;

pub mod presets;

pub mod metering;

pub mod alarms;

pub mod device;

pub mod control;

/// Lets the tests check that the audio thread does not allocate.
#[cfg(all(test, debug_assertions))]
#[global_allocator]
static ALLOCATOR: nice_assert_no_alloc::AllocDisabler = nice_assert_no_alloc::AllocDisabler;
