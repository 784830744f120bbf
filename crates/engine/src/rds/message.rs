//! Station data in the form the audio thread needs: already coded, fixed in size, off the heap.

use super::dynamic_name::DynamicName;
use super::extras::Extras;
use super::frequencies::Frequencies;
use super::name::NAME_LENGTH;
use super::texts::Texts;

/// Everything that RDS sends apart from the time and what the encoder's settings say. The default is off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Message {
    /// Zero, which no station may use, when RDS is off.
    pub(super) pi: u16,
    pub(super) name: [u8; NAME_LENGTH],
    pub(super) dynamic_name: DynamicName,
    /// How many groups each of its pages lasts.
    pub(super) page_groups: u32,
    pub(super) pty: u8,
    /// The user named a programme type that only the other table has.
    pub(super) pty_is_foreign: bool,
    pub(super) pty_name: Option<[u8; NAME_LENGTH]>,
    pub(super) traffic_programme: bool,
    /// TA without TP, which says that another network has traffic news.
    pub(super) points_to_traffic: bool,
    /// What a playout system last said of TA.
    pub(super) announcement: Option<bool>,
    /// After how many groups TA is dropped.
    pub(super) announcement_groups: Option<u32>,
    pub(super) music: bool,
    pub(super) decoder_flags: u8,
    /// Whether the stereo flag is the encoder's to set.
    pub(super) follows_mode: bool,
    pub(super) frequencies: Frequencies,
    pub(super) country_code: Option<u8>,
    pub(super) sends_clock: bool,
    pub(super) texts: Texts,
    pub(super) extras: Extras,
    /// The group type for RT+, if the usual one is taken.
    pub(super) tag_group: Option<u8>,
    pub(super) is_alone: bool,
}

impl Message {
    /// Whether there is a PI code, and so anything to send.
    pub fn is_on(&self) -> bool {
        self.pi != 0
    }

    /// Whether RDS is all that should be on air.
    pub fn is_alone(&self) -> bool {
        self.is_on() && self.is_alone
    }

    /// One line for each way in which what is sent falls short of what was asked.
    pub fn warnings(&self) -> impl Iterator<Item = &'static str> + use<> {
        [
            (
                self.texts.all().iter().any(|text| text.was_cut),
                "the RadioText was shortened to fit 64 characters",
            ),
            (
                self.pty_is_foreign,
                "the programme type is not in this standard's table, so none is sent",
            ),
            (
                self.is_on() && self.pi >> 12 == 0,
                "a PI code that begins with 0 has no country, and radios may ignore it",
            ),
        ]
        .into_iter()
        .filter_map(|(applies, warning)| applies.then_some(warning))
    }
}
