//! Decides which group goes next, and takes up new data between groups.

use super::block::Group;
use super::clock::ClockTime;
use super::extras::ExtraCycle;
use super::group::Groups;
use super::message::Message;
use super::name::NAME_LENGTH;
use super::text_cycle::TextCycle;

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
/// goes to a new text, or else to tuning.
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

/// The station's name or a page of dynamic PS. It changes only once it has gone out whole.
#[derive(Default)]
struct NameCycle {
    shown: [u8; NAME_LENGTH],
    segment: usize,
    /// None until the first page is shown.
    page: Option<usize>,
    age: u32,
    pair: usize,
}

impl NameCycle {
    fn next(&mut self, groups: &Groups) -> Group {
        let message = groups.message;
        let pages = groups.message.dynamic_name.pages;
        if self.segment == 0 && pages == 0 {
            self.shown = message.name;
        } else if self.segment == 0 && (self.page.is_none() || self.age >= message.page_groups) {
            let page = self.page.map_or(0, |page| (page + 1) % pages);
            (self.shown, self.page, self.age) = (message.dynamic_name.page(page), Some(page), 0);
        }
        let group = groups.tuning(&self.shown, self.segment, self.pair);
        self.segment = (self.segment + 1) % 4;
        self.pair = (self.pair + 1) % message.frequencies.pairs;
        group
    }
}

#[derive(Default)]
struct TypeNameCycle {
    sent: Option<[u8; NAME_LENGTH]>,
    segment: usize,
    ab_flag: bool,
}

impl TypeNameCycle {
    fn next(&mut self, groups: &Groups) -> Option<Group> {
        // Spaces clear a name that has been withdrawn.
        let name = (groups.message.pty_name).or(self.sent.map(|_| [b' '; NAME_LENGTH]))?;
        let is_new = self.sent.replace(name) != Some(name);
        self.ab_flag ^= is_new;
        self.segment = if is_new { 0 } else { 1 - self.segment };
        Some(groups.type_name(&name, self.segment, self.ab_flag))
    }
}

#[derive(Default)]
pub(super) struct Schedule {
    pub(super) is_mono: bool,
    /// The setting for TA, and how many groups it has been on air. Its last change wins, whether
    /// that was the setting's or a playout system's.
    traffic_setting: bool,
    announcing: Option<u32>,
    message: Message,
    slot: usize,
    name: NameCycle,
    type_name: TypeNameCycle,
    text: TextCycle,
    extras: ExtraCycle,
}

impl Schedule {
    pub(super) fn load(&mut self, new: &Message) {
        if !new.is_on() {
            return;
        }
        if new.dynamic_name != self.message.dynamic_name {
            self.name.page = None;
        }
        if new.frequencies != self.message.frequencies {
            self.name.pair = 0;
        }
        if new.announcement != self.message.announcement {
            self.announcing = new
                .announcement
                .unwrap_or(self.traffic_setting)
                .then_some(0);
        }
        self.text.load(&new.texts);
        self.message = *new;
    }

    pub(super) fn set_traffic_announcement(&mut self, announcing: bool) {
        if std::mem::replace(&mut self.traffic_setting, announcing) != announcing {
            self.announcing = announcing.then_some(0);
        }
    }

    /// The next group, or `None` until there has been a message. A due `minute` goes first.
    pub(super) fn next_group(&mut self, minute: Option<ClockTime>) -> Option<Group> {
        let message = Some(&self.message).filter(|message| message.is_on())?;
        self.announcing = (self.announcing.map(|age| age.saturating_add(1)))
            .filter(|age| message.announcement_groups.is_none_or(|most| *age <= most));
        self.name.age = self.name.age.saturating_add(1);
        self.text.tick();
        let groups = Groups {
            message,
            traffic_announcement: self.announcing.is_some(),
            is_mono: self.is_mono,
        };
        let first = (minute
            .filter(|_| message.sends_clock)
            .map(|time| groups.clock(time)))
        .or_else(|| {
            self.extras
                .next(&message.extras)
                .map(|raw| groups.passed_through(raw))
        })
        .or_else(|| self.text.urgent(&groups));
        if first.is_some() {
            return first;
        }
        let slot = CYCLE[self.slot];
        self.slot = (self.slot + 1) % CYCLE.len();
        let group = match slot {
            Slot::Tuning => return Some(self.name.next(&groups)),
            Slot::Text => self.text.text(&groups),
            Slot::Tags => self.text.tags(&groups),
            Slot::TagAnnouncement => self.text.announcement(&groups),
            Slot::TypeName => self.type_name.next(&groups),
            Slot::Country => message.country_code.map(|code| groups.country(code)),
        };
        group
            .or_else(|| self.text.is_new().then(|| self.text.text(&groups))?)
            .or_else(|| Some(self.name.next(&groups)))
    }
}

impl Message {
    /// For tests: the groups that it starts with.
    pub fn first_groups(&self, count: usize) -> Vec<Group> {
        let mut schedule = Schedule::default();
        schedule.load(self);
        (0..count)
            .map_while(|_| schedule.next_group(None))
            .collect()
    }
}

#[cfg(test)]
mod tests;
