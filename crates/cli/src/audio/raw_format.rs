//! How uncompressed samples are laid out.

use std::str::FromStr;

/// One little-endian sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    U8,
    /// As a software radio writes them, with zero half-way between two values.
    CentredU8,
    S8,
    ALaw,
    MuLaw,
    S16,
    S24,
    S32,
    F32,
    F64,
}

/// Interleaved PCM, written as `s16le:48000:2` where there is no header to say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawFormat {
    /// The form of each sample.
    pub encoding: Encoding,
    /// Frames a second.
    pub rate: u32,
    /// Samples in a frame.
    pub channels: usize,
}

impl RawFormat {
    pub(super) fn frame_bytes(&self) -> usize {
        self.sample_bytes() * self.channels
    }

    pub(super) fn sample_bytes(&self) -> usize {
        match self.encoding {
            Encoding::U8 | Encoding::CentredU8 | Encoding::S8 => 1,
            Encoding::ALaw | Encoding::MuLaw => 1,
            Encoding::S16 => 2,
            Encoding::S24 => 3,
            Encoding::S32 | Encoding::F32 => 4,
            Encoding::F64 => 8,
        }
    }
}

impl FromStr for RawFormat {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let [encoding, rate, channels] = text.split(':').collect::<Vec<_>>()[..] else {
            return Err("expected ENCODING:RATE:CHANNELS, such as s16le:48000:2");
        };
        Ok(Self {
            encoding: match encoding.to_ascii_lowercase().as_str() {
                "u8" => Encoding::CentredU8,
                "s8" => Encoding::S8,
                "s16le" => Encoding::S16,
                "s24le" => Encoding::S24,
                "s32le" => Encoding::S32,
                "f32le" => Encoding::F32,
                _ => return Err("the encoding must be u8, s8, s16le, s24le, s32le or f32le"),
            },
            rate: rate
                .parse()
                .map_err(|_| "the rate must be a whole number of Hz")?,
            channels: match channels {
                "1" => 1,
                "2" => 2,
                _ => return Err("the number of channels must be 1 or 2"),
            },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_part_is_checked() {
        let format = RawFormat {
            encoding: Encoding::S24,
            rate: 44_100,
            channels: 1,
        };
        assert_eq!("S24LE:44100:1".parse(), Ok(format));
        for (text, cause) in [
            ("s16le", "such as"),
            ("s16be:48000:2", "encoding"),
            ("s16le:48k:2", "rate"),
            ("s16le:48000:6", "channels"),
        ] {
            assert!(
                text.parse::<RawFormat>().unwrap_err().contains(cause),
                "{text}"
            );
        }
    }
}
