//! The VST3 entry points, and the factory that hands out a guarded plugin.

/// Methods of `$interface` that the framework answers as they are.
macro_rules! pass_on {
    ($interface:ident { $($method:ident($($name:ident: $type:ty),*) -> $result:ty;)* }) => {$(
        unsafe fn $method(&self, $($name: $type),*) -> $result {
            // SAFETY: the host's promises are the same for the framework as for us.
            unsafe { $interface::$method(&self.inner, $($name),*) }
        }
    )*};
}

mod arrangement;
mod host;
mod shim;
mod view;

use std::ffi::c_void;

use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{self, Class, ComPtr, ComWrapper};
use shim::Vst3Shim;

use super::instance::Mpx152;

struct Factory(PluginInfo);

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// Answers a question about class number `index`, of which there is one.
///
/// # Safety
///
/// `place` is null or can be written.
unsafe fn answer<T>(index: int32, place: *mut T, value: T) -> tresult {
    if index != 0 || place.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: as for this function.
    unsafe { place.write(value) };
    kResultOk
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the host gives a place for the answer.
        unsafe { answer(0, info, self.0.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the host gives a place for the answer.
        unsafe { answer(index, info, self.0.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: a class ID is 16 bytes.
        let class = unsafe { class.cast::<[u8; 16]>().as_ref() };
        if class != Some(self.0.cid) || interface.is_null() || object.is_null() {
            return kInvalidArgument;
        }
        let shim = ComWrapper::new(Vst3Shim::new());
        shim.as_com_ref::<FUnknown>()
            .map_or(kNoInterface, |unknown| {
                let unknown = unknown.as_ptr();
                // SAFETY: the object is alive, and the host's pointers are not null.
                unsafe { ((*(*unknown).vtbl).queryInterface)(unknown, interface.cast(), object) }
            })
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the host gives a place for the answer.
        unsafe { answer(index, info, self.0.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the host gives a place for the answer.
        unsafe { answer(index, info, self.0.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _context: *mut FUnknown) -> tresult {
        kResultOk
    }
}

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut IPluginFactory {
    ComWrapper::new(Factory(PluginInfo::for_plugin::<Mpx152>()))
        .to_com_ptr()
        .map_or(std::ptr::null_mut(), ComPtr::into_raw)
}

/// Each system has its own names for the calls that follow loading and precede unloading.
macro_rules! module_calls {
    ($entry:ident($($handle:ty)?), $exit:ident) => {
        #[unsafe(no_mangle)]
        extern "system" fn $entry($(_: $handle)?) -> bool {
            nice_plug::wrapper::setup_logger::<Mpx152>();
            true
        }

        #[unsafe(no_mangle)]
        extern "system" fn $exit() -> bool {
            true
        }
    };
}

#[cfg(all(unix, not(target_os = "macos")))]
module_calls!(ModuleEntry(*mut c_void), ModuleExit);
#[cfg(target_os = "macos")]
module_calls!(bundleEntry(*mut c_void), bundleExit);
#[cfg(windows)]
module_calls!(InitDll(), ExitDll);
