//! The speech detector and the AGC together, at the junctions of a live show.

use testing::{at_lufs, dance, noise, sine, talk};

use super::*;
use crate::encoder::MeterFrame;
use crate::encoder::signal::HOP_SECONDS;
use crate::settings::Agc;

fn fast() -> Settings {
    with!(
        unlimited(usual()),
        agc = Agc::Fast,
        agc_target = -14.0,
        agc_range = 24.0
    )
}

fn slow() -> Settings {
    with!(fast(), agc = Agc::Slow)
}

fn voice(lufs: f32, seconds: f64) -> Vec<f32> {
    at_lufs(&talk(1.0, seconds), lufs)
}

fn song(lufs: f32, seconds: f64) -> Vec<f32> {
    at_lufs(&dance(seconds), lufs)
}

fn hiss(lufs: f32, seconds: usize) -> Vec<f32> {
    at_lufs(&noise(1, 0.1, seconds * 48_000), lufs)
}

/// The meters of each hop.
struct Show(Vec<MeterFrame>);

impl Show {
    fn new(settings: Settings, items: &[Vec<f32>]) -> Self {
        let audio = items.concat();
        let mut meters = Vec::with_capacity(audio.len() / 10);
        (Take::new(settings).with_output_hz(152e3))
            .watch(&audio, &audio, |hop| meters.push(hop.meters));
        Self(meters)
    }

    fn mean(&self, from_s: f64, to_s: f64, meter: impl Fn(&MeterFrame) -> f32) -> f32 {
        let [from, to] = [from_s, to_s].map(|seconds| (seconds / HOP_SECONDS) as usize);
        self.0[from..to].iter().map(meter).sum::<f32>() / (to - from) as f32
    }

    fn gain_db(&self, from_s: f64, to_s: f64) -> f32 {
        self.mean(from_s, to_s, |it| it.agc_db)
    }

