//! HTTP Basic authentication, and the throttle on guessing.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use base64::Engine;
use common::threads::lock;
use hyper::{HeaderMap, header};
use subtle::ConstantTimeEq;
use tokio::time::{Instant, sleep_until, timeout};

use crate::site::journal::Journal;

/// After this many wrong passwords, an address gets one try in each `INTERVAL`.
const FREE_TRIES: u32 = 3;
const INTERVAL: Duration = Duration::from_secs(1);
/// An address that has not been wrong for this long is forgotten.
const MEMORY: Duration = Duration::from_secs(600);
/// A request waits this long for its turn, which leaves time to answer it.
const PATIENCE: Duration = Duration::from_secs(3);
/// Further addresses share one record, so that many of them gain nothing.
const MAX_ADDRESSES: usize = 32;
const MAX_NAME: usize = 40;

pub struct Login {
    pub name: String,
    password: Vec<u8>,
}

impl Login {
    pub fn of(headers: &HeaderMap) -> Option<Self> {
        let (scheme, code) = headers
            .get(header::AUTHORIZATION)?
            .to_str()
            .ok()?
            .split_once(' ')?;
        let both = base64::engine::general_purpose::STANDARD
            .decode(code.trim())
            .ok()?;
        let colon = both.iter().position(|it| *it == b':')?;
        scheme.eq_ignore_ascii_case("basic").then(|| Self {
            name: String::from_utf8_lossy(&both[..colon])
                .chars()
                .take(MAX_NAME)
                .collect(),
            password: both[colon + 1..].into(),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Denial {
    Wrong,
    /// The password was not looked at.
    Throttled,
}

struct Failures {
    count: u32,
    /// When the next password may be looked at.
    next: Instant,
}

type Record = Arc<tokio::sync::Mutex<Failures>>;

#[derive(Default)]
pub struct Throttle(Mutex<HashMap<Option<IpAddr>, Record>>);

impl Throttle {
    fn record(&self, address: IpAddr) -> Record {
        let mut records = lock(&self.0);
        let is_recent = |it: &Failures| it.count > 0 && it.next.elapsed() < MEMORY;
        records.retain(|_, it| {
            Arc::strong_count(it) > 1 || it.try_lock().is_ok_and(|it| is_recent(&it))
        });
        let has_room = records.len() < MAX_ADDRESSES || records.contains_key(&Some(address));
        let fresh = || {
            let next = Instant::now();
            Arc::new(Failures { count: 0, next }.into())
        };
        (records
            .entry(has_room.then_some(address))
            .or_insert_with(fresh))
        .clone()
    }

    /// A right password waits its turn too. Otherwise a guesser need not wait for the slow answers.
    pub async fn check(
        &self,
        address: IpAddr,
        login: &Login,
        password: &str,
        journal: &Journal,
    ) -> Result<(), Denial> {
        let record = self.record(address);
        let turn = async {
            let failures = record.lock().await;
            sleep_until(failures.next).await;
            failures
        };
        let mut failures = timeout(PATIENCE, turn).await.or(Err(Denial::Throttled))?;
        if bool::from(login.password.ct_eq(password.as_bytes())) {
            return Ok(());
        }
        failures.count = failures.count.saturating_add(1);
        if failures.count == FREE_TRIES {
            journal.warn(format!("{FREE_TRIES} wrong passwords came from {address}, which now has to wait for each try"));
        }
        let next = Instant::now() + INTERVAL * u32::from(failures.count > FREE_TRIES);
        failures.next = next;
        drop(failures);
        sleep_until(next).await;
        Err(Denial::Wrong)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn login(header: &str) -> Option<Login> {
        Login::of(&HeaderMap::from_iter([(
            header::AUTHORIZATION,
            header.parse().unwrap(),
        )]))
    }

    #[test]
    fn a_login_may_have_any_name_and_a_colon_in_its_password() {
        // "ann:a:b" and ":pä"
        let [ann, nameless] = ["Basic YW5uOmE6Yg==", "basic OnDDpA=="].map(|it| login(it).unwrap());
        assert_eq!((&ann.name[..], &ann.password[..]), ("ann", &b"a:b"[..]));
        assert_eq!(
            (&nameless.name[..], &nameless.password[..]),
            ("", "pä".as_bytes())
        );
        assert!(
            ["Bearer YW5uOmE6Yg==", "Basic YW5u", "Basic *", "Basic"]
                .map(login)
                .iter()
                .all(Option::is_none)
        );
    }

    async fn check(throttle: Arc<Throttle>, host: u8, password: &str) -> (Result<(), Denial>, u64) {
        let (name, password, start) = (String::new(), password.into(), Instant::now());
        let (address, login) = ([10, 0, 0, host].into(), Login { name, password });
        let verdict = throttle
            .check(address, &login, "right", &Journal::default())
            .await;
        (verdict, start.elapsed().as_secs())
    }

    #[tokio::test(start_paused = true)]
    async fn guesses_slow_down_for_one_address_until_it_is_forgotten() {
        let throttle = Arc::<Throttle>::default();
        for seconds in [0, 0, 0, 1, 1] {
            assert_eq!(
                check(throttle.clone(), 1, "righ").await,
                (Err(Denial::Wrong), seconds)
            );
            assert_eq!(check(throttle.clone(), 1, "right").await, (Ok(()), 0));
        }
        assert_eq!(
            check(throttle.clone(), 2, "").await,
            (Err(Denial::Wrong), 0)
        );
        tokio::time::sleep(MEMORY).await;
        assert_eq!(check(throttle, 1, "").await, (Err(Denial::Wrong), 0));
    }

    #[tokio::test(start_paused = true)]
    async fn guessing_in_parallel_is_no_faster() {
        let throttle = Arc::<Throttle>::default();
        let guess = |n| {
            tokio::spawn(check(
                throttle.clone(),
                1,
                if n == 59 { "right" } else { "wrong" },
            ))
        };
        let mut looked_at = 0;
        for guess in (0..60).map(guess).collect::<Vec<_>>() {
            let verdict = guess.await.unwrap().0;
            assert!(verdict.is_err());
            looked_at += u32::from(verdict == Err(Denial::Wrong));
        }
        assert!(looked_at <= FREE_TRIES + 4, "{looked_at}");
    }
}
