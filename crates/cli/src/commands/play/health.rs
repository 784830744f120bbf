//! Starts the status server. With `--wait`, an address that cannot be had yet is tried until it can.

use std::io::ErrorKind;
use std::time::Instant;

use common::control::resolve;

use super::Arguments;
use crate::site::{Journal, Report, StatusServer};

pub struct Health {
    address: Option<String>,
    may_wait: bool,
    /// Once the site has been reloaded, no address may take it off the air.
    has_moved: bool,
    server: Option<StatusServer>,
    tried_at: Option<Instant>,
}

impl Health {
    pub fn new(arguments: &Arguments) -> Self {
        Self {
            address: arguments.status.clone(),
            may_wait: arguments.wait,
            has_moved: false,
            server: None,
            tried_at: None,
        }
    }

    pub fn follow(&mut self, arguments: &Arguments) {
        if arguments.status != self.address {
            *self = Self {
                has_moved: true,
                ..Self::new(arguments)
            };
        }
    }

    pub fn show(&mut self, report: &Report, journal: &Journal) -> Result<(), String> {
        match (&self.server, &self.address) {
            (Some(server), _) => server.show(report.clone()),
            (None, Some(address)) if self.tried_at.is_none_or(|at| at.elapsed().as_secs() >= 2) => {
                let is_first = self.tried_at.replace(Instant::now()).is_none();
                let start = |address| StatusServer::start(address, report.clone(), journal.clone());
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
