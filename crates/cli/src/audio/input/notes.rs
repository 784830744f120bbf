//! What reading finds out besides the audio: lengths, songs and faults.

use engine::rds::Song;

use crate::audio::error::Cause;

/// Warnings that are kept until they are taken. A badly damaged file would give thousands.
const MAX_WARNINGS: usize = 12;
/// Faults that are closer than this are reported as one.
const SAME_FAULT_S: f64 = 1.0;

#[derive(Default)]
pub struct Notes {
    pub name: String,
    pub warnings: Vec<String>,
    /// The length that the first header gives, at its own rate.
    pub first_frames: Option<u64>,
    /// That of the latest header that named one.
    pub song: Option<Song>,
    /// Whether lossless audio is being mixed down.
    pub is_surround: bool,
    /// How much audio there has been.
    seconds: f64,
    /// When the present part began, and how long its header says that it is.
    promise: Option<[f64; 2]>,
    is_cut: bool,
    damaged_at_s: Option<f64>,
    left_out: String,
}

impl Notes {
    pub(super) fn new(name: String) -> Self {
        Self {
            name,
            ..Self::default()
        }
    }

    pub(super) fn name_song(&mut self, song: Option<Song>) {
        self.song = song.or(self.song.take());
    }

    pub(super) fn has_audio(&self) -> bool {
        self.seconds > 0.0
    }

    pub(super) fn count(&mut self, frames: usize, rate: u32) {
        self.seconds += frames as f64 / f64::from(rate);
        self.left_out.clear();
    }

    /// Closes a part, and begins one that states this many frames at this rate.
    pub(super) fn begin(&mut self, stated: Option<(u64, u32)>) {
        if let Some([start, length]) = self.promise.take() {
            let given = self.seconds - start;
            if length - given > 1e-3 {
                self.warn(format!(
                    "is truncated or damaged: it gave {given:.3} s of {length:.3} s"
                ));
            }
        }
        if !self.has_audio() {
            self.first_frames = stated.map(|(frames, _)| frames);
        }
        self.promise = stated.map(|(frames, rate)| [self.seconds, frames as f64 / f64::from(rate)]);
    }

    /// Marks that a frame broke off. What follows tells whether that was an end or a hole.
    pub(super) fn cut(&mut self) {
        self.is_cut = true;
    }

    pub(super) fn settle_cut(&mut self, goes_on: bool) {
        let is_short = |[start, length]: [f64; 2]| start + length - self.seconds > 1e-3;
        if !std::mem::take(&mut self.is_cut) {
        } else if goes_on {
            self.damaged();
        } else if !self.promise.is_some_and(is_short) {
            self.warn(format!("is truncated after {:.3} s", self.seconds));
        }
    }

    pub(super) fn damaged(&mut self) {
        let last = self.damaged_at_s.replace(self.seconds);
        if last.is_none_or(|last| self.seconds - last > SAME_FAULT_S) {
            self.warn(format!("is damaged at {:.3} s", self.seconds));
        }
    }

    pub(super) fn skipped(&mut self, bytes: u64) {
        if self.left_out.is_empty() {
            self.warn(format!(
                "has {bytes} bytes at {:.3} s that are not audio in a known format",
                self.seconds
            ));
        }
    }

    pub(super) fn left_out(&mut self, cause: &Cause) {
        let cause = cause.to_string();
        if cause != self.left_out {
            self.warn(format!(
                "has a part at {:.3} s that was left out: {cause}",
                self.seconds
            ));
            self.left_out = cause;
        }
    }

    pub(super) fn outran_its_header(&mut self) {
        self.warn(format!(
            "goes on past the length in its header at {:.3} s, and is read to its end",
            self.seconds
        ));
    }

    /// `predicate` follows the input's name.
    fn warn(&mut self, predicate: String) {
        let name = &self.name;
        match self.warnings.len() {
            ..MAX_WARNINGS => self.warnings.push(format!("{name} {predicate}")),
            MAX_WARNINGS => self.warnings.push(format!("{name} has more faults")),
            _ => {}
        }
    }
}
