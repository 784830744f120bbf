//! AAC: the plain kind through symphonia, and HE-AAC through FFmpeg.
//!
//! HE-AAC is a plain stream at half the rate, with its treble (SBR) in fill elements. A plain
//! decoder passes over those and sounds dull, so they are looked for here.

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;

use super::codec::Codec;
use super::downmix::check_channels;
use crate::audio::error::Cause;
use crate::audio::ffmpeg::AdtsDecoder;
use crate::audio::input::framing::aac::{Config, LOW_COMPLEXITY};
use crate::audio::input::notes::Notes;
use crate::audio::planes::Planes;

/// About one plain packet in a hundred looks as if it had SBR.
const PACKETS_FOR_PROOF: u32 = 6;

enum Decoder {
    Own(Codec),
    Outside(AdtsDecoder),
}

pub struct Aac {
    config: Config,
    decoder: Decoder,
    packets_with_sbr: u32,
}

impl Aac {
    pub fn new(config: Config, has_sbr: bool) -> Result<Self, Cause> {
        check_channels(match config.channels {
            7 => 8,
            count => count.max(1).into(),
        })?;
        let decoder = if has_sbr {
            let rate = if config.rate() > 24_000 {
                config.rate()
            } else {
                2 * config.rate()
            };
            Decoder::Outside(AdtsDecoder::start("HE-AAC", rate)?)
        } else if config.object != LOW_COMPLEXITY || !(1..=2).contains(&config.channels) {
            Decoder::Outside(AdtsDecoder::start(
                "an uncommon kind of AAC",
                config.rate(),
            )?)
        } else {
            Decoder::Own(Codec::new(
                AudioCodecParameters::new()
                    .for_codec(CODEC_ID_AAC)
                    .with_sample_rate(config.rate())
                    .with_channels(Channels::Discrete(config.channels.into())),
            )?)
        };
        Ok(Self {
            config,
            decoder,
            packets_with_sbr: 0,
        })
    }

    /// The rate that it decodes to.
    pub fn rate(&self) -> u32 {
        match &self.decoder {
            Decoder::Own(_) => self.config.rate(),
            Decoder::Outside(decoder) => decoder.rate,
        }
    }

    /// Appends what audio is ready, and returns its rate.
    pub fn decode(
        &mut self,
        packet: &[u8],
        planes: &mut Planes,
        notes: &mut Notes,
    ) -> Result<u32, Cause> {
        if matches!(self.decoder, Decoder::Own(_)) {
            self.packets_with_sbr =
                (self.packets_with_sbr + 1) * u32::from(self.config.has_sbr(packet));
            if self.packets_with_sbr >= PACKETS_FOR_PROOF {
                *self = Self::new(self.config, true)?;
            }
        }
        match &mut self.decoder {
            Decoder::Own(codec) => codec.decode(packet, planes, notes),
            Decoder::Outside(decoder) => {
                decoder.decode(
                    &[&self.config.adts_header(packet.len()), packet].concat(),
                    planes,
                )?;
                Ok(decoder.rate)
            }
        }
    }

    /// Appends the audio that is still to come, and returns its rate.
    pub fn finish(&mut self, planes: &mut Planes) -> u32 {
        if let Decoder::Outside(decoder) = &mut self.decoder {
            decoder.finish(planes);
        }
        self.rate()
    }
}
