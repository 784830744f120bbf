//! Lists ALSA's outputs, opens one, and watches its card.

use std::fs;
use std::io::ErrorKind;
use std::time::{Duration, Instant};

use alsa::{Direction, PCM};
use cpal::traits::DeviceTrait;

use super::cards::{Card, Selector, cards};
use super::names::{Address, PREFIX, Path, path};
use super::playback::{Playback, offer, set_up};
use super::volume::Reading;
use super::{Memory, mixer};
use crate::alarms::{Condition, Kind};
use crate::device::backend::host::{devices, name_of};
use crate::device::backend::{
    BUSY, COMMON_RATES_HZ, Callback, Driver, Failure, Stream, describe, last_seen, priority,
};
use crate::device::choice::{DeviceChoice, DeviceInfo};
use crate::device::status::Inspection;

const INDIRECT: &str = "may resample, mix or lead to another card: choose an alsa:hw device";
const CUSTOM: &str = "ALSA's settings define this output, so whether they mix it or change its volume cannot be checked";
const DENIED: &str =
    "may not be opened by this user: add the user to the audio group, and log in again";
const MIXER_INTERVAL: Duration = Duration::from_millis(500);

fn is_denied(card: &Card) -> bool {
    let control = fs::File::open(format!("/dev/snd/controlC{}", card.number));
    control.is_err_and(|error| error.kind() == ErrorKind::PermissionDenied)
}

/// The program that plays through one of a card's devices.
fn holder(card: &Card, device: u32) -> Option<String> {
    let status = format!("/proc/asound/card{}/pcm{device}p/sub0/status", card.number);
    let status = fs::read_to_string(status).ok()?;
    let owner = status
        .lines()
        .find_map(|line| line.strip_prefix("owner_pid"))?;
    let thread = owner.trim_start_matches([' ', ':']);
    let program = fs::read_to_string(format!("/proc/{thread}/cmdline")).ok()?;
    Some(program.split('\0').next()?.rsplit('/').next()?.into())
}

/// An ID, with the card that it leads to just now.
struct Target {
    id: String,
    address: Option<Address>,
    card: Option<Card>,
}

impl Target {
    /// An error is in words that follow the device's name.
    fn find(id: &str, memory: &mut Memory) -> Result<Self, String> {
        let address = Address::parse(id).transpose()?;
        let card = match &address {
            Some(address) => memory.card.find(&address.card, &cards())?,
            None => None,
        };
        Ok(Self {
            id: id.into(),
            address,
            card,
        })
    }

    /// With `is_direct`, the card behind a `plughw` is opened in its place.
    fn open(&self, is_direct: bool) -> Result<PCM, String> {
        let name = match &self.address {
            Some(address) => {
                (address.for_alsa(self.card.as_ref(), is_direct)).ok_or("is not connected")?
            }
            None => self.id.trim_start_matches(PREFIX).into(),
        };
        PCM::new(&name, Direction::Playback, true).map_err(|error| self.complaint(&error))
    }

    fn complaint(&self, error: &alsa::Error) -> String {
        match error.errno().abs() {
            _ if self.card.as_ref().is_some_and(is_denied) => DENIED.into(),
            libc::EACCES | libc::EPERM => DENIED.into(),
            libc::EBUSY | libc::EAGAIN => {
                let holder = (self.card.as_ref().zip(self.address.as_ref()))
                    .and_then(|(card, address)| holder(card, address.device));
                format!(
                    "{BUSY}: {} is using it",
                    holder.unwrap_or("another program".into())
                )
            }
            libc::ENOENT if self.card.is_some() || self.address.is_none() => {
                "is not among this machine's outputs".into()
            }
            libc::ENOENT | libc::ENODEV | libc::ENXIO => "is not connected".into(),
            libc::EINVAL if self.card.is_none() && self.address.is_some() => {
                "is not connected".into()
            }
            code => format!("did not open: {}", std::io::Error::from_raw_os_error(code)),
        }
    }

    /// What it can do, whether a card sets its pace, and its mixer's name.
    fn examine(&self, name: String) -> Result<(DeviceInfo, bool, String), String> {
        let pcm = self.open(true)?;
        let offer = offer(&pcm).map_err(|error| self.complaint(&error))?;
        let rates_hz: Vec<u32> = (COMMON_RATES_HZ.into_iter().chain(offer.get_rate()))
            .filter(|hz| offer.test_rate(*hz).is_ok())
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect();
        let channels = offer.get_channels_max().unwrap_or(0).min(64) as u16;
        let number = pcm.info().map_or(-1, |info| info.get_card());
        // By custom, a device that is no card has its mixer under its own name.
        let mixer = match number {
            0.. => format!("hw:{number}"),
            _ => self.id.trim_start_matches(PREFIX).into(),
        };
        let info = DeviceInfo {
            warning: self.address.is_none().then(|| CUSTOM.into()),
            volume: mixer::read(&mixer)
                .and_then(|it| it.volume())
                .map(|it| it.text),
            other_ids: (self.address.as_ref().zip(self.card.as_ref()))
                .map(|(address, card)| address.other_ids(card))
                .unwrap_or_default(),
            ..describe(self.id.clone(), name, channels, &rates_hz)
        };
        last_seen::note(&info);
        Ok((info, number >= 0, mixer))
    }
}

