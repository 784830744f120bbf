//! The radios, against a real modulator and demodulator and against what each is said to do.

use num_complex::Complex32;
use testing::{Windowed, db, noise, sine};

use super::*;
use crate::receiver::{Demodulator, Radio};
use crate::settings::Preemphasis;

/// A composite with this tone on the left, and the pilot.
fn composite(hz: f64, level: f64, rate_hz: f64, seconds: f64) -> Vec<f32> {
    let [left, pilot, subcarrier] = [(hz, level), (19e3, 0.09), (38e3, 1.0)]
        .map(|(hz, level)| sine(hz, level, rate_hz, seconds));
    (0..left.len())
        .map(|n| left[n] * (1.0 + subcarrier[n]) / 2.0 + pilot[n])
        .collect()
}

fn heard(composite: &[f32], rate_hz: f64, kind: RadioType, signal_dbf: f32) -> [Vec<f32>; 2] {
    let mut radio = Radio::new(rate_hz, 48e3, Preemphasis::Us50);
    radio.simulate(kind, signal_dbf);
    let mut frames = Vec::new();
    radio.push(composite, &mut frames);
    radio.finish(&mut frames);
    [0, 1].map(|side| frames.iter().map(|it| it[side]).collect())
}

/// The noise of L+R and of L−R, in three bands each.
fn hiss_db([left, right]: &[Vec<f32>; 2]) -> Vec<f64> {
    let of = |sign: f32| {
        let mixed: Vec<f32> = (left.iter().zip(right))
            .map(|(l, r)| l + sign * r)
            .collect();
        let spectrum = Windowed::new(&mixed[9600..mixed.len() - 4800], 48e3);
        [(1.5e3, 4e3), (4e3, 9e3), (9e3, 15e3)].map(|(low, high)| spectrum.band_db(low, high, &[]))
    };
    [of(1.0), of(-1.0)].concat()
}

#[test]
fn the_hiss_is_within_a_decibel_of_a_modulated_carriers_through_noise() {
    const IQ_HZ: f64 = 768e3;
    let sent = composite(400.0, 0.2, IQ_HZ, 1.5);
    for signal_dbf in [22.0, 35.0, 50.0] {
        // I and Q share the noise, and a uniform spread has a third of its peak's power.
        let peak = db_to_gain(NOISE_DBF_PER_HZ - signal_dbf) * (1.5 * IQ_HZ).sqrt() as f32;
        let [mut i, mut q] = [1, 2].map(|seed| noise(seed, peak, sent.len()));
        let mut phase = 0.0;
        for ((i, q), x) in i.iter_mut().zip(&mut q).zip(&sent) {
            phase += TAU * 75e3 * f64::from(*x) / IQ_HZ;
            (*i, *q) = (*i + phase.cos() as f32, *q + phase.sin() as f32);
        }
        let head = [&i[..50_000], &q[..50_000]];
        let mut demodulator = Demodulator::best_for(head, IQ_HZ as u32, 0.0, Complex32::ZERO);
        let mut received = Vec::new();
        demodulator.push([&i, &q], &mut received);
        let real = hiss_db(&heard(&received, 192e3, RadioType::Ideal, 0.0));
        for rate_hz in [152e3, 384e3] {
            let clean = composite(400.0, 0.2, rate_hz, 1.5);
            let simulated = hiss_db(&heard(&clean, rate_hz, RadioType::Fringe, signal_dbf));
            assert!(
                (real.iter().zip(&simulated)).all(|(a, b)| (a - b).abs() < 1.0),
                "{signal_dbf} dBf at {rate_hz} Hz: {real:?}, {simulated:?}"
            );
        }
    }
}

#[test]
fn a_car_radio_blends_to_mono_and_cuts_treble_as_the_signal_fades() {
    let [left, right] = heard(
        &composite(8e3, 0.5, 152e3, 19.0),
        152e3,
        RadioType::Car,
        35.0,
    );
    let levels_db = |seconds: f64| {
        let at = (48e3 * seconds) as usize;
        [&left, &right].map(|it| db(Windowed::new(&it[at..at + 4800], 48e3).tone(8e3).norm()))
    };
    let ([strong, leak], [weak, blended]) = (levels_db(8.0), levels_db(18.6));
    assert!(strong - leak > 25.0, "{strong}, {leak}");
    assert!((weak - blended).abs() < 0.5, "{weak}, {blended}");
    // Mono alone takes 6 dB.
    assert!(strong - weak > 9.0, "{strong}, {weak}");
}

#[test]
fn a_portable_is_mono_with_no_bass_and_little_treble() {
    let [bass, middle, treble] = [60.0, 1e3, 13e3].map(|hz| {
        let sent = composite(hz, 0.5, 152e3, 1.0);
        let [left, right] = heard(&sent, 152e3, RadioType::Portable, 35.0);
        assert!(left == right);
        let [ideal, _] = heard(&sent, 152e3, RadioType::Ideal, 35.0);
        let level = |it: &[f32]| Windowed::new(&it[9600..], 48e3).tone(hz).norm();
        db(2.0 * level(&left) / level(&ideal))
    });
    assert!(
        bass < -30.0 && middle.abs() < 1.5 && treble < -10.0,
        "{bass}, {middle}, {treble}"
    );
}

#[test]
fn a_seek_repeats_the_same_bits_for_any_block_size_and_the_ideal_radio_changes_none() {
    let sent = composite(1e3, 0.5, 152e3, 0.2);
    let mut simulator = RadioSimulator::new(152e3);
    let mut run = |radio, block| {
        let (mut composite, mut subcarrier) = (sent.clone(), vec![1.0; sent.len()]);
        simulator.seek(12.0);
        simulator.set(RadioType::Ideal, 0.0, true);
        simulator.set(radio, 45.0, false);
        for (composite, subcarrier) in composite
            .chunks_mut(block)
            .zip(subcarrier.chunks_mut(block))
        {
            simulator.process(composite, subcarrier);
        }
        [composite, subcarrier]
    };
    assert!(run(RadioType::Car, 32) == run(RadioType::Car, 7001));
    assert!(run(RadioType::Car, 32)[0] != sent);
    assert!(run(RadioType::Ideal, 32) == [sent.clone(), vec![1.0; sent.len()]]);
}
