//! A small CLAP host around the built library.
//!
//! That is a dev build, which aborts if the audio thread allocates. So every test checks that too.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::CString;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl, PluginLatency};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::{HostState, HostStateImpl, PluginState};
use clack_extensions::tail::PluginTail;
use clack_host::events::event_types::ParamValueEvent;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
use clack_host::process::StartedPluginAudioProcessor;
use serde_json::Value;

pub fn library_path() -> PathBuf {
    let tests = std::env::current_exe().unwrap();
    tests.with_file_name(format!("{DLL_PREFIX}mpx152{DLL_SUFFIX}"))
}

#[allow(unsafe_code)]
// SAFETY: the library is this package's own, built for this test.
pub static ENTRY: LazyLock<PluginEntry> =
    LazyLock::new(|| unsafe { PluginEntry::load(library_path()) }.unwrap());

#[derive(Default)]
pub struct Host {
    /// The times that the project was marked as changed.
    pub changes: AtomicUsize,
    /// The size that the editor last asked for.
    pub wanted: std::sync::Mutex<Option<GuiSize>>,
}

impl HostStateImpl for Host {
    fn mark_dirty(&self) {
        self.changes.fetch_add(1, SeqCst);
    }
}

impl SharedHandler<'_> for Host {
    fn request_restart(&self) {}
    fn request_process(&self) {}
    fn request_callback(&self) {}
}

impl MainThreadHandler<'_> for Host {}

impl HostLatencyImpl for Host {
    fn changed(&self) {}
}

impl HostGuiImpl for Host {
    fn resize_hints_changed(&self) {}
    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        *self.wanted.lock().unwrap() = Some(size);
        Ok(())
    }
    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn closed(&self, _: bool) {}
}

impl HostHandlers for Host {
    type Shared<'a> = Self;
    type MainThread<'a> = Self;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Self) {
        builder
            .register::<HostGui>()
            .register::<HostLatency>()
            .register::<HostState>();
    }
}

/// What came out of both buses.
#[derive(Default)]
pub struct Outputs {
    pub main: [Vec<f32>; 2],
    pub monitor: [Vec<f32>; 2],
}

pub struct Plugin {
    processor: Option<StartedPluginAudioProcessor<Host>>,
    pub instance: PluginInstance<Host>,
    /// Changes still to send, each with its frame in the next call of [`Plugin::process`].
    changes: Vec<(usize, ClapId, f64)>,
    pub block: usize,
    /// How many ports the plugin is given in each direction.
    pub ports: usize,
    pub sidechain: Vec<f32>,
}

impl Plugin {
    pub fn new() -> Self {
        let info = HostInfo::new("Tests", "MPX152", "", "1").unwrap();
        let instance = PluginInstance::new(
            |_| Host::default(),
            |_| Host::default(),
            &ENTRY,
            c"org.mpx152.encoder",
            &info,
        )
        .unwrap();
        Self {
            processor: None,
            instance,
            changes: Vec::new(),
            block: 512,
            ports: 2,
            sidechain: Vec::new(),
        }
    }

    /// A running plugin with these parameters, named and valued as a host shows them.
    pub fn at(rate_hz: f64, settings: &[(&str, &str)]) -> Self {
        let mut plugin = Self::new();
        plugin.activate(rate_hz);
        settings
            .iter()
            .for_each(|(name, text)| plugin.automate(0, name, text));
        plugin
    }

    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> E {
        self.instance
            .plugin_shared_handle()
            .get_extension()
            .unwrap()
    }

    pub fn select_layout(&mut self, index: u32) {
        let layouts: PluginAudioPortsConfig = self.extension();
        layouts
            .select(&self.instance.plugin_handle(), ClapId::new(index))
            .unwrap();
    }

    pub fn set_render_mode(&mut self, mode: RenderMode) {
        let render: PluginRender = self.extension();
        render.set(&self.instance.plugin_handle(), mode).unwrap();
    }

    pub fn activate(&mut self, sample_rate: f64) {
        self.deactivate();
        let configuration = PluginAudioConfiguration {
            sample_rate,
            min_frames_count: 1,
            max_frames_count: self.block.max(512) as u32,
        };
        let processor = self.instance.activate(|_, _| (), configuration).unwrap();
        self.processor = Some(processor.start_processing().unwrap());
    }

    pub fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    pub fn reset(&mut self) {
        self.processor.as_mut().unwrap().reset();
    }

    pub fn latency(&mut self) -> usize {
        self.extension::<PluginLatency>()
            .get(&self.instance.plugin_handle()) as usize
    }

