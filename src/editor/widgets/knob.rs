//! A knob for a quantity, with its name above and its value below.

use std::f32::consts::PI;

use egui::{
    Align, Color32, Event, EventFilter, Id, Key, Layout, MouseWheelUnit, Response, Sense, Shape,
    Stroke, TextEdit, Ui, Vec2, WidgetInfo, vec2,
};
use engine::settings::{Kind, Range, Spec};

use super::lock::name_and_lock;
use super::theme::{AMBER, DIM, RAISED, SELECTED, SIGNAL, TEXT, caption};
use crate::editor::controls::{Controls, Edit};

/// Points of dragging for the whole range.
const TRAVEL: f32 = 240.0;
const FINE: f32 = 0.1;
const SWEEP: f32 = 1.5 * PI;
const HINT: &str = "Drag, scroll or use the arrow keys.\nShift makes fine steps.";
/// Points of smooth scrolling that make one step.
const NOTCH: f32 = 30.0;
/// How long it is said that a typed value was refused.
const REFUSAL_S: f64 = 4.0;

/// How far round the knob is at `value`, from 0 to 1.
fn position(range: &Range, value: f32) -> f32 {
    if range.logarithmic {
        (value / range.min).ln() / (range.max / range.min).ln()
    } else {
        (value - range.start()) / (range.end() - range.start())
    }
}

fn value_at(range: &Range, position: f32) -> f32 {
    let value = if range.logarithmic {
        range.min * (range.max / range.min).powf(position)
    } else {
        range.start() + position * (range.end() - range.start())
    };
    let scale = 10f32.powi(range.decimals as i32);
    (value * scale).round() / scale
}

pub fn knob(ui: &mut Ui, controls: &dyn Controls, spec: &'static Spec, diameter: f32) {
    ui.allocate_ui_with_layout(
        vec2((diameter + 12.0).max(76.0), diameter + 42.0),
        Layout::top_down(Align::Center),
        |ui| {
            ui.spacing_mut().item_spacing.y = 2.0;
            name_and_lock(ui, controls, spec);
            dial_and_value(ui, controls, spec, diameter, vec2(0.0, 24.0));
        },
    );
}

/// The same in a row, for a bar of controls.
pub fn small_knob(ui: &mut Ui, controls: &dyn Controls, spec: &'static Spec, name: &str) {
    let size = vec2(114.0, ui.available_height());
    ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
        ui.set_min_width(size.x);
        ui.label(caption(name));
        dial_and_value(ui, controls, spec, 26.0, Vec2::ZERO);
    });
}

/// The tip keeps `clearance` from the dial, so that it does not hide the value.
fn dial_and_value(
    ui: &mut Ui,
    controls: &dyn Controls,
    spec: &'static Spec,
    diameter: f32,
    clearance: Vec2,
) {
    let Kind::Number(range, _) = spec.kind else {
        return;
    };
    let response = ui.allocate_response(Vec2::splat(diameter), Sense::click_and_drag());
    let value = controls.value(spec);
    response.widget_info(|| {
        WidgetInfo::slider(ui.is_enabled(), value.into(), format!("{} knob", spec.name))
    });
    turn(ui, &response, controls, spec, &range);
    nudge(ui, &response, controls, spec, &range);
    menu(&response, controls, spec);
    let held = controls.held_back(spec).filter(|_| response.dragged());
    // A knob that cuts and boosts is lit from zero, and any other from its start.
    let is_centred = spec.default_value() == 0.0 && range.min < 0.0;
    let origin = if is_centred {
        position(&range, 0.0)
    } else {
        0.0
    };
    let (shown, colour) = match held {
        Some(wanted) => (wanted, AMBER),
        None if !ui.is_enabled() || spec.quantity(&controls.settings()).is_none() => (value, DIM),
        None => (value, SIGNAL),
    };
    paint(ui, &response, origin..position(&range, shown), colour);
    let around = egui::Rect::from_min_max(response.rect.min, response.rect.max + clearance);
    let response = response.with_new_rect(around);
    let id = response.on_hover_text(format!("{}.", spec.help)).id;
    value_box(ui, id, controls, spec, shown);
}

