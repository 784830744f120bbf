//! A recorded composite as input, for `analyze` and `decode`.

use std::error::Error;
use std::path::PathBuf;

use super::progress::{Progress, clock};
use super::say;
use crate::audio::{RawFormat, Reader};
use crate::receiver::{LARGEST_SAMPLE, RECORDING_RATES_HZ as RATES_HZ};
use crate::settings::{Settings, db_to_gain, specs};

type Failure = Box<dyn Error + Send + Sync>;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Channel {
    Left,
    Right,
}

/// Where the composite is, and how to read it.
#[derive(clap::Args)]
pub struct CompositeFlags {
    /// A composite sampled at 128 kHz or more, or - for standard input
    #[arg(value_name = "IN")]
    pub path: PathBuf,
    /// The peak level in the input that stands for 100 % modulation
    #[arg(long, value_name = "DBFS", allow_hyphen_values = true, default_value_t = Settings::default().level, value_parser = |text: &str| specs::level.parse(text))]
    level: f32,
    /// The channel that holds the composite, if the input has two
    #[arg(long, value_enum, default_value = "left")]
    channel: Channel,
    /// Read headerless PCM, described as in s16le:192000:1
    #[arg(long, value_name = "FORMAT:HZ:CHANNELS")]
    raw_in: Option<RawFormat>,
}

/// An open composite.
pub struct Composite<'a> {
    flags: &'a CompositeFlags,
    reader: Reader,
}

impl CompositeFlags {
    /// What to call the input in a message.
    pub fn name(&self) -> String {
        match self.path.to_str() {
            Some("-") => "standard input".into(),
            _ => self.path.display().to_string(),
        }
    }

    pub fn open(&self) -> Result<Composite<'_>, Failure> {
        let reader = Reader::open_up_to(&self.path, self.raw_in, *RATES_HZ.end())?;
        if !RATES_HZ.contains(&reader.rate()) {
            return Err(format!(
                "{} is not a composite: its sample rate is {} Hz, and one needs {} Hz or more",
                self.name(),
                reader.rate(),
                RATES_HZ.start()
            )
            .into());
        }
        Ok(Composite {
            flags: self,
            reader,
        })
    }
}

impl Composite<'_> {
    pub fn rate(&self) -> u32 {
        self.reader.rate()
    }

    /// Hands `each` the samples, where 1.0 is 100 %, and returns how many there were.
    pub fn read(
        mut self,
        verb: &'static str,
        mut each: impl FnMut(&[f32]) -> Result<(), Failure>,
    ) -> Result<u64, Failure> {
        let (rate, gain) = (self.rate(), db_to_gain(-self.flags.level));
        let mut progress = Progress::new(verb, rate, self.reader.frames());
        let (mut scaled, mut count) = (Vec::new(), 0);
        while let Some(channels) = self.reader.read()? {
            let samples = channels[self.flags.channel as usize];
            let is_sound = |sample: &f32| sample.abs() < LARGEST_SAMPLE;
            if let Some(at) = samples.iter().position(|sample| !is_sound(sample)) {
                return Err(format!(
                    "{} is damaged: it has a sample of {:e} at {}",
                    self.flags.name(),
                    samples[at],
                    clock((count + at as u64) as f64 / f64::from(rate))
                )
                .into());
            }
            scaled.clear();
            scaled.extend(samples.iter().map(|sample| sample * gain));
            each(&scaled)?;
            count += samples.len() as u64;
            progress.show(count);
        }
        drop(progress);
        for warning in self.reader.warnings() {
            say(format_args!("mpx152: warning: {warning}"));
        }
        Ok(count)
    }
}
