//! The top row, and the banner that a test signal puts under it.

use common::files::user_folder;
use egui::{
    Align, Align2, Button, FontId, Key, Layout, Modifiers, OpenUrl, Rect, RichText, Role, Sense,
    Ui, WidgetInfo, vec2,
};
use engine::settings::specs;

use super::change::Change;
use super::controls::Controls;
use super::history::Way;
use super::memory::Memory;
use super::metering::Air;
use super::widgets::choice::segments;
use super::widgets::theme::{AMBER, BACKGROUND, DIM, GREEN, RED, WELL, caption, within};
use crate::plugin::Session;

pub const HEIGHT: f32 = 28.0;
pub const BANNER_HEIGHT: f32 = 30.0;
pub const ZOOMS: [f32; 6] = [0.7, 0.85, 1.0, 1.25, 1.5, 2.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Page {
    Main,
    Sound,
    Device,
    Calibration,
    Rds,
}

const PAGES: [(Page, &str); 5] = [
    (Page::Main, "Main"),
    (Page::Sound, "Sound"),
    (Page::Device, "Device"),
    (Page::Calibration, "Calibration"),
    (Page::Rds, "RDS"),
];

/// The sizes in the product menu.
#[derive(Clone, Copy)]
pub struct Zoom {
    pub chosen: f32,
    /// The largest that fits the screen.
    pub largest: f32,
}

impl Default for Zoom {
    fn default() -> Self {
        Self {
            chosen: 1.0,
            largest: 1.0,
        }
    }
}

/// Returns the change that was asked for, if any.
pub fn show(
    ui: &mut Ui,
    rect: Rect,
    (page, zoom): (&mut Page, &mut Zoom),
    memory: &mut Memory,
    controls: &dyn Controls,
    session: &Session,
    air: Air,
) -> Option<Change> {
    let mut way = shortcut(ui);
    let mut change = None;
    within(ui, rect, |ui| {
        ui.horizontal_centered(|ui| {
            product_menu(ui, zoom);
            ui.add_space(4.0);
            let current = PAGES.iter().position(|(other, _)| other == page);
            let names = PAGES.map(|(_, name)| format!("  {name}  "));
            if let Some(index) = segments(
                ui,
                "Page",
                "Shows another page. The sound does not change",
                &names,
                current,
            ) {
                *page = PAGES[index].0;
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                state(ui, air);
                for (its_way, name, help) in [
                    (
                        Way::Redo,
                        "Redo",
                        "Makes the undone change again (Ctrl+Shift+Z).",
                    ),
                    (
                        Way::Undo,
                        "Undo",
                        "Takes back the last change made in this editor (Ctrl+Z).",
                    ),
                ] {
                    let button = ui.add_enabled(memory.history.can_go(its_way), Button::new(name));
                    if button
                        .on_hover_text(help)
                        .on_disabled_hover_text(help)
                        .clicked()
                    {
                        way = Some(its_way);
                    }
                }
                change = memory.presets.show(ui, controls, session);
            });
        });
    });
    change.or_else(|| memory.history.next(way?))
}

/// A text field has an undo of its own.
fn shortcut(ui: &Ui) -> Option<Way> {
    if ui.ctx().text_edit_focused() {
        return None;
    }
    let keys = [
        (Modifiers::COMMAND | Modifiers::SHIFT, Key::Z, Way::Redo),
        (Modifiers::COMMAND, Key::Y, Way::Redo),
        (Modifiers::COMMAND, Key::Z, Way::Undo),
    ];
    let is_pressed = |it: &(_, _, _)| ui.input_mut(|input| input.consume_key(it.0, it.1));
    keys.into_iter().find(is_pressed).map(|it| it.2)
}

/// It is at the top left, which stays on the screen however large the window grows.
fn product_menu(ui: &mut Ui, zoom: &mut Zoom) {
    let name = (
        RichText::new("MPX152").size(19.0).extra_letter_spacing(1.5),
        caption("▾").monospace(),
    );
    let button = egui::containers::menu::MenuButton::from_button(
        Button::new(name).frame_when_inactive(false),
    );
    let (button, _) = button.ui(ui, |ui| {
        ui.set_min_width(140.0);
        ui.label(caption(concat!("Version ", env!("CARGO_PKG_VERSION"))));
        if ui
            .button("Manual")
            .on_hover_text("Opens the manual in your browser.")
            .clicked()
        {
            let folders = [user_folder(), Some(std::env::temp_dir().join("MPX152"))];
            if let Some(page) = folders
                .iter()
                .flatten()
                .find_map(|it| super::manual::write(&it.join("manual")).ok())
            {
                ui.ctx().open_url(OpenUrl::new_tab(page.display()));
            }
        }
        ui.separator();
        for step in ZOOMS.into_iter().filter(|step| *step <= zoom.largest) {
            let name = format!("Size {:.0} %", 100.0 * step);
            if ui
                .add(Button::selectable(step == zoom.chosen, name))
                .clicked()
            {
                zoom.chosen = step;
            }
        }
    });
    button.on_hover_text("The version, the manual and the editor's size.");
}

fn state(ui: &mut Ui, air: Air) {
    let (word, fill, colour, help) = match air {
        Air::Preview => ("Preview", WELL, DIM, "Nothing goes to a transmitter."),
        Air::On => (
            "On air",
            GREEN,
            BACKGROUND,
            "The composite is leaving, and there is no fault.",
        ),
        Air::Fault => (
            "Fault",
            RED,
            BACKGROUND,
            "The line at the bottom says what is wrong.",
        ),
    };
    let response = ui.allocate_response(vec2(72.0, 24.0), Sense::hover());
    let (rect, font) = (response.rect, FontId::proportional(14.0));
    ui.painter().rect_filled(rect, 12.0, fill);
    ui.painter()
        .text(rect.center(), Align2::CENTER_CENTER, word, font, colour);
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("State: {word}")));
    response.on_hover_text(help);
}

pub fn test_banner(ui: &mut Ui, rect: Rect, controls: &dyn Controls) {
    let spec = &specs::test_signal;
    ui.painter().rect_filled(rect, 6.0, AMBER);
    within(ui, rect.shrink2(vec2(12.0, 0.0)), |ui| {
        ui.horizontal_centered(|ui| {
            let text = format!(
                "TEST SIGNAL: {}. It has replaced the programme.",
                spec.display(controls.value(spec))
            );
            ui.label(RichText::new(text).size(15.0).color(BACKGROUND));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui
                    .button("Stop test signal")
                    .on_hover_text("Brings the programme back.")
                    .clicked()
                {
                    controls.change(spec, spec.default_value());
                }
            });
        });
    });
}
