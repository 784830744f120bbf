//! What each clipper promises.

use testing::{db, mean_square, noise, programme, sine, true_peak, true_peaks};

use super::*;
use crate::settings::{Mode, db_to_gain};

fn driven(clipper: Clipper, gain: f32) -> Take {
    Take::new(with!(bare(clipper), gain))
}

#[test]
fn hard_clamps_every_sample_and_cosine_applies_its_pulse_to_the_crests() {
    let [left, right] = programme(48e3, 0.2);
    let audio = |clipper| {
        let mut samples = Vec::with_capacity(40_000);
        driven(clipper, 4.0).watch(&left, &right, |hop| samples.extend(hop.audio));
        samples
    };
    let off = audio(Clipper::Off);
    let hard = audio(Clipper::Hard);
    let cosine = audio(Clipper::Cosine);
    let excess: Vec<f32> = off.iter().map(|x| x - x.clamp(-0.91, 0.91)).collect();
    assert!(excess.iter().filter(|x| **x != 0.0).count() > 100);
    for n in 1..off.len() - 1 {
        let pulse = if n % 2 == 1 {
            excess[n]
        } else {
            (excess[n - 1] + excess[n + 1]) / 2.0
        };
        assert!(
            (off[n] - excess[n] - hard[n]).abs() < 1e-6
                && (off[n] - pulse - cosine[n]).abs() < 1e-6
        );
    }
}

#[test]
fn the_notch_clears_the_pilot_band() {
    let [left, right] = programme(48e3, 0.6);
    let [plain, notched] = [false, true].map(|pilot_notch| {
        let take = Take::new(with!(bare(Clipper::Cosine), pilot_notch, gain = 4.0));
        take.between(&take.encode(&left, &right), 0.05, 0.55)
            .protected_bands_db()[0]
    });
    assert!(notched < plain - 40.0, "{plain} dB to {notched} dB");
}

#[test]
fn clean_holds_the_true_peak_and_keeps_the_protected_bands_clear() {
    let [left, right] = programme(48e3, 1.1);
    for (gain, limit_db) in [(2.0, -110.0), (12.0, -80.0)] {
        let take = driven(Clipper::Clean, gain);
        let composite = take.encode(&left, &right);
        assert!((0.995..=1.001).contains(&true_peak(&composite)));
        let bands = take.between(&composite, 0.05, 1.05).protected_bands_db();
        assert!(
            bands.iter().all(|band| *band < limit_db),
            "{gain} dB over: {bands:?}"
        );
    }
}

#[test]
fn clean_leaves_a_silent_channel_silent() {
    let take = driven(Clipper::Clean, 2.0);
    let tone = sine(3000.0, 1.0, 48e3, 0.5);
    let composite = take.between(&take.encode(&tone, &silence(&tone)), 0.1, 0.4);
    assert!(db(composite.decoded(9000.0)[0].norm()) > -40.0);
    for hz in [3000.0, 9000.0, 15_000.0] {
        assert!(db(composite.decoded(hz)[1].norm()) < -100.0, "{hz} Hz");
    }
}

#[test]
fn clean_leaves_alone_what_is_under_the_threshold() {
    let [left, right] = programme(48e3, 0.5);
    let [off, clean] = [Clipper::Off, Clipper::Clean]
        .map(|clipper| driven(clipper, -0.2).with_rds(true).encode(&left, &right));
    assert!(off == clean && true_peak(&clean) > 0.9);
}

#[test]
fn clean_changes_little_more_than_a_hard_clipper_does() {
    let [left, right] = programme(48e3, 1.0);
    let [off, hard, clean] = [Clipper::Off, Clipper::Hard, Clipper::Clean]
        .map(|clipper| driven(clipper, 2.0).encode(&left, &right));
    let [hard, clean] =
        [hard, clean].map(|clipped| 10.0 * mean_square(&difference(&clipped, &off)).log10());
    assert!(clean < hard + 0.2, "hard {hard} dB, clean {clean} dB");
}

#[test]
fn clean_takes_a_flat_top_with_pulses_and_not_with_gain() {
    for hz in [100.0, 300.0, 1000.0, 3000.0] {
        let take = Take::new(with!(bare(Clipper::Clean), gain = 3.0, mode = Mode::Mono));
        let tone = sine(hz, 1.0, 48e3, 0.3);
        // An ideal clipper leaves 1.16 of the fundamental, and a gain alone 1.0.
        let fundamental = take
            .between(&take.encode(&tone, &tone), 0.1, 0.28)
            .tone(hz)
            .norm();
        assert!(fundamental > 1.1, "{fundamental} at {hz} Hz");
    }
}

fn hostile_signal(random: &mut fastrand::Rng, rate_hz: f64, frames: usize) -> Vec<f32> {
    let hz = 20.0 * 800f64.powf(random.f64());
    let tone = sine(hz, 1.0, rate_hz, 1.01 * frames as f64 / rate_hz);
    let hiss = noise(random.u64(..), 1.0, frames);
    let kind = random.u8(..7);
    let period = random.usize(2..2000);
    let size = db_to_gain(random.f32() * 24.0 - 6.0);
    let sample = |n: usize| match kind {
        0 => tone[n],
        1 => tone[n].signum(),
        2 => hiss[n],
        3 => hiss[n].signum(),
        4 => f32::from(n.is_multiple_of(period)) * hiss[n].signum() * 4.0,
        5 => tone[n] * f32::from((n / period).is_multiple_of(3)),
        _ => 0.8 + 0.3 * tone[n],
    };
    (0..frames).map(|n| size * sample(n)).collect()
}

