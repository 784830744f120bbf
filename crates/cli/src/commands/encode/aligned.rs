//! Runs a whole input through a process that has latency, so that the output lines up with it.

use crate::audio::{AudioError, Reader};
use crate::commands::progress::Progress;

/// `process` replaces its second argument with the frames, at `rate`, that a block yields. The first
/// `latency` of them are dropped, and silence pushes out as many again. Returns the input's seconds.
pub fn run<Frame>(
    reader: &mut Reader,
    rate: u32,
    latency: usize,
    mut process: impl FnMut([&[f32]; 2], &mut Vec<Frame>),
    mut write: impl FnMut(&[Frame]) -> Result<(), AudioError>,
) -> Result<f64, AudioError> {
    let input_hz = reader.rate();
    let mut progress = Progress::new("Encoding", input_hz, reader.frames());
    let (mut frames, mut written, mut lead_in) = (0, 0, latency);
    let (mut output, silence) = (Vec::new(), [0.0; 64]);
    let mut ended = false;
    loop {
        let block = if ended { None } else { reader.read()? };
        ended = block.is_none();
        frames += block.map_or(0, |[left, _]| left.len() as u64);
        let due =
            (frames * u64::from(rate) + u64::from(input_hz / 2)) / u64::from(input_hz) - written;
        if ended && due == 0 {
            return Ok(frames as f64 / f64::from(input_hz));
        }
        process(block.unwrap_or([&silence; 2]), &mut output);
        let skipped = lead_in.min(output.len());
        let kept = (output.len() - skipped).min(due as usize);
        write(&output[skipped..][..kept])?;
        (lead_in, written) = (lead_in - skipped, written + kept as u64);
        progress.show(frames);
    }
}
