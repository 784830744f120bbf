//! What runs inside a host: parameters, saved state, and the process call.

mod background;
mod bypass;
mod monitor;
mod params;
mod processor;
mod session;
mod state;
mod tap;

pub use params::Handle;
pub use processor::{Ports, Processor};
pub use session::{Bus, Session};
pub use state::{RdsUpdate, Window, migrate};
pub use tap::{Source, Taps};
