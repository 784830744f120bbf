//! Colours, type and the pieces that every view is built from.
//!
//! Colour carries meaning: blue is signal, amber is clipping or a warning, orange is clipping that
//! can be heard, violet is the limiter, green is on air, and red is a breach or a fault. Everything else is grey.

use egui::{
    Align, Color32, CornerRadius, FontId, Layout, Rect, Response, RichText, Stroke, TextStyle, Ui,
    UiBuilder, vec2,
};

pub const BACKGROUND: Color32 = Color32::from_rgb(0x14, 0x17, 0x1c);
pub const PANEL: Color32 = Color32::from_rgb(0x1b, 0x1f, 0x26);
pub const WELL: Color32 = Color32::from_rgb(0x10, 0x12, 0x17);
pub const RAISED: Color32 = Color32::from_rgb(0x2a, 0x30, 0x3a);
pub const SELECTED: Color32 = Color32::from_rgb(0x3c, 0x46, 0x55);
pub const GRID: Color32 = Color32::from_rgb(0x23, 0x28, 0x31);
pub const TEXT: Color32 = Color32::from_rgb(0xe2, 0xe6, 0xed);
pub const DIM: Color32 = Color32::from_rgb(0x97, 0xa0, 0xb0);
/// For an example in an empty field, which must not pass for its value.
pub const FAINT: Color32 = Color32::from_rgb(0x62, 0x6b, 0x7a);
pub const SIGNAL: Color32 = Color32::from_rgb(0x5c, 0xb8, 0xe6);
pub const AMBER: Color32 = Color32::from_rgb(0xe8, 0xb0, 0x4a);
pub const ORANGE: Color32 = Color32::from_rgb(0xf5, 0x7a, 0x3c);
pub const VIOLET: Color32 = Color32::from_rgb(0xa5, 0x94, 0xe8);
pub const GREEN: Color32 = Color32::from_rgb(0x62, 0xc9, 0x8c);
pub const RED: Color32 = Color32::from_rgb(0xef, 0x5b, 0x5b);

/// The sizes that the layout is made for, in points.
pub const MIN_SIZE: egui::Vec2 = vec2(1020.0, 620.0);
pub const MAX_SIZE: egui::Vec2 = vec2(1920.0, 1200.0);

/// Between panels, and inside them.
pub const GAP: f32 = 8.0;
pub const PADDING: f32 = 12.0;

pub fn apply(context: &egui::Context) {
    context.set_theme(egui::Theme::Dark);
    context.all_styles_mut(|style| {
        for (kind, size) in [
            (TextStyle::Body, 13.0),
            (TextStyle::Button, 13.0),
            (TextStyle::Small, 11.5),
        ] {
            style.text_styles.insert(kind, FontId::proportional(size));
        }
        style.interaction.selectable_labels = false;
        style.spacing.tooltip_width = 760.0;
        style.spacing.item_spacing = vec2(8.0, 6.0);
        style.spacing.button_padding = vec2(9.0, 3.0);
        style.spacing.interact_size.y = 22.0;
        let visuals = &mut style.visuals;
        // The window is cleared to the background.
        (
            visuals.panel_fill,
            visuals.window_fill,
            visuals.extreme_bg_color,
        ) = (Color32::TRANSPARENT, PANEL, WELL);
        visuals.window_stroke = Stroke::new(1.0, SELECTED);
        visuals.weak_text_color = Some(FAINT);
        visuals.selection.bg_fill = SELECTED;
        visuals.selection.stroke = Stroke::new(1.0, TEXT);
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.fg_stroke.color = TEXT;
        widgets.noninteractive.bg_stroke.color = RAISED;
        for (widget, fill) in [
            (&mut widgets.inactive, RAISED),
            (&mut widgets.hovered, SELECTED),
            (&mut widgets.active, SELECTED),
            (&mut widgets.open, SELECTED),
        ] {
            (widget.bg_fill, widget.weak_bg_fill, widget.bg_stroke) = (fill, fill, Stroke::NONE);
            (
                widget.fg_stroke.color,
                widget.corner_radius,
                widget.expansion,
            ) = (TEXT, CornerRadius::same(4), 0.0);
        }
    });
}

/// The frame of something that must be answered.
pub fn dialogue() -> egui::Frame {
    (egui::Frame::new().fill(PANEL).stroke((1.0, SELECTED)))
        .corner_radius(8.0)
        .inner_margin(18.0)
}

