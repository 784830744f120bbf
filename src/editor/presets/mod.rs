//! The current preset, the way to its neighbours, and A/B.

mod library;
mod menu;

use std::path::PathBuf;

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Button, PopupCloseBehavior, Role, Ui, WidgetInfo, vec2};

use super::controls::Controls;
use super::widgets::choice::segments;
use crate::plugin::Session;
use crate::rds::Station;
use crate::settings::{Group, SPECS, Settings, Spec};
use library::{Entry, Library};
use menu::Menu;

const NAME_WIDTH: f32 = 220.0;

/// The preset that was last loaded or saved, with the settings that it came to.
pub type Current = Option<(Entry, Settings)>;

fn processing() -> impl Iterator<Item = &'static Spec> {
    SPECS
        .iter()
        .copied()
        .filter(|spec| spec.group == Group::Processing)
}

/// As far as the editor shows, since a host rounds what it stores.
fn sound_alike(one: &Settings, other: &Settings) -> bool {
    processing().all(|spec| spec.display(spec.get(one)) == spec.display(spec.get(other)))
}

fn change_to(
    settings: &Settings,
    specs: impl Iterator<Item = &'static Spec>,
    controls: &dyn Controls,
) {
    let before = controls.settings();
    specs
        .filter(|spec| spec.get(settings) != spec.get(&before))
        .for_each(|spec| controls.change(spec, spec.get(settings)));
}

pub struct Presets {
    library: Library,
    pub current: Current,
    /// Whether a preset has been looked for that has the project's settings.
    has_looked: bool,
    is_on_b: bool,
    /// The side of A/B that is not being heard.
    other: Option<(Settings, Current)>,
    /// Present while it is open.
    menu: Option<Menu>,
}

impl Presets {
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self {
            library: Library(folder),
            current: None,
            has_looked: false,
            is_on_b: false,
            other: None,
            menu: None,
        }
    }

    /// For a layout that runs from right to left.
    pub fn show(&mut self, ui: &mut Ui, controls: &dyn Controls, session: &Session) {
        if !std::mem::replace(&mut self.has_looked, true) {
            self.current = self.recognise(&controls.settings());
        }
        let help = "Two sets of processing settings to compare. B starts as a copy of A";
        if let Some(side) = segments(
            ui,
            "Compare",
            help,
            &["A".into(), "B".into()],
            Some(self.is_on_b.into()),
        ) {
            self.is_on_b = side == 1;
            if let Some((settings, current)) = self
                .other
                .replace((controls.settings(), self.current.clone()))
            {
                change_to(&settings, processing(), controls);
                self.current = current;
            }
        }
        let spacing = std::mem::replace(&mut ui.spacing_mut().item_spacing.x, 2.0);
        let next = arrow(ui, "›", "Next preset");
        self.name_and_menu(ui, controls, session);
        let previous = arrow(ui, "‹", "Previous preset");
        ui.spacing_mut().item_spacing.x = spacing;
        if next || previous {
            self.step(previous, controls, session);
        }
    }

    fn name_and_menu(&mut self, ui: &mut Ui, controls: &dyn Controls, session: &Session) {
        let name = match &self.current {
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
                let mut menu = self.menu.take().unwrap_or_else(|| Menu::new(&self.library));
                menu.show(ui, self, controls, session);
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

    /// A project does not store a preset's name, so it is found by the settings. The user's own come first.
    fn recognise(&self, settings: &Settings) -> Current {
        let is_it = |entry: &Entry| {
            let mut its = *settings;
            entry
                .read()
                .is_ok_and(|preset| preset.apply(&mut its, &mut Station::default()).is_ok())
                && sound_alike(&its, settings)
        };
        self.library
            .entries()
            .into_iter()
            .rfind(is_it)
            .map(|entry| (entry, *settings))
    }

    /// Passes over any that cannot be read.
    fn step(&mut self, backwards: bool, controls: &dyn Controls, session: &Session) {
        let mut entries = self.library.entries();
        if backwards {
            entries.reverse();
        }
        let at = entries
            .iter()
            .position(|entry| self.current.as_ref().is_some_and(|it| it.0 == *entry));
        entries.rotate_left(at.map_or(0, |at| at + 1));
        let _ = entries
            .iter()
            .any(|entry| self.load(entry, controls, session).is_ok());
    }

    fn load(
        &mut self,
        entry: &Entry,
        controls: &dyn Controls,
        session: &Session,
    ) -> Result<(), String> {
        let mut settings = controls.settings();
        let mut station = session.params.station.get();
        entry
            .read()?
            .apply(&mut settings, &mut station)
            .map_err(|error| error.to_string())?;
        change_to(&settings, SPECS.iter().copied(), controls);
        session.params.station.replace(station);
        self.current = Some((entry.clone(), settings));
        Ok(())
    }
}

fn arrow(ui: &mut Ui, sign: &str, name: &str) -> bool {
    let response = ui.button(egui::RichText::new(sign).size(15.0));
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
    response.on_hover_text(format!("{name}.")).clicked()
}
