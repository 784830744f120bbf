//! What outlasts the window.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use super::history::History;
use super::presets::Presets;

pub struct Memory {
    pub presets: Presets,
    pub history: History,
}

impl Memory {
    pub fn new(preset_folder: Option<PathBuf>) -> Arc<Mutex<Self>> {
        Arc::new(Mutex::new(Self {
            presets: Presets::new(preset_folder),
            history: History::default(),
        }))
    }
}
