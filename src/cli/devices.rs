//! `mpx152 devices`: the outputs, and whether each can carry the composite.

use std::io::Write;
use std::process::ExitCode;

use super::{Outcome, say};
use crate::device::{DeviceInfo, kilohertz, list_devices};

fn entry(device: &DeviceInfo) -> String {
    let DeviceInfo {
        id, name, channels, ..
    } = device;
    let verdict = match &device.refusal {
        Some(refusal) => format!("no, it {refusal}"),
        None => {
            let plural = if *channels == 1 { "" } else { "s" };
            format!(
                "yes, {channels} channel{plural} at {}",
                kilohertz(&device.rates_hz)
            )
        }
    };
    let warning = device
        .warning
        .as_ref()
        .map(|warning| format!("    Warning: {warning}\n"));
    format!(
        "{id}\n    {name}\n    MPX: {verdict}\n{}",
        warning.unwrap_or_default()
    )
}

pub fn run() -> Outcome {
    let devices = list_devices();
    // A reader that has seen enough may close the pipe.
    let _ = std::io::stdout().write_all(devices.iter().map(entry).collect::<String>().as_bytes());
    if devices.iter().all(|device| device.refusal.is_some()) {
        say(
            "No output can carry MPX. Connect an interface that runs at 176.4 kHz or more, or start JACK at such a rate.",
        );
    }
    Ok(ExitCode::SUCCESS)
}
