//! The host's process call: one encoder, and the routing of its outputs.

use common::metering::Tap;
use engine::dsp::{Block, Ramp, Vectors, sanitise};
use engine::encoder::signal::{FADE, RATE_HZ};
use engine::encoder::{BURST, Config, Encoder, Hop, INPUT_RATES_HZ, Probe, StereoOutput};
use engine::settings::{Output, Settings};

use super::bypass::Dry;
use super::fields::RdsUpdate;
use super::monitor::Monitor;
use super::monitor_limiter::MonitorLimiter;
use super::shared::Bus;

/// The host's buffers for one call, all of one length.
pub struct Ports<'a, 'b, 'c> {
    /// The input, which becomes the output.
    pub main: &'a mut [&'b mut [f32]],
    /// Whether only the first channel holds input.
    pub mono_input: bool,
    pub sidechain: Option<&'a [f32]>,
    pub monitor: &'a mut [&'c mut [f32]],
}

impl Ports<'_, '_, '_> {
    /// Left and right. A mono input is both.
    pub fn input(&self) -> [&[f32]; 2] {
        let channel = |index: usize| self.main.get(index).map(|channel| &**channel);
        let left = channel(0).unwrap_or_default();
        [
            left,
            channel(1).filter(|_| !self.mono_input).unwrap_or(left),
        ]
    }
}

struct Listeners {
    monitor: Monitor,
    stereo: StereoOutput,
    wants_stereo: bool,
    tap: Tap,
}

impl Probe for Listeners {
    fn hops(&mut self, hops: &[Hop], removed: &[Block]) {
        for (hop, removed) in hops.iter().zip(removed) {
            self.monitor.push(hop, removed);
        }
        self.tap.hops(hops, removed);
    }

    fn wants_stereo(&self) -> bool {
        self.wants_stereo
    }

    fn stereo(&mut self, hops: usize, frames: &[Block]) {
        self.stereo.push(hops, frames);
    }
}

/// Buffers for one run of frames.
struct Scratch {
    input: [[f32; BURST]; 2],
    composite: [f32; BURST],
    monitor: [[f32; BURST]; 2],
    stereo: [[f32; BURST]; 2],
    /// At each frame: the shares of the composite, the monitor and the stereo output, and how far it is bypassed.
    mixes: [[f32; 4]; BURST],
}

pub struct Processor {
    carries_composite: bool,
    fresh: bool,
    encoder: Encoder,
    listeners: Listeners,
    dry: [Dry; 2],
    monitor_limiter: MonitorLimiter,
    /// How far the composite has replaced the monitor, and the stereo output both.
    route: Ramp,
    stereo_route: Ramp,
    bypass: Ramp,
    scratch: Box<Scratch>,
}

impl Processor {
    /// Takes any rate at all. One that no host could mean gets the nearest that works.
    pub fn new(bus: Bus, tap: Tap) -> Self {
        let host_hz = bus.rate_hz;
        let carries_composite = bus.carries_composite();
        let rate_hz = host_hz
            .max(*INPUT_RATES_HZ.start())
            .min(*INPUT_RATES_HZ.end());
        let config = Config {
            input_hz: rate_hz,
            output_hz: carries_composite.then_some(rate_hz),
            min_latency: Monitor::latency(rate_hz).max(StereoOutput::latency(rate_hz, rate_hz)),
            sidechain: true,
            trace_removed: true,
            // It would lengthen the latency of every project.
            is_wideband: false,
            vectors: Vectors::detect(),
        };
        let encoder = Encoder::new(&config, &Settings::default());
        let latency = encoder.latency();
        let fade = Ramp::new(0.0, (FADE as f64 * rate_hz / RATE_HZ) as usize);
        Self {
            carries_composite,
            fresh: true,
            encoder,
            listeners: Listeners {
                monitor: Monitor::new(rate_hz, latency),
                stereo: StereoOutput::new(rate_hz, rate_hz, latency),
                wants_stereo: false,
                tap,
            },
            dry: [(); 2].map(|()| Dry::new(latency, carries_composite)),
            monitor_limiter: MonitorLimiter::new(rate_hz, carries_composite),
            route: fade,
            stereo_route: fade,
            bypass: fade,
            scratch: Box::new(Scratch {
                input: [[0.0; _]; 2],
                composite: [0.0; _],
                monitor: [[0.0; _]; 2],
                stereo: [[0.0; _]; 2],
                mixes: [[0.0; 4]; _],
            }),
        }
    }

    /// Frames by which every output lags the input.
    pub fn latency(&self) -> usize {
        self.encoder.latency()
    }

    /// Says where the host is in its programme, so that the radio does the same at each playing.
    pub fn seek(&mut self, seconds: f64) {
        self.listeners.monitor.seek(seconds);
    }

