//! Turns the composite into a device's own samples.

/// Triangular noise of ±1 step, which makes the error of rounding independent of the signal.
struct Dither(u32);

impl Dither {
    fn new() -> Self {
        Self(0x9e37_79b9)
    }

    fn next(&mut self) -> f64 {
        // Marsaglia's xorshift. Its two halves serve as the two uniform terms.
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        (f64::from(self.0 >> 16) - f64::from(self.0 & 0xffff)) / 65_536.0
    }
}

fn quantise(sample: f32, bits: u32, dither: f64) -> i32 {
    let scale = f64::from(1_u32 << (bits - 1));
    (f64::from(sample) * scale + dither)
        .round()
        .clamp(-scale, scale - 1.0) as i32
}

/// A sample format that can carry the composite, in little-endian order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packing {
    pub name: &'static str,
    /// The room that a sample takes.
    pub bytes: usize,
    pub bits: u16,
    /// How many empty bits lie under the sample.
    shift: u32,
}

impl Packing {
    pub const F32: Self = Self::new("32-bit float", 4, 32, 0);
    pub const I32: Self = Self::new("32-bit", 4, 32, 0);
    pub const I24: Self = Self::new("24-bit", 3, 24, 0);
    /// In the low three of four bytes, as ALSA has it.
    pub const I24_LOW: Self = Self::new("24-bit", 4, 24, 0);
    /// In the high three, as Windows has it.
    pub const I24_HIGH: Self = Self::new("24-bit", 4, 24, 8);
    pub const I16: Self = Self::new("16-bit, dithered", 2, 16, 0);

    const fn new(name: &'static str, bytes: usize, bits: u16, shift: u32) -> Self {
        Self {
            name,
            bytes,
            bits,
            shift,
        }
    }
}

/// A buffer of a device's frames, with the composite on some channels and silence on the others.
pub struct Packer {
    packing: Packing,
    is_float: bool,
    frame_bytes: usize,
    /// Where in a frame the composite goes.
    offsets: Vec<usize>,
    dither: Dither,
    bytes: Vec<u8>,
}

impl Packer {
    /// It holds `frames` of `count` channels, all silent at first.
    pub fn new(packing: Packing, count: usize, carrying: &[u16], frames: usize) -> Self {
        let offset = |channel: &u16| usize::from(*channel) * packing.bytes;
        Self {
            packing,
            is_float: packing == Packing::F32,
            frame_bytes: count * packing.bytes,
            offsets: carrying.iter().map(offset).collect(),
            dither: Dither::new(),
            bytes: vec![0; frames * count * packing.bytes],
        }
    }

    /// Puts `composite` in the frames from `at` on.
    pub fn pack(&mut self, at: usize, composite: &[f32]) {
        let Packing {
            bytes, bits, shift, ..
        } = self.packing;
        let frames = self.bytes[at * self.frame_bytes..].chunks_exact_mut(self.frame_bytes);
        for (frame, &sample) in frames.zip(composite) {
            let word = match bits {
                _ if self.is_float => sample.to_bits() as i32,
                16 => quantise(sample, 16, self.dither.next()),
                _ => quantise(sample, bits.into(), 0.0) << shift,
            };
            for &offset in &self.offsets {
                frame[offset..][..bytes].copy_from_slice(&word.to_le_bytes()[..bytes]);
            }
        }
    }

    /// The first so many frames.
    pub fn bytes(&self, frames: usize) -> &[u8] {
        &self.bytes[..frames * self.frame_bytes]
    }
}

#[cfg(test)]
mod tests {
    use testing::{Windowed, db, sine};

    use super::*;

    /// Each sample's bytes as a signed number.
    fn packed(packing: Packing, samples: &[f32]) -> Vec<i32> {
        let mut packer = Packer::new(packing, 1, &[0], samples.len());
        packer.pack(0, samples);
        let number = |bytes: &[u8]| {
            let mut word = [0; 4];
            word[4 - bytes.len()..].copy_from_slice(bytes);
            i32::from_le_bytes(word) >> (32 - 8 * bytes.len())
        };
        let all = packer.bytes(samples.len()).chunks(packing.bytes);
        all.map(number).collect()
    }

    #[test]
    fn wide_formats_are_exact_and_full_scale_does_not_wrap() {
        let samples = [-1.0, 0.0, 0.25, 1.0];
        let in_24_bits = [-(1 << 23), 0, 1 << 21, (1 << 23) - 1];
        for (packing, words) in [
            (Packing::F32, samples.map(|it: f32| it.to_bits() as i32)),
            (Packing::I32, [i32::MIN, 0, 1 << 29, i32::MAX]),
            (Packing::I24, in_24_bits),
            (Packing::I24_LOW, in_24_bits),
            (Packing::I24_HIGH, in_24_bits.map(|it| it << 8)),
        ] {
            assert_eq!(packed(packing, &samples), words, "{packing:?}");
        }
        let [top, bottom] = [1.0, -1.0].map(|it| packed(Packing::I16, &[it; 1000]));
        assert!(top.iter().all(|it| *it >= 32_766) && bottom.iter().all(|it| *it <= -32_767));
    }

    #[test]
    fn dither_carries_a_tone_smaller_than_a_step_without_harmonics() {
        let amplitude = 0.4 / 32_768.0;
        let output: Vec<f32> = packed(Packing::I16, &sine(1000.0, amplitude, 192e3, 2.0))
            .iter()
            .map(|&word| word as f32 / 32_768.0)
            .collect();
        let output = Windowed::new(&output, 192e3);
        assert!(db(output.tone(1000.0).norm() / amplitude).abs() < 0.2);
        assert!(db(output.tone(3000.0).norm()) < -130.0);
        assert!((output.band_db(0.0, 96e3, &[1000.0]) + 93.3).abs() < 0.3);
    }

    #[test]
    fn only_the_chosen_channels_carry_anything() {
        let mut packer = Packer::new(Packing::I24, 3, &[0, 2], 2);
        packer.pack(1, &[0.5]);
        assert_eq!(packer.bytes(2)[..9], [0; 9]);
        assert_eq!(packer.bytes(2)[9..], [0, 0, 0x40, 0, 0, 0, 0, 0, 0x40]);
    }
}
