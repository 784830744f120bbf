//! The screen and its scale on Windows.

mod keyboard;

pub use keyboard::Keyboard;
use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::Foundation::{HWND, POINT};
use windows_sys::Win32::Graphics::Gdi::{
    GetMonitorInfoW, MONITOR_DEFAULTTOPRIMARY, MONITORINFO, MonitorFromPoint,
};
use windows_sys::Win32::UI::HiDpi::{GetDpiForMonitor, GetDpiForWindow, MDT_EFFECTIVE_DPI};
use windows_sys::Win32::UI::WindowsAndMessaging::{GetCursorPos, USER_DEFAULT_SCREEN_DPI};

use super::Screen;

fn handle(window: &WindowContext) -> Option<HWND> {
    match window.window_handle().ok()?.as_raw() {
        RawWindowHandle::Win32(window) => Some(window.hwnd.get() as HWND),
        _ => None,
    }
}

/// Windows gives 0 for a DPI that it does not know.
fn scale_of(dpi: u32) -> f32 {
    (dpi as f32 / USER_DEFAULT_SCREEN_DPI as f32).max(1.0)
}

/// The library's own figure stays behind when a host's window moves to another monitor.
pub fn scale(window: &WindowContext) -> f32 {
    // SAFETY: the handle is that of a window that is alive.
    scale_of(handle(window).map_or(0, |window| unsafe { GetDpiForWindow(window) }))
}

/// The monitor under the pointer.
pub fn screen() -> Option<Screen> {
    let (mut pointer, mut dpi, mut vertical_dpi) = (POINT::default(), 0, 0);
    let mut info = MONITORINFO {
        cbSize: size_of::<MONITORINFO>() as u32,
        ..MONITORINFO::default()
    };
    // SAFETY: each call fills in plain data of ours, and leaves it alone if it fails.
    let is_known = unsafe {
        GetCursorPos(&mut pointer);
        let monitor = MonitorFromPoint(pointer, MONITOR_DEFAULTTOPRIMARY);
        GetDpiForMonitor(monitor, MDT_EFFECTIVE_DPI, &mut dpi, &mut vertical_dpi);
        GetMonitorInfoW(monitor, &mut info) != 0
    };
    let area = info.rcMonitor;
    let size = [area.right - area.left, area.bottom - area.top];
    is_known.then(|| Screen {
        pixels: size.map(|side| side as f32).into(),
        scale: scale_of(dpi),
    })
}
