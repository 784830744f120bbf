//! A question that must be answered before something changes on air.

use egui::{Button, Context, Id, Modal, RichText};

use super::theme::{GAP, RED, dialogue, note};

/// Gives the index of the answer once there is one. The first is the safe one, which Escape gives
/// too, and the last is shown in red.
pub fn ask(context: &Context, lines: &[String], answers: &[&str]) -> Option<usize> {
    let modal = Modal::new(Id::unique(answers))
        .frame(dialogue())
        .show(context, |ui| {
            ui.set_width(380.0);
            ui.label(RichText::new("This reaches the transmitter").size(17.0));
            lines.iter().for_each(|line| note(ui, line));
            ui.add_space(GAP);
            let buttons = ui.horizontal(|ui| {
                let clicks = answers.iter().enumerate().filter(|(index, answer)| {
                    let text = RichText::new(**answer);
                    let is_last = index + 1 == answers.len();
                    ui.add(Button::new(if is_last { text.color(RED) } else { text }))
                        .clicked()
                });
                clicks.fold(None, |_, (index, _)| Some(index))
            });
            buttons.inner
        });
    modal.inner.or(modal.should_close().then_some(0))
}
