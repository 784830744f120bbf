//! Starts the status server and the posting of alarms. With `--wait`, an address that cannot be had yet is tried until it can.

use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Instant;

use common::control::resolve;

use super::{Arguments, catalogue};
use crate::site::{Control, Journal, Report, StatusServer, Streaming, Webhook};

pub struct Health {
    address: Option<String>,
    may_wait: bool,
    /// Once the site has been reloaded, no address may take it off the air.
    has_moved: bool,
    server: Option<StatusServer>,
    tried_at: Option<Instant>,
    webhook: Option<Webhook>,
    streaming: Arc<Streaming>,
    control: Arc<Control>,
    journal: Journal,
}

impl Health {
    pub fn new(
        arguments: &Arguments,
        streaming: Arc<Streaming>,
        control: Control,
        journal: Journal,
    ) -> Self {
        let mut health = Self {
            address: arguments.status.clone(),
            may_wait: arguments.wait,
            has_moved: false,
            server: None,
            tried_at: None,
            webhook: None,
            streaming,
            control: Arc::new(control),
            journal,
        };
        health.follow(arguments);
        health
    }

    pub fn follow(&mut self, arguments: &Arguments) {
        if arguments.status != self.address {
            self.address.clone_from(&arguments.status);
            (self.server, self.tried_at, self.has_moved) = (None, None, true);
        }
        match (&mut self.webhook, &arguments.alarm_url) {
            (Some(webhook), Some(url)) => webhook.set_url(url),
            (_, url) => {
                self.webhook = (url.clone()).map(|url| Webhook::start(url, self.journal.clone()));
            }
        }
        let password = arguments.password.clone();
        (self.control).offer(password.map(|it| (it, catalogue::json(arguments))));
    }

    pub fn post_alarms(&mut self, report: &Report) {
        if let Some(webhook) = &mut self.webhook {
            webhook.show(report);
        }
    }

    pub fn show(&mut self, report: &Report) -> Result<(), String> {
        let journal = &self.journal;
        match (&self.server, &self.address) {
            (Some(server), _) => server.show(report.clone()),
            (None, Some(address)) if self.tried_at.is_none_or(|at| at.elapsed().as_secs() >= 2) => {
                let is_first = self.tried_at.replace(Instant::now()).is_none();
                let start = |address| {
                    let (streaming, control) = (self.streaming.clone(), self.control.clone());
                    StatusServer::start(
                        address,
                        report.clone(),
                        journal.clone(),
                        streaming,
                        control,
                    )
                };
                match resolve(address).and_then(start) {
                    Ok(server) => {
                        journal.note(format!("Status at http://{}/", server.address));
                        self.server = Some(server);
                    }
                    Err(error) => {
                        let fault = format!("--status {address}: {error}");
                        let is_final = !self.may_wait || error.kind() == ErrorKind::InvalidInput;
                        if is_final && !self.has_moved {
                            return Err(fault);
                        } else if is_first {
                            journal.warn(format!("{fault}; trying again"));
                        }
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}
