//! `mpx152 analyze`: a modulation monitor for files.

mod figure;
mod reception;
mod report;

use std::io::{ErrorKind, Write};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::process::ExitCode;

use engine::receiver::{Analyser, Limits};
use report::Report;

use super::composite::{Composite, CompositeFlags};
use super::flags::DeemphasisFlag;
use super::{Outcome, say};
use crate::audio::write_whole;

/// The exit status for a composite that breaks a limit.
const BREACH: u8 = 1;
/// The level and the tuning are found from this much of the start.
const SURVEY_SECONDS: f64 = 10.0;
/// A radio's oscillator and gain settle within this, which is left out.
const SETTLING_SECONDS: f64 = 0.02;

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 within the limits, 1 for a breach, 2 for an error.")]
pub struct Arguments {
    #[command(flatten)]
    input: CompositeFlags,
    /// The highest true peak allowed. 100 % is ±75 kHz
    #[arg(long, value_name = "PERCENT", default_value_t = 100.0, value_parser = number(10.0..=200.0, "%"))]
    peak_limit: f64,
    /// The highest multiplex power allowed in any 60 s (ITU-R BS.412) [default: none]
    #[arg(long, value_name = "DBR", allow_hyphen_values = true, value_parser = number(-20.0..=20.0, "dBr"))]
    power_limit: Option<f64>,
    /// The most noise allowed in each protected band [default: none, but a warning if it is high]
    #[arg(long, value_name = "DB", allow_hyphen_values = true, value_parser = number(-160.0..=0.0, "dB"))]
    noise_limit: Option<f64>,
    /// Leaving the RF mask or passing ±77 kHz (ITU-R SM.1268) is a breach, not only a warning
    #[arg(long)]
    rf_mask: bool,
    #[command(flatten)]
    deemphasis: DeemphasisFlag,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Also draw the results, the spectra and the peaks
    #[arg(long, value_name = "PNG", value_parser = super::flags::path())]
    plot: Option<PathBuf>,
}

fn number(
    range: RangeInclusive<f64>,
    unit: &'static str,
) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let value = text.parse().ok().filter(|value| range.contains(value));
        value.ok_or_else(|| format!("expected {} to {} {unit}", range.start(), range.end()))
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments { input, plot, .. } = arguments;
    if plot.as_ref().is_some_and(|path| path.as_os_str() == "-") {
        return Err("--plot needs a file, because the results go to standard output".into());
    }
    let composite = Composite::open(input, SURVEY_SECONDS, SETTLING_SECONDS)?;
    let rate_hz = composite.input_rate();
    let scale = composite.scale;
    let first_pilot = composite.pilot_percent;
    let mut analyser = Analyser::new(composite.rate().into(), arguments.deemphasis.get());
    let read = composite.read("Analysing", |samples| {
        analyser.push(samples);
        Ok(())
    })?;
    read.require_a_station(&input.name())?;
    let report = Report {
        analysis: (analyser.finish())
            .map_err(|cause| format!("cannot analyse {}: {cause}", input.name()))?,
        name: input.name(),
        rate_hz,
        scale,
        tuning_error: read.tuning_error,
        seconds: read.seconds,
        radio: read.radio,
        limits: Limits {
            peak_percent: arguments.peak_limit,
            power_dbr: arguments.power_limit,
            noise_db: arguments.noise_limit,
            rf_mask: arguments.rf_mask,
        },
    };
    if report.is_faint() {
        if let Some(percent) = first_pilot {
            let name = &report.name;
            let advice = "give its level with --level, or use --level auto";
            return Err(format!(
                "cannot judge {name}: its pilot reads only {percent:.2} %, so {advice}"
            )
            .into());
        }
        say("mpx152: warning: the signal is faint and shows no pilot; check --level and --channel");
    }
    for warning in report.warnings() {
        say(format_args!("mpx152: warning: {warning}"));
    }

    let text = if arguments.json {
        format!("{:#}\n", report.json())
    } else {
        report.to_string()
    };
    // A reader that stops early must not turn a breach into a success.
    if let Err(error) = std::io::stdout().write_all(text.as_bytes())
        && error.kind() != ErrorKind::BrokenPipe
    {
        return Err(format!("cannot write standard output: {error}").into());
    }
    if let Some(path) = plot {
        write_whole(path, &input.path, &figure::draw(&report)?)?;
    }
    Ok(if report.is_within_limits() {
        ExitCode::SUCCESS
    } else {
        ExitCode::from(BREACH)
    })
}
