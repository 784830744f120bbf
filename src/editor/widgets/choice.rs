//! A row of joined buttons, of which one is selected.

use egui::{Align2, FontId, Rect, Role, Sense, Ui, WidgetInfo, vec2};
use engine::settings::Spec;

use super::lock::name_and_lock;
use super::theme::{DIM, SELECTED, TEXT, WELL, caption};
use crate::editor::controls::Controls;

const HEIGHT: f32 = 24.0;

/// Returns the index of an option that was newly picked.
pub fn segments(
    ui: &mut Ui,
    name: &str,
    help: &str,
    options: &[String],
    selected: Option<usize>,
) -> Option<usize> {
    let font = FontId::proportional(12.5);
    let width = |text: &String| {
        ui.painter()
            .layout_no_wrap(text.clone(), font.clone(), TEXT)
            .size()
            .x
            .round()
            + 16.0
    };
    let widths: Vec<f32> = options.iter().map(width).collect();
    let (id, row) = ui.allocate_space(vec2(widths.iter().sum::<f32>() + 4.0, HEIGHT));
    ui.painter().rect_filled(row, 5.0, WELL);
    let mut left = row.left() + 2.0;
    let mut picked = None;
    for (index, (text, width)) in options.iter().zip(widths).enumerate() {
        let rect =
            Rect::from_min_size(egui::pos2(left, row.top() + 2.0), vec2(width, HEIGHT - 4.0));
        let response = ui.interact(rect, id.with(index), Sense::click());
        let on = selected == Some(index);
        response.widget_info(|| {
            WidgetInfo::selected(
                Role::RadioButton,
                ui.is_enabled(),
                on,
                format!("{name} {}", text.trim()),
            )
        });
        if on {
            ui.painter().rect_filled(rect, 4.0, SELECTED);
        }
        ui.painter().text(
            rect.center(),
            Align2::CENTER_CENTER,
            text,
            font.clone(),
            if on || response.hovered() { TEXT } else { DIM },
        );
        if response.clicked() && !on {
            picked = Some(index);
        }
        if !help.is_empty() {
            response.on_hover_text(format!("{help}."));
        }
        left += width;
    }
    picked
}

/// The options of a setting, without its name.
pub fn options(ui: &mut Ui, controls: &dyn Controls, spec: &'static Spec) {
    let options: Vec<String> = (0..=spec.span().1 as usize)
        .map(|index| spec.display(index as f32))
        .collect();
    if let Some(index) = segments(
        ui,
        spec.name,
        spec.help,
        &options,
        Some(controls.value(spec) as usize),
    ) {
        controls.change(spec, index as f32);
    }
}

/// The options of a setting under its name.
pub fn choice(ui: &mut Ui, controls: &dyn Controls, spec: &'static Spec) {
    ui.vertical(|ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        name_and_lock(ui, controls, spec);
        options(ui, controls, spec);
    });
}

/// A check box for a setting that is on or off.
pub fn switch(ui: &mut Ui, controls: &dyn Controls, spec: &'static Spec, label: &str) {
    let mut is_on = controls.value(spec) != 0.0;
    let response = ui.checkbox(&mut is_on, caption(label));
    if response.on_hover_text(format!("{}.", spec.help)).changed() {
        controls.change(spec, is_on.into());
    }
}
