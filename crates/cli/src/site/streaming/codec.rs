//! The streams' codecs, which all listeners share, and the containers, of which each has its own.

use common::device::Frame;
use hyper::body::Bytes;
use ogg::{PacketWriteEndInfo, PacketWriter};
use opusic_c::{Application, Bitrate, Channels, SampleRate};

use crate::audio::{Quantiser, SampleFormat, WavFormat};

pub const RATE_HZ: u32 = 48_000;
/// 60 ms, which Opus takes as one packet.
pub const PACKET_FRAMES: usize = 2880;

const OPUS_BITS_PER_SECOND: u32 = 192_000;
/// Three frames of the largest size, and their lengths.
const MAX_OPUS_BYTES: usize = 4000;
/// A decoder that joins a running encoder needs 80 ms to settle (RFC 7845, 4.2).
const PRE_SKIP: u16 = 3840;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    /// 16 bits, with dither.
    Wav,
    Opus,
}

impl Codec {
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Wav => "audio/wav",
            Self::Opus => "audio/ogg",
        }
    }
}

pub enum Encoder {
    Wav(Quantiser),
    Opus(opusic_c::Encoder),
}

impl Encoder {
    pub fn new(codec: Codec) -> Option<Self> {
        Some(match codec {
            Codec::Wav => Self::Wav(Quantiser::new(SampleFormat::Int16)),
            Codec::Opus => {
                let (rate, application) = (SampleRate::Hz48000, Application::Audio);
                let mut opus = opusic_c::Encoder::new(Channels::Stereo, rate, application).ok()?;
                opus.set_bitrate(Bitrate::Value(OPUS_BITS_PER_SECOND))
                    .ok()?;
                Self::Opus(opus)
            }
        })
    }

    pub fn encode(&mut self, frames: &[Frame; PACKET_FRAMES]) -> Option<Bytes> {
        let samples = frames.as_flattened();
        match self {
            Self::Wav(quantiser) => {
                let mut bytes = Vec::with_capacity(2 * samples.len());
                quantiser.append(samples, &mut bytes);
                Some(bytes.into())
            }
            Self::Opus(opus) => {
                let mut room = [0; MAX_OPUS_BYTES];
                let length = opus.encode_float_to_slice(samples, &mut room).ok()?;
                Some(Bytes::copy_from_slice(&room[..length]))
            }
        }
    }
}

/// Makes one listener's packets a stream that begins when it joins.
pub enum Container {
    Wav,
    Ogg {
        writer: PacketWriter<'static, Vec<u8>>,
        serial: u32,
        frames: u64,
    },
}

impl Container {
    /// With the stream's first bytes.
    pub fn new(codec: Codec) -> (Self, Bytes) {
        if codec == Codec::Wav {
            let format = WavFormat {
                rate: RATE_HZ,
                channels: 2,
                samples: SampleFormat::Int16,
            };
            return (Self::Wav, format.header(None).into());
        }
        let mut ogg = Self::Ogg {
            writer: PacketWriter::new(Vec::new()),
            serial: fastrand::u32(..),
            frames: 0,
        };
        // RFC 7845, 5: version 1, two channels, no gain and no channel map; then a vendor and no tags.
        let (pre_skip, rate) = (PRE_SKIP.to_le_bytes(), RATE_HZ.to_le_bytes());
        let head = [&b"OpusHead"[..], &[1, 2], &pre_skip, &rate, &[0; 3]].concat();
        let tags = [&b"OpusTags"[..], &6u32.to_le_bytes(), b"MPX152", &[0; 4]].concat();
        let header = [head, tags].map(|it| ogg.wrap(it.into(), 0)).concat();
        (ogg, header.into())
    }

    /// The bytes that carry a packet of so many frames. In Ogg that is a page, so that none waits.
    pub fn wrap(&mut self, packet: Bytes, length: usize) -> Bytes {
        let Self::Ogg {
            writer,
            serial,
            frames,
        } = self
        else {
            return packet;
        };
        *frames += length as u64;
        // Writing to memory cannot fail.
        let _ = writer.write_packet(
            packet.to_vec(),
            *serial,
            PacketWriteEndInfo::EndPage,
            *frames,
        );
        std::mem::take(writer.inner_mut()).into()
    }
}
