//! One frame of the window: its size, its keys, and the view.

use std::sync::Arc;

use egui::{Context, CursorIcon, Pos2, Rect, Sense, Ui, Vec2, ViewportCommand};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::NativeSize;
use nice_plug_egui::baseview::{HandlerError, WindowContext};
use nice_plug_egui::resizable_window::paint_resize_corner;
use nice_plug_egui::{Frame, NiceEguiApp};

use super::handle::pixels;
use super::host_controls::HostControls;
use super::link::Link;
use super::pacer::Pacer;
use super::surface::{self, Keys, Surface, Visibility};
use crate::editor::view::View;
use crate::editor::widgets::theme;

pub struct App {
    link: Arc<Link>,
    host: GuiContext,
    view: View,
    pacer: Option<Pacer>,
    /// The window's size in pixels, and egui's zoom factor, in the last frame.
    size: Option<Vec2>,
    zoom_factor: f32,
    /// From the pointer to the window's corner, in pixels, while the grip is held.
    grip_offset: Vec2,
    surface: Surface,
}

/// The window's size in pixels, and the scale that the window library applies by itself.
fn measure(window: &WindowContext) -> (Vec2, f32) {
    let size = window.size();
    let native = NativeSize::from_logical_or_physical(size.logical, size.physical);
    let scale = if cfg!(target_os = "macos") {
        1.0
    } else {
        size.scale_factor as f32
    };
    (pixels(native), scale)
}

impl App {
    pub fn new(link: Arc<Link>, host: GuiContext, view: View, surface: Surface) -> Self {
        Self {
            link,
            host,
            view,
            pacer: None,
            size: None,
            zoom_factor: 1.0,
            grip_offset: Vec2::ZERO,
            surface,
        }
    }

    /// Tells the geometry what has become of the window, and draws at the scale that it gives.
    fn follow_geometry(&mut self, context: &Context, window: &WindowContext) {
        let (size, library_scale) = measure(window);
        let has_changed = self.size.replace(size) != Some(size);
        let (scale, request) = self.link.geometry(|geometry| {
            geometry.set_window_scale(surface::scale(window));
            if has_changed {
                geometry.resized(size);
            }
            if context.input(|input| input.pointer.any_pressed()) {
                geometry.refresh_screen();
            }
            self.view.zoom = geometry.zoom();
            let request = self.link.leaving().and_then(|_| geometry.take_request());
            (geometry.drawing_scale(), request)
        });
        // egui takes a new factor from the next frame on.
        context.set_zoom_factor(scale / library_scale);
        let factor = context.zoom_factor();
        // After a frame with a new factor the library resizes its window, unless it is given a size.
        if std::mem::replace(&mut self.zoom_factor, factor) != factor || request.is_some() {
            let points = request.unwrap_or(size) / (factor * library_scale);
            context.send_viewport_cmd(ViewportCommand::InnerSize(points));
        }
    }

    fn grip(&mut self, ui: &mut Ui, window: Rect, scale: f32) {
        let side = Vec2::splat(ui.visuals().resize_corner_size);
        let corner = Rect::from_min_max(window.max - side, window.max);
        let grip = ui.interact(corner, ui.scope_id().with("grip"), Sense::drag());
        paint_resize_corner(ui, &grip);
        if let Some(pressed_at) = ui.input(|input| input.pointer.press_origin())
            && grip.drag_started()
        {
            self.grip_offset = (window.max - pressed_at) * scale;
        }
        if let Some(pointer) = grip.interact_pointer_pos()
            && (grip.drag_stopped() || grip.drag_delta() != Vec2::ZERO)
        {
            let size = pointer.to_vec2() * scale + self.grip_offset;
            self.link.geometry(|it| it.drag_to(size));
            ui.ctx().request_repaint();
        }
        grip.on_hover_cursor(CursorIcon::ResizeNwSe);
    }
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        context: Context,
        _host: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        self.surface.prepare(frame.baseview_window());
        theme::apply(&context);
        // Clearing costs far less than painting. The renderer takes the colour as it stands.
        let [red, green, blue, _] = theme::BACKGROUND.to_normalized_gamma_f32();
        frame.set_clear_color(egui::Rgba::from_rgb(red, green, blue));
        context.all_styles_mut(|style| style.visuals.text_cursor.blink = false);
        let scale = self.link.geometry(|it| it.drawing_scale());
        context.options_mut(|options| {
            options.zoom_with_keyboard = false;
            options.zoom_factor = scale / measure(frame.baseview_window()).1;
        });
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        let window = &frame.baseview_window().clone();
        let is_embedded = self.link.leaving().is_none();
        self.follow_geometry(ui.ctx(), window);
        self.surface.read_keys(ui.ctx());
        let pacer = self.pacer.get_or_insert_with(|| {
            if is_embedded {
                surface::follow_parent(window);
            }
            let is_software = surface::is_software(window);
            Pacer::start(self.link.clone(), Visibility::of(window), is_software)
        });
        let controls = HostControls {
            link: &self.link,
            setter: self.host.param_setter(),
        };
        // egui's own idea of the window is a guess in the frame after a change of its factor.
        let (size, library_scale) = measure(window);
        let scale = library_scale * self.zoom_factor;
        let whole = Rect::from_min_size(Pos2::ZERO, size / scale);
        let zoom = self.view.zoom.chosen;
        theme::within(ui, whole, |ui| {
            (self.view).show(ui, &controls, &self.link.session, &mut pacer.meters());
        });
        if self.view.zoom.chosen != zoom {
            self.link.geometry(|it| it.set_zoom(self.view.zoom.chosen));
            ui.ctx().request_repaint();
        }
        self.grip(ui, whole, scale);
        if let Some(leaving) = self.link.leaving() {
            leaving.show(ui.ctx());
        }
        let keys = if is_embedded {
            Keys::wanted(ui.ctx(), self.view.can_go())
        } else {
            Keys::ALL
        };
        frame.set_key_capture(keys.capture());
        self.surface.keep_keys(keys);
    }
}
