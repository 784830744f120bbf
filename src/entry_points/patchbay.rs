//! Whole buffers for the framework, whatever the host has left out.
//!
//! A host may give fewer buses, fewer channels, or null pointers for a bus that is not in use. The
//! framework would crash on those, or skip the encoder and leave the dry input on the main output.
//! So it only ever sees these buffers, and the host's are touched only here.

use std::ops::Range;
use std::ptr::NonNull;

/// One of the host's buses, with at most the two channels that the plugin has a use for.
#[derive(Clone, Copy, Default)]
pub struct HostBus([Option<NonNull<f32>>; 2]);

impl HostBus {
    /// # Safety
    ///
    /// `channels` is null, or points to `count` pointers.
    pub unsafe fn new(channels: *const *mut f32, count: usize) -> Self {
        Self(std::array::from_fn(|index| {
            if channels.is_null() || index >= count {
                return None;
            }
            // SAFETY: the array is there, and is long enough.
            NonNull::new(unsafe { *channels.add(index) })
        }))
    }
}

/// The main bus and the auxiliary one, in each direction.
#[derive(Clone, Copy, Default)]
pub struct HostBuses {
    pub inputs: [HostBus; 2],
    pub outputs: [HostBus; 2],
}

/// The channels of the buffers that the framework gets. The main ones are processed in place.
pub struct Channels {
    pub main: [*mut f32; 2],
    pub sidechain: [*mut f32; 1],
    pub monitor: [*mut f32; 2],
}

#[derive(Default)]
pub struct Patchbay {
    main: [Vec<f32>; 2],
    sidechain: Vec<f32>,
    monitor: [Vec<f32>; 2],
    /// Whether the framework fills only the first channel of the main output.
    is_mono: bool,
}

impl Patchbay {
    pub fn new(max_frames: usize, is_mono: bool) -> Self {
        let buffer = || vec![0.0; max_frames.max(1)];
        Self {
            main: [buffer(), buffer()],
            sidechain: buffer(),
            monitor: [buffer(), buffer()],
            is_mono,
        }
    }

    /// Whether it has buffers, which it gets when the plugin is activated.
    pub fn is_ready(&self) -> bool {
        !self.sidechain.is_empty()
    }

    /// Runs `process` on the host's audio. A block longer than the host announced goes in pieces.
    ///
    /// # Safety
    ///
    /// Every channel of `host` holds `frames` samples. Inputs and outputs may be the same memory.
    pub unsafe fn run(
        &mut self,
        host: &HostBuses,
        frames: usize,
        mut process: impl FnMut(&mut Channels, Range<usize>),
    ) {
        let most = self.sidechain.len().max(1);
        for start in (0..frames).step_by(most) {
            let piece = start..frames.min(start + most);
            let [HostBus([left, right]), HostBus([sidechain, _])] = host.inputs;
            let [own_left, own_right] = &mut self.main;
            for (source, buffer) in [
                (left, own_left),
                (right.or(left), own_right),
                (sidechain, &mut self.sidechain),
            ] {
                let buffer = &mut buffer[..piece.len()];
                // SAFETY: the piece lies within the channel, which nothing is writing.
                match source.map(|source| unsafe { part(source, &piece).as_ref() }) {
                    Some(samples) => buffer.copy_from_slice(samples),
                    None => buffer.fill(0.0),
                }
            }
            let mut channels = Channels {
                main: self.main.each_mut().map(|buffer| buffer.as_mut_ptr()),
                sidechain: [self.sidechain.as_mut_ptr()],
                monitor: self.monitor.each_mut().map(|buffer| buffer.as_mut_ptr()),
            };
            process(&mut channels, piece.clone());
            let main = [&self.main[0], &self.main[usize::from(!self.is_mono)]];
            // The main output goes last, in case the host has given both buses the same memory.
            for (bus, own) in [
                (host.outputs[1], self.monitor.each_ref()),
                (host.outputs[0], main),
            ] {
                // SAFETY: as for this function.
                unsafe { deliver(bus, own, &piece) };
            }
        }
    }
}

/// # Safety
///
/// `piece` lies within `channel`.
unsafe fn part(channel: NonNull<f32>, piece: &Range<usize>) -> NonNull<[f32]> {
    // SAFETY: as for this function.
    NonNull::slice_from_raw_parts(unsafe { channel.add(piece.start) }, piece.len())
}

/// A bus with one channel gets the mean, which for a composite is the composite itself.
///
/// # Safety
///
/// `piece` lies within each channel of `bus`.
unsafe fn deliver(bus: HostBus, [left, right]: [&Vec<f32>; 2], piece: &Range<usize>) {
    let is_stereo = bus.0.iter().all(Option::is_some);
    for (channel, own) in bus.0.into_iter().zip([left, right]) {
        let Some(channel) = channel else { continue };
        // SAFETY: no other reference to the host's memory is alive.
        let output = unsafe { part(channel, piece).as_mut() };
        if is_stereo {
            output.copy_from_slice(&own[..piece.len()]);
        } else {
            for (out, (left, right)) in output.iter_mut().zip(left.iter().zip(right)) {
                *out = (left + right) / 2.0;
            }
        }
    }
}
