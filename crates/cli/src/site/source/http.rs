//! Requests to other servers, old Shoutcast ones included.

use std::collections::HashMap;
use std::io::{self, Read};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use common::threads::lock;
use ureq::http::StatusCode;
use ureq::tls::{RootCerts, TlsConfig};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport,
};
use ureq::{Agent, Cookie, Error};

use super::url::Url;

/// A server that sends nothing for this long is lost.
const PATIENCE: Duration = Duration::from_secs(5);
/// A webhook may send an email or a text before it answers, and would send it again at each retry.
const POST_PATIENCE: Duration = Duration::from_secs(30);
/// Past these, the cookies are forgotten, so that no server can fill the memory.
const MAX_HOSTS: usize = 32;
const MAX_COOKIES: usize = 50;
const MAX_REDIRECTS: usize = 5;

pub enum Answer {
    Moved(String),
    Body(Body),
}

pub struct Body {
    pub bytes: Box<dyn Read + Send>,
    pub content_type: String,
    /// The bytes of audio between titles.
    pub title_interval: Option<usize>,
    /// Whether it is a radio stream, and no file.
    pub is_live: bool,
}

/// Has an agent for each host, so that a cookie goes back only to the host that set it.
#[derive(Clone, Default)]
pub struct Client(Arc<Mutex<HashMap<String, Agent>>>);

impl Client {
    fn agent(&self, url: &Url) -> Agent {
        let mut agents = lock(&self.0);
        agents.retain(|_, agent| agent.cookie_jar_lock().iter().count() <= MAX_COOKIES);
        if agents.len() > MAX_HOSTS {
            agents.clear();
        }
        let host = url.uri.host().unwrap_or_default().to_lowercase();
        agents.entry(host).or_insert_with(|| new_agent(url)).clone()
    }

    /// An error is a cause in a few words, without the address.
    pub fn get(&self, url: &Url) -> Result<Answer, String> {
        get(&self.agent(url), url)
    }

    /// Sends JSON, and gives the answer's status. It follows no redirect.
    pub fn post(&self, url: &Url, json: &str) -> Result<StatusCode, String> {
        let mut request = (self.agent(url).post(&url.uri)).content_type("application/json");
        if let Some(authorization) = url.authorization() {
            request = request.header("Authorization", authorization);
        }
        let config = (request.config())
            .timeout_recv_response(Some(POST_PATIENCE))
            .timeout_per_read(Some(POST_PATIENCE));
        match config.build().send(json) {
            Ok(response) => Ok(response.status()),
            Err(Error::Timeout(_)) => Err("the server did not answer in time".into()),
            Err(error) => Err(cause(error)),
        }
    }

    /// The body at the end of any redirects.
    pub fn get_whole(&self, url: &Url) -> Option<Box<dyn Read + Send>> {
        let mut url = url.clone();
        for _ in 0..MAX_REDIRECTS {
            match self.get(&url).ok()? {
                Answer::Moved(location) => url = url.join(&location).ok()?,
                Answer::Body(body) => return Some(body.bytes),
            }
        }
        None
    }

    /// Those of this address's host, each as the value of a `Set-Cookie` header on a line of its own.
    pub fn cookies(&self, url: &Url) -> String {
        let (agent, domain) = (
            self.agent(url),
            url.uri.authority().map_or("", |it| it.as_str()),
        );
        let jar = agent.cookie_jar_lock();
        let line = |it: Cookie| format!("{}={}; path=/; domain={domain}\n", it.name(), it.value());
        jar.iter().map(line).collect()
    }
}

