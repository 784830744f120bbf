//! Choosing the live input of `mpx152 gui`.

use common::device::InputInfo;
use common::threads::lock;
use egui::{ComboBox, DragValue, Rect, Ui};

use crate::editor::widgets::theme::{RED, alert, caption, note, panel};
use crate::plugin::{LiveInput, Session};

pub const HEIGHT: f32 = 96.0;

pub fn show(ui: &mut Ui, rect: Rect, session: &Session, inputs: &[InputInfo]) {
    let Some(LiveInput {
        mut choice, fault, ..
    }) = lock(&session.input).clone()
    else {
        return;
    };
    let default = InputInfo {
        id: "default".into(),
        name: "The system's default".into(),
    };
    let offered = || inputs.iter().chain([&default]);
    panel(
        ui,
        rect,
        "Input",
        |_| {},
        |ui| {
            ui.horizontal(|ui| {
                let name = offered()
                    .find(|input| input.id == choice.id)
                    .map_or(&choice.id, |input| &input.name);
                let list = ComboBox::from_id_salt("input")
                    .width(300.0)
                    .truncate()
                    .selected_text(name.clone());
                let list = list.show_ui(ui, |ui| {
                    for input in offered() {
                        ui.selectable_value(&mut choice.id, input.id.clone(), &input.name)
                            .on_hover_text(&input.id);
                    }
                });
                list.response.on_hover_text(
                    "Where the programme comes from. A change takes effect at once.",
                );
                for (side, channel) in ["Left", "Right"].into_iter().zip(&mut choice.channels) {
                    let label = ui.label(caption(side));
                    let mut number = channel.saturating_add(1);
                    let field = DragValue::new(&mut number)
                        .range(1..=64)
                        .speed(0.05)
                        .update_while_editing(false);
                    ui.add(field)
                        .labelled_by(label.id)
                        .on_hover_text("The input's channel for this side.");
                    *channel = number - 1;
                }
            });
            match fault {
                Some(fault) => alert(ui, &format!("{fault}. It is tried twice a second."), RED),
                None => note(
                    ui,
                    "If it is lost, the pilot stays on air until it returns.",
                ),
            }
        },
    );
    if let Some(input) = &mut *lock(&session.input) {
        input.choice = choice;
    }
}
