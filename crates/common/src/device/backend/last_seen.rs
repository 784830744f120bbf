//! What each device last said of itself. One that plays cannot be asked, even if it plays for us.

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::is_busy;
use crate::device::choice::DeviceInfo;
use crate::threads::lock;

static LAST_SEEN: Mutex<BTreeMap<String, DeviceInfo>> = Mutex::new(BTreeMap::new());

pub fn note(device: &DeviceInfo) {
    if !is_busy(device) {
        lock(&LAST_SEEN).insert(device.id.clone(), device.clone());
    }
}

/// `device` as it is, or as it last was if it is now busy.
pub fn if_busy(device: DeviceInfo) -> DeviceInfo {
    let former = lock(&LAST_SEEN).get(&device.id).cloned();
    former.filter(|_| is_busy(&device)).unwrap_or(device)
}
