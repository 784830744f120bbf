//! `mpx152 devices`: the outputs, whether each can carry the composite, and the inputs.

use std::io::Write;
use std::process::ExitCode;

use common::device::{DeviceInfo, kilohertz, list_devices, list_inputs, pipewire_is_running};

use super::{Outcome, say};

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
    let mut text = format!("{id}\n    {name}\n    MPX: {verdict}\n");
    let others = device.other_ids.iter().map(|it| ("Also", it));
    let volume = device.volume.iter().map(|it| ("Volume", it));
    for (label, value) in volume
        .chain(others)
        .chain(device.warning.iter().map(|it| ("Not checked", it)))
    {
        text += &format!("    {label}: {value}\n");
    }
    text
}

/// What to do next, if it is not plain from the list.
fn advice(devices: &[DeviceInfo], has_pipewire: bool) -> Option<&'static str> {
    let any = |words: &str| {
        (devices.iter()).any(|it| it.refusal.as_ref().is_some_and(|it| it.contains(words)))
    };
    Some(
        if has_pipewire && !devices.iter().any(|it| it.id.starts_with("jack:")) {
            "PipeWire is running. To list its outputs, install pipewire-jack and run: pw-jack mpx152 devices"
        } else if devices.iter().any(|it| it.refusal.is_none()) {
            return None;
        } else if has_pipewire {
            "No output can carry MPX. Set PipeWire's rate with: pw-metadata -n settings 0 clock.force-rate 192000"
        } else if any("may not be opened") {
            "No output can carry MPX, because this user may not open the cards. Add it to the audio group."
        } else if any("is busy") {
            "No output is free to carry MPX. Stop the program that is using the card."
        } else if any("cannot be read") {
            "No output can carry MPX, because ALSA's settings are broken. Correct ~/.asoundrc or /etc/asound.conf."
        } else {
            "No output can carry MPX. Connect an interface that runs at 176.4 kHz or more, or start JACK at such a rate."
        },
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
    advice(&devices, pipewire_is_running())
        .into_iter()
        .for_each(say);
    Ok(ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advice_names_the_real_obstacle() {
        for (refusal, words) in [
            ("may not be opened by this user", "audio group"),
            ("is busy: aplay is using it", "Stop the program"),
            ("runs only at 48 kHz", "Connect an interface"),
        ] {
            let card = DeviceInfo {
                refusal: Some(refusal.into()),
                ..DeviceInfo::default()
            };
            assert!(advice(&[card], false).unwrap().contains(words));
        }
        assert_eq!(advice(&[DeviceInfo::default()], false), None);
    }
}
