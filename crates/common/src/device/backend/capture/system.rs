//! Input through the operating system's own driver.

use std::any::Any;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, FromSample, I24, SampleFormat, SizedSample, StreamConfig,
    SupportedBufferSize, SupportedStreamConfigRange as Offer,
};

use super::{InputChoice, InputInfo, Intake};
use crate::device::backend::alsa::{self, Path};
use crate::device::backend::callback::Fault;
use crate::device::backend::host::{complaint, devices, named, system_host};
use crate::device::backend::jack::News;
use crate::device::backend::priority;

/// Best first.
const FORMATS: [SampleFormat; 4] = [
    SampleFormat::F32,
    SampleFormat::I32,
    SampleFormat::I24,
    SampleFormat::I16,
];
/// ALSA's cards have no rate until they are opened.
const USUAL_RATE_HZ: u32 = 48_000;

pub fn list() -> Vec<InputInfo> {
    let inputs = named(Device::supports_input).into_iter();
    inputs.map(|(id, name)| InputInfo { id, name }).collect()
}

fn find(wanted: &str) -> Result<Option<Device>, String> {
    if wanted == InputChoice::default().id {
        return Ok(system_host()?.default_input_device());
    }
    let is_wanted = |(id, device): &(String, Device)| id == wanted && device.supports_input();
    Ok(devices()?.into_iter().find(is_wanted).map(|it| it.1))
}

/// What the system has set a device to.
#[derive(Clone, Copy, Default)]
struct Present {
    /// On macOS, to open a device at another rate would change it for its outputs too.
    rate_hz: Option<u32>,
    /// Whether it carries the composite, whose rate and buffer an input must not change.
    is_on_air: bool,
}

impl Present {
    fn of(device: &Device) -> Self {
        let config = (!cfg!(target_os = "linux")).then(|| device.default_input_config().ok());
        Self {
            rate_hz: config.flatten().map(|it| it.sample_rate()),
            #[cfg(target_os = "macos")]
            is_on_air: crate::device::backend::coreaudio::is_held(device),
            #[cfg(not(target_os = "macos"))]
            is_on_air: false,
        }
    }
}

fn offers(device: &Device) -> Result<Vec<Offer>, String> {
    let offers = device
        .supported_input_configs()
        .map_err(|error| complaint(&error))?;
    Ok(offers
        .filter(|offer| FORMATS.contains(&offer.sample_format()))
        .collect())
}

/// The nearest rate, then the fewest channels that reach the chosen ones, then the widest format.
fn best(
    offers: &[Offer],
    choice: &InputChoice,
    present: Present,
) -> Result<(StreamConfig, SampleFormat), String> {
    let most = offers.iter().map(Offer::channels).max();
    let [left, right] = choice.among(most.ok_or("offers no usable sample format")?.into())?;
    let asked_hz = Some(choice.rate_hz).filter(|hz| *hz != 0 && !present.is_on_air);
    let wanted_hz = asked_hz.or(present.rate_hz).unwrap_or(USUAL_RATE_HZ);
    let rate_hz = |offer: &Offer| {
        wanted_hz
            .max(offer.min_sample_rate())
            .min(offer.max_sample_rate())
    };
    let offer = (offers.iter())
        .filter(|offer| usize::from(offer.channels()) > left.max(right))
        .min_by_key(|offer| {
            let format = FORMATS.iter().position(|&it| it == offer.sample_format());
            (rate_hz(offer).abs_diff(wanted_hz), offer.channels(), format)
        })
        .filter(|offer| asked_hz.is_none() || rate_hz(offer) == wanted_hz)
        .ok_or_else(|| format!("does not run at {wanted_hz} Hz"))?;
    let config = StreamConfig {
        channels: offer.channels(),
        sample_rate: rate_hz(offer),
        buffer_size: match *offer.buffer_size() {
            SupportedBufferSize::Range { min, max } if !present.is_on_air => {
                BufferSize::Fixed(choice.buffer_frames.max(min).min(max))
            }
            _ => BufferSize::Default,
        },
    };
    Ok((config, offer.sample_format()))
}

