//! Reads and sets a card's mixer. It is opened anew each time, so that no value is stale.

use alsa::Round;
use alsa::mixer::{MilliBel, Mixer, Selem, SelemChannelId};

use super::volume::{Control, Reading};

fn controls(mixer: &Mixer) -> impl Iterator<Item = (String, Selem<'_>)> {
    let playback = mixer
        .iter()
        .filter_map(Selem::new)
        .filter(Selem::can_playback);
    playback.map(|control| {
        let id = control.get_id();
        let name = id.get_name().unwrap_or_default().trim();
        match id.get_index() {
            0 => (name.into(), control),
            index => (format!("{name} {index}"), control),
        }
    })
}

/// `card` is as in `hw:1`.
pub fn read(card: &str) -> Option<Reading> {
    let read = |(name, control): (String, Selem)| {
        let channels = || {
            let all = SelemChannelId::all().iter().copied();
            all.filter(|it| *it as i32 >= 0 && control.has_playback_channel(*it))
        };
        let level = |channel| {
            let db = control.get_playback_vol_db(channel).ok();
            Some((
                control.get_playback_volume(channel).ok()?,
                db.map(MilliBel::to_db),
            ))
        };
        Control {
            name,
            levels: (channels().filter(|_| control.has_playback_volume()))
                .filter_map(level)
                .collect(),
            switches: (channels().filter(|_| control.has_playback_switch()))
                .filter_map(|channel| Some(control.get_playback_switch(channel).ok()? != 0))
                .collect(),
        }
    };
    let mixer = Mixer::new(card, true).ok()?;
    Some(Reading(controls(&mixer).map(read).collect()))
}

/// Pins the volume, and reads what came of that.
pub fn pin(card: &str, db: f32) -> Option<Reading> {
    let levels = read(card)?.pinning(db);
    let mixer = Mixer::new(card, true).ok()?;
    for (name, control) in controls(&mixer) {
        if let Some((_, db)) = levels.iter().find(|(wanted, _)| *wanted == name) {
            // A driver that tells no decibels is taken to have 0 dB at its top.
            if (control.set_playback_db_all(MilliBel::from_db(*db), Round::Floor)).is_err()
                && *db == 0.0
            {
                let _ = control.set_playback_volume_all(control.get_playback_volume_range().1);
            }
            if control.has_playback_switch() {
                let _ = control.set_playback_switch_all(1);
            }
        }
    }
    read(card)
}
