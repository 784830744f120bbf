//! `/settings`: who may change them, and the way from a request to the thread that reloads.

use std::net::IpAddr;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

use common::files::decode;
use common::threads::lock;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::Incoming;
use hyper::{HeaderMap, Method, Request, StatusCode, header};
use serde_json::{Map, Value, json};
use tokio::sync::oneshot;

use super::password::{Denial, Login, Throttle};
use super::response::{Response, json, with_header};
use crate::site::journal::Journal;

const MAX_BODY: usize = 8192;
const MAX_WAITING: usize = 64;
/// For a change to be taken up and applied, within the limit on a whole request.
const PATIENCE: Duration = Duration::from_secs(4);

/// Why a change was not made.
#[derive(Debug, PartialEq)]
pub enum Refusal {
    Invalid(String),
    /// It changes a licence's limits, in these ways.
    Unconfirmed(Vec<String>),
    Failed(String),
}

/// A request to change settings, from someone who has the password.
pub struct Change {
    pub values: Map<String, Value>,
    /// The user's name and address.
    pub sender: String,
    pub reply: oneshot::Sender<Result<(), Refusal>>,
}

/// What there is while control is on.
struct Offer {
    password: String,
    settings: Value,
    changed_unix_ms: i64,
}

/// It outlives a server that a reload moves to another port.
pub struct Control {
    offer: Mutex<Option<Offer>>,
    throttle: Throttle,
    changes: SyncSender<Change>,
    journal: Journal,
}

fn error(status: StatusCode, cause: &str) -> Response {
    json(status, &json!({ "error": cause }))
}

/// Whether a browser sent this for another site's page. None should, since a PUT needs a preflight,
/// which we never grant. `Sec-Fetch-Site` comes first, because a proxy may have changed the host.
fn is_cross_origin(headers: &HeaderMap) -> bool {
    let value = |name| Some(headers.get(name)?.to_str().unwrap_or_default());
    match (value("sec-fetch-site"), value("origin")) {
        (Some(site), _) => !["same-origin", "none"].contains(&site),
        (None, Some(origin)) => (origin.split_once("://").zip(value("host")))
            .is_none_or(|((_, origin), host)| !origin.eq_ignore_ascii_case(host)),
        (None, None) => false,
    }
}

impl Control {
    /// It is off until it has been offered.
    pub fn new(journal: Journal) -> (Self, Receiver<Change>) {
        let (changes, receiver) = sync_channel(MAX_WAITING);
        let control = Self {
            offer: Mutex::default(),
            throttle: Throttle::default(),
            changes,
            journal,
        };
        (control, receiver)
    }

    /// Gives the password and the settings in force. With none, control is off.
    pub fn offer(&self, offer: Option<(String, Value)>) {
        *lock(&self.offer) = offer.map(|(password, settings)| Offer {
            password,
            settings,
            changed_unix_ms: jiff::Timestamp::now().as_millisecond(),
        });
    }

    /// None while control is off.
    pub(super) fn changed_unix_ms(&self) -> Option<i64> {
        Some(lock(&self.offer).as_ref()?.changed_unix_ms)
    }

    pub(super) async fn answer(&self, request: Request<Incoming>, address: IpAddr) -> Response {
        let is_change = request.method() == Method::PUT;
        if !is_change && ![Method::GET, Method::HEAD].contains(request.method()) {
            let response = error(StatusCode::METHOD_NOT_ALLOWED, "use GET or PUT");
            return with_header(response, header::ALLOW, "GET, HEAD, PUT");
        } else if is_change && is_cross_origin(request.headers()) {
            return error(
                StatusCode::FORBIDDEN,
                "another site's page cannot change the settings",
            );
        }
        let sender = match self.authenticate(request.headers(), address).await {
            Ok(sender) => sender,
            Err(cause) => {
                let challenge = r#"Basic realm="MPX152", charset="UTF-8""#;
                let response = error(StatusCode::UNAUTHORIZED, cause);
                return with_header(response, header::WWW_AUTHENTICATE, challenge);
            }
        };
        if is_change && let Some(refusal) = self.change(request.into_body(), sender).await {
            return refusal;
        }
        let offer = lock(&self.offer);
        json(
            StatusCode::OK,
            offer.as_ref().map_or(&Value::Null, |it| &it.settings),
        )
    }

