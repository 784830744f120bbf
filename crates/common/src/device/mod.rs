//! The direct output: a second interface, on its own clock, that carries the composite.
//!
//! ```text
//! host's thread    │ device's thread
//! Feed or Queue → ring → Inlet (varispeed) → Fader → Encoder → samples → device
//!                          ↑ clock
//! ```
//!
//! The device's clock drives its own encoder, and everything that moves comes ahead of that. So
//! the pilot, RDS and the ceiling never depend on the host. A supervisor thread opens, watches
//! and closes the device.

mod backend;
mod choice;
mod claim;
mod clock;
mod fader;
mod feed;
mod health;
mod inlet;
mod output;
mod renderer;
#[allow(dead_code, reason = "no one system has every format")]
mod samples;
mod status;
mod supervisor;
#[cfg(test)]
mod tests;
mod varispeed;

pub use backend::{
    Capture, InputChoice, InputInfo, Loudspeakers, check_choice, jack_is_running, list_devices,
    list_inputs, pipewire_is_running, try_choice,
};
pub use choice::{BUFFER_SIZES, DeviceChoice, DeviceInfo, kilohertz};
pub use clock::Servo;
pub use feed::{Feed, Queue};
pub use output::DirectOutput;
pub use status::{State, Status};

/// The rate at which the device's encoder takes audio. It is fixed, so that the encoder and its
/// pilot outlive any change of the host's rate.
pub const PROGRAMME_HZ: f64 = 48_000.0;

/// Left and right.
pub type Frame = [f32; 2];
