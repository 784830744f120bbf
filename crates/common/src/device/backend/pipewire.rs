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
    pub id: u64,
    /// It has the card's serial number or its place, so it tells two of one model apart.
    pub node_name: String,
    /// What JACK may call it.
    labels: Vec<String>,
    /// The rate at which it runs, if it does, and the highest at which it can.
    rate_hz: Option<u32>,
    pub max_rate_hz: Option<u32>,
    gains: Vec<f64>,
    is_muted: bool,
    ports: Vec<Port>,
}

/// An input of a node.
#[derive(Clone, Debug, PartialEq)]
struct Port {
    node: u64,
    channel: u64,
    serial: u64,
    name: String,
}

impl Port {
    fn parse(object: &Value) -> Option<Self> {
        let properties = &object["info"]["props"];
        (properties["port.direction"] == "in").then_some(Self {
            node: properties["node.id"].as_u64()?,
            channel: properties["port.id"].as_u64()?,
            serial: properties["object.serial"].as_u64()?,
            name: properties["port.name"].as_str()?.into(),
        })
    }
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
            ports: Vec::new(),
        })
    }

    /// Which of JACK's `owners` of ports this is. A sink gets its ID added if another
    /// program's has its label.
    pub fn owner<'a>(&self, owners: &'a [String]) -> Option<&'a String> {
        let numbered = self.labels.iter().map(|it| format!("{it}-{}", self.id));
        (numbered.chain(self.labels.clone())).find_map(|name| owners.iter().find(|it| **it == name))
    }

    /// Its own among the `ports` of an `owner` that it shares with other sinks. A port whose name
    /// is taken gets its serial number added.
    pub fn own_ports(&self, owner: &str, ports: &[String]) -> Vec<String> {
        let find = |Port { name, serial, .. }: &Port| {
            [
                format!("{owner}:{name}-{serial}"),
                format!("{owner}:{name}"),
            ]
            .into_iter()
            .find(|it| ports.contains(it))
        };
        self.ports.iter().map_while(find).collect()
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

#[derive(Default)]
struct Graph {
    sinks: BTreeMap<u64, Sink>,
    ports: BTreeMap<u64, Port>,
}

impl Graph {
    /// Takes a list of objects that are new, changed or gone.
    fn merge(&mut self, objects: &[Value]) {
        for object in objects {
            // Metadata is listed by its own ID, and has no `info`.
            if let (Some(id), Some(_)) = (object["id"].as_u64(), object.get("info")) {
                self.sinks.remove(&id);
                self.ports.remove(&id);
                self.sinks.extend(Sink::parse(object).map(|it| (id, it)));
                self.ports.extend(Port::parse(object).map(|it| (id, it)));
            }
        }
    }

    fn sinks(&self) -> Vec<Sink> {
        let with_ports = |sink: &Sink| {
            let own = self.ports.values().filter(|it| it.node == sink.id);
            let mut ports: Vec<Port> = own.cloned().collect();
            ports.sort_by_key(|it| it.channel);
            Sink {
                ports,
                ..sink.clone()
            }
        };
        self.sinks.values().map(with_ports).collect()
    }
}

/// Follows PipeWire's sinks until it is dropped.
pub struct GraphWatcher {
    process: Option<Child>,
    started_at: Instant,
    /// None while nothing is known.
    graph: Arc<Mutex<Option<Graph>>>,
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
        let graph = Arc::<Mutex<Option<Graph>>>::default();
        if let Some(output) = process.as_mut().and_then(|it| it.stdout.take()) {
            let shared = graph.clone();
            let follow = move || {
                let lists = serde_json::Deserializer::from_reader(BufReader::new(output));
                for objects in lists.into_iter::<Vec<Value>>().map_while(Result::ok) {
                    lock(&shared).get_or_insert_default().merge(&objects);
                }
                *lock(&shared) = None;
            };
            let _ = std::thread::Builder::new()
                .name("mpx152-pipewire".into())
                .spawn(follow);
            wait_patiently(|| lock(&graph).is_some() || Arc::strong_count(&graph) == 1);
        }
        Self {
            process,
            started_at: Instant::now(),
            graph,
        }
    }

    /// Empty where PipeWire is absent, or does not answer.
    pub fn sinks(&mut self) -> Vec<Sink> {
        if self.process.is_some()
            && lock(&self.graph).is_none()
            && self.started_at.elapsed() > RESTART
        {
            *self = Self::start();
        }
        lock(&self.graph).iter().flat_map(Graph::sinks).collect()
    }
}

impl Drop for GraphWatcher {
    fn drop(&mut self) {
        if let Some(mut process) = self.process.take() {
            let _ = (process.kill(), process.wait());
            // The reader must have ended before a host may unload its code.
            wait_patiently(|| Arc::strong_count(&self.graph) == 1);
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
        let mut graph = Graph::default();
        graph.merge(&[card(7, 1.0), card(9, 1.0), card(11, 1.0)]);
        graph.merge(&[
            card(7, 0.064),
            json!({"id": 11, "info": null}),
            json!({"id": 9, "metadata": []}),
        ]);
        let sinks = graph.sinks;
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