/// Even seeds keep to the classic limiter. Odd ones mostly have the masked one, and half of
/// those the RF mask.
fn random_settings(random: &mut fastrand::Rng, seed: u64) -> Settings {
    let masks = seed % 2 == 1 && random.u8(..4) > 0;
    with!(
        usual(),
        gain = random.f32() * 30.0 - 6.0,
        preemphasis = *random
            .choice(&[Preemphasis::Off, Preemphasis::Us50, Preemphasis::Us75])
            .unwrap(),
        limiter = masks || random.bool(),
        limiter_mode = if masks {
            LimiterMode::Masked
        } else {
            LimiterMode::Classic
        },
        rf_mask = seed % 4 == 1 && random.u8(..4) > 0,
        clip_depth = random.f32() * 6.0,
        threshold = 50.0 + random.f32() * 75.0,
        pilot = random.f32() * 12.0,
        mode = if random.u8(..5) == 0 {
            Mode::Mono
        } else {
            Mode::Stereo
        },
        rds_level = random.f32() * 10.0
    )
}

#[test]
fn nothing_breaks_the_ceiling() {
    let cases = std::env::var("MPX152_CASES").map_or(150, |cases| cases.parse().unwrap());
    // The last seed makes a flat top that hides a peak between two rising samples.
    for seed in (0..cases).chain([1398]) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut take = Take::new(random_settings(random, seed));
        take.input_hz = *random
            .choice(&[22_050.0, 44_100.0, 48_000.0, 96_000.0, 192_000.0, 54_321.9])
            .unwrap();
        take.output_hz = *random.choice(&[152e3, 176.4e3, 192e3, 384e3]).unwrap();
        (take.rds, take.blocks) = (
            random.bool(),
            (0..5).map(|_| random.usize(1..2000)).collect(),
        );
        let frames = (0.15 * take.input_hz) as usize;
        let mut frame = 0;
        let mut settings = take.settings;
        let pace = *random.choice(&[3, 100, 3000, 100_000]).unwrap();
        while frame < frames {
            frame += random.usize(1..pace);
            let other = random_settings(random, seed);
            settings = if random.u8(..4) == 0 {
                other
            } else {
                with!(settings, threshold = other.threshold)
            };
            take.changes.push((frame, settings));
        }
        let left = hostile_signal(random, take.input_hz, frames);
        let right = match random.u8(..4) {
            0 => scaled(&left, -1.0),
            1 => silence(&left),
            _ => hostile_signal(random, take.input_hz, frames),
        };

        let mut thresholds = vec![take.settings.threshold; frames + 2];
        for (&(from, settings), &(to, _)) in take.changes.iter().zip(&take.changes[1..]) {
            thresholds[from..to.min(frames + 2)].fill(settings.threshold);
        }
        for (n, peak) in true_peaks(&take.encode(&left, &right))
            .into_iter()
            .enumerate()
        {
            // An output sample's span can straddle two frames.
            let frame = |n: usize| (n as f64 * take.input_hz / take.output_hz) as usize;
            let threshold = thresholds[frame(n)..=frame(n + 1)]
                .iter()
                .fold(0.0f32, |a, b| a.max(*b));
            assert!(
                100.0 * peak <= f64::from(threshold) + 0.1,
                "seed {seed}, sample {n}: {peak} against {threshold} %"
            );
        }
    }
}

#[test]
fn the_sidechain_arrives_whole_and_the_clipper_leaves_room_for_it() {
    let [left, right] = programme(192e3, 0.5);
    let sidechain = sum(&sine(57e3, 0.04, 192e3, 0.5), &sine(67e3, 0.08, 192e3, 0.5));
    let take = driven(Clipper::Clean, 4.0)
        .with_input_hz(192e3)
        .with_sidechain(sidechain);
    let composite = take.encode(&left, &right);
    assert!((0.95..=1.001).contains(&true_peak(&composite)));
    for (hz, level) in [(57e3, 0.04), (67e3, 0.08)] {
        assert!((take.between(&composite, 0.1, 0.4).tone(hz) - level).norm() < 1e-5);
    }
    let hostile = take.with_sidechain(noise(1, 3.0, left.len()));
    assert!(true_peak(&hostile.encode(&left, &right)) <= 1.001);
}

#[test]
fn a_burst_on_the_sidechain_is_forgotten_in_the_silence_after_it() {
    let mut sidechain = sine(67e3, 0.1, 192e3, 0.8);
    sidechain[..5_000].copy_from_slice(&noise(1, 1.0, 5_000));
    sidechain[5_000..125_000].fill(0.0);
    let quiet = silence(&sidechain);
    let take = Take::new(usual())
        .with_input_hz(192e3)
        .with_sidechain(sidechain);
    let composite = take.between(&take.encode(&quiet, &quiet), 0.68, 0.73);
    assert!((composite.tone(67e3).norm() - 0.1).abs() < 1e-4);
}