/// Shift makes a drag fine.
pub fn drag_speed(ui: &Ui) -> f32 {
    let is_fine = ui.input(|input| input.modifiers.shift || input.modifiers.command);
    if is_fine { FINE } else { 1.0 }
}

fn turn(ui: &Ui, response: &Response, controls: &dyn Controls, spec: &'static Spec, range: &Range) {
    let value = controls.value(spec);
    if response.drag_started() {
        controls.edit(spec, Edit::Begin);
        ui.data_mut(|data| data.insert_temp(response.id, position(range, value)));
    }
    let delta = response.drag_delta();
    if response.dragged() && delta != Vec2::ZERO {
        let speed = drag_speed(ui);
        // The position is kept here unrounded, or slow movements would be lost.
        let position = ui.data_mut(|data| {
            let position = data.get_temp_mut_or_default::<f32>(response.id);
            *position = (*position + speed * (delta.x - delta.y) / TRAVEL).clamp(0.0, 1.0);
            *position
        });
        controls.edit(spec, Edit::Set(value_at(range, position)));
    }
    if response.drag_stopped() {
        controls.edit(spec, Edit::End);
    }
    if response.double_clicked() {
        controls.change(spec, spec.default_value());
    }
}

/// `value` after this many steps, each five of its last digit, or one if `is_fine`.
fn stepped(range: &Range, value: f32, steps: f32, is_fine: bool) -> f32 {
    let digit = 10f32.powi(-(range.decimals as i32));
    let step = match (range.logarithmic, is_fine) {
        (_, true) => digit,
        (true, false) => (0.05 * value).round().max(digit),
        (false, false) => 5.0 * digit,
    };
    match ((value + steps * step) / digit).round() * digit {
        _ if value > range.max && steps < 0.0 => range.max,
        _ if value >= range.max && steps > 0.0 => range.end(),
        _ if value < range.min && steps > 0.0 => range.min,
        _ if value <= range.min && steps < 0.0 => range.start(),
        next => next.clamp(range.min, range.max),
    }
}

/// The wheel works under the pointer, and the arrow keys once the knob has been touched.
fn nudge(
    ui: &Ui,
    response: &Response,
    controls: &dyn Controls,
    spec: &'static Spec,
    range: &Range,
) {
    if response.clicked() || response.drag_started() {
        response.request_focus();
    }
    let has_focus = response.has_focus();
    let is_hovered = response.hovered() && ui.is_enabled();
    if !has_focus && !is_hovered || response.dragged() {
        return;
    }
    let arrows = EventFilter {
        horizontal_arrows: true,
        vertical_arrows: true,
        ..EventFilter::default()
    };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
    let (turned, is_fine) = ui.input_mut(|input| {
        if is_hovered {
            input.smooth_scroll_delta = Vec2::ZERO;
        }
        let steps = input.events.iter().map(|event| match event {
            Event::MouseWheel {
                unit: MouseWheelUnit::Point,
                delta,
                ..
            } if is_hovered => (delta.x + delta.y) / NOTCH,
            Event::MouseWheel { delta, .. } if is_hovered => delta.x + delta.y,
            Event::Key {
                key: Key::ArrowUp | Key::ArrowRight,
                pressed: true,
                ..
            } if has_focus => 1.0,
            Event::Key {
                key: Key::ArrowDown | Key::ArrowLeft,
                pressed: true,
                ..
            } if has_focus => -1.0,
            _ => 0.0,
        });
        (steps.sum::<f32>(), input.modifiers.shift)
    });
    // Parts of a step add up.
    let steps = ui.data_mut(|data| {
        let unused = data.get_temp_mut_or_default::<f32>(response.id.with("wheel"));
        let steps = (*unused + turned).trunc();
        *unused += turned - steps;
        steps
    });
    if steps != 0.0 {
        controls.change(spec, stepped(range, controls.value(spec), steps, is_fine));
    }
}

fn menu(response: &Response, controls: &dyn Controls, spec: &'static Spec) {
    response.context_menu(|ui| {
        if ui
            .button(format!("Reset to {}", spec.display(spec.default_value())))
            .clicked()
        {
            controls.change(spec, spec.default_value());
        }
        if ui
            .button(if spec.is_modulation() {
                "Type a value, in %, kHz or dB"
            } else {
                "Type a value"
            })
            .clicked()
        {
            begin_typing(ui, response.id);
        }
        ui.separator();
        ui.add(egui::Label::new(caption(HINT)).extend());
    });
}

