//! Everything that can go wrong in the Rust interface.

use std::ops::RangeInclusive;

/// Why a call was refused. A refused call changes nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No setting or station field has this name.
    #[error("there is no setting or field {id:?}")]
    #[non_exhaustive]
    UnknownId {
        /// The name that was given.
        id: String,
    },
    /// Text is not a value of the setting or field that it was given for.
    #[error("{id} {reason}")]
    #[non_exhaustive]
    InvalidText {
        /// The setting or field.
        id: &'static str,
        /// A phrase for people, which reads on from the ID.
        reason: String,
    },
    /// A setting or a sample rate is outside its range, or is not a number.
    #[error("{id} takes {} to {}, not {value}", range.start(), range.end())]
    #[non_exhaustive]
    OutOfRange {
        /// The setting's ID, or the name of the argument.
        id: &'static str,
        /// What was given.
        value: f64,
        /// What is accepted.
        range: RangeInclusive<f64>,
    },
    /// Left and right differ in length.
    #[error("left has {left} frames and right has {right}")]
    #[non_exhaustive]
    UnequalChannels {
        /// The length of left.
        left: usize,
        /// The length of right.
        right: usize,
    },
    /// The output may not hold what the input yields.
    #[error("the output holds {length} samples and needs {needed}")]
    #[non_exhaustive]
    OutputTooShort {
        /// The length that was given.
        length: usize,
        /// The length that is always enough.
        needed: usize,
    },
    /// A composite holds NaN, infinity, or a sample 60 dB or more over full scale.
    #[error("sample {index} of the block is not a signal")]
    #[non_exhaustive]
    BadSample {
        /// Its place in the block.
        index: usize,
    },
    /// A composite ended before the meters had a reading, which takes 0.1 s.
    #[error("the composite is too short to measure")]
    TooShort,
}

pub(super) fn check_range<T: Copy + Into<f64>>(
    id: &'static str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<f64, Error> {
    let value = value.into();
    let range = (*range.start()).into()..=(*range.end()).into();
    if range.contains(&value) {
        Ok(value)
    } else {
        Err(Error::OutOfRange { id, value, range })
    }
}