    /// Gives the sender, for the log.
    async fn authenticate(
        &self,
        headers: &HeaderMap,
        address: IpAddr,
    ) -> Result<String, &'static str> {
        let login = Login::of(headers).ok_or("this needs the password")?;
        let password = lock(&self.offer).as_ref().map(|it| it.password.clone());
        let password = password.ok_or("control is off")?;
        match (self
            .throttle
            .check(address, &login, &password, &self.journal))
        .await
        {
            Ok(()) if login.name.is_empty() => Ok(address.to_string()),
            Ok(()) => Ok(format!("{:?} at {address}", login.name)),
            Err(Denial::Wrong) => Err("the password is wrong"),
            Err(Denial::Throttled) => {
                Err("too many passwords are being tried from this address; try again")
            }
        }
    }

    /// Gives the answer to a change that was not made.
    async fn change(&self, body: Incoming, sender: String) -> Option<Response> {
        const BAD: StatusCode = StatusCode::BAD_REQUEST;
        let bytes = match Limited::new(body, MAX_BODY).collect().await {
            Ok(body) => body.to_bytes(),
            Err(cause) if cause.is::<LengthLimitError>() => {
                return Some(error(
                    StatusCode::PAYLOAD_TOO_LARGE,
                    "a change may have 8 kB",
                ));
            }
            Err(cause) => return Some(error(BAD, &cause.to_string())),
        };
        let values = match serde_json::from_str(&decode(&bytes)) {
            Ok(values) => values,
            Err(cause) => {
                return Some(error(
                    BAD,
                    &format!(r#"expected JSON such as {{"gain": -6}}: {cause}"#),
                ));
            }
        };
        let (reply, outcome) = oneshot::channel();
        // If there is no room, the reply's end is dropped with the change.
        let _ = self.changes.try_send(Change {
            values,
            sender,
            reply,
        });
        Some(match tokio::time::timeout(PATIENCE, outcome).await {
            Ok(Ok(Ok(()))) => return None,
            Ok(Ok(Err(Refusal::Invalid(cause)))) => error(BAD, &cause),
            Ok(Ok(Err(Refusal::Failed(cause)))) => error(StatusCode::INTERNAL_SERVER_ERROR, &cause),
            Ok(Ok(Err(Refusal::Unconfirmed(changes)))) => {
                let cause = r#"this changes a licence's limit; send it again with "confirm": true"#;
                json(
                    StatusCode::CONFLICT,
                    &json!({ "error": cause, "changes": changes }),
                )
            }
            Ok(Err(_)) | Err(_) => error(
                StatusCode::SERVICE_UNAVAILABLE,
                "a reload or a slow disk is in the way; read the settings, and try again",
            ),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_our_own_page_and_programs_may_send_a_change() {
        for (lines, is_refused) in [
            ("", false),
            ("origin http://site:8152", false),
            (
                "origin https://proxy.example,sec-fetch-site same-origin",
                false,
            ),
            ("origin http://site:8153", true),
            ("origin http://site:8152.example", true),
            ("origin null", true),
            ("origin http://site:8152,sec-fetch-site same-site", true),
            ("sec-fetch-site cross-site", true),
        ] {
            let pairs = ["host site:8152"]
                .into_iter()
                .chain(lines.split_terminator(','));
            let headers = pairs.map(|it| it.split_once(' ').unwrap());
            let headers =
                headers.map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
            assert_eq!(is_cross_origin(&headers.collect()), is_refused, "{lines}");
        }
    }
}
