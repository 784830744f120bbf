//! The flags that say where a recorded composite is, and how to read it.

use std::path::PathBuf;

use engine::settings::{Settings, specs};

use crate::audio::RawFormat;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Channel {
    Left,
    Right,
}

/// What stands for 100 % modulation.
#[derive(Clone, Copy)]
pub enum Level {
    Dbfs(f32),
    /// Whatever makes the pilot as high as it is said to be.
    Auto,
}

fn level(text: &str) -> Result<Level, String> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(Level::Auto);
    }
    let dbfs = specs::level.parse(text);
    dbfs.map(Level::Dbfs)
        .map_err(|error| format!("{error}; it also takes auto"))
}

fn pilot(text: &str) -> Result<f32, &'static str> {
    let percent = specs::pilot.parse(text).ok();
    percent
        .filter(|percent| *percent >= 2.0)
        .ok_or("expected 2 to 12 %")
}

fn kilohertz(text: &str) -> Result<f64, &'static str> {
    let text = text.to_ascii_lowercase();
    let number = text
        .trim_end_matches("khz")
        .trim_end_matches('k')
        .trim()
        .parse()
        .ok();
    (number.filter(|khz: &f64| khz.is_finite())).ok_or("expected kilohertz, as in -250")
}

#[derive(clap::Args)]
pub struct CompositeFlags {
    /// A composite sampled at 128 kHz or more, or - for standard input
    #[arg(value_name = "IN", value_parser = crate::commands::flags::path())]
    pub path: PathBuf,
    /// The peak level in the input that stands for 100 % modulation, or auto to find it from the pilot
    #[arg(long, value_name = "DBFS|auto", allow_hyphen_values = true, default_value = Settings::default().level.to_string(), value_parser = level)]
    pub(super) level: Level,
    /// The level that --level auto takes the pilot to have
    #[arg(long, value_name = "PERCENT", default_value_t = Settings::default().pilot, value_parser = pilot)]
    pub(super) pilot: f32,
    /// The channel that holds the composite, if the input has two
    #[arg(long, value_enum, default_value = "left")]
    pub(super) channel: Channel,
    /// The input is a radio's I and Q: demodulate it, which needs no level
    #[arg(long, conflicts_with_all = ["level", "channel"])]
    pub(super) iq: bool,
    /// Where the station lies from the centre of the I/Q [default: the strongest]
    #[arg(long, value_name = "KHZ", requires = "iq", allow_hyphen_values = true, value_parser = kilohertz)]
    pub(super) offset: Option<f64>,
    /// Read headerless PCM, as in s16le:192000:1, u8:2400000:2 from rtl_sdr or s8:2000000:2 from a HackRF
    #[arg(long, value_name = "FORMAT:HZ:CHANNELS")]
    pub(super) raw_in: Option<RawFormat>,
}

impl CompositeFlags {
    /// What to call the input in a message.
    pub fn name(&self) -> String {
        match self.path.to_str() {
            Some("-") => "standard input".into(),
            _ => common::files::printable(&self.path.to_string_lossy()),
        }
    }
}
