//! What a radio shows, worked out from the groups alone.

use super::block::{Group, VERSION_B};
use super::charset;
use super::name::NAME_LENGTH;
use super::radiotext::{END_OF_TEXT, TEXT_LENGTH};
use super::synchroniser::Received;

/// Something that comes in segments, and is shown once all have come.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Assembly<const N: usize> {
    arriving: [u8; N],
    /// A bit for each segment that has come since the last was shown. One that is lost to noise is
    /// taken from a later round.
    segments: u32,
    /// Those of them that came last, in a row.
    run: u32,
    shown: [u8; N],
}

impl<const N: usize> Default for Assembly<N> {
    fn default() -> Self {
        Self {
            arriving: [b' '; N],
            segments: 0,
            run: 0,
            shown: [b' '; N],
        }
    }
}

impl<const N: usize> Assembly<N> {
    /// `count` segments make the whole, unless one of them ends it.
    fn take(&mut self, segment: u16, count: usize, codes: &[u8]) {
        let own = 1 << segment;
        if self.segments == 0 && segment > 0 && self.shown != [b' '; N] {
            return;
        }
        let place = &mut self.arriving[usize::from(segment) * codes.len()..][..codes.len()];
        self.run = own
            | if self.run >> segment.saturating_sub(1) == 1 && segment > 0 {
                self.run
            } else {
                0
            };
        let is_another = self.segments & own != 0 && place != codes;
        self.segments = if is_another {
            self.run
        } else {
            self.segments | own
        };
        place.copy_from_slice(codes);

        let known = &self.arriving[..self.segments.trailing_ones() as usize * codes.len()];
        let end = known.iter().position(|&code| code == END_OF_TEXT);
        if let Some(end) = end.or((known.len() == count * codes.len()).then_some(known.len())) {
            self.shown = [b' '; N];
            self.shown[..end].copy_from_slice(&known[..end]);
            (self.segments, self.run) = (0, 0);
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Display {
    /// None until a group has come.
    pub pi: Option<u16>,
    pub pty: u8,
    pub traffic_programme: bool,
    pub traffic_announcement: bool,
    pub is_stereo: bool,
    name: Assembly<NAME_LENGTH>,
    text: Assembly<TEXT_LENGTH>,
}

impl Display {
    pub fn take(&mut self, group: Group) {
        self.receive(group.map(Some));
    }

    /// Takes what can be used of a group that may be damaged.
    pub fn receive(&mut self, [pi, flags, third, fourth]: Received) {
        // Beside a damaged block, one can be wrong and still pass its check.
        let Some(flags) = flags else {
            self.pi = self.pi.or(pi);
            return;
        };
        self.pi = pi.or(self.pi);
        self.pty = (flags >> 5) as u8 & 31;
        self.traffic_programme = flags & (1 << 10) != 0;
        if flags >> 12 == 0 {
            self.traffic_announcement = flags & 16 != 0;
            if flags & 3 == 3 {
                self.is_stereo = flags & 4 != 0;
            }
        }
        let [third, fourth] = [third, fourth].map(|word| word.map(u16::to_be_bytes));
        match (flags >> 12, third, fourth) {
            (0, _, Some(codes)) => self.name.take(flags & 3, 4, &codes),
            (2, _, Some(codes)) if flags & VERSION_B != 0 => self.text.take(flags & 15, 16, &codes),
            (2, Some([a, b]), Some([c, d])) => self.text.take(flags & 15, 16, &[a, b, c, d]),
            _ => {}
        }
    }

    /// All eight characters.
    pub fn name(&self) -> String {
        charset::decode(&self.name.shown)
    }

    pub fn text(&self) -> String {
        charset::decode(self.text.shown.trim_ascii_end())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lost_segment_is_taken_from_the_next_round_and_two_names_are_not_mixed() {
        let mut display = Display::default();
        let mut send = |name: &[u8; 8], lost: u16| {
            for (segment, codes) in (0..).zip(name.as_chunks().0) {
                let codes = (segment != lost).then_some(u16::from_be_bytes(*codes));
                display.receive([Some(0xC0DE), Some(segment), None, codes]);
            }
            display.name()
        };
        assert_eq!(send(b"RADIO  1", 2), "        ");
        assert_eq!(send(b"RADIO  1", 3), "RADIO  1");
        assert_eq!(send(b"THE NEWS", 2), "RADIO  1");
        assert_eq!(send(b"THAT WAS", 3), "RADIO  1");
        assert_eq!(send(b"THAT WAS", 4), "THAT WAS");
    }
}
