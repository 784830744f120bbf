//! The question that `mpx152 gui` asks before it takes a station off the air.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use egui::Context;

use crate::editor::widgets::question::ask;

#[derive(Clone, Default)]
pub struct Leaving {
    pub is_asked: Arc<AtomicBool>,
    /// Raised by the answer, or by a signal.
    pub is_decided: Arc<AtomicBool>,
}

impl Leaving {
    pub fn wants_a_frame(&self) -> bool {
        self.is_asked.load(Relaxed) || self.is_decided.load(Relaxed)
    }

    pub fn show(&self, context: &Context) {
        if self.is_decided.load(Relaxed) {
            context.send_viewport_cmd(egui::ViewportCommand::Close);
        } else if self.is_asked.load(Relaxed) {
            let text = ["Quitting stops the programme, the pilot and RDS.".into()];
            if let Some(answer) = ask(context, &text, &["Stay on air", "Go off air and quit"]) {
                self.is_asked.store(false, Relaxed);
                self.is_decided.fetch_or(answer == 1, Relaxed);
                context.request_repaint();
            }
        }
    }
}
