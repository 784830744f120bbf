//! The headers of MPEG audio and ADTS frames, and the proof that a run of them is real.

use super::aac::{self, Config};
use super::guess::{Place, Short, first};
use crate::audio::input::bytes::big_endian;

/// Enough for either kind of header.
pub const HEADER_BYTES: usize = 7;

/// What a decoder is made for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    Mpeg { layer: u8, rate: u32, is_mono: bool },
    Aac(Config),
}

#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub coding: Coding,
    /// Of the whole frame.
    pub length: usize,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let bits = big_endian(bytes, 0, HEADER_BYTES)?;
        let field =
            |from: u32, width: u32| ((bits >> (56 - from - width)) & ((1 << width) - 1)) as u32;
        match (field(0, 11), field(11, 2), field(13, 2)) {
            (0x7FF, 2 | 3, 0) => {
                let config = Config {
                    object: field(16, 2) as u8 + 1,
                    rate_index: field(18, 4) as u8,
                    channels: field(23, 3) as u8,
                };
                let length = field(30, 13) as usize;
                let is_sound = usize::from(config.rate_index) < aac::RATES_HZ.len() && length > 9;
                is_sound.then_some(Self {
                    coding: Coding::Aac(config),
                    length,
                })
            }
            (0x7FF, version @ (0 | 2 | 3), layer @ 1..) => {
                let layer = 4 - layer as u8;
                let halvings = [2, 0, 1, 0][version as usize];
                let rate = [44_100, 48_000, 32_000].get(field(20, 2) as usize)? >> halvings;
                let bits_per_s = 1000 * kilobits(layer, version == 3, field(16, 4))?;
                let slot = if layer == 1 { 4 } else { 1 };
                let slots =
                    samples(layer, rate) as u32 / 8 / slot * bits_per_s / rate + field(22, 1);
                Some(Self {
                    coding: Coding::Mpeg {
                        layer,
                        rate,
                        is_mono: field(24, 2) == 3,
                    },
                    length: (slots * slot) as usize,
                })
            }
            _ => None,
        }
    }

    fn is_like(&self, other: &Self) -> bool {
        match (self.coding, other.coding) {
            (
                Coding::Mpeg { layer, rate, .. },
                Coding::Mpeg {
                    layer: l, rate: r, ..
                },
            ) => (layer, rate) == (l, r),
            (one, other) => one == other,
        }
    }
}

/// How many samples an MPEG frame holds.
pub fn samples(layer: u8, rate: u32) -> u64 {
    match layer {
        1 => 384,
        3 if rate < 32_000 => 576,
        _ => 1152,
    }
}

fn kilobits(layer: u8, is_version_1: bool, index: u32) -> Option<u32> {
    let table: [u32; 14] = match (is_version_1, layer) {
        (true, 1) => std::array::from_fn(|index| 32 * (index as u32 + 1)),
        (true, 2) => [
            32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384,
        ],
        (true, _) => [
            32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320,
        ],
        (false, 1) => [
            32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256,
        ],
        (false, _) => [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
    };
    table.get(index.checked_sub(1)? as usize).copied()
}

/// An encoder's own first frame, from its name on. It holds lengths in place of audio.
pub fn info_tag(frame: &[u8]) -> Option<&[u8]> {
    [13, 21, 36].into_iter().find_map(|at| {
        let tag = frame.get(at..)?;
        let is_named = [b"Xing", b"Info", b"VBRI"]
            .iter()
            .any(|name| tag.starts_with(*name));
        (is_named && frame[6..at].iter().all(|&byte| byte == 0)).then_some(tag)
    })
}

/// Whether enough frames follow one another from here. A run may stop early where what follows
/// `is_known`.
pub fn begins_a_run(
    bytes: &[u8],
    ended: bool,
    place: Place,
    is_known: impl Fn(&[u8]) -> Result<bool, Short>,
) -> Result<bool, Short> {
    let Some(head) = Header::parse(first(bytes, HEADER_BYTES)?) else {
        return Ok(false);
    };
    let wanted = match place {
        Place::Boundary => 2,
        // Its sync word is what quiet samples are full of.
        _ if matches!(head.coding, Coding::Mpeg { layer: 1, .. }) => return Ok(false),
        Place::Samples(_) => 6,
        Place::Filler | Place::Packets => 4,
    };
    let mut frames: [&[u8]; 6] = [&[]; 6];
    let mut rest = bytes;
    for (count, frame) in frames.iter_mut().enumerate().take(wanted) {
        let may_stop = 2 * count >= wanted && !matches!(place, Place::Samples(_));
        if may_stop && ended && rest.len() < HEADER_BYTES {
            return Ok(true);
        }
        match Header::parse(first(rest, HEADER_BYTES)?) {
            Some(header) if header.is_like(&head) && count + 1 == wanted => break,
            Some(header) if header.is_like(&head) => {
                (*frame, rest) = rest.split_at_checked(header.length).ok_or(Short)?;
            }
            _ => {
                return Ok(may_stop && rest[0] != 0xFF && is_known(rest)?);
            }
        }
    }
    Ok(match place {
        Place::Samples(width) => info_tag(frames[0]).is_some() || differ(&frames[..5], width),
        _ => true,
    })
}

/// A steady tone can repeat a header at just the right spacing, but then the top bytes of all its
/// samples repeat too.
fn differ(frames: &[&[u8]], sample_bytes: usize) -> bool {
    (0..sample_bytes).all(|lane| {
        let pairs = (frames.windows(2))
            .flat_map(|pair| pair[0].iter().zip(pair[1]).skip(lane).step_by(sample_bytes));
        let (count, unlike) = pairs.fold((0, 0), |(n, unlike), (a, b)| {
            (n + 1, unlike + usize::from(a != b))
        });
        10 * unlike > count
    })
}
