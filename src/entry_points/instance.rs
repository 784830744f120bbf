//! One instance of the plugin as the framework sees it: its identity, its ports and its calls.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use common::device::Feed;
use common::metering::TapPoint;
use nice_plug::prelude::*;

use crate::editor::{Editor, Host, Owner};
use crate::plugin::{Bus, Ports, Processor, RdsUpdate, Session, migrate};

thread_local! {
    /// The framework makes an instance with no arguments, so this is how one reaches it.
    static FOR_NEXT_INSTANCE: Cell<Option<Arc<dyn Host>>> = const { Cell::new(None) };
}

/// Runs `make`, whose instance belongs to `host`.
pub fn made_for_host<T>(host: Arc<dyn Host>, make: impl FnOnce() -> T) -> T {
    common::threads::pin_library();
    FOR_NEXT_INSTANCE.set(Some(host));
    make()
}

pub struct Mpx152 {
    feed: Option<Feed>,
    processor: Option<Processor>,
    rds_updates: triple_buffer::Output<RdsUpdate>,
    mono_input: bool,
    offline: bool,
    /// While the host plays, the frame of its programme that should come next.
    next_frame: Option<i64>,
    session: Arc<Session>,
    host: Option<Arc<dyn Host>>,
}

impl Default for Mpx152 {
    fn default() -> Self {
        let (session, rds_updates) = Session::new();
        Self {
            feed: None,
            processor: None,
            rds_updates,
            mono_input: false,
            offline: false,
            next_frame: None,
            session,
            host: FOR_NEXT_INSTANCE.take(),
        }
    }
}

/// A host that counts in seconds may be a few frames out without having moved.
const MAX_SLIP_FRAMES: u64 = 16;

const MONO: NonZeroU32 = new_nonzero_u32(1);
const STEREO: NonZeroU32 = new_nonzero_u32(2);

const fn layout(name: &'static str, input: NonZeroU32, output: NonZeroU32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: Some(input),
        main_output_channels: Some(output),
        aux_input_ports: &[MONO],
        aux_output_ports: &[STEREO],
        names: PortNames {
            layout: Some(name),
            aux_inputs: &["RDS/SCA Sidechain"],
            aux_outputs: &["Monitor"],
            ..PortNames::const_default()
        },
    }
}

impl Mpx152 {
    fn follow_transport(&mut self, transport: &Transport, frames: usize) {
        let frame = transport.pos_samples().filter(|_| transport.playing);
        let next = frame.map(|frame| frame.saturating_add(frames as i64));
        let expected = std::mem::replace(&mut self.next_frame, next);
        if let Some((frame, processor)) = frame.zip(self.processor.as_mut())
            && expected.is_none_or(|it| it.abs_diff(frame) > MAX_SLIP_FRAMES)
        {
            processor.seek(frame as f64 / f64::from(transport.sample_rate.max(1.0)));
        }
    }
}

impl Plugin for Mpx152 {
    const NAME: &str = "MPX152";
    const VENDOR: &str = "MPX152";
    const URL: &str = "";
    const EMAIL: &str = "";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &[AudioIOLayout] = &[
        layout("Stereo", STEREO, STEREO),
        layout("Mono to stereo", MONO, STEREO),
        layout("Mono", MONO, MONO),
    ];
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = Editor;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.session.params.clone()
    }

    fn editor(&mut self, _executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        let owner = Owner::Host(self.host.clone()?);
        // With no editor, a host shows its own list of the parameters.
        Editor::new(self.session.clone(), owner).ok()
    }

    fn filter_state(state: &mut PluginState) {
        migrate(state);
    }

    /// Always succeeds: some hosts process after a refusal, and the framework would abort them.
    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let rate_hz = f64::from(config.sample_rate);
        let bus = Bus {
            rate_hz,
            standalone: false,
        };
        // The framework reports VST3's mode one activation late. Believing it would keep the
        // station silent after a bounce, so there the direct output goes by the audio's pace alone.
        let offline =
            config.process_mode == ProcessMode::Offline && context.plugin_api() != PluginApi::Vst3;
        // Hosts reactivate for small reasons, and then the pilot and the power limit should carry
        // on. A bounce starts afresh, so that it comes out the same every time.
        if offline || self.offline || self.session.bus() != Some(bus) {
            self.processor = None;
        }
        let processor = self
            .processor
            .get_or_insert_with(|| Processor::new(bus, self.session.taps.tap(TapPoint::Bus)));
        processor.set_rds(&RdsUpdate {
            clock: None,
            ..*self.rds_updates.read()
        });
        context.set_latency_samples(processor.latency() as u32);
        self.session.set_bus(bus, processor.latency());

        (self.mono_input, self.offline) = (layout.main_input_channels == Some(MONO), offline);
        self.feed = (!offline).then(|| {
            self.session
                .direct
                .connect(rate_hz, config.max_buffer_size as usize)
        });
        self.session.may_open_device.fetch_or(!offline, Relaxed);
        self.session.wake();
        true
    }

    /// Hosts reset at every start and seek of the transport, which must not step the pilot.
    fn reset(&mut self) {
        self.next_frame = None;
        if let Some(processor) = &mut self.processor {
            processor.seek(0.0);
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        self.follow_transport(context.transport(), buffer.samples());
        self.session.was_called.store(true, Relaxed);
        let settings = self.session.params.settings();
        let mut ports = Ports {
            main: buffer.as_slice(),
            mono_input: self.mono_input,
            sidechain: aux
                .inputs
                .first()
                .and_then(|port| port.as_slice_immutable().first())
                .map(|channel| &**channel),
            monitor: aux
                .outputs
                .first_mut()
                .map(Buffer::as_slice)
                .unwrap_or_default(),
        };
        if let Some(feed) = &mut self.feed {
            feed.push(ports.input(), &settings);
        }
        if let Some(processor) = &mut self.processor {
            if self.rds_updates.update() {
                processor.set_rds(self.rds_updates.output_buffer());
            }
            processor.process(&mut ports, &settings, self.session.params.bypass.value());
            self.session.match_db.store(processor.match_db(), Relaxed);
        }
        // Anything else would let the host suspend the plugin in silence, and stop the pilot.
        ProcessStatus::KeepAlive
    }
}

impl ClapPlugin for Mpx152 {
    const CLAP_ID: &str = "org.mpx152.encoder";
    const CLAP_DESCRIPTION: Option<&str> = Some("FM broadcast stereo encoder");
    const CLAP_MANUAL_URL: Option<&str> = None;
    const CLAP_SUPPORT_URL: Option<&str> = None;
    const CLAP_FEATURES: &[ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Mastering,
        ClapFeature::Limiter,
        ClapFeature::Stereo,
        ClapFeature::Mono,
    ];
}

impl Vst3Plugin for Mpx152 {
    const VST3_CLASS_ID: [u8; 16] = *b"MPX152FmEncoder1";
    const VST3_SUBCATEGORIES: &[Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Mastering];
}
