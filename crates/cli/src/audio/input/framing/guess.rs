//! What a look at some bytes can come to, and how much proof their place calls for.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Where something is due to begin.
    Boundary,
    Filler,
    /// Among samples of this many bytes, where a false find would cut good audio.
    Samples(usize),
    /// Among a container's packets, which may be frames themselves.
    Packets,
}

/// More bytes are needed to tell.
pub struct Short;

pub type Guess<T> = Result<Option<T>, Short>;

pub fn first(bytes: &[u8], count: usize) -> Result<&[u8], Short> {
    bytes.get(..count).ok_or(Short)
}