fn new_agent(url: &Url) -> Agent {
    #[allow(
        deprecated,
        reason = "it lacks only post-quantum keys, and the other provider is far harder to build"
    )]
    let provider = rustls::crypto::ring::default_provider();
    let tls = TlsConfig::builder()
        .root_certs(RootCerts::PlatformVerifier)
        .unversioned_rustls_crypto_provider(Arc::new(provider));
    let mut config = Agent::config_builder()
        .tls_config(tls.build())
        .user_agent(concat!("MPX152/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(0)
        .max_idle_connections(0)
        .timeout_resolve(Some(PATIENCE))
        .timeout_connect(Some(PATIENCE))
        .timeout_recv_response(Some(PATIENCE))
        .timeout_per_write(Some(PATIENCE))
        .timeout_per_read(Some(PATIENCE));
    if url.is_on_this_machine() {
        config = config.proxy(None);
    }
    let connector = DefaultConnector::new().chain(Shoutcast);
    Agent::with_parts(config.build(), connector, DefaultResolver::default())
}

fn get(agent: &Agent, url: &Url) -> Result<Answer, String> {
    let mut request = agent.get(&url.uri).header("Icy-MetaData", "1");
    if let Some(authorization) = url.authorization() {
        request = request.header("Authorization", authorization);
    }
    let (head, body) = request.call().map_err(cause)?.into_parts();
    let header = |name: &str| {
        (head.headers.get(name))
            .map(|value| String::from_utf8_lossy(value.as_bytes()).trim().to_owned())
    };
    match header("location") {
        Some(location) if head.status.is_redirection() => return Ok(Answer::Moved(location)),
        _ if !head.status.is_success() => {
            return Err(format!("the server answered {}", head.status));
        }
        _ => {}
    }
    let is_radio = head
        .headers
        .keys()
        .any(|name| name.as_str().starts_with("ice-") || name.as_str().starts_with("icy-"));
    Ok(Answer::Body(Body {
        content_type: header("content-type").unwrap_or_default().to_lowercase(),
        title_interval: header("icy-metaint")
            .and_then(|it| it.parse().ok())
            .filter(|it| *it > 0),
        is_live: is_radio || header("content-length").is_none(),
        bytes: Box::new(Plain(body.into_reader())),
    }))
}

fn cause(error: Error) -> String {
    match error {
        Error::Timeout(_) => format!("the server sent nothing for {} s", PATIENCE.as_secs()),
        Error::HostNotFound => "its host was not found".into(),
        Error::Io(error) if error.kind() == io::ErrorKind::ConnectionRefused => {
            "the connection was refused".into()
        }
        Error::Io(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            "the server hung up".into()
        }
        Error::Io(error) => error.to_string(),
        Error::Protocol(_) => "the server does not speak HTTP".into(),
        // These two would repeat the address.
        Error::BadUri(_) | Error::RequireHttpsOnly(_) => "it is not a valid URL".into(),
        other => other.to_string(),
    }
}

/// A body whose errors are in plain words.
struct Plain<R>(R);

impl<R: Read> Read for Plain<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(cause(error.into())),
        })
    }
}

/// Shoutcast 1 answers `ICY 200 OK`, which this turns into HTTP.
#[derive(Debug)]
struct Shoutcast;

impl<T: Transport> Connector<T> for Shoutcast {
    type Out = Mended<T>;

    fn connect(
        &self,
        _: &ConnectionDetails,
        chained: Option<T>,
    ) -> Result<Option<Mended<T>>, Error> {
        Ok(chained.map(|inner| Mended {
            inner,
            is_checked: false,
        }))
    }
}

#[derive(Debug)]
struct Mended<T> {
    inner: T,
    is_checked: bool,
}

impl<T: Transport> Transport for Mended<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        self.inner.transmit_output(amount, timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        const VERSION: &[u8] = b"HTTP/1.0";
        let mut has_more = self.inner.await_input(timeout)?;
        if std::mem::replace(&mut self.is_checked, true) {
            return Ok(has_more);
        }
        while has_more && self.buffers().input().len() < 3 {
            has_more = self.inner.await_input(timeout)?;
        }
        let buffers = self.inner.buffers();
        if let Some(rest) = buffers.input().strip_prefix(b"ICY") {
            let mended = [VERSION, rest].concat();
            let taken = buffers.input().len();
            buffers.input_consume(taken);
            let room = buffers.input_append_buf();
            // Only a first read that filled the whole buffer could lose a few bytes of audio.
            let length = mended.len().min(room.len());
            room[..length].copy_from_slice(&mended[..length]);
            buffers.input_appended(length);
        }
        Ok(has_more)
    }

    fn is_open(&mut self) -> bool {
        self.inner.is_open()
    }

    fn is_tls(&self) -> bool {
        self.inner.is_tls()
    }
}
