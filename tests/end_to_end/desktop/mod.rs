//! A host's window for the editor, and a user's hands.

#[cfg_attr(windows, path = "win32.rs")]
#[cfg_attr(not(windows), path = "x11.rs")]
mod system;

pub use system::*;

pub type Place = (i16, i16);

pub const MENU: Place = (60, 22);
pub const SIZE_125: Place = (60, 198);
pub const RDS_TAB: Place = (427, 22);
pub const PS_FIELD: Place = (240, 124);
pub const TRAFFIC_ON: Place = (220, 363);
pub const THRESHOLD_KNOB: Place = (316, 580);

#[derive(Clone, Copy)]
pub enum Mouse {
    Move,
    Press,
    Release,
}

impl Desktop {
    /// Clicks, and leaves the editor time to draw what follows.
    pub fn click(&self, place: Place) {
        for event in [Mouse::Move, Mouse::Press, Mouse::Release] {
            self.mouse(event, place);
            self.wait(60);
        }
        self.wait(300);
    }

    pub fn drag(&self, from: Place, to: Place) {
        let steps = [Mouse::Move, Mouse::Press, Mouse::Move, Mouse::Release];
        for (event, place) in steps.into_iter().zip([from, from, to, to]) {
            self.mouse(event, place);
            self.wait(200);
        }
    }

    /// Presses these keys in turn, and then lets them go.
    pub fn chord(&self, keys: &[u8]) {
        keys.iter().for_each(|key| self.key(*key, true));
        keys.iter().rev().for_each(|key| self.key(*key, false));
        self.wait(300);
    }
}
