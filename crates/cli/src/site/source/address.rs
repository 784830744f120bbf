//! The addresses of one stream, in their order of preference.

use std::ops::Range;
use std::sync::Arc;

use super::url::Url;
use super::{spawn, stream};
use crate::site::fifo::SourceFifo;
use crate::site::{Journal, SourceOptions};

/// Each may need a thread and a connection.
const MAX_ADDRESSES: usize = 8;

#[derive(Clone)]
pub struct Address {
    pub(super) url: Url,
    /// Its place in the playlist that `url` leads to. That is read for each try, since what it
    /// lists may expire.
    pub(super) entry: Option<usize>,
}

impl Address {
    /// Plays this address and no other.
    pub fn start(&self, options: SourceOptions, journal: &Journal) -> Arc<SourceFifo> {
        let addresses = vec![self.clone()];
        spawn(options, journal, |loader| {
            stream::run(addresses, true, loader)
        })
    }
}

/// What a source's thread tells the mixer when one of several addresses proves to be a live stream.
#[derive(Clone)]
pub struct Order {
    /// The best first.
    pub addresses: Vec<Address>,
    /// The one that this thread keeps to from now on.
    pub own: usize,
}

impl Order {
    /// For the one `at` a place among `places`, unless that is alone.
    pub(super) fn among(
        places: Range<usize>,
        at: usize,
        address: impl Fn(usize) -> Address,
    ) -> Option<Self> {
        let first = places.start.max((at + 1).saturating_sub(MAX_ADDRESSES));
        let places = first..places.end.min(first + MAX_ADDRESSES);
        (places.len() > 1).then(|| Self {
            addresses: places.map(address).collect(),
            own: at - first,
        })
    }
}
