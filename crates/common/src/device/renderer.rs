//! The work of the device's callback: from the inlet, through its own encoder, to the composite.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use engine::dsp::Ramp;
use engine::encoder::{Config, Encoder, Probe};
use engine::rds::{ClockTime, Message};
use engine::settings::Settings;
use triple_buffer::{Input, Output, TripleBuffer};

use super::PROGRAMME_HZ;
use super::clock::Plan;
use super::fader::Fader;
use super::inlet::Inlet;
use super::status::Gauges;

/// Programme frames that are encoded at a time: about a batch of hops.
const RUN: usize = 320;
/// How long the whole composite takes to fade when the device is closed.
pub const CLOSING_S: f64 = 0.01;

/// Where the other threads leave their latest word for the callback. What it replaces is freed
/// by the next writer, never by the callback.
pub struct Outbox {
    pub inlet: Input<Option<Inlet>>,
    pub settings: Input<Settings>,
    pub rds: Input<Message>,
    /// With the steady clock's reading at that time.
    pub clock: Input<Option<(ClockTime, f64)>>,
}

/// The callback's side of an [`Outbox`]. It passes from one opening of a device to the next.
pub struct Inbox {
    inlet: Output<Option<Inlet>>,
    settings: Output<Settings>,
    rds: Output<Message>,
    clock: Output<Option<(ClockTime, f64)>>,
}

pub fn mailboxes() -> (Outbox, Inbox) {
    let inlet = TripleBuffer::default().split();
    let settings = TripleBuffer::default().split();
    let rds = TripleBuffer::default().split();
    let clock = TripleBuffer::default().split();
    let outbox = Outbox {
        inlet: inlet.0,
        settings: settings.0,
        rds: rds.0,
        clock: clock.0,
    };
    let inbox = Inbox {
        inlet: inlet.1,
        settings: settings.1,
        rds: rds.1,
        clock: clock.1,
    };
    (outbox, inbox)
}

pub struct Renderer {
    rate_hz: f64,
    inbox: Inbox,
    gauges: Arc<Gauges>,
    fader: Fader,
    encoder: Encoder,
    probe: Box<dyn Probe + Send>,
    composite: Vec<f32>,
    /// The part of `composite` that the device has not had yet.
    unsent: Range<usize>,
    level: Ramp,
    /// Whether this is the first callback, which must also read mail that is not new.
    fresh: bool,
}

impl Renderer {
    pub fn new(
        rate_hz: u32,
        mut inbox: Inbox,
        gauges: Arc<Gauges>,
        probe: Box<dyn Probe + Send>,
    ) -> Self {
        let rate_hz = f64::from(rate_hz);
        let config = Config {
            is_wideband: probe.may_want_stereo(),
            ..Config::new(PROGRAMME_HZ, rate_hz)
        };
        let encoder = Encoder::new(&config, inbox.settings.read());
        if let Some(inlet) = inbox.inlet.output_buffer_mut() {
            inlet.restart();
        }
        Self {
            rate_hz,
            inbox,
            gauges,
            fader: Fader::new(),
            composite: vec![0.0; encoder.max_output_len(RUN)],
            encoder,
            probe,
            unsent: 0..0,
            level: Ramp::new(1.0, (CLOSING_S * rate_hz) as usize),
            fresh: true,
        }
    }

    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    pub fn into_inbox(self) -> Inbox {
        self.inbox
    }

    /// Makes `length` samples within full scale, and hands them to `write` a piece at a time,
    /// each with its offset.
    pub fn render(&mut self, now_s: f64, length: usize, mut write: impl FnMut(usize, &[f32])) {
        self.gauges.frames.fetch_add(length as u64, Relaxed);
        self.read_mail(now_s);
        let lacking = length.saturating_sub(self.unsent.len());
        let mut frames = (lacking as f64 * PROGRAMME_HZ / self.rate_hz).ceil() as usize;
        let speed = self.plan(now_s, frames);
        let mut done = 0;
        while done < length {
            if self.unsent.is_empty() {
                frames = frames.saturating_sub(self.encode(speed, frames.clamp(1, RUN)));
            }
            let count = self.unsent.len().min(length - done);
            write(done, &self.composite[self.unsent.start..][..count]);
            self.unsent.start += count;
            done += count;
        }
    }

    fn read_mail(&mut self, now_s: f64) {
        let fresh = std::mem::take(&mut self.fresh);
        if self.inbox.inlet.update() {
            self.fader.cut();
        }
        if self.inbox.rds.update() || fresh {
            self.encoder.set_rds(self.inbox.rds.read());
        }
        if (self.inbox.clock.update() || fresh)
            && let Some((mut time, at_s)) = *self.inbox.clock.read()
        {
            time.unix_ms = time.unix_ms.saturating_add(((now_s - at_s) * 1e3) as i64);
            self.encoder.set_clock(time);
        }
        if self.gauges.closing.load(Relaxed) {
            self.level.aim(0.0, false);
        }
    }

    /// The speed at which to read the inlet in this callback, if at all.
    fn plan(&mut self, now_s: f64, frames: usize) -> Option<f64> {
        let mut plan = Plan::default();
        if let Some(inlet) = self.inbox.inlet.output_buffer_mut() {
            plan = inlet.plan(now_s, frames);
            if plan.speed.is_some() && inlet.is_at_start() {
                self.fader.open();
            }
        }
        if plan.speed.is_none() || plan.dropout {
            self.fader.cut();
        }
        let delay_s = plan
            .speed
            .map_or(0.0, |_| plan.wait_s + frames as f64 / PROGRAMME_HZ);
        let gauges = &self.gauges;
        gauges.added_delay_ms.store(1e3 * delay_s as f32, Relaxed);
        gauges.dropouts.fetch_add(plan.dropout.into(), Relaxed);
        plan.speed
    }

    /// Encodes at least one frame and at most `frames`, and returns how many.
    fn encode(&mut self, speed: Option<f64>, mut frames: usize) -> usize {
        let mut programme = [[0.0; 2]; RUN];
        let standing = self.inbox.settings.read();
        match self.inbox.inlet.output_buffer_mut().as_mut().zip(speed) {
            Some((inlet, speed)) => {
                self.encoder.set(inlet.settings().unwrap_or(standing));
                if std::mem::take(&mut inlet.has_new_item) {
                    self.encoder.start_item();
                }
                frames = inlet.read(speed, &mut programme[..frames]);
            }
            None => self.encoder.set(standing),
        }
        let mut left = [0.0; RUN];
        let mut right = [0.0; RUN];
        self.fader
            .process(&mut programme[..frames], speed.is_some());
        for ((left, right), frame) in left.iter_mut().zip(&mut right).zip(&programme[..frames]) {
            [*left, *right] = *frame;
        }
        let input = [&left[..frames], &right[..frames]];
        let count = self
            .encoder
            .process(input, None, &mut self.composite, &mut *self.probe);

        let composite = &mut self.composite[..count];
        self.level.scale(composite);
        let mut cut = 0;
        for sample in composite {
            cut += u64::from(sample.abs() > 1.0);
            *sample = sample.clamp(-1.0, 1.0);
        }
        self.gauges.cut_samples.fetch_add(cut, Relaxed);
        self.unsent = 0..count;
        frames
    }
}
