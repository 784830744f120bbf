//! The host's window: opening, closing, and remembering its size and scale.

mod handle;
mod host_controls;
mod leaving;
mod pacer;
mod resizing;
mod surface;

pub use handle::TellHost;
pub use leaving::Leaving;

use std::error::Error;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use atomic_float::AtomicF32;
use egui::{Vec2, vec2};
use keyboard_types::NamedKey;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMainThreadCaller, HostMethods, SpawnedEditor};
use nice_plug::prelude::{ParentWindowHandle, ResizeHint};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{
    EguiEditorState, EguiNiceSettings, Frame, Key, KeyCapture, NiceEguiApp, RepaintNotifier,
    create_egui_editor,
};

use super::header::{SCALES, scales_for};
use super::memory::Memory;
use super::view::View;
use super::widgets::theme::{self, MAX_SIZE, MIN_SIZE};
use crate::plugin::{Session, Window};
use crate::presets::preset_folder;
use handle::{Handle, Unsaved};
use host_controls::HostControls;
use pacer::{Pacer, WindowLink};
use resizing::Resizing;
use surface::{Surface, Visibility, WindowThread};

const FRAME: Duration = Duration::from_millis(33);
const SETTLING_S: f64 = 2.0;
/// What a title bar, a host's own toolbar and a task bar take of a screen.
const FRAME_ROOM: Vec2 = vec2(16.0, 120.0);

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
        vec2(window.width, window.height)
            .max(MIN_SIZE)
            .min(MAX_SIZE),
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
    memory: Arc<Mutex<Memory>>,
    /// None in a host.
    leaving: Option<Leaving>,
}

impl Editor {
    pub fn new(session: Arc<Session>, tell_host: TellHost) -> Self {
        Self {
            session,
            display_scale: Arc::new(AtomicF32::new(1.0)),
            tell_host,
            memory: Memory::new(preset_folder()),
            leaving: None,
        }
    }

    pub fn in_application(self, leaving: Leaving) -> Self {
        Self {
            leaving: Some(leaving),
            ..self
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
        let (size, scale) = stored(&self.session);
        self.session.wake();
        let thread = WindowThread::default();
        let unsaved = Unsaved::new(self.tell_host.clone());
        let resizing = Resizing::default();
        let (host, host_window) = host
            .map(|host| {
                let window = resizing.host(host.callbacks);
                let shared = HostMethods {
                    callbacks: Box::new(window.clone()),
                    main_thread_caller: unsaved.share(host.main_thread_caller),
                };
                (shared, window)
            })
            .unzip();
        let link = WindowLink {
            repaint: RepaintNotifier::new(),
            is_hidden: Arc::default(),
            leaving: self.leaving.clone(),
        };
        let app = App {
            session: self.session.clone(),
            display_scale: self.display_scale.clone(),
            host: gui_context.clone(),
            view: View::new(self.memory.clone()),
            pacer: None,
            link: link.clone(),
            fitted_scale: 0.0,
            scaled_at_s: 0.0,
            resizing,
            unsaved: unsaved.clone(),
            surface: Surface::new(thread.clone()),
        };
        let settings = EguiNiceSettings::new()
            .with_tile("MPX152")
            .with_repaint_poll_interval(FRAME)
            .with_graphics_config(surface::graphics())
            .with_resize_hint(self.resize_hint());
        let editor = create_egui_editor(
            EguiEditorState::from_size(logical(size), scale),
            link.repaint,
            settings,
            app,
        );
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
            handle: Handle {
                inner: handle,
                is_hidden: link.is_hidden,
            },
            window: handle::Window::new(window, thread, unsaved, host_window),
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
        ResizeHint::resizable().with_min_logical_size(logical(MIN_SIZE))
    }
}

struct App {
    session: Arc<Session>,
    display_scale: Arc<AtomicF32>,
    host: GuiContext,
    view: View,
    pacer: Option<Pacer>,
    link: WindowLink,
    /// The scale for which the window was last made to fit the screen, and when that began.
    fitted_scale: f32,
    scaled_at_s: f64,
    resizing: Resizing,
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
        // Clearing costs far less than painting. The renderer takes the colour as it stands.
        let [red, green, blue, _] = theme::BACKGROUND.to_normalized_gamma_f32();
        frame.set_clear_color(egui::Rgba::from_rgb(red, green, blue));
        context.all_styles_mut(|style| style.visuals.text_cursor.blink = false);
        context.options_mut(|options| options.zoom_with_keyboard = false);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        let pacer = self.pacer.get_or_insert_with(|| {
            let visibility = Visibility::of(frame.baseview_window());
            let is_software = surface::is_software(frame.baseview_window());
            Pacer::start(
                self.session.clone(),
                self.link.clone(),
                visibility,
                is_software,
            )
        });
        let is_typing = ui.ctx().text_edit_focused();
        if !is_typing && self.link.leaving.is_none() {
            pass_on_the_space_bar(ui, frame);
        }
        let controls = HostControls {
            session: &self.session,
            setter: self.host.param_setter(),
            unsaved: &self.unsaved,
        };
        let window = ui.max_rect();
        ResizableWindow::new("window")
            .min_size(MIN_SIZE)
            .max_size(MAX_SIZE)
            .show(ui, |ui| {
                theme::within(ui, window, |ui| {
                    self.view
                        .show(ui, &controls, &self.session, &mut pacer.meters())
                });
            });
        self.fit(ui.ctx(), window.size(), frame);
        self.keep_size(ui.ctx(), window.size(), frame);
        // Keys belong to the host, whose transport they run, unless a field is being typed in.
        let arrows = [
            NamedKey::ArrowUp,
            NamedKey::ArrowDown,
            NamedKey::ArrowLeft,
            NamedKey::ArrowRight,
        ];
        frame.set_key_capture(match ui.memory(|memory| memory.focused()) {
            _ if ui.ctx().text_edit_focused() => KeyCapture::CaptureAll,
            Some(_) => KeyCapture::CaptureKeys(arrows.map(Key::Named).into()),
            None => KeyCapture::IgnoreAll,
        });
        if let Some(leaving) = &self.link.leaving {
            leaving.show(ui.ctx());
        }
        if ui.input(|input| input.time) - self.scaled_at_s < SETTLING_S {
            ui.ctx().request_repaint_after(FRAME);
        }
    }

