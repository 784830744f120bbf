//! `play`'s flags, and what they come to.

use std::path::{Path, PathBuf};

use common::alarms::{SILENCE_DBFS, SilenceRule};
use common::control::encoding_of;
use common::device::{BUFFER_SIZES, DeviceChoice, InputChoice};
use common::files::grammar;
use engine::settings::{Mode, TestSignal};

use super::layers::Layers;
use super::schedule::Entry;
use super::{Setup, state};
use crate::audio::RawFormat;
use crate::commands::flags::{EncoderFlags, path};
use crate::site::{Files, Plan, Source, SourceOptions, Url};

#[derive(Clone, clap::Args)]
#[command(args_override_self = true)]
pub struct Arguments {
    /// Files, folders and playlists, a stream's URL, or - for standard input
    #[arg(value_name = "IN", value_parser = path())]
    inputs: Vec<PathBuf>,
    /// The same from a set-up file, which the command line's own replace
    #[arg(long, hide = true, value_parser = path())]
    source: Vec<PathBuf>,
    /// A file of `flag = value` lines. Flags override it, and SIGHUP reads it again
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Judge the set-up and print the settings in force, with nothing going to air
    #[arg(long)]
    pub check: bool,
    #[arg(skip)]
    pub setup: Setup,
    /// The output that is wired to the transmitter, by its ID or name in `mpx152 devices`
    #[arg(long, value_name = "ID")]
    pub device: String,
    /// The device's channels that carry the composite, from 1
    #[arg(long, value_name = "N,N", default_value = "1", value_delimiter = ',', value_parser = channel)]
    channels: Vec<u16>,
    /// The device's sample rate [default: 192000, or else its lowest usable rate]
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    rate: Option<u32>,
    /// The device's buffer, 256 to 8192. A JACK server keeps its own [default: 8192, or 1024 with --input]
    #[arg(long, value_name = "FRAMES", value_parser = frames)]
    pub buffer: Option<u32>,
    /// Hold an ALSA card's own volume at this, whatever a power cut or another program sets
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = decibels::<-100, 24>)]
    hardware_volume: Option<f32>,
    /// Wait for a device, folder or address that is missing at the start, as after a power cut
    #[arg(long)]
    pub wait: bool,
    /// Read headerless PCM, described as in s16le:48000:2
    #[arg(long, value_name = "FORMAT:HZ:CHANNELS")]
    raw_in: Option<RawFormat>,
    /// Play a live input, by its ID or name in `mpx152 devices`, or JACK ports as in jack:a:left,a:right
    #[arg(long, value_name = "ID", help_heading = "Site")]
    input: Option<String>,
    /// The live input's left and right, from 1
    #[arg(long, value_name = "N,N", default_value = "1,2", value_parser = left_and_right, help_heading = "Site")]
    input_channels: [u16; 2],
    /// Start the files again when they end
    #[arg(long = "loop", help_heading = "Site")]
    repeats: bool,
    /// Play the files, and the fallback, in random order
    #[arg(long, help_heading = "Site")]
    shuffle: bool,
    /// A file, folder or playlist that goes on air while the source is lost or silent
    #[arg(long, value_name = "PATH", value_parser = path(), help_heading = "Site")]
    fallback: Option<PathBuf>,
    /// How long the source may stay silent. 0 or off is for ever
    #[arg(long, value_name = "SECONDS", default_value_t = 15.0, value_parser = seconds, help_heading = "Site")]
    silence: f64,
    /// The RMS level under which the source is silent
    #[arg(long, value_name = "DBFS", default_value_t = SILENCE_DBFS, allow_negative_numbers = true, value_parser = decibels::<-90, -20>, help_heading = "Site")]
    silence_level: f32,
    /// Send a stream's titles and the files' tags as RadioText and RT+
    #[arg(long, help_heading = "Site")]
    pub stream_titles: bool,
    /// Serve the page, /health, /status, /metrics and the stereo output, on loopback unless a host is given
    #[arg(long, value_name = "[HOST:]PORT", help_heading = "Site")]
    pub status: Option<String>,
    /// Let the page change the sound, for whoever has the password on this file's first line
    #[arg(long, value_name = "FILE", value_parser = path(), help_heading = "Site")]
    password_file: Option<PathBuf>,
    #[arg(skip)]
    pub password: Option<String>,
    /// Where the page's changes are kept [default: the service's or the user's state folder]
    #[arg(long, value_name = "FOLDER", value_parser = path(), help_heading = "Site")]
    pub state_folder: Option<PathBuf>,
    /// Change the format by local time, as in "Sun 18:00-22:00 classical". It may be repeated
    #[arg(long, value_name = "DAYS TIMES FORMAT", value_parser = Entry::parse, help_heading = "Site")]
    pub schedule: Vec<Entry>,
    /// Post each alarm as JSON to this address, when it comes and when it goes
    #[arg(long, value_name = "URL", value_parser = webhook, help_heading = "Site")]
    pub alarm_url: Option<Url>,
    /// What is in force, with the page's changes and the schedule.
    #[command(flatten)]
    pub flags: EncoderFlags,
    #[arg(skip)]
    pub layers: Layers,
}

