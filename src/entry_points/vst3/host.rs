//! A VST3 host, as the editor sees it.

use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, Weak};

use common::threads::lock;

use super::vst3::ComPtr;
use super::vst3::Steinberg::Vst::{IComponentHandler2, IComponentHandler2Trait};
use super::vst3::Steinberg::{IPlugFrame, IPlugFrameTrait, IPlugView, ViewRect, kResultOk};
use crate::editor::Host;

/// A view as the host knows it, and the host's frame around it. The view owns this.
#[derive(Default)]
pub struct FramedView {
    pub view: AtomicPtr<IPlugView>,
    pub frame: Mutex<Option<ComPtr<IPlugFrame>>>,
}

#[derive(Default)]
pub struct Vst3Host {
    pub handler: Mutex<Option<ComPtr<IComponentHandler2>>>,
    pub attached: Mutex<Weak<FramedView>>,
    pub scale: Mutex<Option<f32>>,
}

impl Host for Vst3Host {
    fn mark_dirty(&self) {
        let handler = lock(&self.handler).clone();
        if let Some(handler) = handler {
            // SAFETY: we hold a reference, and this is the main thread.
            unsafe { handler.setDirty(1) };
        }
    }

    fn request_resize(&self, [width, height]: [u32; 2]) -> bool {
        let attached = lock(&self.attached).upgrade();
        let parts = attached.map(|it| (lock(&it.frame).clone(), it.view.load(Relaxed)));
        let Some((Some(frame), view)) = parts else {
            return false;
        };
        let mut size = ViewRect {
            left: 0,
            top: 0,
            right: width as i32,
            bottom: height as i32,
        };
        // SAFETY: we hold the frame, and the view is alive, as only this thread can release it.
        let result = unsafe { frame.resizeView(view, &mut size) };
        // On X11 a host agrees before its window manager has, so the window follows its parent.
        result == kResultOk && !cfg!(target_os = "linux")
    }

    fn scale(&self) -> Option<f32> {
        *lock(&self.scale)
    }
}