    fn resized(&mut self, size: WindowSize) {
        self.display_scale.store(size.scale_factor as f32, Relaxed);
    }
}

impl App {
    /// Takes a new size to the host, and saves it with the project.
    fn keep_size(&mut self, context: &egui::Context, size: Vec2, frame: &Frame) {
        let display_scale = frame.baseview_window().size().scale_factor;
        // Elsewhere a window resizes itself, and the window library tells the host.
        if cfg!(target_os = "linux") && self.resizing.follow(context, size, display_scale) {
            self.unsaved.call_main_thread();
            context.request_repaint_after(FRAME);
        }
        let size = self.resizing.size(size).round();
        let saved = &self.session.params.window;
        *saved.write().unwrap_or_else(PoisonError::into_inner) = Window {
            width: size.x,
            height: size.y,
            scale: context.zoom_factor(),
        };
    }

    /// Keeps the window within the screen when it opens, and at each change of scale.
    fn fit(&mut self, context: &egui::Context, size: Vec2, frame: &Frame) {
        // The window may have been moved to another screen since.
        if self.fitted_scale == 0.0 || context.input(|input| input.pointer.any_pressed()) {
            self.view.screen = surface::screen(frame.baseview_window())
                .map_or(Vec2::INFINITY, |it| it - FRAME_ROOM);
        }
        let scale = context.zoom_factor();
        let largest = scales_for(self.view.screen).last().unwrap_or(1.0);
        let now_s = context.input(|input| input.time);
        if std::mem::replace(&mut self.fitted_scale, scale) != scale {
            self.scaled_at_s = now_s;
        }
        // The window takes a few frames to follow its scale. After that its size is the user's.
        if now_s - self.scaled_at_s > SETTLING_S {
        } else if scale > largest {
            context.set_zoom_factor(largest);
        } else {
            let fitting = size.min(self.view.screen / scale).max(MIN_SIZE).floor();
            // A size that the screen can hold at all is left as the user made it.
            if size != fitting && (size * scale - self.view.screen - FRAME_ROOM).max_elem() > 0.0 {
                context.send_viewport_cmd(egui::ViewportCommand::InnerSize(fitting));
            }
        }
    }
}

fn pass_on_the_space_bar(ui: &egui::Ui, frame: &Frame) {
    for event in ui.input(|input| input.events.clone()) {
        if let egui::Event::Key {
            key: egui::Key::Space,
            pressed,
            repeat: false,
            ..
        } = event
        {
            surface::pass_on_space(frame.baseview_window(), pressed);
        }
    }
}
