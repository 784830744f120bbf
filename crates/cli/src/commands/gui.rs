//! `mpx152 gui`: the plugin as an application, with live input.

use std::process::ExitCode;

use common::device::{InputChoice, jack_is_running};

use super::Outcome;

/// The plugin as an application, which runs until the user leaves. The first argument chooses the
/// input, given the one that was saved.
pub type Application =
    fn(&dyn Fn(Option<InputChoice>) -> InputChoice, Option<Monitor>) -> Result<(), String>;

/// A wish to hear the monitor.
pub struct Monitor {
    /// None for the default output.
    pub output: Option<String>,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// An input's ID or name, or JACK ports as in a:left,a:right [default: the last one chosen]
    #[arg(long, value_name = "NAME")]
    input: Option<String>,
    /// Play the monitor on the output, which must not be the transmitter
    #[arg(long)]
    monitor: bool,
    /// The output for the monitor [default: JACK's first two, or the system's]
    #[arg(long, value_name = "NAME")]
    output: Option<String>,
    /// Use the system's own driver even if a JACK server is running
    #[arg(long)]
    no_jack: bool,
    /// The input's sample rate, unless JACK sets it [default: the device's own, or 48000 on ALSA]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(8_000..=384_000))]
    rate: Option<u32>,
    /// The input's buffer, unless JACK sets it. The device gets the nearest that it allows
    #[arg(long, value_name = "FRAMES", default_value_t = 512, value_parser = clap::value_parser!(u32).range(16..=8192))]
    buffer: u32,
}

impl Arguments {
    fn choose_input(&self, saved: Option<InputChoice>) -> InputChoice {
        let has_jack = !self.no_jack && jack_is_running();
        let named = |id: String| InputChoice {
            id,
            ..InputChoice::default()
        };
        let has_driver = |name: &str| {
            ["jack:", "alsa:", "wasapi:", "coreaudio:"]
                .iter()
                .any(|it| name.starts_with(it))
        };
        let choice = match (&self.input, saved) {
            (Some(ports), _) if has_jack && ports.contains(':') && !has_driver(ports) => {
                named(format!("jack:{ports}"))
            }
            (Some(name), _) => named(name.clone()),
            (None, Some(saved)) if !(self.no_jack && saved.is_on_jack()) => saved,
            (None, _) if has_jack => named("jack:system".into()),
            (None, _) => InputChoice::default(),
        };
        InputChoice {
            rate_hz: self.rate.unwrap_or(0),
            buffer_frames: self.buffer,
            ..choice
        }
    }
}

pub fn run(arguments: &Arguments, application: Option<Application>) -> Outcome {
    let application = application.ok_or("this is the headless build, which has no gui")?;
    if cfg!(all(unix, not(target_os = "macos"))) && std::env::var_os("DISPLAY").is_none() {
        return Err("there is no display (DISPLAY is not set); `mpx152 play` needs none".into());
    }
    let monitor = arguments.monitor.then(|| Monitor {
        output: arguments.output.clone(),
    });
    application(&|saved| arguments.choose_input(saved), monitor)?;
    Ok(ExitCode::SUCCESS)
}
