//! Passes over tags and pictures, which may have been cut short of the length that they state.

use std::io;

use super::guess::Place;
use super::signature;
use crate::audio::input::bytes::Input;

/// A longer one is trusted, so that it need not be held in memory.
const MAX_CHECKED: u64 = 4 << 20;
/// Enough of what follows to tell what it is.
const SEQUEL_BYTES: usize = 16;

/// The next `length` bytes, unless they are too many to hold.
pub fn peek(input: &mut Input, length: u64) -> io::Result<Option<&[u8]>> {
    if length > MAX_CHECKED {
        return Ok(None);
    }
    Ok(input.peek(length as usize)?.get(..length as usize))
}

/// Skips `length` bytes if what comes then `can_follow`, and otherwise only as far as any audio
/// among them. Returns whether it was whole.
pub fn pass_over(
    input: &mut Input,
    length: u64,
    can_follow: impl Fn(&[u8]) -> bool,
) -> io::Result<bool> {
    if length <= MAX_CHECKED {
        let length = length as usize;
        input.peek(length + SEQUEL_BYTES)?;
        let bytes = input.buffered();
        if !bytes
            .get(length..)
            .is_some_and(|rest| rest.is_empty() || can_follow(rest))
            && let (at, Some(_)) =
                signature::search_within(&bytes[1..], length - 1, true, Place::Filler)
        {
            input.consume(at + 1);
            return Ok(false);
        }
    }
    input.skip(length)
}

/// Whether this is padding, or may begin something known.
pub fn can_follow_a_tag(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0; 4])
        || !matches!(
            signature::recognise(bytes, false, Place::Boundary),
            Ok(None)
        )
}
