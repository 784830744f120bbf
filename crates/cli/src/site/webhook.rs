//! `--alarm-url`: posts each alarm as it comes and goes, in order, from a thread that may wait.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use common::alarms::{Alarm, Alarms};
use common::threads::{Worker, lock, survive};
use serde_json::json;
use ureq::http::StatusCode;

use super::journal::Journal;
use super::source::{Client, Url};
use super::status::Report;

/// Past this the oldest is lost, so that a server which stays away cannot fill the memory.
const MAX_QUEUED: usize = 200;
const MAX_BACKOFF_S: u64 = 30;
/// A post that the server itself refuses is given up after this, so that it does not block the rest.
const MAX_REFUSALS: u32 = 3;
const IDLE: Duration = Duration::from_secs(3600);

/// Stops when dropped.
pub struct Webhook {
    url: Arc<Mutex<Url>>,
    /// Whether the URL has yet to be told of the alarms that were raised before it was given.
    is_new: bool,
    /// The alarms that have been queued as raised.
    known: Alarms,
    queue: Arc<Mutex<VecDeque<String>>>,
    journal: Journal,
    worker: Worker,
}

/// Whether to try again for as long as it takes.
fn is_passing(status: StatusCode) -> bool {
    status.is_server_error()
        || [StatusCode::REQUEST_TIMEOUT, StatusCode::TOO_MANY_REQUESTS].contains(&status)
}

/// Tries until the post is taken or given up. Returns whether the work is still wanted.
fn deliver(
    post: impl Fn() -> Result<StatusCode, String>,
    journal: &Journal,
    sleep: impl Fn(Duration) -> bool,
) -> bool {
    let mut refusals = 0;
    for failures in 0u32.. {
        let cause = match post() {
            Ok(status) if status.is_success() => {
                if failures > 0 {
                    journal.note("The alarm URL takes posts again.");
                }
                break;
            }
            Ok(status) => {
                refusals += u32::from(!is_passing(status));
                format!("the server answered {status}")
            }
            Err(cause) => cause,
        };
        if refusals == MAX_REFUSALS {
            journal.warn(format!("an alarm was not posted: {cause}"));
            break;
        } else if failures == 0 {
            journal.warn(format!(
                "cannot post to the alarm URL: {cause}; trying again"
            ));
        }
        if !sleep(Duration::from_secs(
            2u64.saturating_pow(failures).min(MAX_BACKOFF_S),
        )) {
            return false;
        }
    }
    true
}

impl Webhook {
    pub fn start(url: Url, journal: Journal) -> Self {
        let queue = Arc::<Mutex<VecDeque<String>>>::default();
        let url = Arc::new(Mutex::new(url));
        let shared = (url.clone(), queue.clone(), journal.clone());
        let worker = Worker::start("mpx152-alarms", move |token| {
            let (client, (url, queue, journal)) = (Client::default(), shared);
            loop {
                let next = lock(&queue).pop_front();
                let is_wanted = match next {
                    Some(json) => {
                        let post = || {
                            let url = lock(&url).clone();
                            survive(|| client.post(&url, &json))
                                .unwrap_or(Err("its answer could not be read".into()))
                        };
                        deliver(post, &journal, |time| token.sleep(time))
                    }
                    None => token.sleep(IDLE),
                };
                if !is_wanted {
                    return;
                }
            }
        });
        Self {
            url,
            is_new: false,
            known: Alarms::default(),
            queue,
            journal,
            worker,
        }
    }

    /// What is still queued goes to this URL, which may be the correction of a wrong one.
    pub fn set_url(&mut self, url: &Url) {
        if std::mem::replace(&mut *lock(&self.url), url.clone()) != *url {
            self.is_new = true;
            self.worker.wake();
        }
    }

    /// Queues what has changed since the last call.
    pub fn show(&mut self, report: &Report) {
        let none = Alarms::default();
        let told = match std::mem::take(&mut self.is_new) {
            true => &none,
            false => &self.known,
        };
        let cleared = self.known.without(&report.alarms).map(|it| (it, false));
        let raised = report.alarms.without(told).map(|it| (it, true));
        for (alarm, is_raised) in cleared.chain(raised) {
            let mut queue = lock(&self.queue);
            if queue.len() == MAX_QUEUED {
                queue.pop_front();
                self.journal
                    .warn("an alarm was not posted: too many are waiting");
            }
            queue.push_back(message(alarm, is_raised, report));
            self.worker.wake();
        }
        self.known.clone_from(&report.alarms);
    }
}

fn message(alarm: &Alarm, is_raised: bool, report: &Report) -> String {
    let host = gethostname::gethostname().to_string_lossy().into_owned();
    let text = match is_raised {
        true => alarm.raised_line(),
        false => alarm.cleared_line(),
    };
    let mut message = Report::alarm_json(alarm);
    for (key, value) in [
        ("state", json!(if is_raised { "raised" } else { "cleared" })),
        ("unix_s", json!(jiff::Timestamp::now().as_second())),
        ("healthy", json!(report.reason().is_none())),
        ("device", json!(report.device_id)),
        ("text", json!(format!("MPX152 on {host}: {text}"))),
        ("host", json!(host)),
    ] {
        message[key] = value;
    }
    message.to_string()
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    /// The seconds that were waited, where 0 is no answer at all.
    fn waits(answers: &[u16]) -> Vec<u64> {
        let (answers, waits) = (RefCell::new(answers.iter()), RefCell::new(Vec::new()));
        let post = || {
            StatusCode::from_u16(*answers.borrow_mut().next().unwrap()).map_err(|it| it.to_string())
        };
        assert!(deliver(post, &Journal::default(), |time| {
            waits.borrow_mut().push(time.as_secs());
            true
        }));
        waits.into_inner()
    }

    #[test]
    fn an_outage_is_waited_out_and_a_refusal_is_given_up() {
        assert_eq!(waits(&[204]), [0; 0]);
        assert_eq!(
            waits(&[0, 503, 429, 0, 500, 0, 408, 200]),
            [1, 2, 4, 8, 16, 30, 30]
        );
        assert_eq!(waits(&[404, 301, 404]), [1, 2]);
    }

    #[test]
    fn the_log_names_the_status_of_a_failure() {
        let journal = Journal::default();
        deliver(|| Ok(StatusCode::SERVICE_UNAVAILABLE), &journal, |_| false);
        assert!(journal.recent().iter().any(|it| it.text.contains("503")));
    }
}