fn webhook(text: &str) -> Result<Url, &'static str> {
    Url::parse(text).or(Err("expected an HTTP or HTTPS address"))
}

fn read_password(path: &Path) -> Result<String, String> {
    let text = grammar::read(path).map_err(|cause| format!("{}: {cause}", path.display()))?;
    match text.lines().next().unwrap_or_default().trim() {
        "" => Err(format!(
            "{} has no password on its first line",
            path.display()
        )),
        password => Ok(password.into()),
    }
}

fn left_and_right(text: &str) -> Result<[u16; 2], &'static str> {
    let (left, right) = text.split_once(',').unwrap_or((text, text));
    let index = |number: &str| number.trim().parse::<u16>().ok()?.checked_sub(1);
    (index(left).zip(index(right)).map(Into::into)).ok_or("expected one or two channels, as in 3,4")
}

fn channel(text: &str) -> Result<u16, &'static str> {
    (text.trim().parse().ok().filter(|it| *it > 0)).ok_or("expected channels from 1, as in 1,2")
}

fn frames(text: &str) -> Result<u32, String> {
    let [min, .., max] = BUFFER_SIZES;
    (text.parse().ok().filter(|it| (min..=max).contains(it)))
        .ok_or(format!("expected {min} to {max} frames"))
}

/// A number, times what its unit stands for.
fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let text = text.trim().to_lowercase().replace(',', ".");
    let number = text.trim_end_matches(char::is_alphabetic);
    let is_given = |names: &str| names.split('|').any(|it| it == &text[number.len()..]);
    let (_, scale) = units.iter().find(|(names, _)| is_given(names))?;
    Some(scale * number.trim().parse::<f64>().ok()?)
}

fn hertz(text: &str) -> Result<u32, &'static str> {
    let hertz = quantity(text, &[("|hz", 1.0), ("k|khz", 1e3)]).map(|it| it.round() as u32);
    (hertz.filter(|it| *it > 0)).ok_or("expected hertz, as in 192000 or 192k")
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    let units = [
        ("|s|sec|secs|second|seconds", 1.0),
        ("m|min|minute|minutes", 60.0),
    ];
    let seconds = quantity(text, &units).or(text.eq_ignore_ascii_case("off").then_some(0.0));
    (seconds.filter(|it| *it == 0.0 || (0.5..=86_400.0).contains(it)))
        .ok_or("expected 0.5 to 86400 seconds, or off")
}

fn decibels<const MIN: i32, const MAX: i32>(text: &str) -> Result<f32, String> {
    let number = text.to_lowercase().replace(',', ".").replace('−', "-");
    let number = number
        .trim_end_matches("fs")
        .trim_end_matches("db")
        .trim()
        .parse()
        .ok();
    (number.filter(|it| (MIN as f32..=MAX as f32).contains(it)))
        .ok_or(format!("expected {MIN} to {MAX} dB"))
}