pub fn list() -> Vec<DeviceInfo> {
    let all = match devices() {
        Ok(all) => all,
        Err(fault) => return vec![DeviceInfo::refused("alsa".into(), "ALSA".into(), fault)],
    };
    let entry = |(id, device): (String, cpal::Device)| {
        let name = name_of(&id, &device);
        let examined = match path(&id) {
            Some(Path::Alias) => return None,
            Some(Path::Indirect) => Err(INDIRECT.into()),
            _ if !device.supports_output() => return None,
            _ => Target::find(&id, &mut Memory::default()).and_then(|it| it.examine(name.clone())),
        };
        Some(match examined {
            Ok((info, ..)) => info,
            Err(refusal) => last_seen::if_busy(DeviceInfo::refused(id, name, refusal)),
        })
    };
    // ALSA leaves out a card that this user may not open.
    let denied = cards().into_iter().filter(is_denied).map(|card| {
        DeviceInfo::refused(
            format!("{PREFIX}hw:CARD={},DEV=0", card.name),
            card.name,
            DENIED.into(),
        )
    });
    all.into_iter().filter_map(entry).chain(denied).collect()
}

pub fn open(
    choice: &DeviceChoice,
    callback: Callback,
    memory: &mut Memory,
) -> Result<Stream, Failure> {
    let id = &choice.id;
    if matches!(path(id), Some(Path::Alias | Path::Indirect)) {
        return Err(Failure::Unfit(format!("{id} {INDIRECT}")));
    }
    if let Some(Err(fault)) = Address::parse(id) {
        return Err(Failure::Unfit(format!("{id} {fault}")));
    }
    let away = |predicate: String| Failure::away(choice, &predicate);
    let listed = devices().map_err(away)?;
    let name = (listed.iter().find(|(known, _)| known == id))
        .map_or(id.clone(), |(id, device)| name_of(id, device));
    let target = Target::find(id, memory).map_err(away)?;
    let (info, is_card, mixer) = target.examine(name).map_err(away)?;
    let rate_hz = choice.rate_on(&info).map_err(Failure::Unfit)?;

    // ALSA spreads a mono stream over both sides, unless it goes straight to a card.
    let used = choice
        .channels
        .iter()
        .max()
        .map_or(1, |highest| highest + 1);
    let min_channels = match path(id) {
        Some(Path::Hardware) => used,
        _ => used.max(info.channels.min(2)),
    };
    let pcm = target.open(false).map_err(away)?;
    let setup = set_up(&pcm, rate_hz, min_channels.into(), choice.buffer()).map_err(|error| {
        match error.errno().abs() {
            libc::EINVAL => Failure::Unfit(format!(
                "{} has no usable format with those channels at this rate: try plughw in place of hw",
                info.name
            )),
            _ => away(target.complaint(&error)),
        }
    })?;

    if let Some(db) = choice.volume_db {
        memory.volume = mixer::pin(&mixer, db);
    }
    memory.volume = memory.volume.take().or_else(|| mixer::read(&mixer));
    let (playback, denial) = priority::for_new_threads(is_card, || {
        Playback::start(pcm, &setup, &choice.channels, callback)
    });
    let is_by_name = (target.address).is_some_and(|it| matches!(it.card, Selector::Name(_)));
    let twins = (target
        .card
        .filter(|card| is_by_name && card.has_twin(&cards())))
    .map(|_| {
        Kind::TwinCards
            .because("there are two cards of this model, whose names can swap at a restart")
    });
    let driver = Output {
        _playback: playback.map_err(|error| away(format!("did not start: {error}")))?,
        mixer,
        first: memory.volume.clone(),
        pinned_db: choice.volume_db,
        standing: denial.into_iter().chain(twins).collect(),
        unchecked: info.warning,
        latest: None,
    };
    Ok(Stream {
        driver: Box::new(driver),
        rate_hz,
        buffer_frames: setup.period as u32,
        sample_format: setup.packing.name,
    })
}

/// Whether the card that an ID names is here. An error is in words that follow the ID.
pub fn look_for(id: &str) -> Result<(), String> {
    let target = Target::find(id, &mut Memory::default())?;
    match (path(id), &target.address, &target.card) {
        (Some(Path::Indirect), ..) => Err(INDIRECT.into()),
        (_, Some(_), None) => Err("is not connected".into()),
        _ => Ok(()),
    }
}

struct Output {
    _playback: Playback,
    mixer: String,
    /// The volume that went on air.
    first: Option<Reading>,
    pinned_db: Option<f32>,
    /// What was found at the opening.
    standing: Vec<Condition>,
    unchecked: Option<String>,
    latest: Option<(Instant, Inspection)>,
}

impl Driver for Output {
    fn pin_volume(&mut self, db: Option<f32>) {
        if std::mem::replace(&mut self.pinned_db, db) != db {
            let pinned = db.and_then(|db| mixer::pin(&self.mixer, db));
            (self.first, self.latest) = (pinned.or(self.first.take()), None);
        }
    }

    fn inspect(&mut self) -> Result<Inspection, &'static str> {
        if let Some((_, latest)) = self
            .latest
            .as_ref()
            .filter(|it| it.0.elapsed() < MIXER_INTERVAL)
        {
            return Ok(latest.clone());
        }
        let mut inspection = Inspection {
            conditions: self.standing.clone(),
            unchecked: self.unchecked.clone(),
            ..Inspection::default()
        };
        match self
            .first
            .as_ref()
            .and_then(|first| Some((first, mixer::read(&self.mixer)?)))
        {
            Some((first, now)) => {
                let mut found = now.judge(first, self.pinned_db);
                if let (Some(db), Some(found)) =
                    (self.pinned_db.filter(|_| now != *first), &mut found)
                    && mixer::pin(&self.mixer, db).as_ref() == Some(first)
                {
                    found.cause += ", and was set back";
                }
                inspection.conditions.extend(found);
                inspection.volume = now.volume();
            }
            None => {
                (inspection.unchecked).get_or_insert(
                    "the card's mixer cannot be read, so its volume is not watched".into(),
                );
            }
        }
        Ok(self.latest.insert((Instant::now(), inspection)).1.clone())
    }
}
