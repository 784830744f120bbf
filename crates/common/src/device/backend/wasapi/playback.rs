//! Keeps a WASAPI stream filled.

use std::time::Duration;

use wasapi::{AudioClient, AudioRenderClient, Handle, WasapiError};

use super::endpoint::{BUFFER_ERROR, code_of};
use super::negotiation::{Mode, Request};
use super::underruns::Underruns;
use crate::device::backend::callback::{Callback, Fault};
use crate::device::clock;
use crate::device::samples::Packer;

/// The longest wait for the device's event, after which the thread looks whether it is still wanted.
const WAIT_MS: u32 = 100;
/// How often a timer wakes in the time that the buffer lasts.
const TOP_UPS: f64 = 8.0;
/// An exclusive stream may have no buffer to give for a turn. So many in a row mean that it is lost.
const MISSED_TURNS: u32 = 4;

/// A running stream. It stops when dropped.
pub struct Playback {
    client: AudioClient,
    output: AudioRenderClient,
    /// None with a timer.
    event: Option<Handle>,
    /// What was asked for, with the buffer that Windows chose.
    pub granted: Request,
    packer: Packer,
    underruns: Underruns,
}

impl Playback {
    /// The composite goes to `channels`, and silence to the others.
    pub fn start(
        client: AudioClient,
        request: Request,
        default_period_s: f64,
        channels: &[u16],
    ) -> Result<Self, WasapiError> {
        let Request { mode, format, .. } = request;
        let buffer_frames = client.get_buffer_size()?;
        let frames = buffer_frames as usize;
        let granted = Request {
            buffer_frames,
            ..request
        };
        let playback = Self {
            output: client.get_audiorenderclient()?,
            event: ((mode != Mode::ExclusiveTimer).then(|| client.set_get_eventhandle()))
                .transpose()?,
            client,
            granted,
            packer: Packer::new(format.packing, format.channels.into(), channels, frames),
            underruns: Underruns::new(granted, default_period_s),
        };
        // A stream that starts empty plays whatever its memory held.
        playback.write(frames)?;
        playback.client.start_stream()?;
        Ok(playback)
    }

    /// Plays until it is no longer wanted, or the device is lost.
    pub fn run(mut self, mut callback: Callback, is_wanted: impl Fn() -> bool) {
        let mut missed_turns = 0;
        while is_wanted() {
            match self.take_turn(&mut callback) {
                Ok(()) => missed_turns = 0,
                Err(error) if code_of(&error) == Some(BUFFER_ERROR) => missed_turns += 1,
                Err(_) => missed_turns = MISSED_TURNS,
            }
            if missed_turns == MISSED_TURNS {
                return callback.reporter.raise(Fault::Lost);
            }
        }
    }

    fn take_turn(&mut self, callback: &mut Callback) -> Result<(), WasapiError> {
        let room = self.wait_for_room()?;
        if room == 0 {
            return Ok(());
        }
        let now_s = clock::now_s();
        callback.render(room, |at, composite| self.packer.pack(at, composite));
        self.write(room)?;
        if self.underruns.has_gap(now_s, room) {
            callback.reporter.dropout();
        }
        Ok(())
    }

    fn wait_for_room(&self) -> Result<usize, WasapiError> {
        match &self.event {
            // An unplugged device sends no event, and says so only when it is asked something.
            Some(event) if event.wait_for_event(WAIT_MS).is_err() => {
                return self.client.get_current_padding().map(|_| 0);
            }
            Some(_) => {}
            None => {
                let buffer_s =
                    f64::from(self.granted.buffer_frames) / f64::from(self.granted.format.rate_hz);
                std::thread::sleep(Duration::from_secs_f64(buffer_s / TOP_UPS));
            }
        }
        let held = match self.granted.mode {
            Mode::ExclusiveEvents => 0,
            _ => self.client.get_current_padding()?,
        };
        Ok(self.granted.buffer_frames.saturating_sub(held) as usize)
    }

    fn write(&self, frames: usize) -> Result<(), WasapiError> {
        (self.output).write_to_device(frames, self.packer.bytes(frames), None)
    }
}

impl Drop for Playback {
    fn drop(&mut self) {
        let _ = self.client.stop_stream();
    }
}
