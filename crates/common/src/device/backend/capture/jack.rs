//! Input from JACK: a card or a program by its name, ports by theirs, or whatever is patched.

use std::any::Any;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use jack::{AudioIn, Client, Control, Port, PortFlags, ProcessHandler, ProcessScope};

use super::{InputChoice, InputInfo, Intake, Troubles};
use crate::device::backend::callback::Fault;
use crate::device::backend::jack::{Connection, News, Notices, PREFIX, join};
use crate::device::backend::routing::owners;

/// The target that connects to nothing, and leaves that to a patchbay.
const UNCONNECTED: &str = "input";
/// How long an input whose source has gone waits to see whether the server goes too.
const GRACE: Duration = Duration::from_secs(1);

pub fn list() -> Vec<InputInfo> {
    let Some(client) = join("mpx152-list") else {
        return Vec::new();
    };
    let entry = |target: &str, name: &str| InputInfo {
        id: format!("{PREFIX}{target}"),
        name: format!("JACK ({name})"),
    };
    let cards = owners(&client, PortFlags::IS_OUTPUT | PortFlags::IS_PHYSICAL);
    let mut programs = owners(&client, PortFlags::IS_OUTPUT);
    programs.retain(|(_, ports)| !cards.iter().any(|card| ports.contains(&card.1[0])));
    (cards.iter().chain(&programs))
        .filter(|(owner, _)| !owner.starts_with("mpx152"))
        .map(|(owner, _)| entry(owner, owner))
        .chain([entry(UNCONNECTED, "unconnected")])
        .collect()
}

/// The ports for left and right, or none.
fn sources(client: &Client, target: &str, choice: &InputChoice) -> Result<Vec<String>, String> {
    if target == UNCONNECTED {
        return Ok(Vec::new());
    }
    let all = owners(client, PortFlags::IS_OUTPUT)
        .into_iter()
        .flat_map(|it| it.1);
    let lead = format!("{target}:");
    let mut ports: Vec<String> = all.filter(|it| it.starts_with(&lead)).collect();
    if ports.is_empty() {
        ports.extend(target.split(',').map(|port| port.trim().to_owned()));
    }
    if let Some(port) = ports
        .iter()
        .find(|port| client.port_by_name(port).is_none())
    {
        return Err(format!("is missing: JACK has no {port}"));
    }
    Ok(choice
        .among(ports.len())?
        .map(|index| ports[index].clone())
        .into())
}

pub(super) fn open(
    target: &str,
    choice: &InputChoice,
    intake: impl FnOnce(u32) -> Intake,
    troubles: &Arc<Troubles>,
) -> Result<(Box<dyn Any>, u32), String> {
    let failed = |error: jack::Error| format!("did not start: {error}");
    let client = join("mpx152-in").ok_or("needs a running JACK server")?;
    let sources = sources(&client, target, choice)?;
    let rate_hz = client.sample_rate();
    let [left, right] =
        ["left", "right"].map(|name| client.register_port(name, AudioIn::default()));
    let ports = [left.map_err(failed)?, right.map_err(failed)?];
    let names = [
        ports[0].name().map_err(failed)?,
        ports[1].name().map_err(failed)?,
    ];
    let mut connection = Connection {
        client: None,
        callback: Arc::new(Mutex::new(Some(intake(rate_hz)))),
        server_is_gone: Arc::default(),
    };
    let notices = Notices {
        news: troubles.clone(),
        rate_hz,
        server_is_gone: connection.server_is_gone.clone(),
    };
    let process = Process {
        ports,
        intake: connection.callback.clone(),
        unplugged: (!sources.is_empty()).then(|| troubles.clone()),
        was_connected: false,
    };
    let active =
        (connection.client).insert(client.activate_async(notices, process).map_err(failed)?);
    for (source, name) in sources.iter().zip(&names) {
        match active.as_client().connect_ports_by_name(source, name) {
            Ok(()) | Err(jack::Error::PortAlreadyConnected(..)) => {}
            Err(error) => return Err(failed(error)),
        }
    }
    let troubles = troubles.clone();
    Ok((
        Box::new(Input {
            connection,
            troubles,
        }),
        rate_hz,
    ))
}

struct Input {
    connection: Connection<Notices<Arc<Troubles>>, Process, Intake>,
    troubles: Arc<Troubles>,
}

/// A source often goes just before its server does. If a client closes while jackd is stopping,
/// jackd waits ten timeouts for a cycle that never comes, and no new server can start meanwhile.
impl Drop for Input {
    fn drop(&mut self) {
        let start = Instant::now();
        while self.troubles.is_lost.load(Relaxed)
            && !self.connection.server_is_gone.load(Relaxed)
            && start.elapsed() < GRACE
        {
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

struct Process {
    ports: [Port<AudioIn>; 2],
    /// The audio thread never waits for this, and only closing ever competes for it.
    intake: Arc<Mutex<Option<Intake>>>,
    /// Raised when ports that we connected have gone, so that their return is waited for.
    unplugged: Option<Arc<Troubles>>,
    was_connected: bool,
}

impl ProcessHandler for Process {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let is_connected =
            (self.ports.iter()).all(|port| port.connected_count().is_ok_and(|count| count > 0));
        if let Some(unplugged) = &self.unplugged
            && std::mem::replace(&mut self.was_connected, is_connected)
            && !is_connected
        {
            unplugged.fault(Fault::Lost);
        }
        let [left, right] = self.ports.each_ref().map(|port| port.as_slice(scope));
        if let Ok(Some(intake)) = self.intake.try_lock().as_deref_mut() {
            intake.take(left.iter().zip(right).map(|(&left, &right)| [left, right]));
        }
        Control::Continue
    }
}
