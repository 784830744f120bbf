//! The choice of format. A format is shown as chosen for as long as the settings are its own.

use common::presets::{BuiltIn, FORMATS};
use egui::Ui;
use engine::rds::Station;
use engine::settings::Settings;

use crate::editor::change::Change;
use crate::editor::controls::Controls;
use crate::editor::presets::sound_alike;
use crate::editor::widgets::choice::segments;

fn with_format(mut settings: Settings, format: &BuiltIn) -> Settings {
    // Only an RDS field can be refused, and a format has none.
    let _ = (format.preset()).lay_over(&mut settings, &mut Station::default());
    settings
}

pub fn show(ui: &mut Ui, controls: &dyn Controls) {
    let now = controls.settings();
    let names: Vec<String> = FORMATS
        .iter()
        .map(|it| format!("  {}  ", it.name))
        .collect();
    let chosen = (FORMATS.iter()).position(|format| sound_alike(&with_format(now, format), &now));
    let help = "Sets the AGC and the multiband. It changes nothing that a licence limits";
    if let Some(index) = segments(ui, "Format", help, &names, chosen) {
        for (spec, value) in Change::between(&now, &with_format(now, &FORMATS[index])).values {
            controls.change(spec, value);
        }
    }
}
