//! Choosing the direct output, and watching it.

mod input_panel;

use std::thread::JoinHandle;

use common::device::{
    BUFFER_SIZES, DeviceChoice, DeviceInfo, InputInfo, State, kilohertz, list_devices, list_inputs,
};
use common::threads::lock;
use egui::{Align, Frame, Layout, Rect, RichText, ScrollArea, Ui};
use engine::settings::Settings;

use super::levels;
use crate::editor::metering::Meters;
use crate::editor::status;
use crate::editor::widgets::choice::segments;
use crate::editor::widgets::question::ask;
use crate::editor::widgets::theme::{
    AMBER, DIM, GAP, SELECTED, TEXT, WELL, alert, caption, columns, figure, note, panel, reading,
    rows,
};
use crate::plugin::Session;

#[derive(Default)]
pub struct DevicePage {
    /// None until this page is first looked at, because listing probes every device.
    devices: Option<Vec<DeviceInfo>>,
    pub inputs: Vec<InputInfo>,
    search: Option<JoinHandle<(Vec<DeviceInfo>, Vec<InputInfo>)>>,
    /// A choice that is being put together. Nothing goes to it before the user says so.
    draft: Option<DeviceChoice>,
    is_leaving: bool,
}

impl DevicePage {
    #[cfg(test)]
    pub fn listing(devices: Vec<DeviceInfo>) -> Self {
        Self {
            devices: Some(devices),
            inputs: Vec::new(),
            search: None,
            draft: None,
            is_leaving: false,
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        session: &Session,
        settings: &Settings,
        meters: &Meters,
    ) {
        if let Some(search) = self.search.take_if(|search| search.is_finished()) {
            let (devices, inputs) = search.join().unwrap_or_default();
            (self.devices, self.inputs) = (Some(devices), inputs);
        }
        let (left, side) = columns(rect, rect.width() - 420.0 - GAP);
        let (mut list, modulation) = rows(left, left.height() - levels::WIDE_HEIGHT - GAP);
        levels::show_wide(ui, modulation, settings, meters);
        let has_input = lock(&session.input).is_some();
        if has_input {
            let input;
            (input, list) = rows(list, input_panel::HEIGHT);
            input_panel::show(ui, input, session, &self.inputs);
        }
        let (connection, state) = rows(side, side.height() * 0.56);
        let mut wants_search = self.devices.is_none();
        let searching = self.search.is_some();
        let tools = |ui: &mut Ui| {
            wants_search |= ui
                .add_enabled(!searching, egui::Button::new("Search again").small())
                .on_hover_text("Looks for devices that have been connected since.")
                .clicked()
        };
        panel(ui, list, "Outputs", tools, |ui| self.list(ui, session));
        panel(
            ui,
            connection,
            "Connection",
            |_| {},
            |ui| self.connection(ui, session),
        );
        panel(ui, state, "State", |_| {}, |ui| show_state(ui, session));
        if wants_search || searching {
            ui.ctx().request_repaint_after_secs(0.2);
        }
        if wants_search && !searching {
            self.search = std::thread::Builder::new()
                .name("mpx152-devices".into())
                .spawn(move || {
                    (
                        list_devices(),
                        if has_input { list_inputs() } else { Vec::new() },
                    )
                })
                .ok();
        }
    }

    fn list(&mut self, ui: &mut Ui, session: &Session) {
        if lock(&session.input).is_none() {
            note(
                ui,
                "The plugin can drive a second interface itself, whatever the host's rate, while the bus carries the monitor.",
            );
        }
        let chosen = self.draft.clone().or_else(|| session.device());
        let Some(devices) = &self.devices else {
            return note(ui, "Searching…");
        };
        // It throws the audio away, which only a test has a use for.
        let devices: Vec<_> = devices.iter().filter(|it| it.id != "alsa:null").collect();
        if devices.is_empty() {
            alert(
                ui,
                "No output was found. Connect the interface or start JACK, then search again.",
                TEXT,
            );
        }
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for device in devices {
                let selected = chosen.as_ref().is_some_and(|chosen| chosen.id == device.id);
                if entry(ui, device, selected) {
                    self.draft = session
                        .device()
                        .filter(|active| active.id == device.id)
                        .or(Some(DeviceChoice::for_device(device)));
                }
            }
        });
    }

    fn connection(&mut self, ui: &mut Ui, session: &Session) {
        let active = session.device();
        let Some(mut choice) = self.draft.clone().or(active.clone()) else {
            return note(
                ui,
                "Select the output that is wired to the transmitter. Never send a composite to loudspeakers.",
            );
        };
        ui.add(egui::Label::new(RichText::new(&choice.name).size(16.0)).truncate());
        let device = self
            .devices
            .iter()
            .flatten()
            .find(|device| device.id == choice.id);
        format(ui, &mut choice, device);
        if let Some(warning) = device.and_then(|device| device.warning.as_deref())
            && active.as_ref().is_none_or(|active| active.id != choice.id)
        {
            note(ui, &format!("Not checked: {warning}."));
        }
        let changed = active.as_ref() != Some(&choice);
        self.draft = changed.then(|| choice.clone());
        ui.add_space(GAP);
        ui.horizontal(|ui| {
            let start = egui::Button::new(if active.is_some() {
                "Apply"
            } else {
                "Go on air"
            });
            if ui
                .add_enabled(changed && !choice.channels.is_empty(), start)
                .on_hover_text(
                    "Sends the composite to this output, now and whenever the project is opened.",
                )
                .clicked()
            {
                session.choose_device(self.draft.take());
            }
            if ui
                .add_enabled(active.is_some(), egui::Button::new("Go off air"))
                .on_hover_text("Stops the composite, with its pilot and RDS.")
                .clicked()
            {
                self.is_leaving = true;
            }
        });
        if self.is_leaving {
            let text = ["Going off air stops the programme, the pilot and RDS.".into()];
            let answer = match session.direct.status().state {
                State::OnAir => ask(ui.ctx(), &text, &["Stay on air", "Stop the composite"]),
                _ => Some(1),
            };
            self.is_leaving = answer.is_none();
            if answer == Some(1) {
                session.choose_device(None);
                self.draft = Some(choice);
                ui.ctx().request_repaint();
            }
        }
    }
}