impl Arguments {
    /// Adds what the flags do not hold: where they came from, the password, and the page's changes.
    pub fn complete(&mut self, setup: Setup) -> Result<(), String> {
        let password = self.password_file.as_deref().map(read_password).transpose();
        self.password = password.map_err(|cause| setup.blame("password-file", 0, &cause))?;
        (self.setup, self.layers) = (setup, Layers::over(&self.flags));
        let (overrides, warnings) = state::load(self);
        self.setup.warnings.extend(warnings);
        *self = self.with(overrides, &jiff::ZonedDateTime::now());
        self.setup
            .warnings
            .extend(self.layers.hidden_lines(&self.setup, &self.flags));
        Ok(())
    }

    pub fn choice(&self) -> DeviceChoice {
        DeviceChoice {
            id: self.device.clone(),
            name: String::new(),
            channels: self.channels.iter().map(|channel| channel - 1).collect(),
            rate_hz: self.rate.unwrap_or_default(),
            // Only with a live input does anyone notice the delay of the safest buffer.
            buffer_frames: self.buffer.unwrap_or(match self.input {
                Some(_) if self.inputs.is_empty() => DeviceChoice::default().buffer_frames,
                _ => BUFFER_SIZES[BUFFER_SIZES.len() - 1],
            }),
            volume_db: self.hardware_volume,
            patches: Vec::new(),
        }
    }

    pub fn silence(&self) -> SilenceRule {
        let seconds = Some(self.silence).filter(|it| *it > 0.0);
        SilenceRule {
            level_dbfs: self.silence_level,
            seconds,
            side_s: seconds.map_or(SilenceRule::ATTENDED.side_s, |it| it.clamp(5.0, 30.0)),
        }
    }

    /// What to play, if anything. It reads no file.
    pub fn plan(&self) -> Result<Option<Plan>, String> {
        let EncoderFlags {
            settings, station, ..
        } = &self.flags;
        if self.stream_titles && !station.is_on() && station.control_address().is_none() {
            return Err("--stream-titles needs --rds-pi: RDS is off without a PI code".into());
        }
        let options = SourceOptions {
            raw: self.raw_in,
            repeats: self.repeats,
            shuffles: self.shuffle,
            is_covered: self.fallback.is_some() || self.wait && self.repeats,
            sends_titles: self.stream_titles,
            encoding: encoding_of(station),
            silence: Some(self.silence()),
        };
        let inputs = if self.inputs.is_empty() {
            &self.source
        } else {
            &self.inputs
        };
        let named = |inputs| Files::new(inputs, options).map(Source::Named);
        let source = match (&self.input, &inputs[..]) {
            (Some(id), []) => Source::Live(InputChoice {
                id: id.clone(),
                channels: self.input_channels,
                ..InputChoice::default()
            }),
            // Inputs on the command line replace a set-up file's live one.
            (Some(_), inputs) if self.config.is_some() && !self.inputs.is_empty() => named(inputs)?,
            (Some(_), _) => {
                return Err("--input takes the place of files and streams: give only one".into());
            }
            (None, []) if settings.test_signal != TestSignal::Off || station.is_alone() => {
                return Ok(None);
            }
            (None, []) => {
                return Err("there is nothing to play: give <IN>, --input or --test-signal".into());
            }
            (None, inputs) => named(inputs)?,
        };
        let endless = SourceOptions {
            raw: None,
            repeats: true,
            is_covered: true,
            ..options
        };
        let fallback = (self
            .fallback
            .is_some()
            .then(|| Files::new(self.fallback.as_slice(), endless)))
        .transpose()?;
        Ok(Some(Plan {
            source,
            fallback,
            silence: self.silence(),
            is_mono: settings.mode == Mode::Mono,
        }))
    }
}
