//! The operating system's own output on Windows and macOS: WASAPI or Core Audio.

use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, I24, SampleFormat, StreamConfig, SupportedBufferSize,
    SupportedStreamConfigRange as Offer,
};

use super::callback::{Callback, Fault};
use super::host::{FORMATS, complaint, devices, name_of};
use super::wasapi::Underruns;
use super::{COMMON_RATES_HZ, Driver, Failure, Stream, describe};
use crate::device::choice::{DeviceChoice, DeviceInfo};
use crate::device::samples::{DeviceSample, Dither, interleave};
use crate::device::status::Inspection;

const UNCHECKED: &str =
    "the system mixes this output, so other sounds, its volume and its effects cannot be checked";

impl Driver for cpal::Stream {
    fn inspect(&mut self) -> Result<Inspection, &'static str> {
        Ok(Inspection {
            unchecked: Some(UNCHECKED.into()),
            ..Inspection::default()
        })
    }
}

fn offers(device: &Device) -> Result<Vec<Offer>, cpal::Error> {
    let offers = device.supported_output_configs()?;
    Ok(offers
        .filter(|offer| FORMATS.contains(&offer.sample_format()))
        .collect())
}

fn rates_hz(offers: &[Offer]) -> Vec<u32> {
    let fixed = offers
        .iter()
        .filter(|offer| offer.min_sample_rate() == offer.max_sample_rate());
    let mut rates_hz: Vec<u32> = (fixed.map(Offer::min_sample_rate).chain(COMMON_RATES_HZ))
        .filter(|&hz| offers.iter().any(|offer| offer.contains_rate(hz)))
        .collect();
    rates_hz.sort_unstable();
    rates_hz.dedup();
    rates_hz
}

/// What a device can do without being resampled, and all that it takes.
fn examine(id: &str, device: &Device) -> Result<(DeviceInfo, Vec<Offer>), cpal::Error> {
    let offered = offers(device)?;
    let (rates, channels) = if cfg!(windows) {
        // Shared mode takes any rate, and converts it to the one set in the control panel.
        let mix = device.default_output_config()?;
        (vec![mix.sample_rate()], mix.channels())
    } else {
        (
            rates_hz(&offered),
            offered.iter().map(Offer::channels).max().unwrap_or(0),
        )
    };
    let info = DeviceInfo {
        warning: Some(UNCHECKED.into()),
        ..describe(id.into(), name_of(id, device), channels, &rates)
    };
    Ok((info, offered))
}

#[cfg_attr(
    target_os = "linux",
    allow(dead_code, reason = "it is built everywhere")
)]
pub fn list() -> Vec<DeviceInfo> {
    let entry = |(id, device): (String, Device)| match examine(&id, &device) {
        Ok((info, _)) => info,
        Err(error) => DeviceInfo {
            name: name_of(&id, &device),
            id,
            refusal: Some(complaint(&error)),
            ..DeviceInfo::default()
        },
    };
    let all = devices().into_iter().flatten();
    all.filter(|(_, device)| device.supports_output())
        .map(entry)
        .collect()
}

/// The widest format, with the fewest channels that reach the chosen ones.
fn best_offer(offers: &[Offer], rate_hz: u32, min_channels: u16) -> Option<&Offer> {
    let rank = |offer: &Offer| FORMATS.iter().position(|&it| it == offer.sample_format());
    offers
        .iter()
        .filter(|offer| offer.contains_rate(rate_hz) && offer.channels() >= min_channels)
        .min_by_key(|offer| (rank(offer), offer.channels()))
}

pub fn open(choice: &DeviceChoice, callback: Callback) -> Result<Stream, Failure> {
    let id = &choice.id;
    let failed = |error: cpal::Error| Failure::away(choice, &complaint(&error));
    let (_, device) = (devices()
        .into_iter()
        .flatten()
        .find(|(known, _)| known == id))
    .ok_or_else(|| Failure::away(choice, "is not among this machine's outputs"))?;
    let (info, offers) = examine(id, &device).map_err(failed)?;
    let rate_hz = choice.rate_on(&info).map_err(Failure::Unfit)?;

    // A system spreads a mono stream over both sides, so it gets every channel.
    let offer = best_offer(&offers, rate_hz, info.channels).ok_or_else(|| {
        Failure::Unfit(format!("{} lacks those channels at this rate", info.name))
    })?;
    let wanted = choice.buffer();
    let buffer_frames = match *offer.buffer_size() {
        // Windows states only its own period, but keeps a buffer as long as is asked for.
        SupportedBufferSize::Range { min, .. } if cfg!(windows) => wanted.max(min),
        SupportedBufferSize::Range { min, max } => wanted.max(min).min(max),
        SupportedBufferSize::Unknown => wanted,
    };
    let config = StreamConfig {
        channels: offer.channels(),
        sample_rate: rate_hz,
        buffer_size: BufferSize::Fixed(buffer_frames),
    };
    let start = match offer.sample_format() {
        SampleFormat::I32 => start::<i32>,
        SampleFormat::I24 => start::<I24>,
        SampleFormat::I16 => start::<i16>,
        _ => start::<f32>,
    };
    let (stream, sample_format) = start(&device, config, choice, callback).map_err(failed)?;
    Ok(Stream {
        driver: Box::new(stream),
        rate_hz,
        buffer_frames,
        sample_format,
    })
}

fn start<T: DeviceSample>(
    device: &Device,
    config: StreamConfig,
    choice: &DeviceChoice,
    mut callback: Callback,
) -> Result<(cpal::Stream, &'static str), cpal::Error> {
    let carries: Vec<bool> = (0..config.channels)
        .map(|channel| choice.channels.contains(&channel))
        .collect();
    let reporter = callback.reporter.clone();
    let mut dither = Dither::new();
    let mut underruns = cfg!(windows).then(Underruns::default);
    let fill = move |output: &mut [T], _: &cpal::OutputCallbackInfo| {
        if underruns
            .as_mut()
            .is_some_and(|it| it.ran_dry(output.len()))
        {
            callback.reporter.dropout();
        }
        let rendered = callback.render(output.len() / carries.len(), |at, composite| {
            let output = &mut output[at * carries.len()..];
            interleave(composite, &carries, &mut dither, output);
        });
        if !rendered {
            output.fill(T::EQUILIBRIUM);
        }
    };
    let complain = move |error: cpal::Error| match error.kind() {
        ErrorKind::Xrun => reporter.dropout(),
        ErrorKind::RealtimeDenied => {}
        ErrorKind::DeviceChanged | ErrorKind::StreamInvalidated => reporter.raise(Fault::Changed),
        _ => reporter.raise(Fault::Lost),
    };
    let stream = device.build_output_stream(config, fill, complain, None)?;
    stream.play()?;
    Ok((stream, T::NAME))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_widest_format_at_the_rate_wins() {
        let offer = |format, channels, top_hz| {
            Offer::new(
                channels,
                44_100,
                top_hz,
                SupportedBufferSize::Unknown,
                format,
            )
        };
        let offers = [
            offer(SampleFormat::I16, 8, 192_000),
            offer(SampleFormat::I24, 4, 192_000),
            offer(SampleFormat::I24, 2, 192_000),
            offer(SampleFormat::I32, 2, 96_000),
        ];
        assert_eq!(best_offer(&offers, 192_000, 1), Some(&offers[2]));
        assert_eq!(best_offer(&offers, 192_000, 5), Some(&offers[0]));
        assert_eq!(best_offer(&offers, 384_000, 1), None);
        assert_eq!(rates_hz(&offers[3..]), [44_100, 48_000, 88_200, 96_000]);
    }
}
