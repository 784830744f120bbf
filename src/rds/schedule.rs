//! Decides which group goes next, and takes up new data between groups.

use super::block::Group;
use super::clock::ClockTime;
use super::group::Groups;
use super::message::Message;

#[derive(Clone, Copy)]
enum Slot {
    Tuning,
    Text,
    Tags,
    TagAnnouncement,
    TypeName,
    Country,
}

/// 1.75 s of groups. The standard asks for the name once a second (4 groups/s) and a full
/// RadioText in 5 s (3.2 groups/s); RT+ asks for its tags every 2 s. A slot with nothing to send
/// goes to tuning.
#[rustfmt::skip]
const CYCLE: [Slot; 20] = {
    use Slot::*;
    [
        Tuning, Text, Tuning, Text, TagAnnouncement,
        Tuning, Text, Tuning, Text, TypeName,
        Tuning, Text, Tuning, Country, Text,
        Tuning, Tags, Tuning, Text, TypeName,
    ]
};

/// A position in something that is sent piece by piece, and its A/B flag.
#[derive(Default)]
struct Cursor {
    next: usize,
    ab_flag: bool,
}

impl Cursor {
    fn step(&mut self, pieces: usize) -> usize {
        let piece = self.next;
        self.next = (piece + 1) % pieces;
        piece
    }

    fn restart_if(&mut self, changed: bool) {
        if changed {
            *self = Self {
                next: 0,
                ab_flag: !self.ab_flag,
            };
        }
    }
}

#[derive(Default)]
pub(super) struct Schedule {
    pub(super) traffic_announcement: bool,
    message: Message,
    pending: Option<Message>,
    slot: Cursor,
    name: Cursor,
    frequencies: Cursor,
    text: Cursor,
    type_name: Cursor,
    item_toggle: bool,
    /// Tags wait for their text, or a radio would apply them to the previous one.
    text_is_out: bool,
    /// Once there has been a text or an item, its absence must be sent too, to clear displays.
    has_had_text: bool,
    has_had_item: bool,
}

impl Schedule {
    pub(super) fn load(&mut self, message: &Message) {
        if message.is_on() {
            self.pending = Some(*message);
        }
    }

    /// The next group, or `None` until there has been a message. A due `minute` goes first.
    pub(super) fn next_group(&mut self, minute: Option<ClockTime>) -> Option<Group> {
        if let Some(message) = self.pending.take() {
            self.adopt(message);
        }
        let message = Some(&self.message).filter(|message| message.is_on())?;
        let groups = Groups {
            message,
            traffic_announcement: self.traffic_announcement,
        };
        if let Some(time) = minute.filter(|_| message.sends_clock) {
            return Some(groups.clock(time));
        }
        let group = match CYCLE[self.slot.step(CYCLE.len())] {
            Slot::Text if self.has_had_text => {
                let segment = self.text.step(message.text.segments());
                self.text_is_out |= self.text.next == 0;
                Some(groups.text(segment, self.text.ab_flag))
            }
            Slot::Tags if self.has_had_item && self.text_is_out => {
                Some(groups.tags(self.item_toggle))
            }
            Slot::TagAnnouncement if self.has_had_item => Some(groups.tag_announcement()),
            Slot::TypeName => message.pty_name.map(|name| {
                groups.type_name(&name, self.type_name.step(2), self.type_name.ab_flag)
            }),
            Slot::Country => message.country_code.map(|code| groups.country(code)),
            _ => None,
        };
        group.or_else(|| {
            Some(groups.tuning(
                self.name.step(4),
                self.frequencies.step(message.frequencies.pairs),
            ))
        })
    }

