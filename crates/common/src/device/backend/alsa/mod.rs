//! ALSA's outputs, used directly: cpal can neither write 24 bits in three bytes, nor forbid
//! resampling, nor reach a card's mixer.

mod cards;
#[cfg(target_os = "linux")]
mod mixer;
mod names;
#[cfg(target_os = "linux")]
mod output;
#[cfg(target_os = "linux")]
mod playback;
#[cfg(any(target_os = "linux", test))]
mod volume;

pub use names::{Path, claim_key, converting_twin, lasting_id, path};
#[cfg(target_os = "linux")]
pub use output::look_for;
#[cfg(target_os = "linux")]
pub use output::{list, open};

/// What outlasts the loss of a card, so that the same one comes back at the same volume.
#[derive(Default)]
pub struct Memory {
    #[cfg(target_os = "linux")]
    card: cards::Tracker,
    #[cfg(target_os = "linux")]
    volume: Option<volume::Reading>,
}
