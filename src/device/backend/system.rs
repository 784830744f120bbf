//! The operating system's own driver: ALSA, WASAPI or Core Audio.

use std::collections::BTreeMap;
use std::sync::Mutex;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, I24, SampleFormat, StreamConfig, SupportedBufferSize,
    SupportedStreamConfigRange as Offer,
};

use super::alsa::{self, Path};
use super::callback::{Callback, Fault};
use super::wasapi::{Underruns, system_host};
use super::{Failure, Stream, describe, priority};
use crate::device::choice::{BUFFER_SIZES, DeviceChoice, DeviceInfo};
use crate::device::samples::{DeviceSample, Dither, interleave};
use crate::threads::lock;

/// Best first.
pub(super) const FORMATS: [SampleFormat; 4] = [
    SampleFormat::F32,
    SampleFormat::I32,
    SampleFormat::I24,
    SampleFormat::I16,
];
/// What to look for in a continuous range of rates.
const COMMON_RATES_HZ: [u32; 11] = [
    32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 352_800, 384_000, 705_600, 768_000,
];
const INDIRECT: &str = "may resample, mix or lead to another card: choose an alsa:hw device";

/// What each device last said of itself. A card cannot be asked while it plays, even for us.
static LAST_SEEN: Mutex<BTreeMap<String, DeviceInfo>> = Mutex::new(BTreeMap::new());

pub(super) fn devices() -> Vec<(String, Device)> {
    let mut devices: Vec<(String, Device)> = Vec::new();
    for device in system_host().devices().into_iter().flatten() {
        if let Ok(id) = device.id().map(|id| alsa::lasting_id(id.to_string()))
            && devices.iter().all(|(known, _)| *known != id)
        {
            devices.push((id, device));
        }
    }
    devices
}

pub(super) fn name_of(id: &str, device: &Device) -> String {
    let name = device.description().map(|it| it.name().to_owned());
    match (name, alsa::path(id)) {
        (Ok(name), Some(Path::Converting)) => format!("{name} (plughw)"),
        (Ok(name), _) => name,
        (Err(_), _) => id.into(),
    }
}

/// In words that follow the device's name.
pub(super) fn complaint(error: &cpal::Error) -> String {
    match error.kind() {
        ErrorKind::DeviceBusy => "is busy: another program is using it".into(),
        ErrorKind::DeviceNotAvailable => "is not connected".into(),
        ErrorKind::PermissionDenied => "may not be opened by this user".into(),
        _ => format!("did not open: {}", error.to_string().trim_end_matches('.')),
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

/// A device as it answered when asked.
struct Examined<'a> {
    /// What it can do without being resampled.
    info: DeviceInfo,
    /// What to open, and what that takes.
    way_in: &'a Device,
    offers: Vec<Offer>,
    is_card: bool,
}

fn examine<'a>(
    id: &str,
    device: &'a Device,
    all: &'a [(String, Device)],
) -> Result<Examined<'a>, cpal::Error> {
    let (mut way_in, mut offered) = (device, offers(device)?);
    // cpal cannot write 24 bits in three bytes, which is all that many USB cards take. ALSA
    // repacks them on the way through the card's other name.
    if offered.is_empty()
        && let Some(twin) = alsa::converting_twin(id)
        && let Some((_, twin)) = all.iter().find(|(id, _)| *id == twin)
    {
        (way_in, offered) = (twin, offers(twin)?);
    }
    let mut channels = offered.iter().map(Offer::channels).max().unwrap_or(0);
    let (mut rates, mut warning, mut is_card) = (rates_hz(&offered), None, false);
    if cfg!(windows) {
        // Shared mode takes any rate, and converts it to the one set in the control panel.
        let mix = device.default_output_config()?;
        (rates, channels) = (vec![mix.sample_rate()], mix.channels());
        warning = Some("Windows mixes this output: turn off its enhancements and other sounds");
    } else if let Some(path) = alsa::path(id) {
        // It opened a moment ago, so if it does not now, something else has just taken it.
        let native = alsa::native(id, &rates).ok_or(ErrorKind::DeviceBusy)?;
        (rates, channels, is_card) = (
            native.rates_hz,
            channels.min(native.channels),
            native.is_card,
        );
        warning = (path == Path::Custom).then_some(
            "ALSA's settings define this output: check that they neither resample nor mix",
        );
    }
    let info = DeviceInfo {
        warning: warning.map(String::from),
        ..describe(id.into(), name_of(id, device), channels, &rates)
    };
    lock(&LAST_SEEN).insert(id.into(), info.clone());
    Ok(Examined {
        info,
        way_in,
        offers: offered,
        is_card,
    })
}

