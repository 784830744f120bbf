//! Which speakers each bus has. Any mix of mono and stereo is served.

use super::vst3::Steinberg::Vst::SpeakerArr::{kMono, kStereo};
use super::vst3::Steinberg::Vst::SpeakerArrangement;

/// The main bus and the auxiliary one, for the inputs and then for the outputs.
#[derive(Clone, Copy)]
pub struct Arrangement([[SpeakerArrangement; 2]; 2]);

impl Default for Arrangement {
    fn default() -> Self {
        Self([[kStereo, kMono], [kStereo, kStereo]])
    }
}

impl Arrangement {
    /// `direction` is 0 for an input and 1 for an output, as in VST3.
    pub fn bus(&self, direction: i32, index: i32) -> Option<SpeakerArrangement> {
        let buses = self.0.get(usize::try_from(direction).ok()?)?;
        buses.get(usize::try_from(index).ok()?).copied()
    }

    /// Takes what the host asks for, and returns whether it could all be met. A bus that cannot be
    /// served gets its usual speakers, which the host then reads back.
    pub fn ask(&mut self, wanted: [&[SpeakerArrangement]; 2]) -> bool {
        let mut is_met = wanted.iter().all(|buses| buses.len() <= 2);
        for ((buses, usual), wanted) in self.0.iter_mut().zip(Self::default().0).zip(wanted) {
            for (index, (bus, &wanted)) in buses.iter_mut().zip(wanted).enumerate() {
                // Only an auxiliary bus may be empty.
                let fits = (u32::from(index == 0)..=2).contains(&wanted.count_ones());
                *bus = if fits { wanted } else { usual[index] };
                is_met &= fits;
            }
        }
        is_met
    }
}
