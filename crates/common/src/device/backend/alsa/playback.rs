//! An ALSA stream's set-up, and the thread that keeps it filled.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use alsa::pcm::{Access, Format, Frames, HwParams, PCM};
use alsa::{Output, ValueOr};

use crate::device::backend::callback::{Callback, Fault};
use crate::device::samples::{Packer, Packing};
use crate::threads::join_patiently;

/// Best first.
const PACKINGS: [(Format, Packing); 5] = [
    (Format::FloatLE, Packing::F32),
    (Format::S32LE, Packing::I32),
    (Format::S243LE, Packing::I24),
    (Format::S24LE, Packing::I24_LOW),
    (Format::S16LE, Packing::I16),
];

/// What a stream can do without being resampled.
pub fn offer(pcm: &PCM) -> alsa::Result<HwParams<'_>> {
    let offer = HwParams::any(pcm)?;
    offer.set_rate_resample(false)?;
    Ok(offer)
}

/// A stream as it was set up.
pub struct Setup {
    pub packing: Packing,
    channels: u32,
    /// Half of the whole buffer, or as near as the card allows.
    pub period: usize,
}

/// The widest format at the rate, with the fewest channels that are enough.
pub fn set_up(pcm: &PCM, rate_hz: u32, min_channels: u32, period: u32) -> alsa::Result<Setup> {
    let attempt = |&(format, packing): &(Format, Packing)| {
        let offer = offer(pcm)?;
        offer.set_access(Access::RWInterleaved)?;
        offer.set_rate(rate_hz, ValueOr::Nearest)?;
        offer.set_format(format)?;
        let channels = (min_channels..=offer.get_channels_max()?.min(256))
            .find(|count| offer.test_channels(*count).is_ok())
            .unwrap_or(min_channels);
        offer.set_channels(channels)?;
        let buffer = offer.set_buffer_size_near(2 * period as Frames)?;
        offer.set_period_size_near(buffer / 2, ValueOr::Nearest)?;
        pcm.hw_params(&offer)?;
        let (buffer, period) = pcm.get_params()?;
        let software = pcm.sw_params_current()?;
        software.set_start_threshold((buffer / period.max(1) * period) as Frames)?;
        software.set_avail_min(period as Frames)?;
        pcm.sw_params(&software)?;
        Ok(Setup {
            packing,
            channels,
            period: period as usize,
        })
    };
    let setup = best(attempt)?;
    // A converting device takes any format. Writing the card's own gives 16 bits their dither.
    let last = final_format(pcm);
    match (PACKINGS.iter()).find(|(format, _)| Some(format.to_string()) == last) {
        Some(native) if native.1 != setup.packing => attempt(native).or_else(|_| best(attempt)),
        _ => Ok(setup),
    }
}

/// The result of `attempt` for the best format that it accepts.
fn best<T, E>(attempt: impl Fn(&(Format, Packing)) -> Result<T, E>) -> Result<T, E> {
    let [first, others @ ..] = &PACKINGS;
    (others.iter()).fold(attempt(first), |so_far, packing| {
        so_far.or_else(|_| attempt(packing))
    })
}

/// The format at the far end of a chain of plugins, which ALSA tells only in its description.
fn final_format(pcm: &PCM) -> Option<String> {
    let mut description = Output::buffer_open().ok()?;
    pcm.dump(&mut description).ok()?;
    description.to_string().lines().rev().find_map(|line| {
        let (key, value) = line.split_once(':')?;
        (key.trim() == "format").then(|| value.trim().to_owned())
    })
}

/// Stops when dropped.
pub struct Playback {
    is_wanted: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Playback {
    /// The composite goes to `channels`, and silence to the others.
    pub fn start(
        pcm: PCM,
        setup: &Setup,
        channels: &[u16],
        mut callback: Callback,
    ) -> std::io::Result<Self> {
        let Setup {
            packing, period, ..
        } = *setup;
        let frame_bytes = packing.bytes * setup.channels as usize;
        let period_bytes = period * frame_bytes;
        let mut packer = Packer::new(packing, setup.channels as usize, channels, period);
        let is_wanted = Arc::new(AtomicBool::new(true));
        let goes_on = is_wanted.clone();
        let work = move || {
            let mut sent = period_bytes;
            while goes_on.load(Relaxed) {
                let outcome = match pcm.avail_update() {
                    Ok(room)
                        if (room as usize) * frame_bytes < period_bytes - sent % period_bytes =>
                    {
                        pcm.wait(Some(100)).map(drop)
                    }
                    Ok(_) => {
                        if sent == period_bytes {
                            sent = 0;
                            callback.render(period, |at, composite| packer.pack(at, composite));
                        }
                        (pcm.io_bytes().writei(&packer.bytes(period)[sent..]))
                            .map(|frames| sent += frames * frame_bytes)
                    }
                    Err(error) => Err(error),
                };
                match outcome.map_err(|error| error.errno().abs()) {
                    Ok(()) | Err(libc::EAGAIN | libc::EINTR) => {}
                    // It ran dry, or the machine slept.
                    Err(libc::EPIPE | libc::ESTRPIPE) if pcm.prepare().is_ok() => {
                        callback.reporter.dropout()
                    }
                    Err(_) => return callback.reporter.raise(Fault::Lost),
                }
            }
        };
        let thread = std::thread::Builder::new()
            .name("mpx152-alsa".into())
            .spawn(work)?;
        Ok(Self {
            is_wanted,
            thread: Some(thread),
        })
    }
}

impl Drop for Playback {
    fn drop(&mut self) {
        self.is_wanted.store(false, Relaxed);
        if let Some(thread) = self.thread.take() {
            join_patiently(thread);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_card_with_16_bits_and_three_byte_samples_is_opened_at_24() {
        let card = |&(format, packing): &(Format, Packing)| {
            let is_offered = [Format::S16LE, Format::S243LE].contains(&format);
            is_offered.then_some((format, packing.bytes)).ok_or(())
        };
        assert_eq!(best(card), Ok((Format::S243LE, 3)));
    }
}
