//! Dead keys and the Compose key, through libxkbcommon.

use std::ffi::{CStr, CString, c_char};

use x11rb::protocol::xproto::KeyPressEvent;
use x11rb::xcb_ffi::XCBConnection;
use xkbcommon_dl::x11::xkbcommon_x11_option;
use xkbcommon_dl::xkb_compose_compile_flags::XKB_COMPOSE_COMPILE_NO_FLAGS;
use xkbcommon_dl::xkb_compose_state_flags::XKB_COMPOSE_STATE_NO_FLAGS;
use xkbcommon_dl::xkb_compose_status::{XKB_COMPOSE_COMPOSED, XKB_COMPOSE_COMPOSING};
use xkbcommon_dl::xkb_context_flags::XKB_CONTEXT_NO_FLAGS;
use xkbcommon_dl::xkb_keymap_compile_flags::XKB_KEYMAP_COMPILE_NO_FLAGS;
use xkbcommon_dl::{
    XkbCommon, XkbCommonCompose, xkb_compose_state, xkb_state, xkbcommon_compose_option,
    xkbcommon_option,
};

/// What a key types by itself, and what it types after the keys before it.
pub struct Typed {
    pub plain: String,
    pub composed: String,
}

pub struct Composer {
    xkb: &'static XkbCommon,
    compose: &'static XkbCommonCompose,
    keys: *mut xkb_state,
    /// Null where the system has no table of sequences.
    sequence: *mut xkb_compose_state,
}

/// Gives `fill` a buffer and its length, for a C string.
fn text(fill: impl FnOnce(*mut c_char, usize) -> i32) -> String {
    let mut buffer = [0u8; 64];
    fill(buffer.as_mut_ptr().cast(), buffer.len());
    CStr::from_bytes_until_nul(&buffer).map_or(String::new(), |it| it.to_string_lossy().into())
}

impl Composer {
    pub fn new(connection: &XCBConnection) -> Option<Self> {
        let (xkb, compose) = (xkbcommon_option()?, xkbcommon_compose_option()?);
        let x11 = xkbcommon_x11_option()?;
        let connection = connection.get_raw_xcb_connection();
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
            .into_iter()
            .find_map(|name| std::env::var(name).ok().filter(|it| !it.is_empty()));
        let locale = CString::new(locale.unwrap_or("C".into())).ok()?;
        // SAFETY: the connection is open, no null is passed on but to be released, and each state
        // holds its own reference to what it was made from.
        unsafe {
            let context = (xkb.xkb_context_new)(XKB_CONTEXT_NO_FLAGS).as_mut()?;
            let device = (x11.xkb_x11_get_core_keyboard_device_id)(connection);
            let keymap = (x11.xkb_x11_keymap_new_from_device)(
                context,
                connection,
                device,
                XKB_KEYMAP_COMPILE_NO_FLAGS,
            );
            let table = (compose.xkb_compose_table_new_from_locale)(
                context,
                locale.as_ptr(),
                XKB_COMPOSE_COMPILE_NO_FLAGS,
            );
            let composer = keymap.as_mut().map(|keymap| Self {
                xkb,
                compose,
                keys: (xkb.xkb_state_new)(keymap),
                sequence: table.as_mut().map_or(std::ptr::null_mut(), |table| {
                    (compose.xkb_compose_state_new)(table, XKB_COMPOSE_STATE_NO_FLAGS)
                }),
            });
            (compose.xkb_compose_table_unref)(table);
            (xkb.xkb_keymap_unref)(keymap);
            (xkb.xkb_context_unref)(context);
            composer.filter(|it| !it.keys.is_null())
        }
    }

    /// The key's symbol, with the modifiers and the layout that its event names.
    pub fn symbol(&mut self, key: &KeyPressEvent) -> u32 {
        let state = u32::from(key.state);
        let (modifiers, layout) = (state & 0xff, state >> 13 & 3);
        // SAFETY: the state is ours, and any key code is allowed.
        unsafe {
            (self.xkb.xkb_state_update_mask)(self.keys, modifiers, 0, 0, 0, 0, layout);
            (self.xkb.xkb_state_key_get_one_sym)(self.keys, key.detail.into())
        }
    }

    /// Adds a key to the sequence, and says what it types, if anything.
    pub fn press(&mut self, key: &KeyPressEvent) -> Option<Typed> {
        let (symbol, compose) = (self.symbol(key), self.compose);
        // SAFETY: both states are ours, and each buffer is as long as it is said to be.
        unsafe {
            let sequence = self.sequence.as_mut()?;
            (compose.xkb_compose_state_feed)(sequence, symbol);
            let plain = text(|buffer, length| {
                (self.xkb.xkb_state_key_get_utf8)(self.keys, key.detail.into(), buffer, length)
            });
            let composed = match (compose.xkb_compose_state_get_status)(sequence) {
                XKB_COMPOSE_COMPOSING => String::new(),
                XKB_COMPOSE_COMPOSED => text(|buffer, length| {
                    let written = (compose.xkb_compose_state_get_utf8)(sequence, buffer, length);
                    (compose.xkb_compose_state_reset)(sequence);
                    written
                }),
                _ => plain.clone(),
            };
            (!plain.is_empty() || !composed.is_empty()).then_some(Typed { plain, composed })
        }
    }
}

impl Drop for Composer {
    fn drop(&mut self) {
        // SAFETY: each is ours or null, and is released once.
        unsafe {
            (self.compose.xkb_compose_state_unref)(self.sequence);
            (self.xkb.xkb_state_unref)(self.keys);
        }
    }
}
