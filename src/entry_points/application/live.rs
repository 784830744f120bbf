//! Keeps the chosen input open, and runs its audio to the air, the meters and the monitor.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use cli::Monitor;
use common::device::{Capture, DeviceChoice, InputChoice, Loudspeakers};
use common::metering::TapPoint;
use common::threads::{StopToken, Worker, lock};
use triple_buffer::Output;

use crate::plugin::{Bus, Ports, Processor, RdsUpdate, Session};

const TICK: Duration = Duration::from_millis(5);
const REST: Duration = Duration::from_millis(500);
const MAX_BLOCK: usize = 8192;

struct Live {
    session: Arc<Session>,
    rds_updates: Output<RdsUpdate>,
    monitor: Option<Monitor>,
    /// Why the monitor was last said not to play.
    complaint: String,
}

pub fn start(
    session: Arc<Session>,
    rds_updates: Output<RdsUpdate>,
    monitor: Option<Monitor>,
) -> Worker {
    let mut live = Live {
        session,
        rds_updates,
        monitor,
        complaint: String::new(),
    };
    Worker::start("mpx152-input", move |token| {
        loop {
            let choice = live.choice();
            let rest = match live.run(&choice, &token) {
                Ok(()) => Duration::ZERO,
                Err(fault) => {
                    live.report(Some(format!("{} {fault}", choice.id)));
                    REST
                }
            };
            if !token.sleep(rest) {
                return;
            }
        }
    })
}

impl Live {
    fn choice(&self) -> InputChoice {
        (lock(&self.session.input).as_ref())
            .map(|it| it.choice.clone())
            .unwrap_or_default()
    }

    fn report(&self, fault: Option<String>) {
        if let Some(input) = &mut *lock(&self.session.input) {
            input.fault = fault;
        }
    }

    /// Runs until the choice changes or the application ends.
    fn run(&mut self, choice: &InputChoice, token: &StopToken) -> Result<(), String> {
        let session = self.session.clone();
        // It is dropped after the input, which waits to see whether a JACK server is ending.
        let mut loudspeakers = None;
        // The air is fed from the driver's own thread. Only the meters and the monitor wait for this one.
        let mut capture = Capture::open_for(choice, |rate_hz| {
            let mut feed = session.direct.connect(rate_hz.into(), MAX_BLOCK);
            let params = session.params.clone();
            Box::new(move |input| feed.push(input, &params.settings()))
        })?;
        let bus = Bus {
            rate_hz: capture.rate_hz.into(),
            standalone: true,
        };
        let mut processor = Processor::new(bus, session.taps.tap(TapPoint::Bus));
        session.set_bus(bus, processor.latency());
        processor.set_rds(self.rds_updates.read());
        self.report(None);
        let mut planes = <[Vec<f32>; 2]>::default();
        let mut tried_at = None;
        while token.sleep(TICK) && self.choice() == *choice {
            capture.read(&mut planes, 2 * MAX_BLOCK)?;
            if let Some(input) = &mut *lock(&session.input) {
                input.overruns += capture.take_overruns();
            }
            if self.rds_updates.update() {
                processor.set_rds(self.rds_updates.output_buffer());
            }
            let main = &mut planes.each_mut().map(|plane| &mut plane[..]);
            let mut ports = Ports {
                main,
                mono_input: false,
                sidechain: None,
                monitor: &mut [],
            };
            processor.process(
                &mut ports,
                &session.params.settings(),
                session.params.bypass.value(),
            );
            session.match_db.store(processor.match_db(), Relaxed);
            session.was_called.store(true, Relaxed);

            let air = session.device();
            if loudspeakers.is_none() && tried_at.is_none_or(|at: Instant| at.elapsed() > 4 * REST)
            {
                (loudspeakers, tried_at) = (
                    self.open_monitor(&capture, air.as_ref()),
                    Some(Instant::now()),
                );
            }
            loudspeakers.take_if(|it| {
                air.as_ref().is_some_and(|air| it.shares_ports_with(air))
                    || !it.play([&planes[0], &planes[1]])
            });
        }
        Ok(())
    }

    fn open_monitor(
        &mut self,
        input: &Capture,
        air: Option<&DeviceChoice>,
    ) -> Option<Loudspeakers> {
        let opened = Loudspeakers::open(
            input.is_on_jack,
            self.monitor.as_ref()?.output.as_deref(),
            input.rate_hz,
            air,
        );
        if let Err(fault) = &opened
            && std::mem::replace(&mut self.complaint, fault.clone()) != *fault
        {
            super::say(&format!("warning: the monitor's output {fault}"));
        }
        opened.ok()
    }
}
