//! What a radio shows, worked out from the groups alone.

use super::block::{Group, VERSION_B};
use super::charset;
use super::name::NAME_LENGTH;
use super::radiotext::{END_OF_TEXT, TEXT_LENGTH};

/// Something that comes in segments, and is shown once all have come.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Assembly<const N: usize> {
    arriving: [u8; N],
    /// How much has come without a gap.
    length: usize,
    shown: [u8; N],
}

impl<const N: usize> Default for Assembly<N> {
    fn default() -> Self {
        Self {
            arriving: [b' '; N],
            length: 0,
            shown: [b' '; N],
        }
    }
}

impl<const N: usize> Assembly<N> {
    fn take(&mut self, segment: u16, codes: &[u8]) {
        let start = usize::from(segment) * codes.len();
        if start == 0 {
            (self.arriving, self.length) = ([b' '; N], 0);
        }
        if start == self.length && start < N {
            let end = codes.iter().position(|&code| code == END_OF_TEXT);
            let kept = &codes[..end.unwrap_or(codes.len())];
            self.arriving[start..][..kept.len()].copy_from_slice(kept);
            self.length += codes.len();
            if end.is_some() || self.length == N {
                self.shown = self.arriving;
            }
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
    pub fn take(&mut self, [pi, flags, third, fourth]: Group) {
        self.pi = Some(pi);
        self.pty = (flags >> 5) as u8 & 31;
        self.traffic_programme = flags & (1 << 10) != 0;
        let codes = ((u32::from(third) << 16) | u32::from(fourth)).to_be_bytes();
        match flags >> 12 {
            0 => {
                self.traffic_announcement = flags & 16 != 0;
                if flags & 3 == 3 {
                    self.is_stereo = flags & 4 != 0;
                }
                self.name.take(flags & 3, &codes[2..]);
            }
            2 if flags & VERSION_B == 0 => self.text.take(flags & 15, &codes),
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
