//! `mpx152 devices`: the outputs, whether each can carry the composite, and the inputs.

use std::io::Write;
use std::process::ExitCode;

use super::{Outcome, say};
use crate::device::{DeviceInfo, kilohertz, list_devices, list_inputs};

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
    let mut text: String = devices.iter().map(entry).collect();
    for (index, input) in list_inputs().iter().enumerate() {
        let heading = if index == 0 { "\nInputs:\n" } else { "" };
        text += &format!("{heading}    {}: {}\n", input.id, input.name);
    }
    // A reader that has seen enough may close the pipe.
    let _ = std::io::stdout().write_all(text.as_bytes());
    if devices.iter().all(|device| device.refusal.is_some()) {
        say(
            "No output can carry MPX. Connect an interface that runs at 176.4 kHz or more, or start JACK at such a rate.",
        );
    }
    Ok(ExitCode::SUCCESS)
}
