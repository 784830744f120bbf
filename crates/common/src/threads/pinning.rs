//! Keeps this library's code in memory after a host has unloaded it.
//!
//! Some threads cannot be waited for: one stuck in a driver, the clipboard's, and on Windows the
//! one that keeps the list of devices alive. Unloading the code under them would crash the host.

use std::sync::Once;

/// Call it before starting a thread that may outlive the plugin. In a program it does nothing.
pub fn pin_library() {
    static PINNED: Once = Once::new();
    PINNED.call_once(|| pin(pin_library as *const ()));
}

#[cfg(unix)]
fn pin(address: *const ()) {
    // SAFETY: `info` is plain data, and holds a C string once `dladdr` has succeeded. With
    // `RTLD_NOLOAD` nothing new is loaded, so no code runs.
    unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(address.cast(), &mut info) != 0 {
            let flags = libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE;
            libc::dlopen(info.dli_fname, flags);
        }
    }
}

#[cfg(windows)]
fn pin(address: *const ()) {
    use windows_sys::Win32::System::LibraryLoader::{
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN, GetModuleHandleExW,
    };
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: with these flags the name is taken as an address in the module, and is not read.
    unsafe { GetModuleHandleExW(flags, address.cast(), &mut std::ptr::null_mut()) };
}