pub(super) fn open(
    id: &str,
    choice: &InputChoice,
    intake: impl FnOnce(u32) -> Intake,
) -> Result<(Box<dyn Any>, u32), String> {
    let id = alsa::lasting_id(id.into());
    let mut device = find(&id)?.ok_or("is not among this machine's inputs")?;
    let mut offered = offers(&device)?;
    // cpal cannot read 24 bits in three bytes. ALSA repacks them on the way through `plughw`.
    if offered.is_empty()
        && let Some(twin) = alsa::converting_twin(&id).and_then(|id| find(&id).ok()?)
    {
        (offered, device) = (offers(&twin)?, twin);
    }
    let (config, format) = best(&offered, choice, Present::of(&device))?;
    let channels = choice.among(config.channels.into())?;
    let rate_hz = config.sample_rate;
    let start = match format {
        SampleFormat::I32 => start::<i32>,
        SampleFormat::I24 => start::<I24>,
        SampleFormat::I16 => start::<i16>,
        _ => start::<f32>,
    };
    // Only a card keeps time, and a thread that never waits must not run in real time. Where
    // priority is refused, the output says so.
    let is_card = matches!(alsa::path(&id), Some(Path::Hardware | Path::Converting));
    let intake = intake(rate_hz);
    let (stream, _) =
        priority::for_new_threads(is_card, || start(&device, config, channels, intake));
    Ok((
        Box::new(stream.map_err(|error| complaint(&error))?),
        rate_hz,
    ))
}

fn start<T: SizedSample>(
    device: &Device,
    config: StreamConfig,
    channels: [usize; 2],
    mut intake: Intake,
) -> Result<cpal::Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let count = usize::from(config.channels);
    let troubles = intake.troubles.clone();
    let take = move |input: &[T], _: &cpal::InputCallbackInfo| {
        let frames = input.chunks_exact(count);
        intake.take(frames.map(|frame| channels.map(|channel| frame[channel].to_sample())));
    };
    let complain = move |error: cpal::Error| match error.kind() {
        ErrorKind::Xrun => troubles.dropout(),
        ErrorKind::RealtimeDenied => {}
        _ => troubles.fault(Fault::Lost),
    };
    let stream = device.build_input_stream(config, take, complain, None)?;
    stream.play()?;
    Ok(stream)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offer(channels: u16, hz: u32, min: u32, max: u32) -> Offer {
        let buffer = SupportedBufferSize::Range { min, max };
        Offer::new(channels, hz, hz, buffer, SampleFormat::F32)
    }

    #[test]
    fn a_shared_mode_microphone_gets_its_own_rate_period_and_channel() {
        let (config, _) = best(
            &[offer(1, 44_100, 441, 441)],
            &InputChoice::default(),
            Present::default(),
        )
        .unwrap();
        assert_eq!(
            (config.channels, config.sample_rate, config.buffer_size),
            (1, 44_100, BufferSize::Fixed(441))
        );
    }

    #[test]
    fn an_input_keeps_the_rate_of_its_device_and_cannot_change_one_that_is_on_air() {
        let offers = [48_000, 192_000].map(|hz| offer(2, hz, 16, 8192));
        for (asked_hz, is_on_air, opened) in [
            (0, false, (192_000, BufferSize::Fixed(512))),
            (48_000, false, (48_000, BufferSize::Fixed(512))),
            (48_000, true, (192_000, BufferSize::Default)),
        ] {
            let choice = InputChoice {
                rate_hz: asked_hz,
                ..InputChoice::default()
            };
            let present = Present {
                rate_hz: Some(192_000),
                is_on_air,
            };
            let (config, _) = best(&offers, &choice, present).unwrap();
            assert_eq!((config.sample_rate, config.buffer_size), opened);
        }
    }

    #[test]
    fn a_device_that_takes_anything_gets_what_was_asked_for() {
        let offers = [(1, 48_000), (2, 44_100), (2, 48_000), (6, 48_000)]
            .map(|(channels, hz)| offer(channels, hz, 16, 8192));
        let open = |channels, rate_hz| {
            let choice = InputChoice {
                channels,
                rate_hz,
                ..InputChoice::default()
            };
            best(&offers, &choice, Present::default())
                .map(|(config, _)| (config.channels, config.sample_rate))
        };
        assert_eq!(open([0, 1], 0), Ok((2, 48_000)));
        assert_eq!(open([2, 3], 0), Ok((6, 48_000)));
        assert_eq!(open([0, 1], 96_000), Err("does not run at 96000 Hz".into()));
        assert_eq!(open([0, 6], 0), Err("has no channel 7: it has 6".into()));
    }
}
