//! `mpx152 gui`: the plugin as an application, with live input.

mod format;

use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;

use cpal::Device;
use cpal::traits::{DeviceTrait, HostTrait};
use jack::{Client, ClientOptions};

use super::Outcome;
use crate::device::system_host;
use crate::entry_points::{Mpx152, STANDALONE_IS_HEARD};

use format::agree;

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
    /// The input's sample rate, unless JACK sets it [default: 48000, or else the device's own]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(8_000..=384_000))]
    rate: Option<u32>,
    /// The input's buffer, unless JACK sets it. The device gets the nearest that it allows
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

/// The device that `flag` asks for, or else the default one, with its name.
fn pick(
    flag: &str,
    wanted: Option<&str>,
    devices: impl Iterator<Item = Device>,
    default: Option<Device>,
) -> Result<(String, Device), String> {
    let named = |device: Device| Some((device.description().ok()?.name().to_owned(), device));
    let mut devices: Vec<_> = devices.filter_map(named).collect();
    let default = default.and_then(|device| device.id().ok());
    let found = devices.iter().position(|(name, device)| {
        wanted.map_or(device.id().ok() == default, |wanted| wanted == name)
    });
    let Some(index) = found else {
        let names: Vec<_> = devices.iter().map(|(name, _)| name).collect();
        return Err(match names.len() {
            0 => format!("there is no audio {flag}; connect one or start JACK"),
            _ => format!("give --{flag} one of {names:?}"),
        });
    };
    Ok(devices.swap_remove(index))
}

fn system_options(arguments: &Arguments) -> Result<Options, String> {
    let host = system_host();
    let (input_name, input) = pick(
        "input",
        arguments.input.as_deref(),
        host.input_devices().into_iter().flatten(),
        host.default_input_device(),
    )?;
    let (output_name, output) = pick(
        "output",
        arguments.output.as_deref(),
        host.output_devices().into_iter().flatten(),
        host.default_output_device(),
    )?;
    let closed = |name: &str, error: cpal::Error| format!("{name} did not open: {error}");
    let inputs: Vec<_> = (input.supported_input_configs())
        .map_err(|error| closed(&input_name, error))?
        .collect();
    let outputs: Vec<_> = (output.supported_output_configs())
        .map_err(|error| closed(&output_name, error))?
        .collect();
    let format = agree(&inputs, &outputs, arguments.rate, arguments.buffer)
        .map_err(|cause| format!("cannot run from {input_name} to {output_name}: {cause}"))?;
    let mut options = vec![
        ("backend", SYSTEM_DRIVER.into()),
        ("sample-rate", format.rate_hz.to_string()),
        ("period-size", format.frames.to_string()),
        // The plugin's first layout is stereo, and its second mono to stereo.
        (
            "audio-layout",
            if format.is_mono { "2" } else { "1" }.into(),
        ),
        ("input-device", input_name),
    ];
    options.extend((arguments.output.is_some()).then_some(("output-device", output_name)));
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