    pub fn tail_is_endless(&mut self) -> bool {
        let tail: PluginTail = self.extension();
        tail.get(&self.processor.as_mut().unwrap().plugin_handle())
            .is_infinite()
    }

    /// Each parameter's name and ID.
    pub fn parameters(&mut self) -> Vec<(String, ClapId)> {
        let params = self.extension::<PluginParams>();
        let handle = self.instance.plugin_handle();
        let entry = |index| {
            let mut buffer = ParamInfoBuffer::new();
            let info = params.get_info(&handle, index, &mut buffer).unwrap();
            (String::from_utf8_lossy(info.name).into_owned(), info.id)
        };
        (0..params.count(&handle)).map(entry).collect()
    }

    pub fn automate(&mut self, frame: usize, name: &str, text: &str) {
        let (_, id) = self
            .parameters()
            .into_iter()
            .find(|entry| entry.0 == name)
            .expect(name);
        let value = self.extension::<PluginParams>().text_to_value(
            &self.instance.plugin_handle(),
            id,
            &CString::new(text).unwrap(),
        );
        self.changes.push((frame, id, value.expect(text)));
    }

    pub fn save(&mut self) -> Value {
        let mut bytes = Vec::new();
        self.extension::<PluginState>()
            .save(&self.instance.plugin_handle(), &mut bytes)
            .unwrap();
        serde_json::from_slice(&bytes[8..]).unwrap()
    }

    /// Returns whether the plugin took the bytes.
    pub fn load_bytes(&mut self, mut bytes: &[u8]) -> bool {
        self.extension::<PluginState>()
            .load(&self.instance.plugin_handle(), &mut bytes)
            .is_ok()
    }

    pub fn load(&mut self, state: &Value) -> bool {
        self.load_bytes(&framed(&state.to_string()))
    }

    /// Takes one channel or two. No input at all makes one call of no frames.
    pub fn process(&mut self, input: &[&[f32]]) -> Outputs {
        let frames = input[0].len();
        let mut outputs = Outputs::default();
        self.sidechain.resize(frames, 0.0);
        for start in (0..frames.max(1)).step_by(self.block) {
            let run = start..frames.min(start + self.block);
            let mut events = EventBuffer::new();
            for (frame, id, value) in self.changes.iter().filter(|change| run.contains(&change.0)) {
                events.push(&ParamValueEvent::new(
                    (frame - start) as u32,
                    *id,
                    Pckn::match_all(),
                    *value,
                ));
            }
            let main = input
                .iter()
                .map(|channel| channel[run.clone()].to_vec())
                .collect();
            let done = self.call([main, vec![self.sidechain[run].to_vec()]], &events);
            for (all, block) in outputs
                .main
                .iter_mut()
                .chain(&mut outputs.monitor)
                .zip(done.as_flattened())
            {
                all.extend(block);
            }
        }
        self.changes.retain(|_| frames == 0);
        outputs
    }

    fn call(&mut self, mut inputs: [Vec<Vec<f32>>; 2], events: &EventBuffer) -> [[Vec<f32>; 2]; 2] {
        let mut outputs = [(); 2].map(|()| [(); 2].map(|()| vec![f32::NAN; inputs[0][0].len()]));
        let [mut input_ports, mut output_ports] = [(); 2].map(|()| AudioPorts::with_capacity(4, 2));
        let input =
            input_ports.with_input_buffers(inputs.iter_mut().take(self.ports).map(|port| {
                AudioPortBuffer {
                    latency: 0,
                    channels: AudioPortBufferType::f32_input_only(
                        port.iter_mut().map(InputChannel::variable),
                    ),
                }
            }));
        let mut output =
            output_ports.with_output_buffers(outputs.iter_mut().take(self.ports).map(|port| {
                AudioPortBuffer {
                    latency: 0,
                    channels: AudioPortBufferType::f32_output_only(
                        port.iter_mut().map(Vec::as_mut_slice),
                    ),
                }
            }));
        let processor = self.processor.as_mut().unwrap();
        let status = processor.process(
            &input,
            &mut output,
            &events.as_input(),
            &mut OutputEvents::void(),
            None,
            None,
        );
        assert!(inputs[0][0].is_empty() || status.unwrap() == ProcessStatus::Continue);
        outputs
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        self.deactivate();
    }
}

/// A CLAP state is its length and then JSON.
pub fn framed(json: &str) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json.as_bytes()].concat()
}
