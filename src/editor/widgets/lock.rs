//! A control's name, with a padlock if it is a licence's limit.

use egui::{Align2, Rect, Role, Sense, Shape, Stroke, Ui, Vec2, WidgetInfo, pos2, vec2};
use engine::settings::Spec;

use super::theme::{AMBER, FAINT, TEXT, caption};
use crate::editor::controls::Controls;

/// Disables the rest of `ui` if the control is locked.
pub fn name_and_lock(ui: &mut Ui, controls: &dyn Controls, spec: &Spec) {
    let name = ui.add(egui::Label::new(caption(spec.name)).extend());
    let Some(is_locked) = controls.lock(spec) else {
        return;
    };
    let rect = Align2::LEFT_CENTER.anchor_size(name.rect.right_center(), Vec2::splat(16.0));
    let response = ui.interact(rect, name.id.with("lock"), Sense::CLICK);
    let label = format!("Lock on {}", spec.name);
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, is_locked, &label));
    let colour = match (is_locked, response.hovered()) {
        (true, _) => AMBER,
        (false, true) => TEXT,
        (false, false) => FAINT,
    };
    let body = Rect::from_center_size(rect.center() + vec2(0.0, 2.0), vec2(7.0, 5.5));
    // An open shackle has swung out to the side.
    let centre = pos2(
        body.center().x + if is_locked { 0.0 } else { 4.0 },
        body.top() - 2.0,
    );
    let bow =
        (0..=6u8).map(|n| centre - 2.2 * Vec2::angled(f32::from(n) * std::f32::consts::FRAC_PI_6));
    let legs = [-2.2, 2.2].map(|x| centre + vec2(x, 2.0));
    let shackle = [legs[0]]
        .into_iter()
        .chain(bow)
        .chain(is_locked.then_some(legs[1]));
    ui.painter()
        .add(Shape::line(shackle.collect(), Stroke::new(1.2, colour)));
    ui.painter().rect_filled(body, 1.0, colour);
    let help = match is_locked {
        true => "Locked: nothing in the editor changes it. Click to unlock.",
        false => "A licence may limit this. Click to lock it.",
    };
    if response.on_hover_text(help).clicked() {
        controls.set_lock(spec, !is_locked);
    }
    if is_locked {
        ui.disable();
    }
}
