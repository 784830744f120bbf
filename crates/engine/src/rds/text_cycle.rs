//! Sends RadioTexts in turn, each with its RT+ tags.
//!
//! A flag flips when something different is sent, not when it is given. Changes that never went on
//! air thus cannot cancel each other.

use super::block::Group;
use super::group::Groups;
use super::radiotext::{RadioText, Tag};
use super::texts::Texts;

#[derive(Default)]
pub(super) struct TextCycle {
    texts: Texts,
    /// Whose turn it is, for how many groups it has been, and how often it has gone out whole.
    index: usize,
    age: u32,
    passes: u8,
    segment: usize,
    ab_flag: bool,
    /// The text that radios have had some or all of.
    sent: RadioText,
    /// Tags wait for their text, or a radio would apply them to the previous one.
    is_out: bool,
    /// The tags and the running bit that have followed this text, and the last item that had any.
    tags_sent: Option<([Tag; 2], bool)>,
    item: RadioText,
    item_toggle: bool,
    is_running: bool,
    is_announced: bool,
    /// Whether a change of item has been sent, and no text since.
    is_heralded: bool,
    /// Once there has been a text or a tag, its absence must be sent too, to clear displays.
    has_had_text: bool,
    has_had_tags: bool,
}

impl TextCycle {
    pub(super) fn load(&mut self, texts: &Texts) {
        if texts.first() != self.texts.first() || self.index >= texts.count {
            (self.index, self.age, self.passes) = (0, 0, 0);
        }
        self.texts = *texts;
        self.has_had_text |= texts.count > 0;
        self.has_had_tags |= texts
            .all()
            .iter()
            .any(|text| text.tags != [Tag::default(); 2]);
    }

    /// Counts a group of any type.
    pub(super) fn tick(&mut self) {
        self.age = self.age.saturating_add(1);
    }

    fn current(&self) -> &RadioText {
        &self.texts.list[self.index]
    }

    /// Whether radios have yet to get all of the present text.
    pub(super) fn is_new(&self) -> bool {
        self.has_had_text && !(self.is_out && self.current().codes() == self.sent.codes())
    }

    pub(super) fn text(&mut self, groups: &Groups) -> Option<Group> {
        let has_had_its_turn = match self.current().repeats {
            0 => self.passes > 0 && self.age >= self.texts.hold_groups,
            repeats => self.passes >= repeats,
        };
        if self.segment == 0 && has_had_its_turn && self.texts.count > 1 {
            (self.index, self.age, self.passes) = ((self.index + 1) % self.texts.count, 0, 0);
        }
        let text = *self.has_had_text.then(|| self.current())?;
        if std::mem::replace(&mut self.sent, text).codes() != text.codes() {
            (self.ab_flag, self.segment) = (!self.ab_flag, 0);
            (self.is_out, self.tags_sent) = (false, None);
        }
        let segment = self.segment;
        self.is_heralded = false;
        self.segment = (segment + 1) % text.segments();
        if self.segment == 0 {
            (self.is_out, self.passes) = (true, self.passes.saturating_add(1));
        }
        Some(groups.text(&text, segment, self.ab_flag))
    }

    pub(super) fn tags(&mut self, groups: &Groups) -> Option<Group> {
        if !self.has_had_tags || self.is_new() {
            return None;
        }
        let text = *self.current();
        let is_running = self.texts.has_item();
        self.take_up_item();
        self.tags_sent = Some((text.tags, is_running));
        Some(groups.tags(text.tags, self.item_toggle, is_running))
    }

    /// Returns whether the item, or whether there is one, differs from what radios were last told.
    fn take_up_item(&mut self) -> bool {
        let text = *self.current();
        let is_running = self.texts.has_item();
        let is_another = text.has_item() && text.item_codes() != self.item.item_codes();
        if is_another {
            (self.item, self.item_toggle) = (text, !self.item_toggle);
        }
        std::mem::replace(&mut self.is_running, is_running) != is_running || is_another
    }

    pub(super) fn announcement(&mut self, groups: &Groups) -> Option<Group> {
        self.is_announced |= self.has_had_tags;
        self.has_had_tags.then(|| groups.tag_announcement())
    }

    /// What does not wait for its slot. A radio may drop its text when the item changes, so that is
    /// said ahead of the new text, and the tags follow that at once.
    pub(super) fn urgent(&mut self, groups: &Groups) -> Option<Group> {
        if self.has_had_tags && !self.is_announced {
            return self.announcement(groups);
        } else if self.has_had_tags && self.is_new() && !self.is_heralded && self.take_up_item() {
            self.is_heralded = true;
            return Some(groups.tags(Default::default(), self.item_toggle, self.is_running));
        } else if self.tags_sent == Some((self.current().tags, self.texts.has_item())) {
            return None;
        }
        self.tags(groups)
    }
}
