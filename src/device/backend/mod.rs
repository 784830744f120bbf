//! The drivers: JACK, and the operating system's own through cpal.

mod alsa;
mod callback;
mod capture;
mod jack;
mod loudspeakers;
#[allow(unsafe_code)]
mod priority;
mod system;
mod wasapi;

use std::any::Any;

pub use callback::{Callback, Lease};
pub use capture::{Capture, InputChoice, InputInfo, list_inputs};
pub use loudspeakers::Loudspeakers;
use wasapi::system_host;

use super::choice::{DeviceChoice, DeviceInfo, LOWEST_RATE_HZ, kilohertz};
use super::status::{State, Status};
use crate::encoder::COMPOSITE_RATES_HZ;

/// Why a device is not on air.
#[derive(Debug, PartialEq)]
pub enum Failure {
    /// It is missing or busy, which may pass.
    Away(String),
    /// It cannot do what was chosen.
    Unfit(String),
}

impl Failure {
    /// `predicate` follows the device's name.
    pub fn away(choice: &DeviceChoice, predicate: &str) -> Self {
        let name = match choice.name.as_str() {
            "" => &choice.id,
            name => name,
        };
        Self::Away(format!("{name} {predicate}"))
    }

    pub fn status(&self) -> Status {
        let state = match self {
            Self::Away(reason) => State::Retrying(reason.clone()),
            Self::Unfit(reason) => State::Refused(reason.clone()),
        };
        Status {
            state,
            ..Status::default()
        }
    }
}

/// A running device. Dropping it closes the device, which may block.
pub struct Stream {
    pub _driver: Box<dyn Any>,
    pub rate_hz: u32,
    pub buffer_frames: u32,
    pub sample_format: &'static str,
    pub warning: Option<String>,
}

/// [`open`], or what a test puts in its place.
pub type Opener = Box<dyn Fn(&DeviceChoice, Callback) -> Result<Stream, Failure> + Send>;

/// Every output, those that can carry the composite first. It waits for the drivers.
pub fn list_devices() -> Vec<DeviceInfo> {
    let mut devices = system::list();
    devices.extend(jack::list());
    devices.sort_by_key(|device| device.refusal.is_some());
    devices
}

pub fn jack_is_running() -> bool {
    jack::join("mpx152-list").is_some()
}

/// Starts exactly the chosen device.
pub fn open(choice: &DeviceChoice, callback: Callback) -> Result<Stream, Failure> {
    match choice.id.strip_prefix(jack::PREFIX) {
        Some(target) => jack::open(target, choice, callback),
        None => system::open(choice, callback),
    }
}

/// What two choices have in common if they are the same device.
pub fn claim_key(id: &str) -> String {
    if id.starts_with(jack::PREFIX) {
        format!("{id} on {}", jack::server_name())
    } else {
        alsa::hardware_twin(id).unwrap_or_else(|| id.into())
    }
}

/// Describes a device that runs at `offered_hz`, and refuses it if none of those will do.
fn describe(id: String, name: String, channels: u16, offered_hz: &[u32]) -> DeviceInfo {
    let usable = |&hz: &u32| hz >= LOWEST_RATE_HZ && COMPOSITE_RATES_HZ.contains(&hz.into());
    let rates_hz: Vec<u32> = offered_hz.iter().copied().filter(usable).collect();
    let refusal = match (offered_hz, rates_hz.as_slice()) {
        ([], _) => Some("offers no usable sample format".into()),
        (_, []) => Some(format!(
            "runs only at {}, and MPX needs {} or more",
            kilohertz(offered_hz),
            kilohertz(&[LOWEST_RATE_HZ])
        )),
        _ => None,
    };
    DeviceInfo {
        id,
        name,
        channels,
        rates_hz,
        refusal,
        warning: None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn card(offered_hz: &[u32]) -> DeviceInfo {
        describe("test:card".into(), "Card".into(), 2, offered_hz)
    }

    #[test]
    fn a_slow_device_is_refused_with_the_rates_that_it_has() {
        let card = card(&[44_100, 96_000, 152_000]);
        assert_eq!(
            DeviceChoice::for_device(&card).rate_on(&card).unwrap_err(),
            "Card runs only at 44.1, 96, 152 kHz, and MPX needs 176.4 kHz or more"
        );
    }

    #[test]
    fn a_choice_is_met_exactly_or_not_at_all() {
        let card = card(&[48_000, 176_400, 192_000]);
        let mut choice = DeviceChoice::for_device(&card);
        assert_eq!(choice.rate_on(&card), Ok(192_000));
        choice.rate_hz = 48_000;
        assert_eq!(
            choice.rate_on(&card).unwrap_err(),
            "Card cannot carry MPX at 48 kHz: it can at 176.4, 192 kHz"
        );
        choice.channels = vec![0, 2];
        assert_eq!(
            choice.rate_on(&card).unwrap_err(),
            "Card has no channel 3: it has 2"
        );
    }

    #[test]
    fn a_saved_choice_may_lack_fields() {
        let choice: DeviceChoice = serde_json::from_str(r#"{"id": "test:card"}"#).unwrap();
        assert_eq!(choice.rate_on(&card(&[176_400, 352_800])), Ok(176_400));
        assert_eq!((choice.channels, choice.buffer_frames), (vec![0], 1024));
    }
}
