//! `--status`: the site's health, its streams and its settings over HTTP.

mod control;
mod metrics;
mod password;
mod report;
mod response;
mod routes;
mod server;

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use common::threads::lock;

pub use self::control::{Change, Control, Refusal};
pub use self::report::{Format, Report};
use self::routes::Routes;
use self::server::Server;
use super::journal::Journal;
use super::streaming::Streaming;

/// Stops when dropped.
pub struct StatusServer {
    pub address: SocketAddr,
    routes: Arc<Routes>,
    _server: Server,
}

impl StatusServer {
    pub fn start(
        address: SocketAddr,
        first: Report,
        journal: Journal,
        streaming: Arc<Streaming>,
        control: Arc<Control>,
    ) -> std::io::Result<Self> {
        let routes = Arc::new(Routes {
            latest: Mutex::new((first, Instant::now())),
            journal,
            streaming,
            control,
        });
        let server = Server::start(address, routes.clone())?;
        Ok(Self {
            address: server.address,
            routes,
            _server: server,
        })
    }

    pub fn show(&self, report: Report) {
        *lock(&self.routes.latest) = (report, Instant::now());
    }
}
