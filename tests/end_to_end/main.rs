//! The built command and the built plugin, driven as users drive them.

// The helpers.
#[cfg(target_os = "linux")]
mod browser;
#[cfg(not(target_os = "macos"))]
mod desktop;
mod host;
#[cfg(target_os = "linux")]
mod servers;
mod shell;
#[cfg(target_os = "linux")]
mod station;
mod vst3_host;
#[cfg(not(target_os = "macos"))]
mod vst3_view;

// The tests.
#[cfg(target_os = "linux")]
mod air;
#[cfg(target_os = "linux")]
mod alarms;
#[cfg(target_os = "linux")]
mod alsa;
mod analyze;
#[cfg(target_os = "linux")]
mod application;
mod buses;
mod encode;
#[cfg(target_os = "linux")]
mod failover;
#[cfg(target_os = "linux")]
mod feeds;
#[cfg(not(target_os = "macos"))]
mod hosting;
mod off_air;
#[cfg(target_os = "linux")]
mod page;
#[cfg(target_os = "linux")]
mod pipewire;
mod plugin;
#[cfg(target_os = "linux")]
mod rds_control;
#[cfg(target_os = "linux")]
mod reload;
#[cfg(target_os = "linux")]
mod remote_control;
#[cfg(target_os = "linux")]
mod site;
#[cfg(target_os = "linux")]
mod soak;
mod state;
#[cfg(target_os = "linux")]
mod streaming;
#[cfg(target_os = "linux")]
mod window;
