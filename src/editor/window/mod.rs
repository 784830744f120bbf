//! The editor's window, in a host or in `mpx152 gui`.

mod app;
mod geometry;
mod handle;
#[allow(unsafe_code)]
mod host_controls;
mod leaving;
mod link;
mod pacer;
mod surface;

use std::error::Error;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use app::App;
use common::presets::preset_folder;
use geometry::MIN_SCALE;
use handle::{Handle, Window, native};
pub use leaving::Leaving;
use link::Link;
pub use link::{Host, Owner};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, SpawnedEditor};
use nice_plug::prelude::{ParentWindowHandle, ResizeHint};
use nice_plug_egui::{EguiEditorState, EguiNiceSettings, create_egui_editor};
use surface::{Surface, WindowThread};

use super::memory::Memory;
use super::view::View;
use super::widgets::theme::MIN_SIZE;
use crate::plugin::Session;

const REPAINT_POLL: Duration = Duration::from_millis(33);

/// The framework's editor fixes its first size when it is made, before any state is loaded. So a
/// new one is made for each opening.
pub struct Editor {
    link: Arc<Link>,
    memory: Arc<Mutex<Memory>>,
}

impl Editor {
    /// Fails, with the reason, on a system that is too old for the window library.
    pub fn new(session: Arc<Session>, owner: Owner) -> Result<Self, &'static str> {
        surface::check_system()?;
        if let Owner::Application(_) = owner {
            surface::declare_dpi_awareness();
        }
        Ok(Self {
            link: Arc::new(Link::new(session, owner)),
            memory: Memory::new(preset_folder()),
        })
    }
}

impl nice_plug::editor::Editor for Editor {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        _remembered_scale: Option<f64>,
        gui_context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn Error>> {
        let link = &self.link;
        link.session.wake();
        let thread = WindowThread::default();
        let app = App::new(
            link.clone(),
            gui_context.clone(),
            View::new(self.memory.clone()),
            Surface::new(thread.clone()),
        );
        // Only a window manager heeds this. A host asks the geometry.
        let smallest = MIN_SIZE * link.leaving().map_or(0.0, |_| MIN_SCALE);
        let smallest = LogicalSize::new(smallest.x, smallest.y);
        let settings = EguiNiceSettings::new()
            .with_tile("MPX152")
            .with_repaint_poll_interval(REPAINT_POLL)
            .with_graphics_config(surface::graphics())
            .with_resize_hint(self.resize_hint().with_min_logical_size(smallest));
        let size = native(link.geometry(|it| it.opening_size()));
        let state = EguiEditorState::from_size(size, 1.0);
        let editor = create_egui_editor(state, link.repaint.clone(), settings, app);
        let host = host.map(|host| handle::share_host(link, host));
        let spawned = (editor.ok_or("the editor could not be made")?)
            .spawn(parent, wait_for_parent, None, gui_context, host)
            .inspect_err(|cause| {
                link.leave_host();
                nice_plug::nice_error!(
                    "The editor needs OpenGL 2.1 and could not open ({cause}). The audio runs on."
                );
            })?;
        Ok(SpawnedEditor {
            handle: Handle,
            window: Window::new(spawned.window, thread, link.clone()),
        })
    }

    fn size(&self) -> NativeSize<u32> {
        native(self.link.geometry(|it| it.size_for_host()))
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable()
    }
}
