//! `mpx152 gui`: the plugin as an application, with live input.

use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;

use cpal::Device;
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

/// The framework's own flags and their values.
type Options = Vec<(&'static str, String)>;

#[derive(clap::Args)]
pub struct Arguments {
    /// The input device's name, or on JACK its ports, as in a:left,a:right [default: the system's]
    #[arg(long, value_name = "NAME")]
    input: Option<String>,
    /// Play the monitor on the output, which must not be the transmitter
    #[arg(long)]
    monitor: bool,
    /// The output device's name, unless JACK is used. It is opened even when silent
    #[arg(long, value_name = "NAME")]
    output: Option<String>,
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
fn jack_options(arguments: &Arguments) -> Option<Options> {
    let (client, _) = Client::new("mpx152-list", ClientOptions::NO_START_SERVER).ok()?;
    let ports = arguments
        .input
        .as_deref()
        .unwrap_or("system:capture_1,system:capture_2");
    Some(vec![
        ("backend", "jack".into()),
        ("sample-rate", client.sample_rate().to_string()),
        ("period-size", client.buffer_size().to_string()),
        ("connect-jack-inputs", ports.into()),
    ])
}

/// The name of the device that `flag` asks for, or else of the default one.
fn pick(
    flag: &str,
    wanted: Option<&str>,
    devices: impl Iterator<Item = Device>,
    default: Option<Device>,
) -> Result<String, String> {
    let named = |device: Device| {
        Some((
            device.description().ok()?.name().to_owned(),
            device.id().ok(),
        ))
    };
    let (devices, default): (Vec<_>, _) = (
        devices.filter_map(named).collect(),
        default.and_then(|device| device.id().ok()),
    );
    let names: Vec<_> = devices.iter().map(|(name, _)| name).collect();
    let found = devices
        .iter()
        .find(|(name, id)| wanted.map_or(*id == default, |wanted| wanted == name));
    found
        .map(|(name, _)| name.clone())
        .ok_or_else(|| match names.len() {
            0 => format!("there is no audio {flag}; connect one or start JACK"),
            _ => format!("give --{flag} one of {names:?}"),
        })
}

fn system_options(arguments: &Arguments) -> Result<Options, String> {
    let host = cpal::default_host();
    let input = pick(
        "input",
        arguments.input.as_deref(),
        host.input_devices().into_iter().flatten(),
        host.default_input_device(),
    )?;
    let mut options = vec![
        ("backend", SYSTEM_DRIVER.into()),
        ("sample-rate", arguments.rate.to_string()),
        ("period-size", arguments.buffer.to_string()),
        ("input-device", input),
    ];
    if let Some(name) = &arguments.output {
        options.push((
            "output-device",
            pick(
                "output",
                Some(name),
                host.output_devices().into_iter().flatten(),
                None,
            )?,
        ));
    }
    Ok(options)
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
    let words = std::iter::once("mpx152".to_owned()).chain(
        options
            .into_iter()
            .map(|(flag, value)| format!("--{flag}={value}")),
    );
    if nice_plug::prelude::nice_export_standalone_with_args::<Mpx152, _>(words) {
        Ok(ExitCode::SUCCESS)
    } else {
        Err("the application could not start, for the reason above".into())
    }
}