    /// The gain that Match Loudness applies.
    pub fn match_db(&self) -> f32 {
        self.listeners.monitor.match_db()
    }

    pub fn set_rds(&mut self, update: &RdsUpdate) {
        self.encoder.set_rds(&update.message);
        if let Some(time) = update.clock {
            self.encoder.set_clock(time);
        }
    }

    pub fn process(&mut self, ports: &mut Ports, settings: &Settings, bypass: bool) {
        let frames = ports.input()[0].len();
        self.encoder.set(settings);
        self.listeners
            .monitor
            .set(settings, self.encoder.audio_share(), self.fresh);
        self.route.aim(
            f32::from(self.carries_composite && settings.output == Output::Composite),
            self.fresh,
        );
        self.listeners.wants_stereo = settings.stereo_output;
        (self.stereo_route).aim(settings.stereo_output.into(), self.fresh);
        self.bypass.aim(f32::from(bypass), self.fresh);
        let longest = self.encoder.max_run();
        // A bus that can carry the composite may be wired to a transmitter, whatever is on it.
        let ceiling = match self.carries_composite {
            true => settings.output_ceiling(),
            false => 1.0,
        };
        self.monitor_limiter.set(ceiling, self.fresh);
        self.fresh &= frames == 0;
        for start in (0..frames).step_by(longest) {
            self.run(ports, start..frames.min(start + longest), ceiling);
        }
    }

    fn run(&mut self, ports: &mut Ports, run: std::ops::Range<usize>, ceiling: f32) {
        let Scratch {
            input,
            composite,
            monitor,
            stereo,
            mixes,
        } = &mut *self.scratch;
        let count = run.len();
        for (copy, channel) in input.iter_mut().zip(ports.input()) {
            copy.iter_mut()
                .zip(&channel[run.clone()])
                .for_each(|(copy, &sample)| *copy = sanitise(sample));
        }
        let sidechain = ports.sidechain.and_then(|samples| samples.get(run.clone()));
        self.encoder.process(
            input.each_ref().map(|channel| &channel[..count]),
            sidechain,
            composite,
            &mut self.listeners,
        );
        self.listeners
            .monitor
            .pull(monitor.each_mut().map(|channel| &mut channel[..count]));
        (self.listeners.stereo).pull(stereo.each_mut().map(|it| &mut it[..count]), ceiling);
        for (n, mix) in mixes[..count].iter_mut().enumerate() {
            let held = self.monitor_limiter.next([monitor[0][n], monitor[1][n]]);
            let (route, of_stereo) = (self.route.step(), self.stereo_route.step());
            let of_fm = 1.0 - of_stereo;
            *mix = [
                of_fm * route,
                of_fm * (1.0 - route) * held,
                of_stereo,
                self.bypass.step(),
            ];
        }

        for (index, output) in ports.main.iter_mut().enumerate().take(2) {
            let dry = &mut input[index][..count];
            self.dry[index].process(dry, ceiling);
            for (n, out) in output[run.clone()].iter_mut().enumerate() {
                let [of_composite, of_monitor, of_stereo, bypass] = mixes[n];
                let wet = of_composite * composite[n]
                    + of_monitor * monitor[index][n]
                    + of_stereo * stereo[index][n];
                *out = (1.0 - bypass) * wet + bypass * dry[n];
            }
        }
        for (output, monitor) in ports.monitor.iter_mut().zip(monitor) {
            if let Some(output) = output.get_mut(run.clone()) {
                output.copy_from_slice(&monitor[..count]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use common::metering::{TapPoint, Taps};
    use engine::settings::{RadioType, specs};
    use testing::with;

    use super::*;

    #[test]
    fn no_test_signal_passes_minus_20_dbfs_on_the_monitor_even_as_it_comes_and_goes() {
        let bus = Bus {
            rate_hz: 48e3,
            standalone: false,
        };
        let loudest = with!(
            Settings::default(),
            threshold = 125.0,
            monitor_level = 12.0,
            match_loudness = true,
            test_frequency = 100.0,
            radio = RadioType::Portable
        );
        let taps = std::sync::Arc::<Taps>::default();
        let mut processor = Processor::new(bus, taps.tap(TapPoint::Bus));
        for signal in [1, 0, 2, 3, 4, 0, 6, 7, 0] {
            let mut settings = loudest;
            specs::test_signal.set(&mut settings, signal as f32);
            let [mut left, mut right] = [[0.0; 9600]; 2];
            let mut ports = Ports {
                main: &mut [&mut left[..], &mut right[..]],
                mono_input: false,
                sidechain: None,
                monitor: &mut [],
            };
            processor.process(&mut ports, &settings, false);
            let peak = (left.iter().chain(&right)).fold(0.0, |peak, x| x.abs().max(peak));
            assert!(
                peak <= 0.1 && (signal == 0 || peak > 0.015),
                "{signal}: {peak}"
            );
        }
    }
}
