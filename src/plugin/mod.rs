//! What runs inside a host: parameters, saved state, and the process call.

mod background;
mod bypass;
mod fields;
mod migration;
mod monitor;
mod monitor_limiter;
mod params;
mod processor;
mod session;
mod shared;

pub use fields::{Locks, RdsUpdate, SavedWindow, Sides};
pub use migration::migrate;
pub use params::Handle;
pub use processor::{Ports, Processor};
pub use session::Session;
pub use shared::{Bus, LiveInput};
