//! The questions that a Windows device is asked, and its refusals in our own terms.

use std::collections::BTreeSet;

use wasapi::{
    AudioClient, CapabilityProbe, Device, Direction, SampleType, ShareMode, StreamMode,
    WasapiError, WaveFormat, calculate_period_100ns,
};

use super::negotiation::{Format, Mode, Offer, PACKINGS, Refusal, Request};
use crate::device::backend::COMMON_RATES_HZ;
use crate::device::samples::Packing;

/// WASAPI counts time in units of 100 ns.
const TICKS_PER_S: f64 = 1e7;

// The `AUDCLNT_E_` codes of audioclient.h.
const DEVICE_INVALIDATED: u32 = 0x8889_0004;
const UNSUPPORTED_FORMAT: u32 = 0x8889_0008;
const DEVICE_IN_USE: u32 = 0x8889_000a;
const EXCLUSIVE_MODE_NOT_ALLOWED: u32 = 0x8889_000e;
pub const BUFFER_ERROR: u32 = 0x8889_0018;
const BUFFER_SIZE_NOT_ALIGNED: u32 = 0x8889_0019;

pub fn code_of(error: &WasapiError) -> Option<u32> {
    match error {
        WasapiError::Windows(error) => Some(error.code().0 as u32),
        _ => None,
    }
}

impl From<WasapiError> for Refusal {
    fn from(error: WasapiError) -> Self {
        match code_of(&error) {
            Some(DEVICE_INVALIDATED) => Self::Unplugged,
            Some(UNSUPPORTED_FORMAT) => Self::Format,
            Some(DEVICE_IN_USE) => Self::Busy,
            Some(EXCLUSIVE_MODE_NOT_ALLOWED) => Self::ExclusiveForbidden,
            _ => Self::Other(error.to_string()),
        }
    }
}

fn format_of(wave: &WaveFormat) -> Option<Format> {
    let is_float = wave.get_subformat().ok()? == SampleType::Float;
    let packing = PACKINGS.into_iter().find(|it| {
        (*it == Packing::F32) == is_float
            && 8 * it.bytes == usize::from(wave.get_bitspersample())
            && it.bits == wave.get_validbitspersample()
    })?;
    Some(Format {
        rate_hz: wave.get_samplespersec(),
        channels: wave.get_nchannels(),
        packing,
    })
}

/// A device that has been asked what it can do.
pub struct Endpoint {
    device: Device,
    pub offer: Offer,
    /// Each format as the driver wants it spelt, with its mask of loudspeakers.
    exclusive: Vec<WaveFormat>,
    shared: WaveFormat,
}

impl Endpoint {
    pub fn examine(device: Device) -> Result<Self, Refusal> {
        let client = device.get_iaudioclient()?;
        let mix = client.get_mixformat()?;
        let (rate_hz, channels) = (mix.get_samplespersec(), mix.get_nchannels());
        let shared = WaveFormat::new(
            32,
            32,
            &SampleType::Float,
            rate_hz as usize,
            channels.into(),
            Some(mix.get_dwchannelmask()),
        );

        let mut probe = CapabilityProbe::new(&device)?;
        let declared = probe.data_ranges().iter().map(|it| it.max_channels);
        let counts: BTreeSet<u32> = declared.chain([2, channels.into()]).collect();
        let mut exclusive = Vec::new();
        for rate_hz in COMMON_RATES_HZ {
            for &count in &counts {
                exclusive.extend(probe.supported_formats(rate_hz as usize, count as usize));
            }
        }
        // The probe does not say why it found nothing.
        let obstacle = || match client.is_supported(&shared, &ShareMode::Exclusive) {
            Ok(_) => Refusal::Format,
            Err(error) => error.into(),
        };
        let formats: Vec<Format> = exclusive.iter().filter_map(format_of).collect();
        let (default_period, min_period) = client.get_device_period()?;
        let offer = Offer {
            exclusive: (Some(formats).filter(|it| !it.is_empty())).ok_or_else(obstacle),
            mix: Format {
                rate_hz,
                channels,
                packing: Packing::F32,
            },
            default_period_s: default_period as f64 / TICKS_PER_S,
            min_period_s: min_period as f64 / TICKS_PER_S,
        };
        Ok(Self {
            device,
            offer,
            exclusive,
            shared,
        })
    }

    /// Each request gets a new client, because one that has refused cannot be asked again.
    pub fn initialise(&self, request: Request) -> Result<AudioClient, Refusal> {
        let buffer_duration_hns =
            calculate_period_100ns(request.buffer_frames.into(), request.format.rate_hz.into());
        let mode = match request.mode {
            Mode::ExclusiveEvents => StreamMode::EventsExclusive {
                period_hns: buffer_duration_hns,
            },
            Mode::ExclusiveTimer => StreamMode::PollingExclusive {
                buffer_duration_hns,
                period_hns: (self.offer.default_period_s * TICKS_PER_S).round() as i64,
            },
            Mode::Shared => StreamMode::EventsShared {
                autoconvert: false,
                buffer_duration_hns,
            },
        };
        let wave = match request.mode {
            Mode::Shared => &self.shared,
            _ => (self.exclusive.iter())
                .find(|it| format_of(it) == Some(request.format))
                .ok_or(Refusal::Format)?,
        };
        let mut client = self.device.get_iaudioclient()?;
        match client.initialize_client(wave, &Direction::Render, &mode) {
            Ok(()) => Ok(client),
            Err(error) if code_of(&error) == Some(BUFFER_SIZE_NOT_ALIGNED) => {
                Err(Refusal::Unaligned(client.get_buffer_size()?))
            }
            Err(error) => Err(error.into()),
        }
    }
}
