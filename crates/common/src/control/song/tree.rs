//! Picks the present song out of a tree of named values.

use engine::rds::Song;

use super::unescaped;

/// Names, the likeliest first. They are compared in lower case and without marks.
const ARTISTS: &str = "artist artistname artists artist1 trackartist songartist trackartistname performer interpret interprete artiste artista kuenstler singer creator author";
const TITLES: &str = "title songtitle tracktitle titlename trackname songname title1 cuetitle titel titre titolo titulo song track";
/// Names of a whole line.
const LINES: &str = "streamtitle nowplaying currentsong currenttrack casttitle radiotext";
/// Parts of the names and states of what is on air, and of what is not.
const PRESENT: &str = "now current playing happening onair";
const NOT_PRESENT: &str = "next prev last history past recent upcoming queue played done coming";

#[derive(Debug, Default)]
pub struct Node {
    pub name: String,
    pub text: String,
    pub children: Vec<Node>,
}

fn plain(name: &str) -> String {
    let local = name.rsplit(':').next().unwrap_or(name);
    local
        .chars()
        .filter(|it| it.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

impl Node {
    pub fn leaf(name: &str, text: &str) -> Self {
        Self {
            name: plain(name),
            text: text.into(),
            children: Vec::new(),
        }
    }

    pub fn with(children: Vec<Self>) -> Self {
        Self {
            children,
            ..Self::default()
        }
    }

    /// The song with the best claim to be on air, and of equals the first.
    pub fn song(&self) -> Option<Song> {
        // Some systems call the song on air the last played, so that counts where nothing else could.
        let (rank, song) = self.search()?;
        (rank >= 0 || !self.tells_of_the_present()).then_some(song)
    }

    /// Whether it has places for an artist and a title, though they may be empty.
    pub fn has_song_keys(&self) -> bool {
        let has = |names: &str| {
            self.children
                .iter()
                .any(|child| names.split(' ').any(|it| it == child.bare_name()))
        };
        has(ARTISTS) && has(TITLES) || self.children.iter().any(Self::has_song_keys)
    }

    /// Whether its name or its state holds any of `words`.
    fn says(&self, words: &str) -> bool {
        let state = ["status", "state", "type"]
            .map(|name| self.own(name).map(plain).unwrap_or_default())
            .concat();
        words
            .split(' ')
            .any(|word| self.name.contains(word) || state.contains(word))
    }

    fn standing(&self) -> i32 {
        if self.says(NOT_PRESENT) {
            -100
        } else {
            30 * i32::from(self.says(PRESENT))
        }
    }

    fn tells_of_the_present(&self) -> bool {
        self.standing() > 0
            || self.standing() == 0 && self.children.iter().any(Self::tells_of_the_present)
    }

    fn search(&self) -> Option<(i32, Song)> {
        if ["html", "album"].contains(&&self.name[..]) || self.says("next coming queue") {
            return None;
        }
        let mut best = self.own_song();
        let mut listed = None;
        for child in &self.children {
            // Of a list, only the first that holds a song counts.
            let place = Some((&child.name, child.standing()));
            if let Some(found) = (place != listed).then(|| child.search()).flatten() {
                listed = place;
                best = best.filter(|best| best.0 >= found.0).or(Some(found));
            }
        }
        best.map(|(rank, song)| (rank + self.standing(), song))
    }

    /// Its name without a word that only says that it is the present one.
    fn bare_name(&self) -> &str {
        let mut bare = ["nowplaying", "now", "current"]
            .into_iter()
            .filter_map(|it| self.name.strip_prefix(it));
        bare.find(|rest| ["artist", "title"].contains(rest))
            .unwrap_or(&self.name)
    }

    /// A song in this node's own children, and how sure that is.
    fn own_song(&self) -> Option<(i32, Song)> {
        let is_a_song = ["song", "track"].contains(&&self.name[..]);
        let artist = self.find(ARTISTS);
        let title = self
            .find(TITLES)
            .or_else(|| self.find("name").filter(|_| artist.is_some() || is_a_song));
        match (artist, title) {
            (Some(artist), Some(title)) => Some(25).zip(Song::item(&artist, &title)),
            (None, Some(title)) if title.contains(" - ") => Some(2).zip(Song::line(&title)),
            (None, Some(title)) => Some(1).zip(Song::item("", &title)),
            (Some(artist), None) => Some(0).zip(Song::item(&artist, "")),
            (None, None) => {
                let line = || {
                    self.find("name text")
                        .filter(|it| it.contains(" - ") && (self.standing() > 0 || is_a_song))
                };
                Some(2).zip(Song::line(&self.find(LINES).or_else(line)?))
            }
        }
    }

    fn own(&self, name: &str) -> Option<&str> {
        let named = self.children.iter().filter(|child| child.name == name);
        named
            .map(|child| child.text.trim())
            .find(|text| !text.is_empty())
    }

    /// The values of the children with the first of `names` that any has.
    fn find(&self, names: &str) -> Option<String> {
        names.split(' ').find_map(|name| {
            let values: Vec<&str> = self
                .children
                .iter()
                .filter_map(|child| child.value_as(name))
                .take(4)
                .collect();
            let count = if names == ARTISTS { values.len() } else { 1 };
            (!values.is_empty()).then(|| unescaped(&values[..count].join(", ")))
        })
    }

    /// As in `<artist>A</artist>`, `<artist name="A"/>` or `<field type="artist">A</field>`.
    fn value_as(&self, name: &str) -> Option<&str> {
        let text = Some(self.text.trim()).filter(|text| !text.is_empty());
        if self.bare_name() == name {
            // A song with an artist of its own is no mere title.
            let is_a_value = !self
                .children
                .iter()
                .any(|child| child.name.contains("artist") && !name.contains("artist"));
            return text.or_else(|| {
                ["name", "value", "text"]
                    .iter()
                    .find_map(|key| self.own(key))
                    .filter(|_| is_a_value)
            });
        }
        let is_keyed = ["name", "type", "key", "id"]
            .iter()
            .any(|key| self.own(key).is_some_and(|it| plain(it) == name));
        text.or_else(|| self.own("value")).filter(|_| is_keyed)
    }
}
