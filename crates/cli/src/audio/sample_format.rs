//! The forms that output samples can take, and the conversion to each.

/// How samples are stored in an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum SampleFormat {
    /// 32-bit floating point, which keeps peaks above full scale
    #[value(name = "float")]
    Float,
    /// 24-bit integers
    #[value(name = "24")]
    Int24,
    /// 16-bit integers, with dither
    #[value(name = "16")]
    Int16,
    /// 8-bit integers, only for I and Q. They are signed, except in a WAV file
    #[value(name = "8")]
    Int8,
}

impl SampleFormat {
    pub(super) fn bytes(self) -> u16 {
        match self {
            Self::Float => 4,
            Self::Int24 => 3,
            Self::Int16 => 2,
            Self::Int8 => 1,
        }
    }
}

pub struct Quantiser {
    format: SampleFormat,
    /// What is added to a sample of one byte.
    pub(super) byte_offset: i32,
    /// The seed is fixed, so that the same input always gives the same file.
    noise: u64,
    /// Samples beyond full scale. Those that only rounding or dither takes there do not count.
    pub(super) clamped: u64,
}

impl Quantiser {
    pub fn new(format: SampleFormat) -> Self {
        Self {
            format,
            byte_offset: 0,
            noise: 0x9E37_79B9_7F4A_7C15,
            clamped: 0,
        }
    }

    /// Adds the little-endian form of `samples` to `bytes`.
    pub fn append(&mut self, samples: &[f32], bytes: &mut Vec<u8>) {
        match self.format {
            SampleFormat::Float => {
                return bytes.extend(samples.iter().flat_map(|x| x.to_le_bytes()));
            }
            SampleFormat::Int24 => bytes.extend(samples.iter().flat_map(|&x| {
                let [low, middle, high, _] = quantise(x, 24, 0.0).to_le_bytes();
                [low, middle, high]
            })),
            SampleFormat::Int16 => bytes.extend(
                samples
                    .iter()
                    .flat_map(|&x| (quantise(x, 16, self.dither()) as i16).to_le_bytes()),
            ),
            // A carrier sweeps over all of the steps, so it needs no dither.
            SampleFormat::Int8 => bytes.extend(
                samples
                    .iter()
                    .map(|&x| (quantise(x, 8, 0.0) + self.byte_offset) as u8),
            ),
        }
        self.clamped += samples.iter().filter(|x| x.abs() > 1.0).count() as u64;
    }

    /// Triangular over ±1 step, which makes the error's mean and power independent of the signal.
    fn dither(&mut self) -> f64 {
        self.noise ^= self.noise << 13;
        self.noise ^= self.noise >> 7;
        self.noise ^= self.noise << 17;
        (f64::from(self.noise as u32) - f64::from((self.noise >> 32) as u32)) / 4_294_967_296.0
    }
}

fn quantise(sample: f32, bits: u32, dither: f64) -> i32 {
    let full_scale = f64::from(1 << (bits - 1));
    let steps = (f64::from(sample) * full_scale + dither).clamp(-full_scale, full_scale - 1.0);
    // `round` is a library call on baseline x86-64.
    (steps + 0.5_f64.copysign(steps)) as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_round_and_clamp() {
        let mut quantiser = Quantiser::new(SampleFormat::Int24);
        let mut bytes = Vec::new();
        quantiser.append(&[1.0, -1.5, f32::NAN, -0.6 / 8_388_608.0], &mut bytes);
        assert_eq!(
            bytes,
            [0xFF, 0xFF, 0x7F, 0, 0, 0x80, 0, 0, 0, 0xFF, 0xFF, 0xFF]
        );
        assert_eq!(quantiser.clamped, 1);
    }

    #[test]
    fn dither_leaves_the_same_error_at_every_level() {
        for level in [0.0, 0.25, -0.5] {
            let mut bytes = Vec::new();
            Quantiser::new(SampleFormat::Int16)
                .append(&vec![level / 32_768.0; 100_000], &mut bytes);
            let errors = bytes
                .as_chunks()
                .0
                .iter()
                .map(|&b| f64::from(i16::from_le_bytes(b)) - f64::from(level));
            let mean = errors.clone().sum::<f64>() / 1e5;
            let power = errors.map(|error| error * error).sum::<f64>() / 1e5;
            assert!(
                mean.abs() < 0.01 && (power - 0.25).abs() < 0.01,
                "{level}: {mean} {power}"
            );
        }
    }
}
