//! The question that `mpx152 gui` asks before it takes a station off the air.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Button, Context, Id, Modal, RichText};

use crate::editor::widgets::theme::{GAP, RED, note};

#[derive(Clone, Default)]
pub struct Leaving {
    pub is_asked: Arc<AtomicBool>,
    /// Raised by the answer, or by a signal.
    pub is_decided: Arc<AtomicBool>,
}

impl Leaving {
    pub fn show(&self, context: &Context) {
        if self.is_decided.load(Relaxed) {
            context.send_viewport_cmd(egui::ViewportCommand::Close);
        } else if self.is_asked.load(Relaxed) {
            let modal = Modal::new(Id::unique("leaving"))
                .frame(crate::editor::widgets::theme::dialogue())
                .show(context, |ui| {
                    ui.set_width(340.0);
                    ui.label(RichText::new("The station is on air").size(17.0));
                    note(ui, "Quitting stops the programme, the pilot and RDS.");
                    ui.add_space(GAP);
                    ui.horizontal(|ui| {
                        if ui.button("Stay on air").clicked() {
                            ui.close();
                        }
                        if ui
                            .add(Button::new(RichText::new("Go off air and quit").color(RED)))
                            .clicked()
                        {
                            self.is_decided.store(true, Relaxed);
                        }
                    });
                });
            self.is_asked.store(!modal.should_close(), Relaxed);
        }
    }
}
