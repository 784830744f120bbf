//! The five pages, one file a panel.

pub mod calibration;
pub mod device;
mod levels;
mod loudness;
pub mod main;
mod monitor;
pub mod rds;
pub mod sound;
