//! The VST3's editor in a host's window, with the run loop that the format asks for on Linux.

#![allow(unsafe_code, non_snake_case)]

use std::sync::Mutex;

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::{IEditController, IEditControllerTrait, ViewType};
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use crate::vst3_host::{Vst3, agree_to};

#[derive(Default)]
struct Frame(Mutex<Option<(ComPtr<IEventHandler>, FileDescriptor)>>);

impl Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

impl IPlugFrameTrait for Frame {
    agree_to! { resizeView(*mut IPlugView, *mut ViewRect); }
}

impl IRunLoopTrait for Frame {
    agree_to! { unregisterEventHandler(*mut IEventHandler); registerTimer(*mut ITimerHandler, TimerInterval); unregisterTimer(*mut ITimerHandler); }

    unsafe fn registerEventHandler(
        &self,
        handler: *mut IEventHandler,
        file: FileDescriptor,
    ) -> tresult {
        // SAFETY: it is one of the plugin's objects.
        *self.0.lock().unwrap() =
            unsafe { ComRef::from_raw(handler) }.map(|it| (it.to_com_ptr(), file));
        kResultOk
    }
}

/// Closes when dropped.
pub struct View(ComPtr<IPlugView>, ComWrapper<Frame>);

impl View {
    pub fn open(plugin: &Vst3, window: u32) -> Self {
        let controller = plugin.component.cast::<IEditController>().unwrap();
        let frame = ComWrapper::new(Frame::default());
        // SAFETY: these are the calls, in the order, that the format asks of a host.
        unsafe {
            let view = ComPtr::from_raw(controller.createView(ViewType::kEditor)).unwrap();
            view.setFrame(frame.as_com_ref().unwrap().as_ptr());
            assert_eq!(
                view.attached(window as usize as _, kPlatformTypeX11EmbedWindowID),
                kResultOk
            );
            Self(view, frame)
        }
    }

    /// Runs what the plugin has left for the main thread.
    pub fn serve(&self) {
        let (handler, file) = self.1.0.lock().unwrap().clone().unwrap();
        // SAFETY: the handler is alive, and its socket does not block.
        unsafe { handler.onFDIsSet(file) };
    }
}

impl Drop for View {
    fn drop(&mut self) {
        // SAFETY: the view is attached.
        unsafe {
            self.0.removed();
            self.0.setFrame(std::ptr::null_mut());
        }
    }
}
