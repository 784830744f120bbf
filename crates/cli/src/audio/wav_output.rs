//! The header of a WAV file, which becomes RF64 (EBU Tech 3306) when the sizes outgrow 32 bits.

use super::sample_format::SampleFormat;

const DS64_BYTES: usize = 28;

#[derive(Clone, Copy)]
pub struct WavFormat {
    pub rate: u32,
    pub channels: u16,
    pub samples: SampleFormat,
}

impl WavFormat {
    /// The header for `data_bytes` of audio, or for a stream. Its length is always the same, since
    /// a junk chunk keeps room for the 64-bit sizes.
    pub fn header(&self, data_bytes: Option<u64>) -> Vec<u8> {
        let is_float = self.samples == SampleFormat::Float;
        let frame_bytes = self.channels * self.samples.bytes();
        let format = [
            &(if is_float { 3_u16 } else { 1 }).to_le_bytes()[..],
            &self.channels.to_le_bytes(),
            &self.rate.to_le_bytes(),
            &self.rate.saturating_mul(frame_bytes.into()).to_le_bytes(),
            &frame_bytes.to_le_bytes(),
            &(8 * self.samples.bytes()).to_le_bytes(),
            // Anything but integer PCM must state the size of its extension, and its length.
            if is_float { &[0, 0] } else { &[] },
        ]
        .concat();

        let build = |magic: &[u8], first_chunk: Vec<u8>, sizes: [u32; 3]| {
            let [riff, data, frames] = sizes.map(u32::to_le_bytes);
            let fact = if is_float {
                chunk(b"fact", &frames)
            } else {
                Vec::new()
            };
            [
                magic,
                &riff,
                b"WAVE",
                &first_chunk,
                &chunk(b"fmt ", &format),
                &fact,
                b"data",
                &data,
            ]
            .concat()
        };
        let junk = chunk(b"JUNK", &[0; DS64_BYTES]);
        let streamed = build(b"RIFF", junk.clone(), [u32::MAX; 3]);
        let Some(data_bytes) = data_bytes else {
            return streamed;
        };

        let riff_bytes = streamed.len() as u64 - 8 + data_bytes.next_multiple_of(2);
        let sizes = [riff_bytes, data_bytes, data_bytes / u64::from(frame_bytes)];
        if riff_bytes < u64::from(u32::MAX) {
            return build(b"RIFF", junk, sizes.map(|size| size as u32));
        }
        let mut long_sizes = sizes.map(u64::to_le_bytes).concat();
        long_sizes.resize(DS64_BYTES, 0);
        build(b"RF64", chunk(b"ds64", &long_sizes), [u32::MAX; 3])
    }
}

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&id[..], &(body.len() as u32).to_le_bytes(), body].concat()
}
