//! The multiband, Width and Mono Bass in the chain.

use testing::{at_lufs, dance, db, noise, programme, reference_lufs, sine, talk};

use super::*;
use crate::dsp::Biquad;
use crate::encoder::BANDS;
use crate::receiver::LoudnessWatch;
use crate::settings::{Agc, specs};

/// With no pre-emphasis or peak control, so that the composite under 15 kHz is what the multiband made.
fn on() -> Settings {
    with!(bare(Clipper::Off), multiband = true)
}

/// On, but with nothing to do.
fn still() -> Settings {
    with!(on(), consistency = 0.0, density = 0.0)
}

fn filtered(audio: &[f32], sections: &[Biquad]) -> Vec<f32> {
    let mut sections = sections.to_vec();
    let sample = |x: &f32| {
        (sections.iter_mut()).fold([(*x).into(); 2], |frame, it| it.next(frame))[0] as f32
    };
    audio.iter().map(sample).collect()
}

fn shelf(hz: f64, [low, high]: [f64; 2]) -> Biquad {
    Biquad::bilinear(hz / 48e3, 0.7, [low, (low * high).sqrt(), high])
}

fn music(seconds: f64) -> Vec<f32> {
    let [left, _] = programme(48e3, seconds);
    at_lufs(&sum(&dance(seconds), &scaled(&left, 0.3)), -20.0)
}

/// The bands' gains at each hop.
fn gains_db(settings: Settings, audio: &[f32]) -> Vec<[f32; BANDS]> {
    let mut gains = Vec::with_capacity(audio.len() / 10);
    Take::new(settings).watch(audio, audio, |hop| gains.push(hop.meters.bands_db));
    gains
}

/// The level of some bands in the last second, against that of the middle.
fn tone_db(settings: Settings, audio: &[f32]) -> [f64; 4] {
    let take = Take::new(settings);
    let end_s = audio.len() as f64 / 48e3 - 0.1;
    let end = take.between(&take.encode(audio, audio), end_s - 1.0, end_s);
    [
        (30.0, 100.0),
        (100.0, 400.0),
        (1600.0, 6200.0),
        (6200.0, 15e3),
    ]
    .map(|(low, high)| end.band_db(low, high, &[]) - end.band_db(400.0, 1600.0, &[]))
}

fn distance(a: [f64; 4], b: [f64; 4]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).powi(2))
        .sum::<f64>()
        .sqrt()
}

#[test]
fn off_changes_no_bit_whatever_its_controls_say_and_equal_gains_change_nothing() {
    let [left, right] = programme(48e3, 1.0).map(|it| scaled(&it, 0.3));
    let off = with!(on(), multiband = false);
    let plain = Take::new(off).encode(&left, &right);
    let turned = with!(
        off,
        density = 100.0,
        bass = 6.0,
        width = 0.0,
        mono_bass = Some(200.0)
    );
    assert!(Take::new(turned).encode(&left, &right) == plain);
    let still = Take::new(with!(still(), speech_detection = false)).encode(&left, &right);
    assert!(largest_difference(&still, &plain) < 1e-5);

    let take = Take::new(with!(turned, multiband = true)).with_changes(vec![(10_007, turned)]);
    assert!(take.encode(&left, &right)[96_000..] == plain[96_000..]);
}

#[test]
fn a_boomy_thin_or_dull_song_comes_out_more_than_half_cured_and_as_loud() {
    let song = music(8.0);
    let off = with!(on(), multiband = false);
    for colour in [
        shelf(140.0, [2.0, 1.0]),
        shelf(200.0, [0.45, 1.0]),
        shelf(3e3, [1.0, 0.45]),
    ] {
        let coloured = filtered(&song, &[colour]);
        let [put, left] =
            [off, on()].map(|it| distance(tone_db(it, &coloured), tone_db(it, &song)));
        assert!(left < 0.45 * put, "{left} of {put} dB");

        let mut watch = LoudnessWatch::new();
        Take::new(on()).watch(&coloured, &coloured, |hop| watch.push(&[*hop]));
        let change_lu =
            watch.short_term().air_lufs.unwrap() - reference_lufs(&coloured, &coloured, 48e3);
        assert!(change_lu.abs() < 0.5, "{change_lu} LU");
    }
}

