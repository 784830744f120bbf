//! Shares the keys with the host on Windows.
//!
//! The window library hooks the thread's message queue, and takes every key that is addressed to
//! its window before the host's loop can see it. Our hook is newer, so it runs first.

use std::cell::{Cell, RefCell};
use std::ptr::null_mut;

use nice_plug_egui::baseview::WindowContext;
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{
    GetKeyState, VK_CONTROL, VK_DOWN, VK_LEFT, VK_SHIFT,
};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    CallNextHookEx, GA_PARENT, GetAncestor, HC_ACTION, HHOOK, MSG, PM_NOREMOVE, PM_REMOVE,
    PeekMessageW, SetWindowsHookExW, TranslateMessage, UnhookWindowsHookEx, WH_GETMESSAGE,
    WM_DEADCHAR, WM_KEYDOWN, WM_KEYUP, WM_NULL, WM_SYSKEYDOWN, WM_SYSKEYUP,
};

use super::super::{Keys, Press};

thread_local! {
    /// The open editors, with the keys that each keeps. One hook serves them all.
    static EDITORS: RefCell<Vec<(HWND, Keys)>> = const { RefCell::new(Vec::new()) };
    static HOOK: Cell<HHOOK> = const { Cell::new(null_mut()) };
}

/// One window's part in the hook, until it is dropped.
pub struct Keyboard(HWND);

impl Keyboard {
    pub fn open(window: &WindowContext) -> Option<Self> {
        let window = super::handle(window)?;
        if HOOK.get().is_null() {
            // SAFETY: the hook is for this thread, and ends before the last window does.
            HOOK.set(unsafe {
                SetWindowsHookExW(WH_GETMESSAGE, Some(hook), null_mut(), GetCurrentThreadId())
            });
        }
        EDITORS.with_borrow_mut(|editors| editors.push((window, Keys::default())));
        Some(Self(window))
    }

    pub fn keep(&self, keys: Keys) {
        EDITORS.with_borrow_mut(|editors| {
            (editors.iter_mut().filter(|it| it.0 == self.0)).for_each(|it| it.1 = keys);
        });
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        let is_last = EDITORS.try_with(|editors| {
            editors.borrow_mut().retain(|it| it.0 != self.0);
            editors.borrow().is_empty()
        });
        if is_last.unwrap_or(true) {
            // SAFETY: the hook is ours.
            unsafe { UnhookWindowsHookEx(HOOK.replace(null_mut())) };
        }
    }
}

unsafe extern "system" fn hook(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    // SAFETY: with this code, the last argument is a message that a hook may change.
    unsafe {
        if code == HC_ACTION as i32 && removal == PM_REMOVE as usize {
            route(&mut *(message as *mut MSG));
        }
        CallNextHookEx(null_mut(), code, removal, message)
    }
}

fn route(message: &mut MSG) {
    if ![WM_KEYDOWN, WM_KEYUP, WM_SYSKEYDOWN, WM_SYSKEYUP].contains(&message.message) {
        return;
    }
    let editor =
        EDITORS.try_with(|all| all.borrow().iter().find(|it| it.0 == message.hwnd).copied());
    let Ok(Some((window, keys))) = editor else {
        return;
    };
    // SAFETY: any key may be asked about.
    let is_held = |key: u16| unsafe { GetKeyState(key.into()) } < 0;
    let press = match message.wParam as u16 {
        VK_LEFT..=VK_DOWN => Press::Arrow,
        // The code of a letter's key is its capital.
        key @ 0x41..=0x5a => Press::of_letter(key.into(), is_held(VK_CONTROL), is_held(VK_SHIFT)),
        _ => Press::Other,
    };
    if !keys.include(press) {
        // The host's loop now sees a key for its own window, with its shortcuts and all.
        // SAFETY: the window is alive.
        message.hwnd = unsafe { GetAncestor(window, GA_PARENT) };
    } else if message.message == WM_KEYDOWN {
        // Windows joins a dead key to its letter here, a step that the library's hook cuts off.
        // SAFETY: it is the system's own message, and the one that is peeked at stays in the queue.
        let is_dead_key = unsafe {
            TranslateMessage(message);
            PeekMessageW(
                &mut MSG::default(),
                window,
                WM_DEADCHAR,
                WM_DEADCHAR,
                PM_NOREMOVE,
            ) != 0
        };
        // The library would type a shifted dead key's plain character, such as 6 for ^.
        if is_dead_key {
            message.message = WM_NULL;
        }
    }
}
