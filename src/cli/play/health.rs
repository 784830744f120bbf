//! Starts the status server. With `--wait`, an address that cannot be had yet is tried until it can.

use std::io::ErrorKind;
use std::time::Instant;

use super::Arguments;
use crate::control::resolve;
use crate::site::{Journal, Report, StatusServer};

pub struct Health<'a> {
    arguments: &'a Arguments,
    server: Option<StatusServer>,
    tried_at: Option<Instant>,
}

impl<'a> Health<'a> {
    pub fn new(arguments: &'a Arguments) -> Self {
        Self {
            arguments,
            server: None,
            tried_at: None,
        }
    }

    pub fn show(&mut self, report: &Report, journal: &Journal) -> Result<(), String> {
        match (&self.server, &self.arguments.status) {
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
                        if !self.arguments.wait || error.kind() == ErrorKind::InvalidInput {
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
