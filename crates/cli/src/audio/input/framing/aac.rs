//! AAC's headers, and the signs of HE-AAC in its packets.

use crate::audio::error::Cause;
use crate::audio::input::bytes::big_endian;

pub const RATES_HZ: [u32; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8_000,
    7_350,
];
pub const LOW_COMPLEXITY: u8 = 2;

/// What an ADTS header says, which is true of the plain part of HE-AAC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    pub object: u8,
    pub rate_index: u8,
    /// Zero if the packets say.
    pub channels: u8,
}

impl Config {
    /// From an MP4 or Matroska header, with whether it announces SBR.
    pub fn parse(specific: &[u8]) -> Result<(Self, bool), Cause> {
        let bits = big_endian(specific, 0, 2).ok_or(Cause::TruncatedHeader)?;
        let object = (bits >> 11) as u8;
        let rate_index = (bits >> 7) as u8 & 15;
        let is_extended = matches!(object, 5 | 29);
        if !(is_extended || (1..=4).contains(&object)) || usize::from(rate_index) >= RATES_HZ.len()
        {
            return Err(Cause::Codec(match object {
                23 | 31 | 39 => "low-delay or extended HE-AAC".into(),
                _ => format!("AAC of object type {object}"),
            }));
        }
        let config = Self {
            object: if is_extended { LOW_COMPLEXITY } else { object },
            rate_index,
            channels: (bits >> 3) as u8 & 15,
        };
        // The announcement may also follow, where a plain decoder does not look.
        let follows = big_endian(specific, 2, 3).is_some_and(|bits| bits >> 7 == 0xADCB);
        Ok((config, is_extended || follows))
    }

    pub fn rate(&self) -> u32 {
        RATES_HZ[usize::from(self.rate_index)]
    }

    /// Whether the packet seems to end in SBR data. Only the end can be read without decoding it.
    pub fn has_sbr(&self, packet: &[u8]) -> bool {
        let Some(last) = packet.iter().rposition(|&byte| byte != 0) else {
            return false;
        };
        // The end element is three ones.
        let end = (8 * (last + 1) - packet[last].trailing_zeros() as usize).saturating_sub(3);
        self.rate() <= 24_000 && sbr_ends_at(packet, end, 2)
    }

    pub fn adts_header(&self, payload_bytes: usize) -> [u8; 7] {
        let bits = (0xFFF1 << 40)
            | (u64::from(self.object - 1) << 38)
            | (u64::from(self.rate_index) << 34)
            | (u64::from(self.channels) << 30)
            | ((payload_bytes as u64 + 7).min(0x1FFF) << 13)
            | 0x1FFC;
        let [_, header @ ..] = bits.to_be_bytes();
        header
    }
}

/// Tries each length that a fill element ending at bit `end` could have. Padding may follow SBR.
fn sbr_ends_at(packet: &[u8], end: usize, paddings: u32) -> bool {
    let field = |from: usize, width: usize| {
        (from..from + width).fold(0, |sum, bit| {
            (sum << 1) | usize::from(packet[bit / 8] >> (7 - bit % 8) & 1)
        })
    };
    (0..270).any(|count| {
        let (header, width) = match count {
            ..15 => (0x60 | count, 7),
            _ => (0x6F00 | (count - 14), 15),
        };
        let Some(start) = end.checked_sub(8 * count + width) else {
            return false;
        };
        field(start, width) == header
            && match (count > 0).then(|| field(start + width, 4)) {
                Some(13 | 14) => true,
                None | Some(0 | 1) => paddings > 0 && sbr_ends_at(packet, start, paddings - 1),
                Some(_) => false,
            }
    })
}

/// An ADTS frame without its header.
pub fn payload(frame: &[u8]) -> &[u8] {
    &frame[if frame[1] & 1 == 1 { 7 } else { 9 }..]
}
