//! What can be listened to, as frames at the streams' rate.

use std::sync::atomic::Ordering::Relaxed;

use common::device::{Frame, PROGRAMME_HZ};
use engine::dsp::{BATCH, BLOCK};
use engine::encoder::StereoOutput;
use engine::encoder::signal::{AUDIO_STOP_HZ, PILOT_HZ, RATE_HZ, SUBCARRIER};
use engine::receiver::Decoder;

use super::codec::RATE_HZ as STREAM_HZ;
use super::tap::{Outlet, Rings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Stereo,
    /// The composite on air, through an ideal radio.
    Radio,
}

impl Signal {
    /// Tells the device's thread whether to send it.
    pub fn order(self, outlet: &Outlet, is_wanted: bool) {
        match self {
            Self::Stereo => outlet.wants_stereo.store(is_wanted, Relaxed),
            Self::Radio => outlet.wants_air.store(is_wanted, Relaxed),
        }
    }

    /// Forgets what was sent for earlier listeners.
    pub fn discard(self, rings: &mut Rings) {
        match self {
            Self::Stereo => while rings.stereo.pop().is_ok() {},
            Self::Radio => while rings.air.pop().is_ok() {},
        }
    }
}

/// The rest of a signal's way from its ring.
pub enum Renderer {
    Stereo(Box<StereoOutput>),
    Radio(Box<Decoder>),
}

impl Renderer {
    pub fn new(signal: Signal) -> Self {
        let output_hz = f64::from(STREAM_HZ);
        match signal {
            Signal::Stereo => {
                let latency = StereoOutput::latency(PROGRAMME_HZ, output_hz);
                Self::Stereo(StereoOutput::new(PROGRAMME_HZ, output_hz, latency).into())
            }
            Signal::Radio => {
                // With no pilot or RDS in the way, the filter has until the stereo subcarrier's lower edge.
                let stop_hz = 2.0 * PILOT_HZ - AUDIO_STOP_HZ;
                let conversion = Decoder::conversion(RATE_HZ, output_hz, stop_hz, 100.0);
                Self::Radio(Decoder::new(&conversion, 0, 0, BATCH * BLOCK).into())
            }
        }
    }

    /// Appends what has come since the last call.
    pub fn render(&mut self, rings: &mut Rings, frames: &mut Vec<Frame>) {
        match self {
            Self::Stereo(output) => {
                let mut room = [[0.0; BLOCK]; BATCH];
                while let (hops @ [_, ..], _) = rings.stereo.pop_partial_slice(&mut room) {
                    output.push(hops.len(), hops);
                    output.pull_onto(frames);
                }
            }
            Self::Radio(decoder) => {
                let [mut left, mut right] = [[0.0; BATCH * BLOCK]; 2];
                while !rings.air.is_empty() {
                    for (audio, preemphasis) in (0..BATCH).map_while(|_| rings.air.pop().ok()) {
                        decoder.set(preemphasis, false);
                        decoder.push(&audio, &SUBCARRIER);
                    }
                    let count = decoder.available();
                    decoder.pull([&mut left[..count], &mut right[..count]]);
                    frames.extend((0..count).map(|n| [left[n], right[n]]));
                }
            }
        }
    }
}