#[test]
fn music_keeps_its_loudness_as_it_moves_between_a_boosted_band_and_a_cut_one() {
    let notes = [250.0, 3e3].map(|hz| at_lufs(&sine(hz, 0.1, 48e3, 1.0), -16.0));
    let audio = notes.concat().repeat(4);
    for agc in [Agc::Off, Agc::Slow, Agc::Fast] {
        let settings = with!(
            on(),
            agc,
            agc_target = -16.0,
            presence = 6.0,
            speech_detection = false
        );
        let [with, without] = [true, false].map(|multiband| {
            let take = Take::new(with!(settings, multiband));
            let composite = take.encode(&audio, &audio);
            [6.4, 7.4].map(|at| {
                take.between(&composite, at, at + 0.4)
                    .band_db(100.0, 5e3, &[])
            })
        });
        assert!(
            (with.iter().zip(without)).all(|(with, without)| (with - without).abs() < 0.5),
            "{agc:?}: {with:?}, {without:?}"
        );
    }
}

#[test]
fn the_gains_are_the_same_at_any_level_and_soon_after_a_step_in_it() {
    let song = music(12.0);
    let last = |audio: &[f32]| *gains_db(on(), audio).last().unwrap();
    let usual = last(&song);
    let stepped = |before, after| {
        [
            scaled(&song[..240_000], before),
            scaled(&song[240_000..], after),
        ]
        .concat()
    };
    for (before, after) in [(0.02, 0.02), (8.0, 8.0), (2.0, 0.1), (0.1, 2.0)] {
        let gains = last(&stepped(before, after));
        assert!(
            largest_difference(&gains, &usual) < 0.5,
            "{before}, {after}: {gains:?}, {usual:?}"
        );
    }
}

#[test]
fn nothing_undoes_bass_presence_or_brilliance() {
    let song = music(8.0);
    let plain = tone_db(on(), &song);
    for (spec, band) in [
        (&specs::bass, 0),
        (&specs::presence, 2),
        (&specs::brilliance, 3),
    ] {
        for wanted in [-4.0, 4.0] {
            let mut settings = on();
            spec.set(&mut settings, wanted);
            let share = (tone_db(settings, &song)[band] - plain[band]) / f64::from(wanted);
            assert!(
                (0.6..1.1).contains(&share),
                "{} to {wanted}: {share}",
                spec.id
            );
        }
    }
}

/// How far the gains of the bass and the middle swing, at the end of a held note over a kick drum.
fn swings_db(settings: Settings, note: f64, kick: f64) -> [f32; 2] {
    let decay = |(n, x): (usize, f32)| x * (-((n % 24_000) as f32) / 3840.0).exp();
    let kicks = sine(55.0, kick, 48e3, 12.0)
        .into_iter()
        .enumerate()
        .map(decay);
    let audio = sum(&sine(1000.0, note, 48e3, 12.0), &Vec::from_iter(kicks));
    let gains = gains_db(settings, &audio);
    [0, 2].map(|band| {
        let last = gains[gains.len() - 4750..].iter().map(|it| it[band]);
        last.clone().fold(f32::MIN, f32::max) - last.fold(f32::MAX, f32::min)
    })
}

#[test]
fn density_turns_a_band_down_where_it_is_loud_and_leaves_the_others() {
    let [bass_db, middle_db] = swings_db(with!(still(), density = 100.0), 0.03, 0.3);
    assert!(
        bass_db > 2.0 && middle_db < 0.5,
        "{bass_db}, {middle_db} dB"
    );
}

