//! Puts together songs that come down a pipe a line at a time.

use engine::rds::Song;

use super::{keyed, markup, song_in};

const MAX_LENGTH: usize = 64 * 1024;
/// Polls for which an unfinished document is waited for: about 2 s.
const PATIENCE: u32 = 40;

type Reading = Result<Option<Song>, &'static str>;

#[derive(Default)]
pub struct Gatherer {
    document: String,
    lulls: u32,
}

impl Gatherer {
    /// Gives a song if this line is one, or begins the one after it.
    pub fn take_line(&mut self, line: &str) -> Option<Reading> {
        let begins_markup = markup::kind(line).is_some();
        let is_in_markup =
            markup::kind(&self.document).is_some() && self.document.len() < MAX_LENGTH;
        let is_keyed = ["artist=", "title="]
            .iter()
            .any(|other| keyed([line, other].into_iter()).has_song_keys());
        if !begins_markup && !is_in_markup && !is_keyed {
            // Other keys may lie among a song's own.
            let is_another_key =
                !self.document.is_empty() && line.contains(['=', ':']) && !line.contains(" - ");
            return (!is_another_key).then(|| {
                self.document.clear();
                song_in(line)
            });
        }
        let is_whole = |song: &Song| !song.artist.is_empty() && !song.title.is_empty();
        let is_done = (begins_markup || is_keyed)
            && song_in(&self.document).is_ok_and(|it| it.as_ref().is_some_and(is_whole));
        let earlier = (is_done || self.document.len() >= MAX_LENGTH)
            .then(|| self.finish())
            .flatten();
        self.document.extend([line, "\n"]);
        self.lulls = 0;
        earlier
    }

    /// Nothing more has come for now.
    pub fn take_lull(&mut self) -> Option<Reading> {
        self.lulls = self.lulls.saturating_add(1);
        let is_open = markup::kind(&self.document)
            .is_some_and(|kind| markup::parse(kind, &self.document).is_none());
        (self.lulls > if is_open { PATIENCE } else { 1 })
            .then(|| self.finish())
            .flatten()
    }

    pub fn finish(&mut self) -> Option<Reading> {
        let document = std::mem::take(&mut self.document);
        // One key alone must not pass for a line of text.
        let completed = if markup::kind(&document).is_some() {
            ""
        } else {
            "artist=\ntitle="
        };
        (!document.is_empty()).then(|| song_in(&(document + completed)))
    }
}
