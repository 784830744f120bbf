//! The drivers: JACK, ALSA, WASAPI and Core Audio.

#[cfg_attr(
    not(target_os = "linux"),
    allow(dead_code, reason = "it is tested everywhere")
)]
mod alsa;
mod callback;
mod capture;
#[cfg_attr(
    not(target_os = "macos"),
    allow(dead_code, reason = "it is tested everywhere")
)]
mod coreaudio;
mod host;
mod jack;
#[cfg(any(target_os = "linux", windows))]
mod last_seen;
mod loudspeakers;
mod naming;
mod pipewire;
#[allow(unsafe_code)]
mod priority;
mod routing;
#[cfg_attr(not(windows), allow(dead_code, reason = "it is tested everywhere"))]
mod wasapi;

pub use alsa::Memory;
pub use callback::{Callback, Lease};
pub use capture::{Capture, InputChoice, InputInfo, list_inputs};
use engine::encoder::COMPOSITE_RATES_HZ;
pub use loudspeakers::Loudspeakers;
pub use naming::find_output;

#[cfg(target_os = "linux")]
use self::alsa as system;
#[cfg(target_os = "macos")]
use self::coreaudio as system;
#[cfg(windows)]
use self::wasapi as system;
use super::choice::{DeviceChoice, DeviceInfo, MIN_RATE_HZ, kilohertz};
use super::claim::Claim;
use super::status::{Inspection, State, Status};
use crate::alarms::Kind;

/// What to look for in a continuous range of rates.
const COMMON_RATES_HZ: [u32; 11] = [
    32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 352_800, 384_000, 705_600, 768_000,
];

/// How the complaint about a device that another program has begins.
const BUSY: &str = "is busy";

pub const CLAIMED: &str = "is in use by another MPX152";

/// Why a device is not on air.
#[derive(Debug, PartialEq)]
pub enum Failure {
    /// It is missing or busy, which may pass.
    Away(String),
    /// It cannot do what was chosen.
    Unfit(String),
    /// Its driver has not let go of the last stream, which only a restart may cure.
    Stuck,
}

impl Failure {
    /// `predicate` follows the device's name.
    pub fn away(choice: &DeviceChoice, predicate: &str) -> Self {
        Self::Away(format!("{} {predicate}", choice.label()))
    }

    pub fn status(&self) -> Status {
        const STUCK: &str = "the driver has not closed the last stream";
        let state = match self {
            Self::Away(reason) => State::Retrying(reason.clone()),
            Self::Unfit(reason) => State::Refused(reason.clone()),
            Self::Stuck => State::Retrying(STUCK.into()),
        };
        Status {
            state,
            conditions: Vec::from_iter(
                (*self == Self::Stuck).then(|| Kind::Stalled.because(STUCK)),
            ),
            ..Status::default()
        }
    }
}

/// What lies between our samples and the socket.
pub trait Driver {
    /// It is asked twenty times a second. An error, in words that follow the device's name, has
    /// the device opened again.
    fn inspect(&mut self) -> Result<Inspection, &'static str>;

    /// Holds a card's own volume at this, if it has one.
    fn pin_volume(&mut self, _db: Option<f32>) {}
}

/// A running device. Dropping it closes the device, which may block.
pub struct Stream {
    pub driver: Box<dyn Driver>,
    pub rate_hz: u32,
    pub buffer_frames: u32,
    pub sample_format: &'static str,
}

/// [`open`], or what a test puts in its place.
pub type Opener =
    Box<dyn Fn(&DeviceChoice, Callback, &mut Memory) -> Result<Stream, Failure> + Send>;

/// [`find_output`], or what a test puts in its place.
pub type Finder = fn(&str) -> Result<String, String>;

/// Every output, those that can carry the composite first. It waits for the drivers.
pub fn list_devices() -> Vec<DeviceInfo> {
    let mut devices = system::list();
    devices.extend(jack::list());
    devices.sort_by_key(|device| device.refusal.is_some());
    devices
}

/// Whether PipeWire is running, whichever library JACK's clients find.
pub fn pipewire_is_running() -> bool {
    dirs::runtime_dir().is_some_and(|folder| folder.join("pipewire-0").exists())
}