#[test]
fn a_kick_drum_does_not_pump_a_held_note() {
    let [_, middle_db] = swings_db(with!(on(), agc = Agc::Fast), 0.1, 0.5);
    assert!(middle_db < 0.3, "{middle_db} dB");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn speech_is_de_essed_at_no_density() {
    let high_pass = Biquad::bilinear(7e3 / 48e3, 0.7, [0.0, 0.0, 1.0]);
    let mut ess = at_lufs(&filtered(&noise(1, 0.5, 48_000), &[high_pass; 3]), -12.0);
    ess.truncate(4800);
    let audio = [at_lufs(&talk(1.0, 4.0), -20.0), ess].concat();
    let [with, without] = [true, false].map(|speech_detection| {
        let [_, _, middle, _, top] = *gains_db(with!(still(), speech_detection), &audio)
            .last()
            .unwrap();
        top - middle
    });
    assert!(with < -4.0 && without.abs() < 0.01, "{with}, {without} dB");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a recorded voice")]
fn hiss_is_not_lifted_above_a_telephone_or_in_a_pause() {
    let low_pass = Biquad::bilinear(3e3 / 48e3, 0.7, [1.0, 0.0, 0.0]);
    let mut call = at_lufs(&filtered(&talk(1.0, 8.0), &[low_pass; 4]), -20.0);
    call.resize(16 * 48_000, 0.0);
    let gains = gains_db(
        on(),
        &sum(&call, &at_lufs(&noise(1, 0.1, call.len()), -60.0)),
    );
    let [talking, stopped, later] =
        [7.5, 8.5, 15.9].map(|seconds| gains[(4750.0 * seconds) as usize]);
    assert!(talking[0].max(talking[4]) < 3.0, "{talking:?}");
    assert!(
        largest_difference(&stopped, &later) < 0.2,
        "{stopped:?}, {later:?}"
    );
}

#[test]
fn mono_stays_mono_and_a_silent_channel_silent() {
    let song = music(2.0);
    let take = Take::new(with!(on(), density = 100.0));
    let mono = take.between(&take.encode(&song, &song), 1.0, 1.9);
    assert!(mono.band_db(23e3, 53e3, &[]) < -110.0);
    // The subcarrier's crests hold left and right.
    let mut loudest = 0f32;
    take.watch(&song, &silence(&song), |hop| {
        loudest =
            (hop.audio[3..].iter().step_by(4)).fold(loudest, |most, right| most.max(right.abs()));
    });
    assert!(loudest < 1e-5, "{loudest}");
}

#[test]
fn width_and_mono_bass_act_on_the_difference_alone() {
    for (width, mono_bass, hz, wanted_db) in [
        (50.0, None, 1000.0, -6.02),
        (150.0, None, 60.0, 3.52),
        (100.0, Some(120.0), 120.0, -3.01),
        (100.0, Some(240.0), 60.0, -24.1),
        (100.0, Some(120.0), 2000.0, 0.0),
    ] {
        let tone = sine(hz, 0.2, 48e3, 1.5);
        let take = Take::new(with!(still(), width, mono_bass));
        let end = take.between(&take.encode(&tone, &silence(&tone)), 0.4, 1.4);
        let [sum_db, difference_db] =
            [end.tone(hz), 2.0 * end.tone(38e3 + hz)].map(|it| db(it.norm() / 0.091));
        assert!(
            sum_db.abs() < 0.1 && (difference_db - wanted_db).abs() < 0.15,
            "{hz}: {sum_db}, {difference_db}"
        );
    }
}

#[test]
fn with_the_agc_on_width_does_not_change_the_loudness() {
    let tone = sine(1000.0, 0.1, 48e3, 8.0);
    for width in [0.0, 150.0] {
        let mut watch = LoudnessWatch::new();
        let take = Take::new(with!(still(), width, agc = Agc::Fast, agc_target = -18.0));
        take.watch(&tone, &silence(&tone), |hop| watch.push(&[*hop]));
        let lufs = watch.short_term().air_lufs.unwrap();
        assert!((lufs + 18.0).abs() < 0.5, "{lufs} LUFS at {width} %");
    }
}

#[test]
fn no_control_clicks_or_makes_block_size_matter() {
    let [left, right] = [400.0, 130.0].map(|hz| sine(hz, 0.2, 48e3, 1.4));
    let before = with!(on(), mono_bass = Some(100.0));
    for id in
        "multiband consistency density bass presence brilliance width mono-bass speech-detection"
            .split(' ')
    {
        let spec = crate::settings::SPECS
            .iter()
            .find(|it| it.id == id)
            .unwrap();
        for value in <[f32; 2]>::from(spec.span()) {
            let mut after = before;
            spec.set(&mut after, value);
            let take = Take::new(before).with_changes(vec![(48_007, after), (57_611, before)]);
            let composite = take.encode(&left, &right);
            for at in [1.0, 1.1, 1.2] {
                let click_db =
                    take.between(&composite, at - 0.05, at + 0.05)
                        .band_db(2e3, 15e3, &[]);
                assert!(click_db < -90.0, "{id} to {value}: {click_db} dB at {at} s");
            }
            assert!(
                block_size::is_the_same_for_any_block_size(&take, &left, &right),
                "{id}"
            );
        }
    }
}