    fn speech_share(&self, from_s: f64, to_s: f64) -> f32 {
        self.mean(from_s, to_s, |it| it.is_speech.into())
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn speech_of_any_pitch_and_level_is_heard_in_about_a_second_and_mono_dance_music_never() {
    // A voice that is far under the record must first outlast the memory of that record's peaks.
    for (speed, lufs, within_s) in [
        (0.8, -12.0, 1.0),
        (1.0, -20.0, 1.0),
        (1.6, -20.0, 1.0),
        (1.25, -27.0, 1.1),
        (1.0, -40.0, 1.3),
    ] {
        let voice = at_lufs(&talk(speed, 5.0), lufs);
        let show = Show::new(fast(), &[song(-12.0, 4.0), voice, song(-25.0, 4.0)]);
        let [before, begun, during, after] =
            [(0.0, 4.0), (4.0, 4.0 + within_s), (5.0, 9.0), (10.0, 12.9)]
                .map(|(from, to)| show.speech_share(from, to));
        assert_eq!([before, after], [0.0; 2], "at a speed of {speed}");
        assert!(
            begun > 0.0 && during > 0.9,
            "{begun}, {during} at a speed of {speed}"
        );
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn with_detection_off_a_voice_is_treated_as_music() {
    let settings = with!(fast(), speech_detection = false);
    let show = Show::new(settings, &[song(-9.0, 6.0), voice(-27.0, 5.0)]);
    assert_eq!(show.speech_share(0.0, 10.9), 0.0);
    assert!(show.gain_db(8.0, 10.0) < 0.0);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn a_presenter_after_a_loud_record_is_up_in_two_seconds_in_fast_and_three_in_slow() {
    for (settings, from_s) in [(fast(), 10.0), (slow(), 11.0)] {
        let show = Show::new(settings, &[song(-9.0, 8.0), voice(-27.0, 6.0)]);
        let gain_db = show.gain_db(from_s, from_s + 2.0);
        assert!((gain_db - 13.0).abs() < 2.0, "{gain_db} dB");
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn a_quiet_caller_and_a_presenter_are_levelled_in_every_turn() {
    let turn = [voice(-20.0, 4.0), at_lufs(&talk(1.3, 4.0), -32.0)].concat();
    let show = Show::new(fast(), &[turn.repeat(2), voice(-20.0, 2.0)]);
    for (from_s, wanted_db) in [(6.0, 18.0), (8.5, 6.0), (14.0, 18.0), (16.5, 6.0)] {
        let gain_db = show.gain_db(from_s, from_s + 1.4);
        assert!(
            (gain_db - wanted_db).abs() < 2.5,
            "{gain_db} dB at {from_s} s"
        );
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn the_room_and_a_bed_are_not_lifted_when_a_voice_stops() {
    let mut words = voice(-19.0, 8.0);
    for (behind, most_db) in [(hiss(-44.0, 20), 0.5), (song(-32.0, 14.0), 1.5)] {
        words.resize(behind.len(), 0.0);
        let end_s = behind.len() as f64 / 48e3 - 0.1;
        let show = Show::new(fast(), &[sum(&words, &behind)]);
        let rise_db = show.gain_db(end_s - 1.0, end_s) - show.gain_db(7.9, 8.0);
        assert!(rise_db < most_db, "{rise_db} dB");
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn a_bang_in_the_middle_of_a_word_leaves_no_hole() {
    let words = voice(-26.0, 10.0);
    let calm = Show::new(fast(), std::slice::from_ref(&words));
    for at_s in [4.0, 4.3, 4.6, 4.9, 5.2] {
        let mut bang = [&vec![0.0; (at_s * 48e3) as usize], &hiss(-8.0, 1)[..14_400]].concat();
        bang.resize(words.len(), 0.0);
        let [from_s, to_s] = [at_s + 3.0, at_s + 3.5];
        let lost_db = calm.gain_db(from_s, to_s)
            - Show::new(fast(), &[sum(&words, &bang)]).gain_db(from_s, to_s);
        assert!(lost_db < 1.5, "{lost_db} dB for a bang at {at_s} s");
    }
}

#[test]
fn noise_after_a_song_stays_down_however_loud_it_is() {
    let show = Show::new(fast(), &[song(-10.0, 8.0), hiss(-22.0, 16)]);
    let rise_db = show.gain_db(23.0, 23.9) - show.gain_db(7.0, 8.0);
    assert!(rise_db < 1.0, "{rise_db} dB");
}

#[test]
fn deep_bass_does_not_duck_the_mix_by_more_than_3_db_and_is_not_lifted_alone() {
    let tune = at_lufs(&sine(1000.0, 0.1, 48e3, 16.0), -20.0);
    let bass = at_lufs(&sine(50.0, 0.1, 48e3, 16.0), -15.0);
    let [alone, both, bass] = [tune.clone(), sum(&tune, &bass), bass]
        .map(|audio| Show::new(fast(), &[audio]).gain_db(15.0, 15.9));
    assert!((2.0..3.5).contains(&(alone - both)), "{alone}, {both} dB");
    assert!(bass < 7.5, "{bass} dB");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn slow_plays_music_as_it_would_with_no_detector_even_after_a_voice() {
    let items = [song(-20.0, 6.0), voice(-30.0, 4.0), song(-24.0, 8.0)];
    let [with, without] =
        [true, false].map(|speech_detection| Show::new(with!(slow(), speech_detection), &items));
    for (from_s, to_s) in [(0.0, 5.9), (14.0, 17.9)] {
        let difference_db = with.gain_db(from_s, to_s) - without.gain_db(from_s, to_s);
        assert!(
            difference_db.abs() < 0.2,
            "{difference_db} dB from {from_s} s"
        );
    }
}

#[test]
fn a_programme_in_antiphase_is_levelled_as_music() {
    let left = [song(-12.0, 4.0), vec![0.0; 48_000], song(-26.0, 5.0)].concat();
    let mut gain_db = 0.0;
    Take::new(fast()).watch(&left, &scaled(&left, -1.0), |hop| {
        gain_db = hop.meters.agc_db
    });
    assert!(gain_db > 10.0, "{gain_db} dB");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn noise_that_goes_on_for_a_minute_after_a_voice_is_levelled() {
    let show = Show::new(fast(), &[voice(-14.0, 5.0), hiss(-26.0, 80)]);
    let [first_db, held_db, later_db] = [6.0, 55.0, 83.0].map(|at| show.gain_db(at, at + 1.0));
    assert!(
        held_db < first_db + 0.2 && later_db > 10.0,
        "{first_db}, {held_db}, {later_db} dB"
    );
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn block_size_does_not_matter_while_speech_comes_and_goes() {
    let audio = [song(-10.0, 1.5), voice(-27.0, 3.0), song(-10.0, 1.5)].concat();
    assert!(block_size::is_the_same_for_any_block_size(
        &Take::new(fast()),
        &audio,
        &audio
    ));
}
