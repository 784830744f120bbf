//! Plays an internet stream, and connects again for as long as it takes.

use std::thread::sleep;
use std::time::{Duration, Instant};

use super::address::{Address, Order};
use super::http::Client;
use super::url::Url;
use super::visit::{Played, Role, Visit};
use crate::site::fifo::{Link, Loader};

/// The wait before another try doubles from the first to the second.
const BACK_OFF: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(5)];
/// A connection that lasted this long was a good one, and the waits start again.
const GOOD_RUN: Duration = Duration::from_secs(10);

/// Tries the addresses in turn. Once one proves to be a live stream it `is_ranked`: this thread
/// keeps to it, and the mixer sees to the others.
pub fn run(mut addresses: Vec<Address>, mut is_ranked: bool, loader: &mut Loader) {
    loader.fifo.set_size(2.0, 24.0);
    let client = Client::default();
    let mut wait = BACK_OFF[0];
    let mut reported = Vec::new();
    while !loader.is_closed() {
        let mut faults = Vec::new();
        let (mut after_songs, mut at) = (0, 0);
        while let Some(address) = addresses.get(at).cloned() {
            let (start, written) = (Instant::now(), loader.fifo.contents().written);
            let role = match is_ranked {
                true => Role::Ranked(address.clone()),
                false => Order::among(after_songs..addresses.len(), at, |n| addresses[n].clone())
                    .map_or(Role::Only, Role::Among),
            };
            let (outcome, role) = Visit::load(&address, role, &client, loader);
            if let Role::Ranked(own) = role {
                (addresses, is_ranked) = (vec![own], true);
            }
            at += 1;
            let is_last = at >= addresses.len();
            let fault = match outcome {
                _ if loader.is_closed() => return,
                Ok(Played::Songs) if !is_last => {
                    after_songs = at;
                    continue;
                }
                Ok(_) => format!("{} has ended", address.url),
                Err(fault) => fault,
            };
            let has_played = loader.fifo.contents().written > written;
            if has_played || !reported.contains(&fault) {
                loader.journal.warn(format!("{fault}; trying again"));
            }
            if has_played || is_last {
                loader.break_off(Link::Down(fault.clone()));
            }
            faults.push(fault);
            if has_played && start.elapsed() >= GOOD_RUN {
                wait = BACK_OFF[0];
            }
        }
        reported = faults;
        sleep(wait);
        wait = BACK_OFF[1].min(2 * wait);
    }
}

/// Loads an address that is one item among files.
pub fn load(url: &Url, loader: &mut Loader) -> Result<(), String> {
    let address = Address {
        url: url.clone(),
        entry: None,
    };
    let (outcome, _) = Visit::load(&address, Role::Item, &Client::default(), loader);
    outcome.map(drop)
}
