//! What cpal leaves undone on Windows.

use std::sync::{Once, mpsc};

use cpal::traits::HostTrait;

/// On Windows cpal keeps the COM enumerator of the first thread that asks, and COM frees it when
/// that thread ends. So the first to ask is a thread that never ends.
pub fn keep_enumerator() {
    static KEEPER: Once = Once::new();
    KEEPER.call_once(|| {
        crate::threads::pin_library();
        let (asking, asked) = mpsc::channel::<()>();
        let _ = std::thread::Builder::new()
            .name("mpx152-com".into())
            .spawn(|| {
                drop((cpal::default_host().devices(), asking));
                loop {
                    std::thread::park();
                }
            });
        let _ = asked.recv();
    });
}

/// Tells when the device has run dry, which Windows does not report for an output.
///
/// Each callback is asked to fill all the room in the buffer. The first finds it empty, so any
/// later one that is asked for as much has found it empty too.
#[derive(Default)]
pub struct Underruns {
    capacity: Option<usize>,
    /// Whether a callback has found anything left. With a buffer of one period none ever does.
    has_reserve: bool,
}

impl Underruns {
    pub fn ran_dry(&mut self, room: usize) -> bool {
        let is_empty = room >= *self.capacity.get_or_insert(room);
        std::mem::replace(&mut self.has_reserve, !is_empty) && is_empty
    }
}

#[cfg(test)]
mod tests {
    use super::Underruns;

    #[test]
    fn a_buffer_found_empty_counts_once_unless_it_always_is() {
        let count = |rooms: &[usize]| {
            let mut underruns = Underruns::default();
            rooms
                .iter()
                .filter(|room| underruns.ran_dry(**room))
                .count()
        };
        assert_eq!(count(&[4224, 1920, 3840, 1920]), 0);
        assert_eq!(count(&[4224, 1920, 4224, 4224, 1920, 4224]), 2);
        assert_eq!(count(&[1920; 5]), 0);
    }
}
