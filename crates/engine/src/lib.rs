//! The engine of MPX152, which knows no host, window, device or file.
//!
//! Use it through the `mpx152` crate. Anything that is not there may change in any release.

#![allow(
    missing_docs,
    clippy::new_without_default,
    reason = "this crate is no interface of its own"
)]

// Each module imports only from those above it.

pub mod dsp;

pub mod rds;

pub mod settings;

pub mod encoder;

pub mod receiver;

#[warn(missing_docs)]
pub mod api;

/// Lets the tests check that the audio thread does not allocate.
#[cfg(all(test, debug_assertions))]
#[global_allocator]
static ALLOCATOR: nice_assert_no_alloc::AllocDisabler = nice_assert_no_alloc::AllocDisabler;