    fn adopt(&mut self, new: Message) {
        let old = std::mem::replace(&mut self.message, new);
        let text_changed = new.text.codes() != old.text.codes();
        self.name.restart_if(new.name != old.name);
        self.frequencies
            .restart_if(new.frequencies != old.frequencies);
        self.type_name.restart_if(new.pty_name != old.pty_name);
        self.text.restart_if(text_changed);
        self.text_is_out &= !text_changed;
        self.item_toggle ^= new.text.has_item() && new.text.item_codes() != old.text.item_codes();
        self.has_had_text |= !new.text.codes().is_empty();
        self.has_had_item |= new.text.has_item();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rds::Station;

    const GROUPS_PER_SECOND: f64 = 1187.5 / 104.0;

    fn run(schedule: &mut Schedule, message: &Message, count: usize) -> Vec<Group> {
        schedule.load(message);
        (0..count)
            .map_while(|_| schedule.next_group(None))
            .collect()
    }

    fn of_type(groups: &[Group], kind: u16) -> Vec<Group> {
        groups
            .iter()
            .filter(|group| group[1] >> 12 == kind)
            .copied()
            .collect()
    }

    fn song(line: &str) -> Message {
        Station::with(&[("ptyn", "Football"), ("ecc", "E0")]).message(Some(line))
    }

    #[test]
    fn groups_come_at_the_standard_rates() {
        let groups = run(&mut Schedule::default(), &song(&"Word - ".repeat(9)), 2000);
        for (kind, least_per_second) in
            [(0, 4.0), (2, 3.2), (11, 0.5), (3, 0.1), (10, 1.0), (1, 0.5)]
        {
            let rate = of_type(&groups, kind).len() as f64 / 2000.0 * GROUPS_PER_SECOND;
            assert!(rate >= least_per_second, "type {kind}: {rate}");
        }
        let bare = run(
            &mut Schedule::default(),
            &Station::with(&[]).message(None),
            100,
        );
        assert_eq!(of_type(&bare, 0).len(), 100);
    }

    #[test]
    fn an_equal_or_off_message_changes_nothing() {
        let message = song("Ann - Rain");
        let mut reloaded = Schedule::default();
        assert!(run(&mut reloaded, &Message::default(), 1).is_empty());
        let groups: Vec<_> = [message, Message::default()]
            .iter()
            .cycle()
            .take(100)
            .flat_map(|message| run(&mut reloaded, message, 1))
            .collect();
        assert_eq!(groups, run(&mut Schedule::default(), &message, 100));
    }

    #[test]
    fn flags_flip_only_for_what_changed() {
        let mut schedule = Schedule::default();
        let mut flags = |message: Message| {
            let groups = run(&mut schedule, &message, 60);
            [2, 11, 10].map(|kind| (of_type(&groups, kind)[0][1] >> 4) & 1)
        };
        assert_eq!(flags(song("Ann - Rain")), [1, 1, 1]);
        assert_eq!(
            flags(Message {
                pty: 3,
                ..song("Ann - Rain")
            }),
            [1, 1, 1]
        );
        assert_eq!(flags(song("Ann - Snow")), [0, 0, 1]);
        let reworded = [
            ("rt", "Snow by Ann"),
            ("artist", "Ann"),
            ("title", "Snow"),
            ("ptyn", "Golf"),
        ];
        assert_eq!(flags(Station::with(&reworded).message(None)), [1, 0, 0]);
    }

    #[test]
    fn the_end_of_a_song_clears_text_and_tags() {
        let mut schedule = Schedule::default();
        run(&mut schedule, &song("Ann - Rain"), 23);
        let groups = run(&mut schedule, &song(""), 20);
        assert_eq!(of_type(&groups, 2)[0], [0xC0DE, 0x2000, 0x0D20, 0x2020]);
        assert_eq!(of_type(&groups, 11)[0], [0xC0DE, 0xB010, 0, 0]);
    }

    #[test]
    fn the_time_is_sent_only_when_asked_for() {
        for (setting, kind) in [("on", 4), ("off", 0)] {
            let mut schedule = Schedule::default();
            schedule.load(&Station::with(&[("ct", setting)]).message(None));
            assert_eq!(
                schedule.next_group(Some(ClockTime::default())).unwrap()[1] >> 12,
                kind
            );
        }
    }
}
