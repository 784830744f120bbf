//! How a source is played. All but `raw` may change while it plays.

use common::alarms::SilenceRule;
use encoding_rs::Encoding;

use crate::audio::RawFormat;

#[derive(Clone, Copy, Default)]
pub struct SourceOptions {
    pub raw: Option<RawFormat>,
    pub repeats: bool,
    pub shuffles: bool,
    /// Whether something else has the air when this fails.
    pub is_covered: bool,
    /// Whether titles go on air, and so are worth a request of their own.
    pub sends_titles: bool,
    /// Of titles in a stream, if it is not to be detected.
    pub encoding: Option<&'static Encoding>,
    /// A track's silence is cut short before this would call it dead air.
    pub silence: Option<SilenceRule>,
}
