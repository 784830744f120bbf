//! The current preset, the way to its neighbours, and A/B.

mod library;
mod menu;
mod selection;

use std::path::PathBuf;

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Button, PopupCloseBehavior, Role, Ui, WidgetInfo, vec2};
use menu::Menu;
use selection::Selector;
pub use selection::{Selection, sound_alike};

use super::change::Change;
use super::controls::Controls;
use super::widgets::choice::segments;
use crate::plugin::Session;

const NAME_WIDTH: f32 = 190.0;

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

    /// For a layout that runs from right to left. Returns the change that was asked for.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        controls: &dyn Controls,
        session: &Session,
    ) -> Option<Change> {
        let present = controls.settings();
        if !std::mem::replace(&mut self.has_looked, true) {
            self.selector.selection.current = self.selector.recognise(&present, session);
        }
        let gap = std::mem::replace(&mut ui.spacing_mut().item_spacing.x, 2.0);
        let side = usize::from(session.sides().is_on_b);
        let [this, other] = [side, 1 - side].map(|side| ["A", "B"][side]);
        let copy = ui
            .button("Copy")
            .on_hover_text(format!("Copies {this} to {other}."));
        let help = "Two sets of processing settings to compare. B starts as a copy of A";
        let picked = segments(ui, "Compare", help, &["A".into(), "B".into()], Some(side));
        ui.add_space(gap);
        let next = arrow(ui, "›", "Next preset");
        let loaded = self.name_and_menu(ui, controls, session);
        let previous = arrow(ui, "‹", "Previous preset");
        ui.spacing_mut().item_spacing.x = gap;
        if copy.clicked() {
            Some(self.selector.copy_side(&present, session))
        } else if picked.is_some() {
            Some(self.selector.switch_sides(&present, session))
        } else if next || previous {
            self.selector.step(previous, &present, session)
        } else {
            loaded
        }
    }

    fn name_and_menu(
        &mut self,
        ui: &mut Ui,
        controls: &dyn Controls,
        session: &Session,
    ) -> Option<Change> {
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
                let loaded = menu.show(ui, &mut self.selector, controls, session);
                self.menu = Some(menu);
                loaded
            });
            button.widget_info(|| {
                WidgetInfo::labeled(Role::Button, true, format!("Presets: {name}"))
            });
            button.on_hover_text(
                "Load, save, rename or delete a preset. A * marks one that has been changed.",
            );
            self.menu.take_if(|_| open.is_none());
            open?.inner
        })
        .inner
    }
}

fn arrow(ui: &mut Ui, sign: &str, name: &str) -> bool {
    let response = ui.button(egui::RichText::new(sign).size(15.0));
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
    response.on_hover_text(format!("{name}.")).clicked()
}