/// The field takes the focus when it is first drawn.
fn begin_typing(ui: &Ui, knob: Id) {
    ui.data_mut(|data| data.insert_temp(knob.with("typed"), (String::new(), true)));
}

fn paint(ui: &Ui, response: &Response, lit: std::ops::Range<f32>, colour: Color32) {
    let centre = response.rect.center();
    let radius = response.rect.width() / 2.0 - 2.0;
    let at = |position: f32, radius: f32| {
        centre + radius * Vec2::angled(PI / 2.0 + (2.0 * PI - SWEEP) / 2.0 + SWEEP * position)
    };
    let arc = |from: f32, to: f32, colour: Color32| {
        let points = (0..=40)
            .map(|step| at(from + (to - from) * step as f32 / 40.0, radius))
            .collect();
        ui.painter()
            .add(Shape::line(points, Stroke::new(3.0, colour)));
    };
    let active = response.hovered() || response.dragged() || response.has_focus();
    arc(0.0, 1.0, SELECTED);
    // Even at its origin a live knob shows a spot of light.
    let (from, to) = (lit.start.min(lit.end), lit.start.max(lit.end));
    arc((from - 0.012).max(0.0), (to + 0.012).min(1.0), colour);
    let body = (radius - 5.0).max(radius * 0.68);
    ui.painter()
        .circle_filled(centre, body, if active { SELECTED } else { RAISED });
    ui.painter().line_segment(
        [at(lit.end, body * 0.3), at(lit.end, body - 1.0)],
        Stroke::new(2.0, TEXT),
    );
}

/// The value, which becomes a text field when clicked.
fn value_box(ui: &mut Ui, knob: Id, controls: &dyn Controls, spec: &'static Spec, value: f32) {
    let id = knob.with("typed");
    let Some((mut text, is_new)) = ui.data(|data| data.get_temp::<(String, bool)>(id)) else {
        let shown = spec.display(value).replace('-', "−");
        let response = ui.add(egui::Label::new(&shown).extend().sense(Sense::click()));
        response.widget_info(|| {
            WidgetInfo::labeled(egui::Role::Button, true, format!("{}: {shown}", spec.name))
        });
        let refused_at_s = ui.data(|data| data.get_temp::<f64>(knob.with("refused")));
        let left_s = refused_at_s.map_or(0.0, |at_s| at_s + REFUSAL_S - ui.input(|it| it.time));
        if left_s > 0.0 {
            response.show_tooltip_text(format!(
                "Not changed: {} takes {}",
                spec.name,
                spec.expected()
            ));
            ui.ctx().request_repaint_after_secs(left_s as f32);
        }
        if response
            .on_hover_cursor(egui::CursorIcon::Text)
            .on_hover_text("Click to type a value.")
            .clicked()
        {
            begin_typing(ui, knob);
        }
        return;
    };
    let error = spec.parse(&text).err().filter(|_| !text.is_empty());
    let field = TextEdit::singleline(&mut text)
        .id(id)
        .desired_width(ui.available_width().min(64.0))
        .align(egui::Align2::CENTER_CENTER);
    let response = ui.add(
        field
            .hint_text(spec.word(controls.value(spec)))
            .text_color(if error.is_some() { AMBER } else { TEXT }),
    );
    if error.is_some() {
        response.show_tooltip_text(format!("{} takes {}", spec.name, spec.expected()));
    }
    if is_new {
        response.request_focus();
    }
    if is_new || response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, (text, false)));
        return;
    }
    ui.data_mut(|data| data.remove::<(String, bool)>(id));
    match spec.parse(&text) {
        _ if text.is_empty() || ui.input(|input| input.key_pressed(Key::Escape)) => {}
        Ok(value) => controls.change(spec, value),
        Err(_) => {
            let now_s = ui.input(|input| input.time);
            ui.data_mut(|data| data.insert_temp(knob.with("refused"), now_s));
            ui.ctx().request_repaint();
        }
    }
}
