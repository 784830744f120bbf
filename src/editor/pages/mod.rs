//! The five pages, one file a panel.

pub mod calibration;
pub mod device;
pub mod main;
pub mod rds;
pub mod sound;