/// The plugin's code must not be unloaded from under a running search.
impl Drop for DevicePage {
    fn drop(&mut self) {
        if let Some(search) = self.search.take() {
            common::threads::join_patiently(search);
        }
    }
}

/// One device in the list. Returns whether it was picked.
fn entry(ui: &mut Ui, device: &DeviceInfo, selected: bool) -> bool {
    let frame = Frame::new()
        .fill(if selected { SELECTED } else { WELL })
        .corner_radius(4.0)
        .inner_margin(GAP);
    let row = frame.show(ui, |ui| {
        ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            let usable = device.refusal.is_none();
            let picked = ui
                .add_enabled(
                    !selected && usable,
                    egui::Button::new(if selected { "Selected" } else { "Select" }),
                )
                .on_hover_text("Shows this output's settings. Nothing is sent to it yet.")
                .clicked();
            ui.with_layout(Layout::top_down(Align::Min), |ui| {
                ui.spacing_mut().item_spacing.y = 2.0;
                ui.label(RichText::new(&device.name).color(if usable { TEXT } else { DIM }));
                let offer = device.refusal.clone().unwrap_or_else(|| {
                    format!("{} ch at {}", device.channels, kilohertz(&device.rates_hz))
                });
                ui.label(caption(format!("{} · {offer}", device.id)));
            });
            picked
        })
    });
    row.inner.inner
}

/// Channels, rate and buffer. A device that is away or in use offers only what was saved.
fn format(ui: &mut Ui, choice: &mut DeviceChoice, device: Option<&DeviceInfo>) {
    ui.label(caption("Channels"));
    let saved = choice
        .channels
        .iter()
        .max()
        .map_or(0, |highest| highest.saturating_add(1));
    ui.horizontal_wrapped(|ui| {
        for channel in 0..device
            .map_or(0, |device| device.channels)
            .max(saved)
            .clamp(2, 64)
        {
            let mut on = choice.channels.contains(&channel);
            if ui
                .checkbox(&mut on, (channel + 1).to_string())
                .on_hover_text("Whether this channel carries the composite.")
                .changed()
            {
                choice.channels.retain(|other| *other != channel);
                choice.channels.extend(on.then_some(channel));
                choice.channels.sort_unstable();
            }
        }
    });
    let mut pick = |name: &str, value: &mut u32, offered: &[u32], text: fn(&u32) -> String| {
        ui.label(caption(name));
        let options: Vec<String> = offered.iter().map(text).collect();
        if let Some(index) = segments(
            ui,
            name,
            if name == "Rate" {
                "The rate at which the output runs"
            } else {
                "A larger buffer has fewer dropouts and more delay"
            },
            &options,
            offered.iter().position(|option| option == value),
        ) {
            *value = offered[index];
        }
    };
    let rates = device
        .map(|device| device.rates_hz.clone())
        .filter(|rates| !rates.is_empty())
        .unwrap_or(vec![choice.rate_hz]);
    pick("Rate", &mut choice.rate_hz, &rates, |hz| kilohertz(&[*hz]));
    if !choice.id.starts_with("jack:") {
        pick(
            "Buffer, in frames",
            &mut choice.buffer_frames,
            &BUFFER_SIZES,
            u32::to_string,
        );
    }
}

fn show_state(ui: &mut Ui, session: &Session) {
    let state = session.direct.status();
    let name = session
        .device()
        .map(|choice| choice.name)
        .unwrap_or_default();
    let (colour, text) = status::direct(&state, &name).unwrap_or((DIM, "No direct output".into()));
    // Whether the signal deserves green is for the status line to say.
    alert(
        ui,
        &text,
        if colour == crate::editor::widgets::theme::GREEN {
            TEXT
        } else {
            colour
        },
    );
    if state.state == State::Off {
        return;
    }
    let flagged = |count: u64| if count > 0 { AMBER } else { TEXT };
    let delay = figure(
        state.audio_arriving.then_some(state.added_delay_ms),
        1,
        "ms",
    );
    reading(
        ui,
        "Added delay",
        &delay,
        TEXT,
        "From the host to the device, beyond the plugin's own latency.",
    );
    reading(
        ui,
        "Dropouts",
        &state.dropouts.to_string(),
        flagged(state.dropouts),
        "Breaks on air since this device was chosen. A larger buffer helps.",
    );
    reading(
        ui,
        "Samples cut at full scale",
        &state.cut_samples.to_string(),
        flagged(state.cut_samples),
        "Lower Output Level if this rises.",
    );
    if state.state == State::OnAir {
        reading(
            ui,
            "Format",
            &format!(
                "{}, {}, {} frames",
                kilohertz(&[state.rate_hz]),
                state.sample_format,
                state.buffer_frames
            ),
            TEXT,
            "What the device was opened with.",
        );
    }
    if let Some(volume) = &state.volume {
        reading(
            ui,
            "Volume",
            &volume.text,
            TEXT,
            "The device's own. It decides the deviation too.",
        );
    }
    if let Some(unchecked) = &state.unchecked {
        note(ui, &format!("Not checked: {unchecked}."));
    }
}
