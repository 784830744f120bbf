//! What every format's reader gives.

use crate::audio::error::Cause;

/// What a format's reader comes to: the rate of the audio that it gave, or none at its end.
pub type Step = Result<Option<u32>, Cause>;
