//! Shares the keys with the host on X11, and completes the text that they type.
//!
//! The window library keeps every key, and tells neither its code nor whether it was a dead key.
//! So this listens to the same window on a connection of its own.

use std::collections::VecDeque;

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ChangeWindowAttributesAux, ConnectionExt, EventMask, KeyButMask, KeyPressEvent,
};
use x11rb::rust_connection::RustConnection;
use x11rb::xcb_ffi::XCBConnection;

use super::super::{Keys, Press};
use super::compose::{Composer, Typed};

/// The key symbols Left, Up, Right and Down.
const ARROWS: std::ops::RangeInclusive<u32> = 0xff51..=0xff54;
/// Keys that type nothing are dropped when the next text comes, or beyond this many.
const MAX_WAITING: usize = 64;

pub struct Keyboard {
    connection: RustConnection,
    window: u32,
    composer: Option<Composer>,
    /// Keys whose text the library has not passed on yet.
    waiting: VecDeque<Typed>,
}

impl Keyboard {
    pub fn open(library: &XCBConnection, window: u32) -> Option<Self> {
        let (connection, _) = RustConnection::connect(None).ok()?;
        let keys = EventMask::KEY_PRESS | EventMask::KEY_RELEASE;
        let keys = ChangeWindowAttributesAux::new().event_mask(keys);
        let sent = connection.change_window_attributes(window, &keys);
        sent.ok()?.check().ok()?;
        Some(Self {
            connection,
            window,
            composer: Composer::new(library),
            waiting: VecDeque::new(),
        })
    }

    /// Sends the host the keys that are not `kept`, and mends the text among a frame's `events`.
    pub fn read(&mut self, events: &mut [egui::Event], kept: Keys) {
        while let Ok(Some(event)) = self.connection.poll_for_event() {
            let (key, mask) = match event {
                Event::KeyPress(key) => (key, EventMask::KEY_PRESS),
                Event::KeyRelease(key) => (key, EventMask::KEY_RELEASE),
                _ => continue,
            };
            let symbol = self.composer.as_mut().map_or(0, |it| it.symbol(&key));
            let is_held = |modifier| key.state.contains(modifier);
            let press = match ARROWS.contains(&symbol) {
                true => Press::Arrow,
                false => Press::of_letter(
                    symbol,
                    is_held(KeyButMask::CONTROL),
                    is_held(KeyButMask::SHIFT),
                ),
            };
            if !kept.include(press) {
                // A key that the host has sent us must not go round and round.
                if !event.sent_event() {
                    self.send_to_host(key, mask);
                }
            } else if let Some(composer) = &mut self.composer
                && mask == EventMask::KEY_PRESS
            {
                self.waiting
                    .drain(..self.waiting.len().saturating_sub(MAX_WAITING));
                self.waiting.extend(composer.press(&key));
            }
        }
        for event in events {
            if let egui::Event::Text(text) = event
                && let Some(place) = self.waiting.iter().position(|it| it.plain == *text)
                && let Some(typed) = self.waiting.drain(..=place).next_back()
            {
                *text = typed.composed;
            }
        }
    }

    /// X11 gives a key to one window only. This finds the nearest of the host's that listens.
    fn send_to_host(&self, key: KeyPressEvent, mask: EventMask) -> Option<()> {
        let connection = &self.connection;
        let mut target = super::parent(connection, self.window)?;
        loop {
            let attributes = connection.get_window_attributes(target).ok()?.reply();
            if attributes.ok()?.all_event_masks.contains(mask) {
                break;
            }
            target = super::parent(connection, target)?;
        }
        let key = KeyPressEvent {
            event: target,
            ..key
        };
        let sent = connection.send_event(false, target, mask, key);
        sent.ok()?.check().ok()
    }
}
