//! The current preset, the way to its neighbours, and A/B.

mod library;
mod limits;
mod menu;
mod selection;

use std::path::PathBuf;

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Button, PopupCloseBehavior, Role, Ui, WidgetInfo, vec2};
use engine::settings::Spec;
use menu::Menu;
pub use selection::{Selection, change_to, sound_alike};
use selection::{Selector, resolve};

use super::controls::Controls;
use super::widgets::choice::segments;
use super::widgets::question::ask;
use crate::plugin::Session;

const NAME_WIDTH: f32 = 220.0;

pub struct Presets {
    pub selector: Selector,
    /// Whether a preset has been looked for that has the project's settings.
    has_looked: bool,
    /// Present while it is open.
    menu: Option<Menu>,
}

impl Presets {
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self {
            selector: Selector::new(folder),
            has_looked: false,
            menu: None,
        }
    }

    /// For a layout that runs from right to left.
    pub fn show(&mut self, ui: &mut Ui, controls: &dyn Controls, session: &Session) {
        if !std::mem::replace(&mut self.has_looked, true) {
            self.selector.recognise(&controls.settings(), session);
        }
        let help = "Two sets of processing settings to compare. B starts as a copy of A";
        let side = usize::from(self.selector.selection.is_on_b);
        let picked = segments(ui, "Compare", help, &["A".into(), "B".into()], Some(side));
        if picked.is_some_and(|picked| picked != side) {
            self.selector.switch_sides(controls, session);
        }
        let spacing = std::mem::replace(&mut ui.spacing_mut().item_spacing.x, 2.0);
        let next = arrow(ui, "›", "Next preset");
        self.name_and_menu(ui, controls, session);
        let previous = arrow(ui, "‹", "Previous preset");
        ui.spacing_mut().item_spacing.x = spacing;
        if next || previous {
            self.selector.step(previous, controls, session);
        }
        self.confirm(ui, controls, session);
    }

    fn confirm(&mut self, ui: &Ui, controls: &dyn Controls, session: &Session) -> Option<()> {
        let entry = self.selector.pending.take()?;
        let present = controls.settings();
        let (wanted, station) = resolve(&entry, &present, session).ok()?;
        let mut lines = limits::describe(&present, &wanted);
        lines.insert(
            0,
            format!("{} changes what your licence may limit:", entry.name),
        );
        let mut settings = wanted;
        match ask(
            ui.ctx(),
            &lines,
            &["Cancel", "Load, but keep these", "Load it all"],
        ) {
            None => self.selector.pending = Some(entry),
            Some(0) => {}
            Some(answer) => {
                let is_kept =
                    |spec: &Spec| answer == 1 && limits::is_loosened(spec, &present, &wanted);
                limits::keep(&mut settings, &present, is_kept);
                self.selector
                    .apply(&entry, settings, station, controls, session);
            }
        }
        Some(())
    }

    fn name_and_menu(&mut self, ui: &mut Ui, controls: &dyn Controls, session: &Session) {
        let name = match &self.selector.selection.current {
            Some((entry, settings)) if sound_alike(settings, &controls.settings()) => {
                entry.name.clone()
            }
            Some((entry, _)) => format!("* {}", entry.name),
            None => "No preset".into(),
        };
        let size = vec2(NAME_WIDTH, ui.spacing().interact_size.y);
        let button = Button::new((egui::Atom::grow(), &name, egui::Atom::grow()))
            .truncate()
            .min_size(size);
        let config = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        ui.allocate_ui(size, |ui| {
            let (button, open) = MenuButton::from_button(button).config(config).ui(ui, |ui| {
                let mut menu = self
                    .menu
                    .take()
                    .unwrap_or_else(|| Menu::new(&self.selector.library));
                menu.show(ui, &mut self.selector, controls, session);
                self.menu = Some(menu);
            });
            button.widget_info(|| {
                WidgetInfo::labeled(Role::Button, true, format!("Presets: {name}"))
            });
            button.on_hover_text(
                "Load, save, rename or delete a preset. A * marks one that has been changed.",
            );
            self.menu.take_if(|_| open.is_none());
        });
    }
}

fn arrow(ui: &mut Ui, sign: &str, name: &str) -> bool {
    let response = ui.button(egui::RichText::new(sign).size(15.0));
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
    response.on_hover_text(format!("{name}.")).clicked()
}
