//! `mpx152 measure`: the clippers' quality table, for `cargo xtask demo` and `measure`.

mod figure;
mod limiters;
mod listening;
mod multiband;
mod programme;
mod trial;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use engine::settings::{Clipper, Settings, db_to_gain};
use trial::{Audio, CLIPPING_DB, OUTPUT_HZ, Rig, Trial};

use super::progress::clock;
use super::{Outcome, say};
use crate::audio::{AudioError, Reader, SampleFormat, Writer, write_whole};

/// Whole composites are held in memory, and the edges of a shorter one would count too much.
const SECONDS: std::ops::RangeInclusive<f64> = 1.0..=600.0;
/// Each row's name, clipper and pilot notch.
const ROWS: [(&str, Clipper, bool); 5] = [
    ("off", Clipper::Off, false),
    ("hard", Clipper::Hard, false),
    ("cosine", Clipper::Cosine, false),
    ("cosine with notch", Clipper::Cosine, true),
    ("clean", Clipper::Clean, false),
];
const COLUMNS: [&str; 6] = [
    "True peak",
    "Pilot band",
    "RDS band",
    "Above 60 kHz",
    "Distortion",
    "Crosstalk",
];

#[derive(clap::Args)]
pub struct Arguments {
    /// Music of one second to ten minutes [default: a built-in programme]
    file: Option<PathBuf>,
    /// A folder for the programme, each composite, a picture of them, and the limiters and the multiband as heard
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn read(path: &Path) -> Result<Audio, Box<dyn std::error::Error + Send + Sync>> {
    let mut reader = Reader::open(path, None)?;
    let mut audio = Audio {
        channels: Default::default(),
        rate_hz: reader.rate(),
    };
    while let Some(block) = reader.read()?
        && audio.seconds() <= *SECONDS.end()
    {
        for (channel, samples) in audio.channels.iter_mut().zip(block) {
            channel.extend_from_slice(samples);
        }
    }
    for warning in reader.warnings() {
        say(format_args!("mpx152: warning: {warning}"));
    }
    if !SECONDS.contains(&audio.seconds()) {
        let name = path.display();
        let (least, most) = SECONDS.into_inner();
        return Err(format!("cannot measure {name}: it must last {least} to {most} s").into());
    }
    Ok(audio)
}

/// Writes a float WAV file of `channels` times `gain`.
fn save(
    path: &Path,
    input: &Path,
    rate_hz: u32,
    channels: &[Vec<f32>],
    gain: f32,
) -> Result<(), AudioError> {
    let count = channels.len() as u16;
    let mut writer = Writer::create(path, input, rate_hz, count, SampleFormat::Float, false)?;
    let samples: Vec<f32> = (0..channels[0].len())
        .flat_map(|n| channels.iter().map(move |channel| gain * channel[n]))
        .collect();
    (samples.chunks(4096 * channels.len())).try_for_each(|block| writer.write(block))?;
    writer.finish().map(drop)
}

/// A line of a Markdown table that also reads well as it is.
fn table_line(name: &str, cells: [String; 6]) -> String {
    let cells = (cells.iter().zip(COLUMNS))
        .map(|(cell, title)| format!(" {cell:>width$} |", width = title.len()));
    format!("| {name:17} |{}", cells.collect::<String>())
}

fn cells(trial: &Trial) -> [String; 6] {
    let analysis = &trial.analysis;
    let db = |db: f64| format!("{db:.1} dB");
    [
        format!("{:.2} %", analysis.deviation.peak_percent),
        db(analysis.pilot_band_db),
        db(analysis.rds_band_db),
        db(analysis.out_of_band_db),
        trial.distortion_db.map_or("none".into(), db),
        db(trial.crosstalk_db),
    ]
}

pub fn run(Arguments { file, out }: &Arguments) -> Outcome {
    let (name, audio, mix) = match file {
        Some(path) => (path.display().to_string(), read(path)?, None),
        None => {
            let [mix, audio] = programme::synthesise();
            ("The built-in programme".into(), audio, Some(mix))
        }
    };
    let input = file.as_deref().unwrap_or(Path::new(""));
    let rig = Rig::new(&audio).map_err(|cause| format!("cannot measure {name}: {cause}"))?;
    if let Some(folder) = out {
        std::fs::create_dir_all(folder)
            .map_err(|cause| format!("cannot create {}: {cause}", folder.display()))?;
        let path = folder.join("programme.wav");
        save(&path, input, audio.rate_hz, &audio.channels, 1.0)?;
    }

    let mut stdout = std::io::stdout();
    let conditions = format!(
        "{CLIPPING_DB} dB of clipping at {:+.2} dB of gain, limiter and pre-emphasis off, {OUTPUT_HZ} Hz",
        rig.gain_db()
    );
    writeln!(stdout, "{name}, {}\n{conditions}\n", clock(audio.seconds()))?;
    writeln!(stdout, "{}", table_line("Clipper", COLUMNS.map(Into::into)))?;
    let rule = COLUMNS.map(|title| "-".repeat(title.len() - 1) + ":");
    writeln!(stdout, "{}", table_line(&"-".repeat(17), rule))?;
    let mut drawn = Vec::new();
    for (row, clipper, notch) in ROWS {
        let (trial, composite) = rig.run(clipper, notch)?;
        writeln!(stdout, "{}", table_line(row, cells(&trial)))?;
        if let Some(folder) = out {
            let path = folder.join(format!("composite-{}.wav", row.replace(' ', "-")));
            let level = db_to_gain(Settings::default().level);
            save(&path, input, OUTPUT_HZ, &[composite], level)?;
        }
        drawn.extend((!notch).then_some((row, trial)));
    }
    writeln!(stdout, "\nDecibels are against a sine at 100 % modulation.")?;

    if let Some(folder) = out {
        let picture = folder.join("clippers.png");
        write_whole(&picture, input, &figure::draw(&conditions, &drawn)?)?;
        writeln!(
            stdout,
            "\nTo hear the limiters at 75 µs, equally loud on air, play these in turn:"
        )?;
        for heard in limiters::compare(mix.as_ref().unwrap_or(&audio)) {
            let path = folder.join(format!("limiter-{}.wav", heard.name));
            save(&path, input, listening::RATE_HZ, &heard.channels, 0.8)?;
            let path = path.display();
            let drive_db = heard.drive_db;
            writeln!(
                stdout,
                "{:8} {path} ({drive_db:+.1} dB of drive)",
                heard.name
            )?;
        }
        writeln!(
            stdout,
            "\nTo hear the multiband even out one piece in three tones, play these:"
        )?;
        for (name, channels) in multiband::compare(mix.as_ref().unwrap_or(&audio)) {
            let path = folder.join(format!("multiband-{name}.wav"));
            save(&path, input, listening::RATE_HZ, &channels, 0.8)?;
            writeln!(stdout, "{name:8} {}", path.display())?;
        }
        let folder = folder.display();
        let picture = picture.display();
        writeln!(stdout, "\nAudio    {folder}\nPicture  {picture}")?;
    }
    Ok(ExitCode::SUCCESS)
}
