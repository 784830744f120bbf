//! A window of the test's own thread, with its message loop.

#![allow(unsafe_code)]

use std::cell::RefCell;
use std::ffi::c_void;
use std::ptr::{null, null_mut};
use std::time::{Duration, Instant};

use clack_extensions::gui::{GuiApiType, Window};
pub use vst3::Steinberg::kPlatformTypeHWND as VST3_PLATFORM;
use windows_sys::Win32::Foundation::{HWND, RECT};
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

use super::{Mouse, Place};
pub const CLAP_PLATFORM: GuiApiType = GuiApiType::WIN32;
pub const SPACE: u8 = VK_SPACE as u8;
pub const CONTROL: u8 = VK_CONTROL as u8;
pub const KEY_S: u8 = b'S';
pub const UP: u8 = VK_UP as u8;

pub struct Desktop {
    window: HWND,
    keys: RefCell<Vec<(u8, bool)>>,
}

impl Desktop {
    pub fn new() -> Option<Self> {
        let style = WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN;
        let (class, none) = (w!("STATIC"), null_mut());
        // SAFETY: the class is the system's, and the window has no parent, menu or data.
        let window = unsafe {
            CreateWindowExW(
                0,
                class,
                class,
                style,
                0,
                0,
                1400,
                900,
                none,
                none,
                none,
                null(),
            )
        };
        assert!(!window.is_null());
        let keys = RefCell::default();
        Some(Self { window, keys })
    }

    pub fn for_vst3(&self) -> *mut c_void {
        self.window
    }

    pub fn for_clap(&self) -> Window<'static, 'static> {
        // SAFETY: the window is ours, and outlasts the editor.
        unsafe { Window::from_win32_hwnd(self.window) }
    }

    fn editor(&self) -> HWND {
        // SAFETY: the window is ours.
        unsafe { GetWindow(self.window, GW_CHILD) }
    }

    pub fn resize(&self, [width, height]: [u32; 2]) {
        let flags = SWP_NOMOVE | SWP_NOZORDER;
        // SAFETY: the window is ours.
        unsafe {
            SetWindowPos(
                self.window,
                null_mut(),
                0,
                0,
                width as _,
                height as _,
                flags,
            )
        };
    }

    /// Paints the editor at once, and then runs the loop, as some hosts do while they resize.
    pub fn repaint(&self) {
        let flags = RDW_INVALIDATE | RDW_UPDATENOW | RDW_ALLCHILDREN;
        // SAFETY: the window is ours.
        unsafe { RedrawWindow(self.window, null(), null_mut(), flags) };
        self.wait(50);
    }

    pub fn editor_size(&self) -> [u32; 2] {
        let mut area = RECT::default();
        // SAFETY: it fills in plain data.
        unsafe { GetClientRect(self.editor(), &mut area) };
        [area.right as u32, area.bottom as u32]
    }

    pub fn wait(&self, milliseconds: u64) {
        let end = Instant::now() + Duration::from_millis(milliseconds);
        let mut message = MSG::default();
        while Instant::now() < end {
            // SAFETY: this is an ordinary message loop.
            unsafe {
                if PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) == 0 {
                    std::thread::sleep(Duration::from_millis(2));
                    continue;
                }
                if message.message == WM_KEYDOWN && message.hwnd == self.window {
                    let has_control = GetKeyState(VK_CONTROL.into()) < 0;
                    (self.keys.borrow_mut()).push((message.wParam as u8, has_control));
                }
                TranslateMessage(&message);
                DispatchMessageW(&message);
            }
        }
    }

    pub fn mouse(&self, event: Mouse, (x, y): Place) {
        let flags = match event {
            Mouse::Move => 0,
            Mouse::Press => MOUSEEVENTF_LEFTDOWN,
            Mouse::Release => MOUSEEVENTF_LEFTUP,
        };
        // SAFETY: these take plain numbers.
        unsafe {
            SetCursorPos(x.into(), y.into());
            mouse_event(flags | MOUSEEVENTF_MOVE, 0, 0, 0, 0);
        }
    }

    pub fn key(&self, key: u8, is_pressed: bool) {
        let flags = if is_pressed { 0 } else { KEYEVENTF_KEYUP };
        // SAFETY: these take plain numbers.
        unsafe {
            keybd_event(
                key,
                MapVirtualKeyW(key.into(), MAPVK_VK_TO_VSC) as u8,
                flags,
                0,
            )
        };
    }

    /// The keys that the host has had since the last call, each with whether Ctrl was down.
    pub fn keys_heard(&self) -> Vec<(u8, bool)> {
        self.keys.take()
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        // SAFETY: the window is ours.
        unsafe { DestroyWindow(self.window) };
    }
}
