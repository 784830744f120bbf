//! An ALSA stream's set-up, and the thread that keeps it filled.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use alsa::pcm::{Access, Format, Frames, HwParams, PCM};
use alsa::{Output, ValueOr};
use cpal::I24;

use crate::device::backend::callback::{Callback, Fault};
use crate::device::samples::{DeviceSample, Dither};
use crate::threads::join_patiently;

/// A sample format, as so many bytes from the low end of a word.
#[derive(Clone, Copy)]
pub struct Packing {
    pub format: Format,
    pub name: &'static str,
    bytes: usize,
    word: fn(f32, &mut Dither) -> i32,
}

const fn packing<T: DeviceSample>(
    format: Format,
    bytes: usize,
    word: fn(f32, &mut Dither) -> i32,
) -> Packing {
    Packing {
        format,
        name: T::NAME,
        bytes,
        word,
    }
}

/// Best first.
pub const PACKINGS: [Packing; 5] = [
    packing::<f32>(Format::FloatLE, 4, |x, _| x.to_bits() as i32),
    packing::<i32>(Format::S32LE, 4, i32::convert),
    packing::<I24>(Format::S243LE, 3, |x, dither| {
        I24::convert(x, dither).inner()
    }),
    packing::<I24>(Format::S24LE, 4, |x, dither| {
        I24::convert(x, dither).inner()
    }),
    packing::<i16>(Format::S16LE, 2, |x, dither| i16::convert(x, dither).into()),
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
    let attempt = |packing: &Packing| {
        let offer = offer(pcm)?;
        offer.set_access(Access::RWInterleaved)?;
        offer.set_rate(rate_hz, ValueOr::Nearest)?;
        offer.set_format(packing.format)?;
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
            packing: *packing,
            channels,
            period: period as usize,
        })
    };
    let setup = best(attempt)?;
    // A converting device takes any format. Writing the card's own gives 16 bits their dither.
    match PACKINGS
        .iter()
        .find(|it| Some(it.format.to_string()) == final_format(pcm))
    {
        Some(native) if native.format != setup.packing.format => {
            attempt(native).or_else(|_| attempt(&setup.packing))
        }
        _ => Ok(setup),
    }
}

/// The result of `attempt` for the best format that it accepts.
fn best<T, E>(attempt: impl Fn(&Packing) -> Result<T, E>) -> Result<T, E> {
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
        let offsets: Vec<usize> = channels
            .iter()
            .map(|it| usize::from(*it) * packing.bytes)
            .collect();
        let mut bytes = vec![0; period * frame_bytes];
        let mut dither = Dither::new();
        let is_wanted = Arc::new(AtomicBool::new(true));
        let goes_on = is_wanted.clone();
        let work = move || {
            let mut sent = bytes.len();
            while goes_on.load(Relaxed) {
                let outcome = match pcm.avail_update() {
                    Ok(room)
                        if (room as usize) * frame_bytes < bytes.len() - sent % bytes.len() =>
                    {
                        pcm.wait(Some(100)).map(drop)
                    }
                    Ok(_) => {
                        if sent == bytes.len() {
                            sent = 0;
                            callback.render(period, |at, composite| {
                                let frames =
                                    bytes[at * frame_bytes..].chunks_exact_mut(frame_bytes);
                                for (frame, sample) in frames.zip(composite) {
                                    let word = (packing.word)(*sample, &mut dither).to_le_bytes();
                                    for offset in &offsets {
                                        frame[*offset..][..packing.bytes]
                                            .copy_from_slice(&word[..packing.bytes]);
                                    }
                                }
                            });
                        }
                        (pcm.io_bytes().writei(&bytes[sent..]))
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
        let card = |packing: &Packing| {
            let is_offered = [Format::S16LE, Format::S243LE].contains(&packing.format);
            is_offered
                .then_some((packing.format, packing.bytes))
                .ok_or(())
        };
        assert_eq!(best(card), Ok((Format::S243LE, 3)));
    }
}
