//! The host's window: opening, closing, and remembering its size and scale.

use std::error::Error;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use atomic_float::AtomicF32;
use egui::{Vec2, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, SpawnedEditor};
use nice_plug::prelude::{ParentWindowHandle, PluginApi, ResizeHint};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{
    EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp, RepaintNotifier,
    create_egui_editor,
};

use super::controls::HostControls;
use super::handle::{self, Handle, TellHost, Unsaved};
use super::header::SCALES;
use super::metering::Metering;
use super::standalone::{Autosave, listen_for_stop};
use super::surface::{self, Surface, WindowThread};
use super::theme;
use super::view::{LARGEST, SMALLEST, View};
use crate::plugin::{Session, Window};

const FRAME: Duration = Duration::from_millis(33);

fn logical(size: Vec2) -> LogicalSize<f32> {
    LogicalSize::new(size.x, size.y)
}

/// The saved size and scale, brought into range.
fn stored(session: &Session) -> (Vec2, f32) {
    let window = *session
        .params
        .window
        .read()
        .unwrap_or_else(PoisonError::into_inner);
    (
        vec2(window.width, window.height).max(SMALLEST).min(LARGEST),
        window.scale.max(SCALES[0]).min(SCALES[SCALES.len() - 1]),
    )
}

/// The framework's editor fixes its first size when it is made, before any state is loaded. So a
/// new one is made for each opening.
pub struct Editor {
    session: Arc<Session>,
    /// The display's own scale, as last seen.
    display_scale: Arc<AtomicF32>,
    tell_host: TellHost,
}

impl Editor {
    pub fn new(session: Arc<Session>, tell_host: TellHost) -> Self {
        Self {
            session,
            display_scale: Arc::new(AtomicF32::new(1.0)),
            tell_host,
        }
    }
}

impl nice_plug::editor::Editor for Editor {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        gui_context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn Error>> {
        let standalone = gui_context.plugin_api() == PluginApi::Standalone;
        let autosave = standalone
            .then(|| Autosave::restore(&gui_context))
            .flatten();
        let (size, scale) = stored(&self.session);
        self.session.wake();
        let (thread, unsaved) = (
            WindowThread::default(),
            Unsaved::new(self.tell_host.clone()),
        );
        let app = App {
            session: self.session.clone(),
            display_scale: self.display_scale.clone(),
            host: gui_context.clone(),
            view: View::new(super::user_folder().map(|folder| folder.join("presets"))),
            metering: None,
            autosave,
            stop: standalone.then(listen_for_stop),
            unsaved: unsaved.clone(),
            surface: Surface::new(thread.clone()),
        };
        let settings = EguiNiceSettings::new()
            .with_tile("MPX152")
            .with_graphics_config(surface::graphics())
            .with_resize_hint(self.resize_hint());
        let editor = create_egui_editor(
            EguiEditorState::from_size(logical(size), scale),
            RepaintNotifier::new(),
            settings,
            app,
        );
        let host = host.map(|host| unsaved.share(host));
        let editor = editor.ok_or("the editor could not be made")?;
        let SpawnedEditor { handle, window } = editor
            .spawn(
                parent,
                wait_for_parent,
                fallback_scale_factor,
                gui_context,
                host,
            )
            .inspect_err(|cause| {
                nice_plug::nice_error!(
                    "The editor needs OpenGL 2.1 and could not open ({cause}). The audio runs on."
                );
            })?;
        Ok(SpawnedEditor {
            handle: Handle(handle),
            window: handle::Window::new(window, thread, unsaved),
        })
    }

    fn size(&self) -> NativeSize<u32> {
        let (size, scale) = stored(&self.session);
        NativeSize::from_size(
            logical(size * scale).into(),
            self.display_scale.load(Relaxed).into(),
        )
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_logical_size(logical(SMALLEST))
    }
}

struct App {
    session: Arc<Session>,
    display_scale: Arc<AtomicF32>,
    host: GuiContext,
    view: View,
    metering: Option<Metering>,
    autosave: Option<Autosave>,
    stop: Option<Arc<AtomicBool>>,
    unsaved: Unsaved,
    surface: Surface,
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        context: egui::Context,
        _host: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        self.surface.prepare(frame.baseview_window());
        theme::apply(&context);
        context.options_mut(|options| options.zoom_with_keyboard = false);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        let metering = self
            .metering
            .get_or_insert_with(|| Metering::start(self.session.clone()));
        let controls = HostControls {
            session: &self.session,
            setter: self.host.param_setter(),
            unsaved: &self.unsaved,
        };
        let window = ui.max_rect();
        ResizableWindow::new("window")
            .min_size(SMALLEST)
            .max_size(LARGEST)
            .show(ui, |ui| {
                theme::within(ui, window, |ui| {
                    self.view
                        .show(ui, &controls, &self.session, &mut metering.meters())
                });
            });
        let size = Window {
            width: window.width().round(),
            height: window.height().round(),
            scale: ui.ctx().zoom_factor(),
        };
        *self
            .session
            .params
            .window
            .write()
            .unwrap_or_else(PoisonError::into_inner) = size;
        // Keys belong to the host, whose transport they run, unless a field is being typed in.
        frame.set_key_capture(if ui.ctx().egui_wants_keyboard_input() {
            KeyCapture::CaptureAll
        } else {
            KeyCapture::IgnoreAll
        });
        if let Some(autosave) = &mut self.autosave {
            autosave.save(&self.host, false);
        }
        if self.stop.as_ref().is_some_and(|stop| stop.load(Relaxed)) {
            ui.ctx().send_viewport_cmd(egui::ViewportCommand::Close);
        }
        ui.ctx().request_repaint_after(FRAME);
    }

    fn resized(&mut self, size: WindowSize) {
        self.display_scale.store(size.scale_factor as f32, Relaxed);
    }
}

impl Drop for App {
    fn drop(&mut self) {
        if let Some(autosave) = &mut self.autosave {
            autosave.save(&self.host, true);
        }
        // The framework would wait for ever for an audio thread that has lost its server, and the
        // application that is started in its place could not have the device.
        if self.host.plugin_api() == PluginApi::Standalone && self.session.has_stopped.load(Relaxed)
        {
            self.session.direct.close();
            std::process::exit(1);
        }
    }
}
