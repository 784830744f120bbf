//! The VST3's editor in a host's window, with the run loop that the format asks for on Linux.

#![allow(unsafe_code, non_snake_case)]

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::rc::Rc;

use serde_json::Value;
use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::{IComponentTrait, IEditController, IEditControllerTrait, ViewType};
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use crate::desktop::{Desktop, VST3_PLATFORM};
use crate::shell::eventually;
use crate::vst3_host::{Vst3, agree_to};

/// What the host does with a request for a size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Resizes {
    /// It resizes its window, tells the view, and repaints, all before it returns.
    AndRepaints,
    /// It resizes its window, and does not tell the view.
    Silently,
    Never,
}

struct Frame {
    desktop: Rc<Desktop>,
    view: ComPtr<IPlugView>,
    resizes: Resizes,
    size: Cell<[u32; 2]>,
    events: RefCell<Option<(ComPtr<IEventHandler>, FileDescriptor)>>,
}

impl Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // Hosts that are built on JUCE refuse a view that is not the one they hold.
        if self.resizes == Resizes::Never || view != self.view.as_ptr() {
            return kResultFalse;
        }
        // SAFETY: the size is the plugin's own.
        unsafe {
            self.size.set([(*size).right as u32, (*size).bottom as u32]);
            self.desktop.resize(self.size.get());
            if self.resizes == Resizes::AndRepaints {
                self.view.onSize(size);
                self.desktop.repaint();
            }
        }
        kResultOk
    }
}

impl IRunLoopTrait for Frame {
    agree_to! { unregisterEventHandler(*mut IEventHandler); registerTimer(*mut ITimerHandler, TimerInterval); unregisterTimer(*mut ITimerHandler); }

    unsafe fn registerEventHandler(
        &self,
        handler: *mut IEventHandler,
        file: FileDescriptor,
    ) -> tresult {
        // SAFETY: it is one of the plugin's objects.
        let handler = unsafe { ComRef::from_raw(handler) };
        self.events
            .replace(handler.map(|it| (it.to_com_ptr(), file)));
        kResultOk
    }
}

/// Closes when dropped.
pub struct View(ComWrapper<Frame>);

impl View {
    /// A `scale` is given before the size is read, as hosts on Windows do.
    pub fn open(
        plugin: &Vst3,
        desktop: &Rc<Desktop>,
        resizes: Resizes,
        scale: Option<f32>,
    ) -> Self {
        let controller = plugin.component.cast::<IEditController>().unwrap();
        // SAFETY: these are the calls, in the order, that the format asks of a host.
        unsafe {
            let view = ComPtr::from_raw(controller.createView(ViewType::kEditor)).unwrap();
            if let Some(scale) = scale {
                let scaling = view.cast::<IPlugViewContentScaleSupport>().unwrap();
                assert_eq!(scaling.setContentScaleFactor(scale), kResultOk);
            }
            let mut size = std::mem::zeroed();
            assert_eq!(view.getSize(&mut size), kResultOk);
            let frame = ComWrapper::new(Frame {
                desktop: desktop.clone(),
                view: view.clone(),
                resizes,
                size: Cell::new([size.right as u32, size.bottom as u32]),
                events: RefCell::default(),
            });
            desktop.resize(frame.size.get());
            view.setFrame(frame.as_com_ref().unwrap().as_ptr());
            assert_eq!(view.attached(desktop.for_vst3(), VST3_PLATFORM), kResultOk);
            Self(frame)
        }
    }

    /// Runs what the plugin has left for the main thread.
    pub fn serve(&self) {
        self.0.desktop.wait(50);
        if let Some((handler, file)) = self.0.events.borrow().clone() {
            // SAFETY: the handler is alive, and its socket does not block.
            unsafe { handler.onFDIsSet(file) };
        }
    }

    pub fn frame_size(&self) -> [u32; 2] {
        self.0.size.get()
    }

    /// Does `act` until the host's frame has this size, and then waits for the editor to fill it.
    pub fn reach_size(&self, size: [u32; 2], act: impl Fn()) {
        eventually(|| {
            (0..5).for_each(|_| self.serve());
            (self.frame_size() == size).then_some(()).or_else(|| {
                act();
                None
            })
        });
        eventually(|| {
            self.serve();
            (self.0.desktop.editor_size() == size).then_some(())
        });
    }
}

impl Drop for View {
    fn drop(&mut self) {
        // SAFETY: the view is attached.
        unsafe {
            self.0.view.removed();
            self.0.view.setFrame(std::ptr::null_mut());
        }
    }
}

/// Takes what a plugin saves.
#[derive(Default)]
struct Stream(RefCell<Vec<u8>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Stream {
    agree_to! { read(*mut c_void, int32, *mut int32); seek(int64, int32, *mut int64); tell(*mut int64); }

    unsafe fn write(&self, bytes: *mut c_void, count: int32, written: *mut int32) -> tresult {
        // SAFETY: the plugin gives that many bytes, and a place for the answer.
        unsafe {
            (self.0.borrow_mut())
                .extend(std::slice::from_raw_parts(bytes.cast::<u8>(), count as _));
            written.write(count);
        }
        kResultOk
    }
}

impl Vst3 {
    /// What a project would hold, and so what the editor has done.
    pub fn state(&self) -> Value {
        let stream = ComWrapper::new(Stream::default());
        // SAFETY: the stream outlasts the call.
        unsafe {
            self.component
                .getState(stream.as_com_ref().unwrap().as_ptr())
        };
        serde_json::from_slice(&stream.0.take()).unwrap()
    }

    pub fn saved(&self, field: &str) -> Value {
        serde_json::from_str(self.state()["fields"][field].as_str().unwrap()).unwrap()
    }
}
