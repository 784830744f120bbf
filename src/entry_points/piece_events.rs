//! A CLAP block's events, as each piece of the block must see them.
//!
//! The framework slices its buffers at each event's time, unchecked. So a piece gets only its own
//! events, with their times counted from its start and kept inside it.

use std::cell::{Cell, UnsafeCell};
use std::ops::Range;
use std::ptr::null;

use clap_sys::events::{clap_event_header, clap_input_events};

/// The framework holds two events at a time. The largest that it reads, the transport, has 104 bytes.
const SLOTS: usize = 4;
type Slot = [u64; 16];

pub struct PieceEvents {
    host: *const clap_input_events,
    /// The host's events that belong to the piece.
    indices: Range<u32>,
    frames: Range<u32>,
    slots: UnsafeCell<[Slot; SLOTS]>,
    next_slot: Cell<usize>,
}

impl PieceEvents {
    /// # Safety
    ///
    /// `host` is null, or a list of events that outlives this.
    pub unsafe fn new(host: *const clap_input_events) -> Self {
        Self {
            host,
            indices: 0..0,
            frames: 0..0,
            slots: UnsafeCell::default(),
            next_slot: Cell::new(0),
        }
    }

    fn host_event(&self, index: u32) -> Option<*const clap_event_header> {
        // SAFETY: as for `new`, and the index is checked against the list's own size.
        unsafe {
            let list = self.host.as_ref()?;
            let get = list.get?;
            (index < list.size?(list))
                .then(|| get(list, index))
                .filter(|event| !event.is_null())
        }
    }

    /// Moves on to the next piece, and gives its list. The last piece takes all that are left.
    pub fn list(&mut self, piece: &Range<usize>, is_last: bool) -> clap_input_events {
        self.frames = piece.start as u32..piece.end as u32;
        self.indices.start = self.indices.end;
        while let Some(event) = self.host_event(self.indices.end)
            // SAFETY: every event begins with a header.
            && (is_last || unsafe { (*event).time } < self.frames.end)
        {
            self.indices.end += 1;
        }
        clap_input_events {
            ctx: std::ptr::from_mut(self).cast(),
            size: Some(size),
            get: Some(get),
        }
    }
}

unsafe extern "C" fn size(list: *const clap_input_events) -> u32 {
    // SAFETY: the list is one that `PieceEvents::list` made, for this call of `process`.
    unsafe { &*(*list).ctx.cast::<PieceEvents>() }.indices.len() as u32
}

unsafe extern "C" fn get(list: *const clap_input_events, index: u32) -> *const clap_event_header {
    // SAFETY: as in `size`.
    let events = unsafe { &*(*list).ctx.cast::<PieceEvents>() };
    let index = events.indices.clone().nth(index as usize);
    let Some(event) = index.and_then(|index| events.host_event(index)) else {
        return null();
    };
    let slot = events
        .next_slot
        .replace((events.next_slot.get() + 1) % SLOTS);
    // SAFETY: an event is as long as its header says, no more than a slot is copied, and a slot is
    // aligned for any event.
    unsafe {
        let copy = events
            .slots
            .get()
            .cast::<Slot>()
            .add(slot)
            .cast::<clap_event_header>();
        let bytes =
            ((*event).size as usize).clamp(size_of::<clap_event_header>(), size_of::<Slot>());
        copy.cast::<u8>()
            .copy_from_nonoverlapping(event.cast(), bytes);
        let last = events.frames.len().saturating_sub(1) as u32;
        (*copy).time = (*copy).time.saturating_sub(events.frames.start).min(last);
        copy
    }
}
