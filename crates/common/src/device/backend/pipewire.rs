//! What PipeWire knows of its sinks and JACK does not show: their volume and their own rate.
//!
//! It is read from `pw-dump`, so that MPX152 needs none of PipeWire's libraries.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::alarms::{Condition, Kind};
use crate::device::choice::kilohertz;
use crate::device::status::Volume;
use crate::threads::{lock, wait_patiently};

/// A gain this close to 1 moves the deviation by less than 0.1 kHz.
const GAIN_TOLERANCE: f64 = 1e-3;
const RESTART: Duration = Duration::from_secs(10);

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sink {
    id: u64,
    /// It has the card's serial number or its place, so it tells two of one model apart.
    pub node_name: String,
    /// What JACK may call it.
    labels: Vec<String>,
    /// The rate at which it runs, if it does, and the highest at which it can.
    rate_hz: Option<u32>,
    pub max_rate_hz: Option<u32>,
    gains: Vec<f64>,
    is_muted: bool,
}

/// The highest number in a value that may be a choice or a range.
fn highest(value: &Value) -> Option<u32> {
    match value {
        Value::Object(choices) => choices.values().filter_map(highest).max(),
        value => value.as_u64()?.try_into().ok(),
    }
}

impl Sink {
    fn parse(object: &Value) -> Option<Self> {
        let properties = &object["info"]["props"];
        let parameters = &object["info"]["params"];
        let class = properties["media.class"].as_str()?;
        if !class.starts_with("Audio/Sink") && class != "Audio/Duplex" {
            return None;
        }
        let all = |name: &str| parameters[name].as_array().into_iter().flatten();
        let rate_hz = |name: &str| all(name).filter_map(|it| highest(&it["rate"])).max();
        let volumes = all("Props").find(|it| it["channelVolumes"].is_array());
        let volumes = volumes.unwrap_or(&Value::Null);
        let gain = |it: &Value| Some(it.as_f64()? * volumes["volume"].as_f64().unwrap_or(1.0));
        Some(Self {
            id: object["id"].as_u64()?,
            node_name: properties["node.name"].as_str()?.into(),
            labels: (["node.description", "node.nick", "node.name"].iter())
                .filter_map(|key| Some(properties[key].as_str()?.into()))
                .collect(),
            rate_hz: rate_hz("Format"),
            max_rate_hz: rate_hz("EnumFormat"),
            gains: (volumes["channelVolumes"].as_array().into_iter().flatten())
                .filter_map(gain)
                .collect(),
            is_muted: volumes["mute"] == true,
        })
    }

    /// Which of JACK's `owners` of ports this is. The second sink with a label gets its ID added.
    pub fn owner<'a>(&self, owners: &'a [String]) -> Option<&'a String> {
        let numbered = self.labels.iter().map(|it| format!("{it}-{}", self.id));
        (numbered.chain(self.labels.clone())).find_map(|name| owners.iter().find(|it| **it == name))
    }

    pub fn has_twin(&self, sinks: &[Self]) -> bool {
        (sinks.iter()).any(|it| it.id != self.id && it.labels.first() == self.labels.first())
    }

    pub fn volume(&self, channel: usize) -> Volume {
        let gain = self.gains.get(channel).copied().unwrap_or(1.0);
        let db = 20.0 * gain.max(1e-6).log10();
        Volume {
            db: Some(db as f32).filter(|_| !self.is_muted),
            // Desktops show the cube root.
            text: match self.is_muted {
                true => "muted".into(),
                false => format!("{:.0} % ({db:+.1} dB)", 100.0 * gain.cbrt()),
            },
        }
    }

    /// What is wrong with one channel, in a graph at `graph_hz`.
    pub fn conditions(&self, channel: usize, graph_hz: u32) -> Vec<Condition> {
        let gain = self.gains.get(channel).copied().unwrap_or(1.0);
        let volume = (self.is_muted || (gain - 1.0).abs() > GAIN_TOLERANCE).then(|| {
            let text = self.volume(channel).text;
            Kind::Volume.because(format!(
                "the sink's volume in PipeWire is {text}, not 100 %"
            ))
        });
        let resampled = self.rate_hz.filter(|hz| *hz < graph_hz).map(|hz| {
            let [from, to] = [graph_hz, hz].map(|hz| kilohertz(&[hz]));
            Kind::Resampled.because(format!(
                "PipeWire resamples the composite from {from} to {to}"
            ))
        });
        volume.into_iter().chain(resampled).collect()
    }
}

