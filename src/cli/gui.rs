//! `mpx152 gui`: the plugin as an application, with live input.

use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;

use cpal::traits::{DeviceTrait, HostTrait};
use jack::{Client, ClientOptions};

use super::Outcome;
use crate::export::{Mpx152, STANDALONE_IS_HEARD};

/// The framework's name for the operating system's own driver.
const SYSTEM_DRIVER: &str = if cfg!(windows) {
    "wasapi"
} else if cfg!(target_os = "macos") {
    "core-audio"
} else {
    "alsa"
};

#[derive(clap::Args)]
pub struct Arguments {
    /// The input device's name, or on JACK its ports, as in a:left,a:right [default: the system's]
    #[arg(long, value_name = "NAME")]
    input: Option<String>,
    /// Play the monitor on the system's default output, which must not be the transmitter
    #[arg(long)]
    monitor: bool,
    /// Use the system's own driver even if a JACK server is running
    #[arg(long)]
    no_jack: bool,
    /// The input's sample rate, unless JACK sets it
    #[arg(long, value_name = "HZ", default_value_t = 48_000, value_parser = clap::value_parser!(u32).range(8_000..=384_000))]
    rate: u32,
    /// The input's buffer, unless JACK sets it
    #[arg(long, value_name = "FRAMES", default_value_t = 512, value_parser = clap::value_parser!(u32).range(16..=8192))]
    buffer: u32,
}

/// The framework must be told the server's rate: left alone, it would assume 48 kHz.
fn jack_options(arguments: &Arguments) -> Option<[(&'static str, String); 4]> {
    let (client, _) = Client::new("mpx152-list", ClientOptions::NO_START_SERVER).ok()?;
    let ports = arguments
        .input
        .as_deref()
        .unwrap_or("system:capture_1,system:capture_2");
    Some([
        ("backend", "jack".into()),
        ("sample-rate", client.sample_rate().to_string()),
        ("period-size", client.buffer_size().to_string()),
        ("connect-jack-inputs", ports.into()),
    ])
}

fn system_options(arguments: &Arguments) -> Result<[(&'static str, String); 4], String> {
    let (host, name) = (cpal::default_host(), |device: cpal::Device| {
        device.description().ok().map(|it| it.name().to_owned())
    });
    let names: Vec<String> = host
        .input_devices()
        .into_iter()
        .flatten()
        .filter_map(name)
        .collect();
    if names.is_empty() {
        return Err("there is no audio input; connect one or start JACK".into());
    }
    let wanted = arguments
        .input
        .clone()
        .or_else(|| host.default_input_device().and_then(name));
    let input = wanted
        .filter(|wanted| names.contains(wanted))
        .ok_or(format!("--input takes one of {names:?}"))?;
    Ok([
        ("backend", SYSTEM_DRIVER.into()),
        ("sample-rate", arguments.rate.to_string()),
        ("period-size", arguments.buffer.to_string()),
        ("input-device", input),
    ])
}

pub fn run(arguments: &Arguments) -> Outcome {
    if cfg!(all(unix, not(target_os = "macos"))) && std::env::var_os("DISPLAY").is_none() {
        return Err("there is no display (DISPLAY is not set); `mpx152 play` needs none".into());
    }
    let jack = if arguments.no_jack {
        None
    } else {
        jack_options(arguments)
    };
    let options = jack.map_or_else(|| system_options(arguments), Ok)?;
    STANDALONE_IS_HEARD.store(arguments.monitor, Relaxed);
    let words = std::iter::once("mpx152".to_owned())
        .chain(options.map(|(flag, value)| format!("--{flag}={value}")));
    if nice_plug::prelude::nice_export_standalone_with_args::<Mpx152, _>(words) {
        Ok(ExitCode::SUCCESS)
    } else {
        Err("the application could not start, for the reason above".into())
    }
}
