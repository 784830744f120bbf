//! Station data in the form the audio thread needs: already coded, fixed in size, off the heap.

use super::charset;
use super::radiotext::RadioText;
use super::value::MAX_FREQUENCIES;

pub(super) const NAME_LENGTH: usize = 8;

/// Everything that RDS sends apart from the time and the TA flag. The default is off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Message {
    /// Zero, which no station may use, when RDS is off.
    pub(super) pi: u16,
    pub(super) name: [u8; NAME_LENGTH],
    pub(super) pty: u8,
    /// The user named a programme type that only the other table has.
    pub(super) pty_is_foreign: bool,
    pub(super) pty_name: Option<[u8; NAME_LENGTH]>,
    pub(super) traffic_programme: bool,
    pub(super) music: bool,
    pub(super) decoder_flags: u8,
    pub(super) frequencies: Frequencies,
    pub(super) country_code: Option<u8>,
    pub(super) sends_clock: bool,
    pub(super) text: RadioText,
}

impl Message {
    /// Whether there is a PI code, and so anything to send.
    pub fn is_on(&self) -> bool {
        self.pi != 0
    }

    /// The eight characters of the station name as a radio shows them. Allocates.
    pub fn displayed_name(&self) -> String {
        charset::decode(&self.name)
    }

    /// The RadioText as a radio shows it. Allocates.
    pub fn displayed_text(&self) -> String {
        charset::decode(self.text.codes())
    }

    /// One line for each way in which what is sent falls short of what was asked.
    pub fn warnings(&self) -> impl Iterator<Item = &'static str> + use<> {
        [
            (
                self.text.was_cut,
                "the RadioText was shortened to fit 64 characters",
            ),
            (
                self.pty_is_foreign,
                "the programme type is not in this standard's table, so none is sent",
            ),
        ]
        .into_iter()
        .filter_map(|(applies, warning)| applies.then_some(warning))
    }
}

pub(super) fn padded_name(text: &str) -> [u8; NAME_LENGTH] {
    let codes = charset::encode(text);
    std::array::from_fn(|index| codes.get(index).copied().unwrap_or(b' '))
}

/// Alternative frequencies by method A: a count, then the channel codes, two to a group.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Frequencies {
    codes: [u8; MAX_FREQUENCIES + 1],
    pub(super) pairs: usize,
}

impl Frequencies {
    const COUNT_BASE: u8 = 224;
    const FILLER: u8 = 205;

    pub(super) fn new(channels: &[u8]) -> Self {
        let mut codes = [Self::FILLER; MAX_FREQUENCIES + 1];
        codes[0] = Self::COUNT_BASE + channels.len() as u8;
        codes[1..=channels.len()].copy_from_slice(channels);
        Self {
            codes,
            pairs: channels.len() / 2 + 1,
        }
    }

    pub(super) fn pair(&self, index: usize) -> u16 {
        u16::from_be_bytes([self.codes[2 * index], self.codes[2 * index + 1]])
    }
}
