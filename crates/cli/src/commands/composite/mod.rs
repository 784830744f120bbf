//! A recorded composite as input, for `analyze` and `decode`, brought to its level and its centre.

mod flags;
mod iq;
mod source;

use engine::receiver::{Reception, Tuning, pilot_amplitude};
use engine::settings::db_to_gain;
pub use flags::CompositeFlags;
use flags::Level;
use source::CompositeReader;

use super::progress::Progress;
use super::say;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Where 100 % lies in a recording, and how that is known.
#[derive(Clone, Copy)]
pub enum Scale {
    Stated { dbfs: f32 },
    FromPilot { dbfs: f32, pilot_percent: f32 },
    Demodulated,
}

impl Scale {
    pub fn dbfs(self) -> Option<f32> {
        match self {
            Self::Stated { dbfs } | Self::FromPilot { dbfs, .. } => Some(dbfs),
            Self::Demodulated => None,
        }
    }

    /// What a reader must be told, if the level rests on a guess.
    pub fn assumption(self) -> Option<String> {
        let Self::FromPilot {
            dbfs,
            pilot_percent,
        } = self
        else {
            return None;
        };
        Some(format!(
            "Assuming that the pilot is {pilot_percent} %, which puts 100 % at {dbfs:.2} dBFS"
        ))
    }
}

/// An open composite, of which the start has been looked at.
pub struct Composite<'a> {
    source: CompositeReader<'a>,
    /// Samples that have been read but not yet handed on.
    samples: Vec<f32>,
    pub scale: Scale,
    /// The pilot in the start, however faint it is at this level.
    pub pilot_percent: Option<f64>,
    tuning: Option<Tuning>,
}

/// What reading the whole of a composite showed.
pub struct Read {
    pub seconds: f64,
    /// The DC that was removed, where 1.0 is 100 %.
    pub tuning_error: f64,
    pub radio: Option<Tuned>,
}

impl Read {
    /// Fails for I/Q that holds no FM station where it was tuned.
    pub fn require_a_station(&self, name: &str) -> Result<(), String> {
        let Some(Tuned { offset_hz, .. }) = self.radio.filter(|it| !it.reception.has_carrier)
        else {
            return Ok(());
        };
        let place = match offset_hz {
            0.0 => String::new(),
            hz => format!(" at {:+} kHz", hz / 1e3),
        };
        Err(format!(
            "there is no FM station{place} in {name}: only noise, or a digital signal such as DAB"
        ))
    }
}

/// The station that was taken from I/Q.
#[derive(Clone, Copy)]
pub struct Tuned {
    pub offset_hz: f64,
    pub is_narrow: bool,
    pub reception: Reception,
}

impl<'a> Composite<'a> {
    /// The level and the tuning are found from the first `survey_seconds`, and a radio is given
    /// `settling_seconds` to start.
    pub fn open(
        flags: &'a CompositeFlags,
        survey_seconds: f64,
        settling_seconds: f64,
    ) -> Result<Self, Failure> {
        let mut source = CompositeReader::open(flags, settling_seconds)?;
        let mut samples = Vec::new();
        let rate_hz = f64::from(source.rate());
        // A pipe's pieces vary in length, and must not change the result.
        let length = (survey_seconds * rate_hz.min(384e3)) as usize;
        while samples.len() < length && source.read(&mut samples)? {}
        let head = ..length.min(samples.len());

        let pilot = pilot_amplitude(&samples[head], rate_hz);
        let scale = match (flags.level, pilot) {
            _ if flags.iq => Scale::Demodulated,
            (Level::Dbfs(dbfs), _) => Scale::Stated { dbfs },
            (Level::Auto, Some(amplitude)) => Scale::FromPilot {
                dbfs: 20.0 * (100.0 * amplitude as f32 / flags.pilot).log10(),
                pilot_percent: flags.pilot,
            },
            (Level::Auto, None) => {
                let name = flags.name();
                return Err(format!("--level auto needs a pilot, and {name} starts with none: give the level in dBFS").into());
            }
        };
        let gain = db_to_gain(-scale.dbfs().unwrap_or(0.0));
        samples.iter_mut().for_each(|sample| *sample *= gain);
        Ok(Self {
            tuning: Tuning::find(&samples[head], rate_hz),
            pilot_percent: pilot.map(|amplitude| 100.0 * amplitude * f64::from(gain)),
            source,
            samples,
            scale,
        })
    }

    /// The composite's rate.
    pub fn rate(&self) -> u32 {
        self.source.rate()
    }

    /// The recording's own rate, which for I/Q is another.
    pub fn input_rate(&self) -> u32 {
        self.source.reader.rate()
    }

    /// Hands `each` the samples, where 1.0 is 100 %.
    pub fn read(
        mut self,
        verb: &'static str,
        mut each: impl FnMut(&[f32]) -> Result<(), Failure>,
    ) -> Result<Read, Failure> {
        let gain = db_to_gain(-self.scale.dbfs().unwrap_or(0.0));
        let mut progress = Progress::new(verb, self.input_rate(), self.source.reader.frames());
        loop {
            if let Some(tuning) = &mut self.tuning {
                tuning.remove(&mut self.samples);
            }
            self.samples.chunks(4096).try_for_each(&mut each)?;
            progress.show(self.source.frames);
            self.samples.clear();
            if !self.source.read(&mut self.samples)? {
                break;
            }
            self.samples.iter_mut().for_each(|sample| *sample *= gain);
        }
        drop(progress);
        for warning in self.source.reader.warnings() {
            say(format_args!("mpx152: warning: {warning}"));
        }
        Ok(Read {
            seconds: self.source.frames as f64 / f64::from(self.input_rate()),
            tuning_error: self.tuning.map_or(0.0, |tuning| tuning.error()),
            radio: self.source.tuner.map(|tuner| Tuned {
                offset_hz: tuner.offset_hz,
                is_narrow: tuner.demodulator.is_narrow,
                reception: tuner.demodulator.reception(),
            }),
        })
    }
}
