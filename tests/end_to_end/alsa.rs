//! The direct output through ALSA's conversions, into cards that are files.

use std::path::Path;
use std::process::Output;

use testing::{Windowed, sine};

use crate::shell::{mpx152, stderr, wav};

/// Plays a tone to a card that takes only this rate, and 24 bits in three bytes.
fn play(folder: &Path, rate_hz: u32) -> Output {
    // Only the first sound is kept, because a file takes samples as fast as they can be made.
    let card = format!(
        r#"pcm.card{rate_hz} {{
            type plug
            hint.description "USB card"
            slave {{ format S24_3LE rate {rate_hz} channels 2
                pcm {{ type file format raw slave.pcm null file "|perl keep.pl > card.raw" }} }}
        }}"#
    );
    let tone = sine(1000.0, 0.5, 48e3, 0.1);
    let keep = r"while (read STDIN, $_, 6000) { print if /[^\0]/ && $kept++ < 200 }";
    std::fs::write(folder.join("keep.pl"), keep).unwrap();
    std::fs::write(folder.join(".asoundrc"), card).unwrap();
    std::fs::write(folder.join("in.wav"), wav(48_000, &[&tone, &tone])).unwrap();
    let mut play = mpx152(
        folder,
        &format!("play in.wav --level 0 --device alsa:card{rate_hz}"),
    );
    play.env("HOME", folder).output().unwrap()
}

#[test]
fn a_slow_card_is_refused_though_alsa_would_resample_for_it() {
    let output = play(tempfile::tempdir().unwrap().path(), 96_000);
    assert!(
        output.status.code() == Some(2) && stderr(&output).contains("USB card runs only at 96 kHz"),
        "{}",
        stderr(&output)
    );
}

#[test]
fn a_card_is_found_by_the_name_that_devices_lists() {
    let folder = tempfile::tempdir().unwrap();
    play(folder.path(), 192_000);
    let mut by_name = mpx152(folder.path(), "play in.wav --device");
    let by_name = by_name.arg("USB card").env("HOME", folder.path());
    let log = stderr(&by_name.output().unwrap());
    assert!(log.contains("Playing through USB card at 192 kHz"), "{log}");
}

#[test]
fn a_card_that_takes_only_three_byte_samples_gets_the_composite() {
    let folder = tempfile::tempdir().unwrap();
    let output = play(folder.path(), 192_000);
    assert!(output.status.success(), "{}", stderr(&output));
    assert!(stderr(&output).contains("24-bit, with a buffer of 8192 frames"));
    let bytes = std::fs::read(folder.path().join("card.raw")).unwrap();
    let channel = |at: usize| -> Vec<f32> {
        let sample =
            |frame: &[u8]| i32::from_le_bytes([0, frame[at], frame[at + 1], frame[at + 2]]);
        bytes
            .chunks_exact(6)
            .map(|frame| sample(frame) as f32 / 2f32.powi(31))
            .collect()
    };
    // How much the card takes before the input ends depends on the machine's load.
    let pilots: Vec<_> = (channel(0).chunks_exact(1920))
        .map(|part| Windowed::new(part, 192e3).tone(19e3).norm())
        .collect();
    assert!(
        pilots.iter().any(|pilot| (pilot - 0.09).abs() < 1e-4),
        "{pilots:?}"
    );
    assert!(channel(3).iter().all(|x| *x == 0.0));
}

#[test]
fn a_typo_in_asoundrc_is_an_error_that_names_it() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(".asoundrc"), "pcm.card { type").unwrap();
    let mut play = mpx152(folder.path(), "play --test-signal pilot --device alsa:card");
    let output = play.env("HOME", folder.path()).output().unwrap();
    let log = stderr(&output);
    assert!(
        output.status.code() == Some(2) && log.contains(".asoundrc"),
        "{log}"
    );
    assert!(!log.contains("panicked"), "{log}");
}
