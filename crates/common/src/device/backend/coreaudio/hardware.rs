//! A device as Core Audio itself knows it, which cpal keeps private.

use std::ptr::NonNull;

use coreaudio::audio_unit::macos_helpers::{get_hogging_pid, toggle_hog_mode};
use objc2_core_audio::{
    AudioObjectGetPropertyData, AudioObjectID, AudioObjectPropertyAddress,
    kAudioHardwarePropertyTranslateUIDToDevice, kAudioObjectPropertyElementMain,
    kAudioObjectPropertyScopeGlobal, kAudioObjectSystemObject, kAudioObjectUnknown,
};
use objc2_core_foundation::CFString;

use super::PREFIX;
use super::hog::{Owner, Switch};

pub struct Hardware(AudioObjectID);

impl Hardware {
    pub fn find(id: &str) -> Option<Self> {
        let uid = CFString::from_str(id.strip_prefix(PREFIX)?);
        let qualifier: *const CFString = &*uid;
        let address = AudioObjectPropertyAddress {
            mSelector: kAudioHardwarePropertyTranslateUIDToDevice,
            mScope: kAudioObjectPropertyScopeGlobal,
            mElement: kAudioObjectPropertyElementMain,
        };
        let mut object: AudioObjectID = kAudioObjectUnknown;
        let mut size = size_of_val(&object) as u32;
        // SAFETY: this property reads one string reference and writes one ID. Each has its size
        // beside it, and outlives the call.
        let status = unsafe {
            AudioObjectGetPropertyData(
                kAudioObjectSystemObject as AudioObjectID,
                NonNull::from(&address),
                size_of_val(&qualifier) as u32,
                (&raw const qualifier).cast(),
                NonNull::from(&mut size),
                NonNull::from(&mut object).cast(),
            )
        };
        (status == 0 && object != kAudioObjectUnknown).then_some(Self(object))
    }
}

fn owner_with(process: i32) -> Owner {
    match u32::try_from(process) {
        Ok(id) if id == std::process::id() => Owner::ThisProcess,
        Ok(_) => Owner::Another,
        Err(_) => Owner::Nobody,
    }
}

impl Switch for Hardware {
    fn owner(&self) -> Option<Owner> {
        get_hogging_pid(self.0).ok().map(owner_with)
    }

    fn toggle(&self) -> Option<Owner> {
        toggle_hog_mode(self.0).ok().map(owner_with)
    }
}
