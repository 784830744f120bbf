//! The operating system's own driver and its devices, as cpal lists them.

use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{Device, ErrorKind};

use super::BUSY;
use super::alsa::{self, Path};
use super::naming::Named;

/// An error is in words that follow a device's name.
#[cfg(target_os = "linux")]
pub fn system_host() -> Result<cpal::Host, String> {
    // From here on ALSA's remarks on this thread go to a buffer, and not to standard error.
    let remarks = ::alsa::Output::local_error_handler();
    cpal::host_from_id(cpal::HostId::Alsa).map_err(|error| {
        let remarks = remarks
            .map(|it| it.borrow().to_string())
            .unwrap_or_default();
        let causes: Vec<&str> = (remarks.lines().take(2))
            .map(|line| line.split_once(": ").map_or(line, |(_, cause)| cause))
            .collect();
        let cause = Some(causes.join("; ")).filter(|it| !it.is_empty());
        format!(
            "needs ALSA, whose settings cannot be read: {}",
            cause.unwrap_or(error.to_string())
        )
    })
}

#[cfg(not(target_os = "linux"))]
#[allow(clippy::unnecessary_wraps, reason = "on Linux it can fail")]
pub fn system_host() -> Result<cpal::Host, String> {
    #[cfg(windows)]
    super::wasapi::keep_enumerator();
    Ok(cpal::default_host())
}

/// Each with its ID.
pub fn devices() -> Result<Vec<(String, Device)>, String> {
    let mut devices: Vec<(String, Device)> = Vec::new();
    for device in system_host()?.devices().into_iter().flatten() {
        if let Ok(id) = device.id().map(|id| alsa::lasting_id(id.to_string()))
            && devices.iter().all(|(known, _)| *known != id)
        {
            devices.push((id, device));
        }
    }
    Ok(devices)
}

/// Those that are worth listing, among the devices for which `has_direction` holds.
pub fn named(has_direction: fn(&Device) -> bool) -> Vec<Named> {
    (devices().into_iter().flatten())
        .filter(|(id, device)| has_direction(device) && alsa::path(id) != Some(Path::Alias))
        .map(|(id, device)| (id.clone(), name_of(&id, &device)))
        .collect()
}

pub fn name_of(id: &str, device: &Device) -> String {
    let name = device.description().map(|it| it.name().to_owned());
    match (name, alsa::path(id)) {
        (Ok(name), Some(Path::Converting)) => format!("{name} (plughw)"),
        (Ok(name), _) => name,
        (Err(_), _) => id.into(),
    }
}

/// In words that follow the device's name.
pub fn complaint(error: &cpal::Error) -> String {
    match error.kind() {
        ErrorKind::DeviceBusy => format!("{BUSY}: another program is using it"),
        ErrorKind::DeviceNotAvailable => "is not connected".into(),
        ErrorKind::PermissionDenied => "may not be opened by this user".into(),
        _ => format!("did not open: {}", error.to_string().trim_end_matches('.')),
    }
}
