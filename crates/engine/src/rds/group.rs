//! The bit layout of each group type that is sent.

use super::block::{Group, VERSION_B};
use super::clock::ClockTime;
use super::extras::RawGroup;
use super::message::Message;
use super::name::NAME_LENGTH;
use super::radiotext::{RadioText, Tag};

/// RT+ is an open data application: 3A announces its identifier and the group type it uses.
pub(super) const RT_PLUS_ID: u16 = 0x4BD7;
pub(super) const RT_PLUS_GROUP: u8 = 11;
/// The Modified Julian Day of 1 January 1970.
const UNIX_EPOCH_MJD: i64 = 40_587;

/// Builds groups for one message.
pub(super) struct Groups<'a> {
    pub(super) message: &'a Message,
    pub(super) traffic_announcement: bool,
    pub(super) is_mono: bool,
}

impl Groups<'_> {
    /// 0A: a quarter of the name, one decoder flag (d3 first) and two alternative frequencies.
    pub(super) fn tuning(
        &self,
        name: &[u8; NAME_LENGTH],
        segment: usize,
        frequency_pair: usize,
    ) -> Group {
        let message = self.message;
        let decoder_flags = match message.follows_mode {
            true => message.decoder_flags & !1 | u8::from(!self.is_mono),
            false => message.decoder_flags,
        };
        let flags = (u16::from(self.traffic_announcement || message.points_to_traffic) << 4)
            | (u16::from(message.music) << 3)
            | (u16::from((decoder_flags >> (3 - segment)) & 1) << 2);
        let name = u16::from_be_bytes(name.as_chunks().0[segment]);
        self.group(
            0,
            flags | segment as u16,
            [message.frequencies.pair(frequency_pair), name],
        )
    }

    /// 1A, variant 0, with no programme item number.
    pub(super) fn country(&self, code: u8) -> Group {
        self.group(1, 0, [code.into(), 0])
    }

    /// 2A: four characters of RadioText.
    pub(super) fn text(&self, text: &RadioText, segment: usize, ab_flag: bool) -> Group {
        self.characters(2, segment, ab_flag, text.segment(segment))
    }

    /// 3A: tells receivers where to find RT+.
    pub(super) fn tag_announcement(&self) -> Group {
        self.group(3, self.tag_group() << 1, [0, RT_PLUS_ID])
    }

    /// 4A: the day and time in UTC, and the local offset in half hours.
    pub(super) fn clock(&self, time: ClockTime) -> Group {
        let minutes = time.unix_ms.div_euclid(60_000);
        let day = (minutes.div_euclid(24 * 60) + UNIX_EPOCH_MJD) as u64 & 0x1_FFFF;
        let of_day = minutes.rem_euclid(24 * 60) as u64;
        let half_hours = ((u64::from(time.offset_minutes.unsigned_abs()) + 15) / 30).min(31);
        let offset = (u64::from(time.offset_minutes < 0) << 5) | half_hours;
        self.packed(
            4,
            (day << 17) | ((of_day / 60) << 12) | ((of_day % 60) << 6) | offset,
        )
    }

    /// 10A: half of the programme type name.
    pub(super) fn type_name(
        &self,
        name: &[u8; NAME_LENGTH],
        segment: usize,
        ab_flag: bool,
    ) -> Group {
        self.characters(10, segment, ab_flag, name.as_chunks().0[segment])
    }

    /// 11A: two RT+ tags. The second has one bit less for its length, so it takes the shorter item.
    pub(super) fn tags(
        &self,
        [first, second]: [Tag; 2],
        item_toggle: bool,
        is_running: bool,
    ) -> Group {
        let (shorter, longer) = if first.length > second.length {
            (second, first)
        } else {
            (first, second)
        };
        // An absent tag is sent as the dummy class, which is all zeros.
        let bits = |tag: Tag, length_bits: u32| {
            u64::from(tag.length).checked_sub(1).map_or(0, |further| {
                (((u64::from(tag.class) << 6) | u64::from(tag.start)) << length_bits)
                    | further.min((1 << length_bits) - 1)
            })
        };
        let flags = (u64::from(item_toggle) << 1) | u64::from(is_running);
        self.packed(
            self.tag_group(),
            (flags << 35) | (bits(longer, 6) << 17) | bits(shorter, 5),
        )
    }

    fn tag_group(&self) -> u16 {
        self.message.tag_group.unwrap_or(RT_PLUS_GROUP).into()
    }

    /// One of version B repeats the PI in place of its first word.
    pub(super) fn passed_through(&self, raw: RawGroup) -> Group {
        let mut group = self.group(
            (raw.kind >> 1).into(),
            (raw.low_bits & 31).into(),
            raw.words,
        );
        if raw.kind & 1 == 1 {
            (group[1], group[2]) = (group[1] | VERSION_B, group[0]);
        }
        group
    }

    fn characters(&self, kind: u16, segment: usize, ab_flag: bool, codes: [u8; 4]) -> Group {
        let address = (u64::from(ab_flag) << 4) | segment as u64;
        self.packed(kind, (address << 32) | u64::from(u32::from_be_bytes(codes)))
    }

    /// For the types whose 37 free bits run across block boundaries.
    fn packed(&self, kind: u16, bits: u64) -> Group {
        self.group(
            kind,
            (bits >> 32) as u16,
            [(bits >> 16) as u16, bits as u16],
        )
    }

    fn group(&self, kind: u16, low_bits: u16, [third, fourth]: [u16; 2]) -> Group {
        // TA without TP would mean "another network has traffic news", and switch no radio.
        let traffic_programme = self.message.traffic_programme || self.traffic_announcement;
        let common = (u16::from(traffic_programme) << 10) | (u16::from(self.message.pty) << 5);
        [
            self.message.pi,
            (kind << 12) | common | low_bits,
            third,
            fourth,
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rds::{Song, Station};

    fn groups(message: &Message) -> Groups<'_> {
        Groups {
            message,
            traffic_announcement: false,
            is_mono: false,
        }
    }

    #[test]
    fn tuning_groups_carry_name_flags_and_frequencies() {
        let fields = [
            ("ps", "RADIO 1"),
            ("pty", "10"),
            ("tp", "on"),
            ("af", "87.6 107.9"),
        ];
        let message = Station::with(&fields).message(None);
        assert_eq!(
            groups(&message).tuning(&message.name, 0, 0),
            [0xC0DE, 0x0548, 0xE201, 0x5241]
        );
        assert_eq!(
            groups(&message).tuning(&message.name, 3, 1),
            [0xC0DE, 0x054F, 0xCCCD, 0x3120]
        );

        let message = &Station::with(&[("ms", "speech"), ("di", "dynamic-pty")]).message(None);
        let announcing = Groups {
            message,
            traffic_announcement: true,
            is_mono: false,
        };
        assert_eq!(
            announcing.tuning(&message.name, 0, 0),
            [0xC0DE, 0x0414, 0xE0CD, 0x2020]
        );
    }

    #[test]
    fn text_and_label_groups_follow_the_standard() {
        let message = Station::with(&[("rt", "Hello")]).message(None);
        let groups = groups(&message);
        assert_eq!(
            groups.text(message.texts.first(), 0, false),
            [0xC0DE, 0x2000, 0x4865, 0x6C6C]
        );
        assert_eq!(
            groups.text(message.texts.first(), 1, true),
            [0xC0DE, 0x2011, 0x6F0D, 0x2020]
        );
        assert_eq!(
            groups.type_name(b"Football", 1, true),
            [0xC0DE, 0xA011, 0x6261, 0x6C6C]
        );
        assert_eq!(groups.country(0xE1), [0xC0DE, 0x1000, 0x00E1, 0]);
    }

    #[test]
    fn tags_point_at_artist_and_title() {
        let message = Station::with(&[]).message(Song::line("Ann - Rain").as_ref());
        assert_eq!(
            groups(&message).tag_announcement(),
            [0xC0DE, 0x3016, 0, 0x4BD7]
        );
        // Title: class 1, from 6, 3 more. Artist: class 4, from 0, 2 more.
        assert_eq!(
            groups(&message).tags(message.texts.first().tags, true, true),
            [0xC0DE, 0xB018, 0x2306, 0x2002]
        );
        // A 40-character artist needs the first tag: class 4, from 0, 39 more. The title is at 43.
        let message = Station::with(&[]).message(Song::item(&"A".repeat(40), "Rain").as_ref());
        assert_eq!(
            groups(&message).tags(message.texts.first().tags, false, true),
            [0xC0DE, 0xB008, 0x804E, 0x0D63]
        );
    }

    #[test]
    fn the_clock_group_holds_utc_and_the_offset() {
        // 6 September 1982 is day 45218. The time is 17:45 UTC, 3½ hours ahead of local time.
        let time = ClockTime {
            unix_ms: 400_182_300_000,
            offset_minutes: -210,
        };
        let message = Station::with(&[]).message(None);
        assert_eq!(
            groups(&message).clock(time),
            [0xC0DE, 0x4001, 0x6145, 0x1B67]
        );
    }
}