type Sinks = BTreeMap<u64, Sink>;

/// Takes a list of objects that are new, changed or gone.
fn merge(sinks: &mut Sinks, objects: &[Value]) {
    for object in objects {
        // Metadata is listed by its own ID, and has no `info`.
        if let (Some(id), Some(_)) = (object["id"].as_u64(), object.get("info")) {
            sinks.remove(&id);
            sinks.extend(Sink::parse(object).map(|sink| (id, sink)));
        }
    }
}

/// Follows PipeWire's sinks until it is dropped.
pub struct GraphWatcher {
    process: Option<Child>,
    started_at: Instant,
    /// None while nothing is known.
    sinks: Arc<Mutex<Option<Sinks>>>,
}

impl GraphWatcher {
    /// Waits for the first listing.
    pub fn start() -> Self {
        let mut process = (Command::new("pw-dump").args(["--monitor", "--no-colors"]))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .ok();
        let sinks = Arc::<Mutex<Option<Sinks>>>::default();
        if let Some(output) = process.as_mut().and_then(|it| it.stdout.take()) {
            let shared = sinks.clone();
            let follow = move || {
                let lists = serde_json::Deserializer::from_reader(BufReader::new(output));
                for objects in lists.into_iter::<Vec<Value>>().map_while(Result::ok) {
                    merge(lock(&shared).get_or_insert_default(), &objects);
                }
                *lock(&shared) = None;
            };
            let _ = std::thread::Builder::new()
                .name("mpx152-pipewire".into())
                .spawn(follow);
            wait_patiently(|| lock(&sinks).is_some() || Arc::strong_count(&sinks) == 1);
        }
        Self {
            process,
            started_at: Instant::now(),
            sinks,
        }
    }

    /// Empty where PipeWire is absent, or does not answer.
    pub fn sinks(&mut self) -> Vec<Sink> {
        if self.process.is_some()
            && lock(&self.sinks).is_none()
            && self.started_at.elapsed() > RESTART
        {
            *self = Self::start();
        }
        lock(&self.sinks)
            .iter()
            .flat_map(Sinks::values)
            .cloned()
            .collect()
    }
}

impl Drop for GraphWatcher {
    fn drop(&mut self) {
        if let Some(mut process) = self.process.take() {
            let _ = (process.kill(), process.wait());
            // The reader must have ended before a host may unload its code.
            wait_patiently(|| Arc::strong_count(&self.sinks) == 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn card(id: u64, gain: f64) -> Value {
        let formats = json!([{"rate": {"default": 48000, "min": 44100, "max": 96000}}]);
        json!({"id": id, "info": {
            "props": {"media.class": "Audio/Sink", "node.name": format!("usb{id}"), "node.description": "DAC"},
            "params": {"EnumFormat": formats, "Props": [{"device": "hw:1"}, {"channelVolumes": [1, gain]}]},
        }})
    }

    #[test]
    fn sinks_are_followed_and_twins_are_told_apart() {
        let mut sinks = Sinks::new();
        merge(&mut sinks, &[card(7, 1.0), card(9, 1.0), card(11, 1.0)]);
        merge(
            &mut sinks,
            &[
                card(7, 0.064),
                json!({"id": 11, "info": null}),
                json!({"id": 9, "metadata": []}),
            ],
        );
        let owners = ["DAC-7", "DAC"].map(String::from);
        let found: Vec<_> = sinks.values().filter_map(|it| it.owner(&owners)).collect();
        assert_eq!(found, ["DAC-7", "DAC"]);
        assert_eq!(sinks[&7].max_rate_hz, Some(96_000));
        assert_eq!(sinks[&7].conditions(0, 192_000), []);
        assert!(
            sinks[&7].conditions(1, 192_000)[0]
                .cause
                .contains("40 % (-23.9 dB)")
        );
    }
}
