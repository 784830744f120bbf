//! Groups that a playout system has made itself, as for TMC and EON, and that are passed through.

pub(super) const MAX_REPEATED: usize = 32;
pub(super) const MAX_WAITING: usize = 64;

/// A group without what the station adds: its PI, TP and PTY.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RawGroup {
    /// The type, above one bit that is set for version B.
    pub kind: u8,
    /// The five free bits of the second block.
    pub low_bits: u8,
    pub words: [u16; 2],
}

/// What becomes of a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keeping {
    Once,
    Repeated,
    /// It is not sent, and nor are the repeated ones of its kind any more.
    Cleared,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Extras {
    repeated: [RawGroup; MAX_REPEATED],
    repeated_count: usize,
    /// A ring of the latest groups to be sent once, and how many there have ever been. A message can
    /// thus be handed over many times, or be skipped, and each still goes out once.
    once: [RawGroup; MAX_WAITING],
    once_count: u64,
}

impl Default for Extras {
    fn default() -> Self {
        Self {
            repeated: Default::default(),
            repeated_count: 0,
            once: [RawGroup::default(); MAX_WAITING],
            once_count: 0,
        }
    }
}

impl Extras {
    pub(super) fn send_once(&mut self, group: RawGroup) {
        self.once[self.once_count as usize % MAX_WAITING] = group;
        self.once_count += 1;
    }

    /// False if there is no room.
    pub(super) fn repeat(&mut self, group: RawGroup) -> bool {
        let is_known = self.repeated[..self.repeated_count].contains(&group);
        if is_known || self.repeated_count == MAX_REPEATED {
            return is_known;
        }
        self.repeated[self.repeated_count] = group;
        self.repeated_count += 1;
        true
    }

    pub(super) fn clear(&mut self, goes: impl Fn(&RawGroup) -> bool) {
        let all = self.repeated;
        let count = std::mem::take(&mut self.repeated_count);
        for group in all[..count].iter().filter(|group| !goes(group)) {
            self.repeat(*group);
        }
    }
}

/// How far a schedule has come through the extras.
#[derive(Default)]
pub(super) struct ExtraCycle {
    /// None until there has been a message. What came before that one is old.
    once_sent: Option<u64>,
    turn: usize,
    next_repeated: usize,
}

impl ExtraCycle {
    /// Every fourth group may be an extra, which is the closest that TMC allows. Repeated ones get
    /// half of those turns, or an eighth while others wait.
    pub(super) fn next(&mut self, extras: &Extras) -> Option<RawGroup> {
        let oldest = extras.once_count.saturating_sub(MAX_WAITING as u64);
        let sent = self.once_sent.get_or_insert(extras.once_count);
        *sent = (*sent).clamp(oldest, extras.once_count);
        self.turn = (self.turn + 1) % 32;
        let is_waiting = *sent < extras.once_count;
        if extras.repeated_count > 0 && self.turn.is_multiple_of(if is_waiting { 32 } else { 8 }) {
            self.next_repeated = (self.next_repeated + 1) % extras.repeated_count;
            return Some(extras.repeated[self.next_repeated]);
        } else if !is_waiting || !self.turn.is_multiple_of(4) {
            return None;
        }
        *sent += 1;
        Some(extras.once[(*sent - 1) as usize % MAX_WAITING])
    }
}