/// A panel's title.
pub fn heading(title: &str) -> RichText {
    caption(title.to_uppercase()).extra_letter_spacing(1.0)
}

/// A clause as a sentence of its own.
pub fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).chain(['.']).collect()
}

/// A label for something else.
pub fn caption(text: impl Into<String>) -> RichText {
    RichText::new(text).small().color(DIM)
}

/// Lays out from the top down inside `rect`, and never outside it.
pub fn within<R>(ui: &mut Ui, rect: Rect, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let mut child = ui.new_child(
        UiBuilder::new()
            .max_rect(rect)
            .layout(Layout::top_down(Align::Min)),
    );
    child.shrink_clip_rect(rect.expand(4.0));
    contents(&mut child)
}

/// A panel that fills `rect`, under a title row that ends in `tools`.
pub fn panel(
    ui: &mut Ui,
    rect: Rect,
    title: &str,
    tools: impl FnOnce(&mut Ui),
    contents: impl FnOnce(&mut Ui),
) {
    panel_under(ui, rect, |ui| _ = ui.label(heading(title)), tools, contents);
}

/// The same with anything for its title.
pub fn panel_under(
    ui: &mut Ui,
    rect: Rect,
    title: impl FnOnce(&mut Ui),
    tools: impl FnOnce(&mut Ui),
    contents: impl FnOnce(&mut Ui),
) {
    ui.painter().rect_filled(rect, 6.0, PANEL);
    within(ui, rect.shrink2(vec2(PADDING, GAP)), |ui| {
        ui.horizontal(|ui| {
            ui.set_min_height(24.0);
            title(ui);
            ui.with_layout(Layout::right_to_left(Align::Center), tools);
        });
        contents(ui);
    });
}

/// Cuts `rect` into a left part of `width` and the rest, with a gap between.
pub fn columns(rect: Rect, width: f32) -> (Rect, Rect) {
    (
        rect.with_max_x(rect.left() + width),
        rect.with_min_x(rect.left() + width + GAP),
    )
}

/// Cuts `rect` into a top part of `height` and the rest, with a gap between.
pub fn rows(rect: Rect, height: f32) -> (Rect, Rect) {
    (
        rect.with_max_y(rect.top() + height),
        rect.with_min_y(rect.top() + height + GAP),
    )
}

/// `value` with its unit and a proper minus sign, or a dash if there is none to show.
pub fn figure(value: Option<f32>, decimals: usize, unit: &str) -> String {
    let scale = 10f32.powi(decimals as i32);
    match value.filter(|value| value.is_finite()) {
        Some(value) => format!(
            "{:.decimals$} {unit}",
            (value * scale).round() / scale + 0.0
        )
        .trim_end()
        .replace('-', "−"),
        None => "–".into(),
    }
}

/// A gain, with its sign.
pub fn signed(value: f32, unit: &str) -> String {
    let sign = if value >= 0.05 { "+" } else { "" };
    format!("{sign}{}", figure(Some(value), 1, unit))
}

/// A measured value, which screen readers hear with its name.
pub fn value_label(ui: &mut Ui, name: &str, text: &str, size: f32, colour: Color32) -> Response {
    let response = ui.add(egui::Label::new(RichText::new(text).size(size).color(colour)).extend());
    response.widget_info(|| {
        egui::WidgetInfo::labeled(egui::Role::Label, true, format!("{name}: {text}"))
    });
    response
}

/// A name on the left and its value on the right.
pub fn reading(ui: &mut Ui, name: &str, text: &str, colour: Color32, help: &str) {
    let row = ui.allocate_ui_with_layout(
        vec2(ui.available_width(), 17.0),
        Layout::left_to_right(Align::Center),
        |ui| {
            ui.label(RichText::new(name).color(DIM));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                value_label(ui, name, text, 14.0, colour)
            });
        },
    );
    row.response.on_hover_text(help);
}

/// Text that explains, in a quiet voice.
pub fn note(ui: &mut Ui, text: &str) {
    ui.add(egui::Label::new(RichText::new(text).color(DIM)).wrap());
}

/// Text that needs attention.
pub fn alert(ui: &mut Ui, text: &str, colour: Color32) {
    // A menu's own layout would stretch the lines to its width.
    ui.vertical(|ui| ui.add(egui::Label::new(RichText::new(text).color(colour)).wrap()));
}
