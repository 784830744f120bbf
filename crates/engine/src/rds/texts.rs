//! The RadioTexts of a message.

use super::radiotext::RadioText;

pub(super) const MAX_TEXTS: usize = 8;

/// The texts that take turns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Texts {
    pub(super) list: [RadioText; MAX_TEXTS],
    pub(super) count: usize,
    /// How many groups each lasts, unless it counts its repeats.
    pub(super) hold_groups: u32,
}

impl Texts {
    /// Empty ones are left out.
    pub(super) fn new(texts: impl IntoIterator<Item = RadioText>, hold_groups: u32) -> Self {
        let mut all = Self {
            hold_groups,
            ..Self::default()
        };
        for text in texts
            .into_iter()
            .filter(|text| !text.codes().is_empty())
            .take(MAX_TEXTS)
        {
            all.list[all.count] = text;
            all.count += 1;
        }
        all
    }

    pub(super) fn all(&self) -> &[RadioText] {
        &self.list[..self.count]
    }

    /// Empty if there is none.
    pub(super) fn first(&self) -> &RadioText {
        &self.list[0]
    }

    pub(super) fn has_item(&self) -> bool {
        self.all().iter().any(RadioText::has_item)
    }
}
