//! What a driver's threads hold, and the supervisor's line to it.

use std::sync::Arc;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Sender;

use rtrb::{Consumer, Producer, RingBuffer};

use crate::device::clock;
use crate::device::renderer::{Inbox, Renderer};
use crate::device::status::Gauges;

/// A callback that takes more than this share of its own duration is near its deadline.
const NEAR_DEADLINE: f64 = 0.75;

/// A renderer on loan to a driver. Its inbox goes home when the driver lets go of it, so queued
/// audio survives the loss of a device.
pub struct Lease {
    renderer: Option<Box<Renderer>>,
    home: Sender<Inbox>,
}

impl Lease {
    pub fn new(renderer: Renderer, home: Sender<Inbox>) -> Self {
        Self {
            renderer: Some(Box::new(renderer)),
            home,
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(renderer) = self.renderer.take() {
            let _ = self.home.send(renderer.into_inbox());
        }
    }
}

/// Why a stream must be opened again.
#[derive(Clone, Copy)]
pub enum Fault {
    Lost = 1,
    Changed = 2,
}

/// Takes a driver's bad news, on any thread, without waiting.
#[derive(Clone)]
pub struct Reporter {
    gauges: Arc<Gauges>,
    fault: Arc<AtomicU8>,
}

impl Reporter {
    /// The device ran dry, and goes on.
    pub fn dropout(&self) {
        if self.gauges.listening.load(Relaxed) {
            self.gauges.dropouts.fetch_add(1, Relaxed);
        }
    }

    pub fn raise(&self, fault: Fault) {
        self.fault.store(fault as u8, Relaxed);
    }
}

/// The body of a driver's audio callback. It is silent until the device has opened in full and
/// the renderer is handed over, because a driver may leak a callback that it fails to start.
pub struct Callback {
    arriving: Consumer<Lease>,
    lease: Option<Lease>,
    pub reporter: Reporter,
}

impl Callback {
    pub fn new(gauges: Arc<Gauges>) -> (Self, Line) {
        let (leases, arriving) = RingBuffer::new(1);
        let fault = Arc::<AtomicU8>::default();
        let line = Line {
            leases,
            fault: fault.clone(),
        };
        let callback = Self {
            arriving,
            lease: None,
            reporter: Reporter { gauges, fault },
        };
        (callback, line)
    }

    /// As [`Renderer::render`]. Returns false if it wrote nothing.
    pub fn render(&mut self, length: usize, write: impl FnMut(usize, &[f32])) -> bool {
        if self.lease.is_none() {
            self.lease = self.arriving.pop().ok();
        }
        let renderer = self.lease.as_mut().and_then(|it| it.renderer.as_mut());
        let (Some(renderer), start_s) = (renderer, clock::now_s()) else {
            return false;
        };
        renderer.render(start_s, length, write);
        let load = (clock::now_s() - start_s) * renderer.rate_hz() / length as f64;
        let gauges = &self.reporter.gauges;
        gauges
            .slow_callbacks
            .fetch_add((load > NEAR_DEADLINE).into(), Relaxed);
        true
    }
}

/// The supervisor's side of a [`Callback`].
pub struct Line {
    leases: Producer<Lease>,
    fault: Arc<AtomicU8>,
}

impl Line {
    pub fn hand_over(&mut self, lease: Lease) {
        let _ = self.leases.push(lease);
    }

    /// What has gone wrong, in words that follow the device's name.
    pub fn fault(&self) -> Option<&'static str> {
        match self.fault.load(Relaxed) {
            0 => None,
            code if code == Fault::Changed as u8 => Some("changed its settings"),
            _ => Some("was lost"),
        }
    }
}