pub fn list() -> Vec<DeviceInfo> {
    let all = devices();
    let entry = |(id, device): &(String, Device)| {
        let refused = |refusal: String| DeviceInfo {
            id: id.clone(),
            name: name_of(id, device),
            refusal: Some(refusal),
            ..DeviceInfo::default()
        };
        match alsa::path(id) {
            Some(Path::Alias) => return None,
            Some(Path::Indirect) => return Some(refused(INDIRECT.into())),
            _ if !device.supports_output() => return None,
            _ => {}
        }
        Some(match examine(id, device, &all) {
            Ok(examined) => examined.info,
            Err(error) => (lock(&LAST_SEEN).get(id).cloned())
                .filter(|_| error.kind() == ErrorKind::DeviceBusy)
                .unwrap_or_else(|| refused(complaint(&error))),
        })
    };
    all.iter().filter_map(entry).collect()
}

/// The widest format, with the fewest channels that reach the chosen ones.
fn best_offer(offers: &[Offer], rate_hz: u32, least_channels: u16) -> Option<&Offer> {
    let rank = |offer: &Offer| FORMATS.iter().position(|&it| it == offer.sample_format());
    offers
        .iter()
        .filter(|offer| offer.contains_rate(rate_hz) && offer.channels() >= least_channels)
        .min_by_key(|offer| (rank(offer), offer.channels()))
}

pub fn open(choice: &DeviceChoice, callback: Callback) -> Result<Stream, Failure> {
    let id = &choice.id;
    if matches!(alsa::path(id), Some(Path::Alias | Path::Indirect)) {
        return Err(Failure::Unfit(format!("{id} {INDIRECT}")));
    }
    let failed = |error: cpal::Error| Failure::away(choice, &complaint(&error));
    let all = devices();
    let (_, device) = (all.iter().find(|(known, _)| known == id))
        .ok_or_else(|| Failure::away(choice, "is not among this machine's outputs"))?;
    let Examined {
        info,
        way_in,
        offers,
        is_card,
    } = examine(id, device, &all).map_err(failed)?;
    let rate_hz = choice.rate_on(&info).map_err(Failure::Unfit)?;

    // A system spreads a mono stream over both sides, so all but a card's own driver get every
    // channel.
    let least_channels = match (alsa::path(id), choice.channels.iter().max()) {
        (Some(Path::Hardware), Some(highest)) if std::ptr::eq(way_in, device) => highest + 1,
        (Some(_), Some(highest)) => (highest + 1).max(info.channels.min(2)),
        _ => info.channels,
    };
    let offer = best_offer(&offers, rate_hz, least_channels).ok_or_else(|| {
        Failure::Unfit(format!("{} lacks those channels at this rate", info.name))
    })?;
    let wanted =
        (choice.buffer_frames).clamp(BUFFER_SIZES[0], BUFFER_SIZES[BUFFER_SIZES.len() - 1]);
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
    let (started, denial) =
        priority::for_new_threads(is_card, || start(way_in, config, choice, callback));
    let (stream, sample_format) = started.map_err(failed)?;
    let resized = (buffer_frames != choice.buffer_frames).then(|| {
        format!(
            "the buffer is {buffer_frames} frames, the nearest to {} that this device allows",
            choice.buffer_frames
        )
    });
    let warnings: Vec<String> = [info.warning, resized, denial]
        .into_iter()
        .flatten()
        .collect();
    Ok(Stream {
        _driver: Box::new(stream),
        rate_hz,
        buffer_frames,
        sample_format,
        warning: (!warnings.is_empty()).then(|| warnings.join("; ")),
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
    let (alarm, mut dither) = (callback.alarm.clone(), Dither::new());
    let mut underruns = cfg!(windows).then(Underruns::default);
    let fill = move |output: &mut [T], _: &cpal::OutputCallbackInfo| {
        if underruns
            .as_mut()
            .is_some_and(|it| it.ran_dry(output.len()))
        {
            callback.alarm.dropout();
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
        ErrorKind::Xrun => alarm.dropout(),
        ErrorKind::RealtimeDenied => {}
        ErrorKind::DeviceChanged | ErrorKind::StreamInvalidated => alarm.raise(Fault::Changed),
        _ => alarm.raise(Fault::Lost),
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
