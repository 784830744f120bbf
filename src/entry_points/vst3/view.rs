//! The shim around the framework's view, which refuses a scale until it is attached. Hosts give the
//! scale first, so that the size they then read is in pixels.

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use common::threads::lock;

use super::host::{FramedView, Vst3Host};
use super::vst3::Steinberg::*;
use super::vst3::{Class, ComPtr, ComRef, ComWrapper};

pub struct ViewShim {
    inner: ComPtr<IPlugView>,
    host: Arc<Vst3Host>,
    framed: Arc<FramedView>,
}

impl Class for ViewShim {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

impl ViewShim {
    pub fn wrap(inner: ComPtr<IPlugView>, host: Arc<Vst3Host>) -> Option<ComPtr<IPlugView>> {
        let shim = ComWrapper::new(Self {
            inner,
            host,
            framed: Arc::default(),
        });
        let view = shim.to_com_ptr::<IPlugView>()?;
        shim.framed.view.store(view.as_ptr(), Relaxed);
        Some(view)
    }
}

impl IPlugViewTrait for ViewShim {
    pass_on!(IPlugViewTrait {
        isPlatformTypeSupported(kind: FIDString) -> tresult;
        removed() -> tresult;
        onWheel(distance: f32) -> tresult;
        onKeyDown(key: char16, code: int16, modifiers: int16) -> tresult;
        onKeyUp(key: char16, code: int16, modifiers: int16) -> tresult;
        getSize(size: *mut ViewRect) -> tresult;
        onSize(size: *mut ViewRect) -> tresult;
        onFocus(state: TBool) -> tresult;
        canResize() -> tresult;
        checkSizeConstraint(size: *mut ViewRect) -> tresult;
    });

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: the frame is null or one of the host's objects.
        unsafe {
            *lock(&self.framed.frame) = ComRef::from_raw(frame).map(|it| it.to_com_ptr());
            self.inner.setFrame(frame)
        }
    }

    unsafe fn attached(&self, parent: *mut c_void, kind: FIDString) -> tresult {
        // SAFETY: the arguments are the host's own.
        let result = unsafe { self.inner.attached(parent, kind) };
        if result == kResultOk {
            *lock(&self.host.attached) = Arc::downgrade(&self.framed);
        }
        result
    }
}

impl IPlugViewContentScaleSupportTrait for ViewShim {
    unsafe fn setContentScaleFactor(&self, scale: f32) -> tresult {
        *lock(&self.host.scale) = Some(scale);
        if let Some(inner) = self.inner.cast::<IPlugViewContentScaleSupport>() {
            // SAFETY: there are no pointers. An open editor draws again, and a closed one refuses.
            unsafe { inner.setContentScaleFactor(scale) };
        }
        kResultOk
    }
}
