//! symphonia's decoders, held to our limits and kept from ending the program.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_OPUS, CODEC_ID_VORBIS};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::codecs::registry::RegisterableAudioDecoder;
use symphonia::core::errors::Error;
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};
use symphonia_adapter_libopus::OpusDecoder;

use super::downmix::{ChannelMask, check_channels, downmix};
use crate::audio::error::Cause;
use crate::audio::input::bytes::little_endian;
use crate::audio::input::notes::Notes;
use crate::audio::planes::Planes;

pub const OPUS_HZ: u32 = 48_000;

/// Keeps a range of the frames that pass.
pub struct Trim {
    kept: Range<u64>,
    position: u64,
}

impl Trim {
    pub fn new(kept: Range<u64>) -> Self {
        Self { kept, position: 0 }
    }

    pub fn length(&self) -> u64 {
        self.kept.end.saturating_sub(self.kept.start)
    }

    pub fn apply(&mut self, planes: &mut Planes) {
        let length = planes[0].len() as u64;
        let [from, to] = [self.kept.start, self.kept.end]
            .map(|frame| frame.saturating_sub(self.position).min(length) as usize);
        self.position += length;
        for plane in planes {
            plane.truncate(to);
            plane.drain(..from.min(plane.len()));
        }
    }
}

/// symphonia undoes the coupling of more than one pair in the wrong order, which gives noise.
pub fn check_vorbis_channels(count: usize) -> Result<(), Cause> {
    match count {
        3.. => Err(Cause::Codec("surround Vorbis".into())),
        _ => check_channels(count),
    }
}

pub struct Codec {
    decoder: Box<dyn AudioDecoder>,
    decoded: Vec<Vec<f32>>,
    /// Zero until a packet has been decoded: headers can be wrong.
    rate: u32,
    gain: f32,
}

impl Codec {
    pub fn new(parameters: &AudioCodecParameters) -> Result<Self, Cause> {
        let channels = parameters.channels.as_ref().map_or(1, Channels::count);
        match parameters.codec {
            CODEC_ID_VORBIS => check_vorbis_channels(channels)?,
            _ => check_channels(channels)?,
        }
        let options = Default::default();
        let decoder = guarded(|| match parameters.codec {
            CODEC_ID_OPUS => OpusDecoder::try_registry_new(parameters, &options),
            _ => symphonia::default::get_codecs().make_audio_decoder(parameters, &options),
        })?;
        Ok(Self {
            decoder,
            decoded: Vec::new(),
            rate: 0,
            gain: 1.0,
        })
    }

    /// From an `OpusHead` packet. With it comes the number of frames to drop at the start.
    pub fn opus(head: &[u8]) -> Result<(Self, u64), Cause> {
        let field = |at, width| little_endian(head, at, width).ok_or(Cause::TruncatedHeader);
        let channels = field(9, 1)?;
        check_channels(channels as usize)?;
        if field(18, 1)? != 0 && field(19, 1)? != 1 {
            return Err(Cause::Codec("Opus with a stream for each channel".into()));
        }
        let codec = Self::new(
            AudioCodecParameters::new()
                .for_codec(CODEC_ID_OPUS)
                .with_sample_rate(OPUS_HZ)
                .with_channels(Channels::Discrete(channels as u16)),
        )?;
        let gain = 10_f32.powf(f32::from(field(16, 2)? as i16) / (256.0 * 20.0));
        Ok((Self { gain, ..codec }, field(10, 2)?))
    }

    /// Appends a packet's audio and returns its rate, or none if the packet is bad.
    pub fn try_decode(&mut self, packet: &[u8], planes: &mut Planes) -> Result<Option<u32>, Cause> {
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, packet);
        self.try_packet(&packet, planes)
    }

    fn try_packet(
        &mut self,
        packet: &PacketRef,
        planes: &mut Planes,
    ) -> Result<Option<u32>, Cause> {
        let rate = guarded(|| {
            let audio = self.decoder.decode_ref(packet)?;
            audio.copy_to_vecs_planar(&mut self.decoded);
            Ok(audio.spec().rate())
        });
        let Ok(rate) = rate else { return Ok(None) };
        check_channels(self.decoded.len())?;
        self.rate = rate;
        self.append(planes);
        Ok(Some(rate))
    }

    /// Appends a packet's audio and returns its rate.
    pub fn decode(
        &mut self,
        packet: &[u8],
        planes: &mut Planes,
        notes: &mut Notes,
    ) -> Result<u32, Cause> {
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, packet);
        self.decode_packet(&packet, planes, notes)
    }

    /// As [`decode`](Self::decode), with the trimming that a container asks for.
    pub fn decode_packet(
        &mut self,
        packet: &PacketRef,
        planes: &mut Planes,
        notes: &mut Notes,
    ) -> Result<u32, Cause> {
        if self.try_packet(packet, planes)?.is_none() && self.rate != 0 {
            // Silence as long as the packet before keeps what follows in time.
            notes.damaged();
            self.decoded.iter_mut().for_each(|plane| plane.fill(0.0));
            self.append(planes);
        }
        Ok(self.rate)
    }

    fn append(&self, planes: &mut Planes) {
        if let count @ 3.. = self.decoded.len()
            && let Ok(mask) = ChannelMask::usual(count)
        {
            for (side, plane) in planes.iter_mut().enumerate() {
                let (gains, frames) = (mask.gains(side), 0..self.decoded[0].len());
                plane.extend(frames.map(|n| downmix(&gains, self.decoded.iter().map(|it| it[n]))));
            }
            return;
        }
        for (plane, decoded) in planes.iter_mut().zip(&self.decoded) {
            plane.extend(decoded.iter().map(|sample| sample * self.gain));
        }
    }
}

/// A decoder that panics on a damaged file must end in a message like any other fault.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Cause> {
    let result = catch_unwind(AssertUnwindSafe(work));
    result
        .map_err(|_| Cause::Damaged("the decoder gave up"))?
        .map_err(|error| match error {
            Error::IoError(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
                Cause::TruncatedHeader
            }
            Error::IoError(_) => Cause::Damaged("a header is malformed"),
            Error::Unsupported(what) if what.contains("moov") => Cause::NoIndex,
            Error::DecodeError(what) | Error::LimitError(what) => Cause::Damaged(what),
            Error::Unsupported(what) => Cause::Codec(what.to_owned()),
            _ => Cause::Damaged("its parts cannot be read in order"),
        })
}