pub fn jack_is_running() -> bool {
    jack::join("mpx152-list").is_some()
}

/// Fails if `choice` names no device that is here, or one that plainly cannot serve it. A card is not
/// opened, since it may be on air.
pub fn check_choice(choice: &DeviceChoice) -> Result<(), String> {
    let id = &find_output(&choice.id).map_err(|cause| format!("{} {cause}", choice.id))?;
    #[cfg(target_os = "linux")]
    if alsa::path(id).is_some() {
        return alsa::look_for(id).map_err(|cause| format!("{id} {cause}"));
    }
    let devices = match id.starts_with(jack::PREFIX) {
        true if !jack_is_running() => return Err(format!("{id} needs a running JACK server")),
        true => jack::list(),
        false => list_devices(),
    };
    let device = (devices
        .iter()
        .find(|it| it.id == *id || it.other_ids.contains(id)))
    .ok_or(format!("{id} is not among this machine's outputs"))?;
    if is_busy(device) {
        return Ok(());
    }
    choice.rate_on(device).map(drop)
}

/// Opens `choice` in silence and closes it again, unless it is the device that `running` holds.
pub fn try_choice(choice: &DeviceChoice, running: &DeviceChoice) -> Result<(), String> {
    let id = find_output(&choice.id).map_err(|cause| format!("{} {cause}", choice.id))?;
    let key = claim_key(&id);
    if find_output(&running.id).is_ok_and(|it| claim_key(&it) == key) {
        return Ok(());
    }
    let _claim = Claim::take(&key).ok_or(format!("{} {CLAIMED}", choice.label()))?;
    let trial = DeviceChoice {
        id,
        name: choice.label().into(),
        volume_db: None,
        ..choice.clone()
    };
    let (callback, _line) = Callback::new(Default::default());
    match open(&trial, callback, &mut Memory::default()) {
        Err(Failure::Away(reason) | Failure::Unfit(reason)) => Err(reason),
        Ok(_) | Err(Failure::Stuck) => Ok(()),
    }
}

fn is_busy(device: &DeviceInfo) -> bool {
    (device.refusal.as_ref()).is_some_and(|it| it.starts_with(BUSY))
}

/// Starts exactly the chosen device.
pub fn open(
    choice: &DeviceChoice,
    callback: Callback,
    _memory: &mut Memory,
) -> Result<Stream, Failure> {
    match choice.id.strip_prefix(jack::PREFIX) {
        Some(target) => jack::open(target, choice, callback),
        #[cfg(target_os = "linux")]
        None if alsa::path(&choice.id).is_some() => alsa::open(choice, callback, _memory),
        #[cfg(target_os = "linux")]
        None => Err(Failure::away(choice, "is not among this machine's outputs")),
        #[cfg(not(target_os = "linux"))]
        None => system::open(choice, callback),
    }
}

/// What two choices have in common if they are the same device.
pub fn claim_key(id: &str) -> String {
    if id.starts_with(jack::PREFIX) {
        format!("{id} on {}", jack::server_name())
    } else {
        alsa::claim_key(id)
    }
}

/// Describes a device that runs at `offered_hz`, and refuses it if none of those will do.
fn describe(id: String, name: String, channels: u16, offered_hz: &[u32]) -> DeviceInfo {
    let usable = |&hz: &u32| hz >= MIN_RATE_HZ && COMPOSITE_RATES_HZ.contains(&hz.into());
    let rates_hz: Vec<u32> = offered_hz.iter().copied().filter(usable).collect();
    let refusal = match (offered_hz, rates_hz.as_slice()) {
        ([], _) => Some("offers no usable sample format".into()),
        (_, []) => Some(format!(
            "runs only at {}, and MPX needs {} or more",
            kilohertz(offered_hz),
            kilohertz(&[MIN_RATE_HZ])
        )),
        _ => None,
    };
    DeviceInfo {
        id,
        name,
        channels,
        rates_hz,
        refusal,
        ..DeviceInfo::default()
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
