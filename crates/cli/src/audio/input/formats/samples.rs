//! Turns interleaved bytes into planar samples.

use engine::dsp::Vectors;
use engine::dsp::vector::vectorised;

use super::downmix::{ChannelMask, downmix};
use crate::audio::planes::Planes;
use crate::audio::raw_format::{Encoding, RawFormat};

/// Replaces `planes` with the whole frames in `bytes`.
pub fn read(
    vectors: Vectors,
    bytes: &[u8],
    format: RawFormat,
    mask: ChannelMask,
    is_big_endian: bool,
    planes: &mut Planes,
) {
    let mut turned = Vec::new();
    if is_big_endian {
        turned.extend(
            bytes
                .chunks_exact(format.sample_bytes())
                .flat_map(|it| it.iter().rev()),
        );
    }
    let bytes = if is_big_endian { &turned } else { bytes };
    vectorised!(vectors, _simd => convert(bytes, format, mask, planes));
}

/// ITU-T G.711: a sign, three bits of exponent and four of mantissa.
fn expand(code: u8, is_a_law: bool) -> f32 {
    let bits = if is_a_law { code ^ 0x55 } else { !code };
    let exponent = bits >> 4 & 7;
    let mantissa = i32::from(bits & 15);
    let size = match (is_a_law, exponent) {
        (true, 0) => 16 * mantissa + 8,
        (true, _) => (16 * mantissa + 264) << (exponent - 1),
        (false, _) => ((8 * mantissa + 132) << exponent) - 132,
    };
    (if code & 0x80 == 0 { -size } else { size }) as f32 / 32_768.0
}

#[inline(always)]
fn convert(bytes: &[u8], format: RawFormat, mask: ChannelMask, planes: &mut Planes) {
    let scaled = |sample: i32| sample as f32 / 2_147_483_648.0;
    let channels = (format.channels, mask);
    match format.encoding {
        Encoding::U8 => split(bytes, channels, planes, |[a]| {
            (f32::from(a) - 128.0) / 128.0
        }),
        Encoding::CentredU8 => split(bytes, channels, planes, |[a]| {
            (f32::from(a) - 127.5) / 128.0
        }),
        Encoding::S8 => split(bytes, channels, planes, |[a]| f32::from(a as i8) / 128.0),
        Encoding::ALaw => split(bytes, channels, planes, |[a]| expand(a, true)),
        Encoding::MuLaw => split(bytes, channels, planes, |[a]| expand(a, false)),
        Encoding::S16 => split(bytes, channels, planes, |b| {
            f32::from(i16::from_le_bytes(b)) / 32_768.0
        }),
        Encoding::S24 => split(bytes, channels, planes, |[a, b, c]| {
            scaled(i32::from_le_bytes([0, a, b, c]))
        }),
        Encoding::S32 => split(bytes, channels, planes, |b| scaled(i32::from_le_bytes(b))),
        Encoding::F32 => split(bytes, channels, planes, f32::from_le_bytes),
        Encoding::F64 => split(bytes, channels, planes, |b| f64::from_le_bytes(b) as f32),
    }
}

#[inline(always)]
fn split<const N: usize>(
    bytes: &[u8],
    (channels, mask): (usize, ChannelMask),
    [left, right]: &mut Planes,
    value: impl Fn([u8; N]) -> f32,
) {
    let samples = bytes.as_chunks::<N>().0;
    if channels == 1 {
        left.clear();
        left.extend(samples.iter().map(|&sample| value(sample)));
    } else if channels > 2 {
        for (side, plane) in [left, right].into_iter().enumerate() {
            let gains = mask.gains(side);
            let mixed = |frame: &[[u8; N]]| downmix(&gains, frame.iter().map(|it| value(*it)));
            *plane = samples.chunks_exact(channels).map(mixed).collect();
        }
    } else {
        let frames = samples.as_chunks::<2>().0;
        left.resize(frames.len(), 0.0);
        right.resize(frames.len(), 0.0);
        for ((left, right), frame) in left.iter_mut().zip(right).zip(frames) {
            [*left, *right] = frame.map(&value);
        }
    }
}
