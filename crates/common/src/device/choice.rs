//! What a device offers, and what the user picked from that.

use serde::{Deserialize, Serialize};

/// The buffer sizes to offer, in frames.
pub const BUFFER_SIZES: [u32; 6] = [256, 512, 1024, 2048, 4096, 8192];

/// The lowest common rate whose converters still pass 60 kHz.
pub(super) const MIN_RATE_HZ: u32 = 176_400;
const USUAL_RATE_HZ: u32 = 192_000;

/// An output of this machine.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DeviceInfo {
    /// Stays the same when the machine restarts.
    pub id: String,
    pub name: String,
    pub channels: u16,
    /// The rates that can carry the composite, lowest first.
    pub rates_hz: Vec<u32>,
    /// Why it cannot be used.
    pub refusal: Option<String>,
    /// What may spoil the composite on the way, and cannot be checked from here.
    pub warning: Option<String>,
    /// Its volume in words, if it has one that can be read.
    pub volume: Option<String>,
    /// IDs by its port or serial number, which tell it from another of its model.
    pub other_ids: Vec<String>,
}

/// Where the composite goes. It is saved with the project.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DeviceChoice {
    /// Its listed name serves too.
    pub id: String,
    /// For messages while the device is away.
    pub name: String,
    /// The channels that carry the composite, from zero. The others are silent.
    pub channels: Vec<u16>,
    /// Zero stands for 192 kHz, or the lowest usable rate of a device that lacks it.
    pub rate_hz: u32,
    /// The device gets the nearest size that it allows. A JACK server keeps its own.
    pub buffer_frames: u32,
    /// What an ALSA card's hardware volume is held at. Only `play` sets it.
    #[serde(skip)]
    pub volume_db: Option<f32>,
    /// Further JACK ports to connect when it first opens.
    #[serde(skip)]
    pub patches: Vec<String>,
}

impl Default for DeviceChoice {
    fn default() -> Self {
        Self {
            id: String::new(),
            name: String::new(),
            channels: vec![0],
            rate_hz: 0,
            buffer_frames: 1024,
            volume_db: None,
            patches: Vec::new(),
        }
    }
}

impl DeviceInfo {
    /// A device that could not be asked what it can do.
    pub(super) fn refused(id: String, name: String, refusal: String) -> Self {
        Self {
            id,
            name,
            refusal: Some(refusal),
            ..Self::default()
        }
    }

    fn best_rate_hz(&self) -> u32 {
        match self.rates_hz.first() {
            Some(&lowest) if !self.rates_hz.contains(&USUAL_RATE_HZ) => lowest,
            _ => USUAL_RATE_HZ,
        }
    }
}

impl DeviceChoice {
    /// The first channel of `device`, at 192 kHz if it has that.
    pub fn for_device(device: &DeviceInfo) -> Self {
        Self {
            id: device.id.clone(),
            name: device.name.clone(),
            rate_hz: device.best_rate_hz(),
            ..Self::default()
        }
    }

    /// Whether the composite is on either of the first two ports, where a monitor goes, of the JACK
    /// card with these `names`.
    pub(super) fn uses_first_ports_of(&self, names: &[String]) -> bool {
        let is_named = |card| names.iter().any(|it| it == card);
        self.id.strip_prefix("jack:").is_some_and(is_named)
            && self.channels.iter().any(|it| *it < 2)
    }

    /// Whether going from one to the other closes the device. A volume is set while it plays.
    pub fn needs_reopening_for(&self, other: &Self) -> bool {
        (&self.id, &self.name, &self.channels) != (&other.id, &other.name, &other.channels)
            || (self.rate_hz, self.buffer_frames) != (other.rate_hz, other.buffer_frames)
    }

    /// What messages call it.
    pub(super) fn label(&self) -> &str {
        match self.name.as_str() {
            "" => &self.id,
            name => name,
        }
    }

    /// The buffer to ask for, whatever a project has stored.
    pub(super) fn buffer(&self) -> u32 {
        (self.buffer_frames).clamp(BUFFER_SIZES[0], BUFFER_SIZES[BUFFER_SIZES.len() - 1])
    }

    /// The rate at which to open `device`, or why it cannot do what was chosen.
    pub(super) fn rate_on(&self, device: &DeviceInfo) -> Result<u32, String> {
        let name = &device.name;
        if let Some(refusal) = &device.refusal {
            return Err(format!("{name} {refusal}"));
        }
        match self.channels.iter().max() {
            None => return Err("no channel is chosen".into()),
            Some(&highest) if highest >= device.channels => {
                let wanted = u32::from(highest) + 1;
                let count = device.channels;
                return Err(format!("{name} has no channel {wanted}: it has {count}"));
            }
            Some(_) => {}
        }
        match self.rate_hz {
            0 => Ok(device.best_rate_hz()),
            rate_hz if device.rates_hz.contains(&rate_hz) => Ok(rate_hz),
            rate_hz => Err(format!(
                "{name} cannot carry MPX at {}: it can at {}",
                kilohertz(&[rate_hz]),
                kilohertz(&device.rates_hz)
            )),
        }
    }
}

/// As in `44.1, 48 kHz`.
pub fn kilohertz(rates_hz: &[u32]) -> String {
    let numbers: Vec<_> = rates_hz
        .iter()
        .map(|&hz| (f64::from(hz) / 1e3).to_string())
        .collect();
    format!("{} kHz", numbers.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_monitor_shares_ports_with_the_composite_on_any_jack_card() {
        let on = |channel| DeviceChoice {
            id: "jack:DAC".into(),
            channels: vec![channel],
            ..DeviceChoice::default()
        };
        let names = ["USB Audio", "DAC"].map(String::from);
        assert!(on(0).uses_first_ports_of(&names) && on(1).uses_first_ports_of(&names));
        assert!(!on(2).uses_first_ports_of(&names) && !on(0).uses_first_ports_of(&names[..1]));
    }
}
