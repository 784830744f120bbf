//! The highest peak and the overs, which go on counting while the editor is closed.

use super::shared::Shared;
use crate::device::State;
use crate::encoder::Hop;
use crate::metering::Source;
use crate::receiver::PeakWatch;
use crate::threads::lock;

pub(super) struct Holds {
    /// None while an open editor has it.
    peaks: Option<PeakWatch>,
    source: Source,
}

impl Holds {
    pub fn new() -> Self {
        Self {
            peaks: Some(PeakWatch::new()),
            source: Source::Bus,
        }
    }
}

impl Shared {
    /// Gives the hops of what is on air: the direct output when there is one, otherwise the bus.
    /// With each comes whether any were lost before it.
    pub fn drain_on_air(&self, source: &mut Source, mut each: impl FnMut(&Hop, bool)) {
        let [on_air, other] = match self.direct.status().state {
            State::OnAir => [Source::Direct, Source::Bus],
            _ => [Source::Bus, Source::Direct],
        };
        self.taps.drain(other, |_, _| {});
        self.taps.drain(on_air, |hop, after_gap| {
            each(
                hop,
                std::mem::replace(source, on_air) != on_air || after_gap,
            );
        });
    }

    /// Does nothing while an editor is counting.
    pub fn count_overs(&self) {
        if let Holds {
            peaks: Some(peaks),
            source,
        } = &mut *lock(&self.holds)
        {
            self.drain_on_air(source, |hop, after_gap| _ = peaks.push(hop, after_gap));
        }
    }

    /// An editor takes the count, and the source that it is of, for as long as it is open.
    pub fn lend_holds(&self) -> (PeakWatch, Source) {
        let mut holds = lock(&self.holds);
        (
            holds.peaks.take().unwrap_or_else(PeakWatch::new),
            holds.source,
        )
    }

    pub fn return_holds(&self, peaks: PeakWatch, source: Source) {
        *lock(&self.holds) = Holds {
            peaks: Some(peaks),
            source,
        };
    }
}
