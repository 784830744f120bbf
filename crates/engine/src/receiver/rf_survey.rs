//! A first look at a radio's I and Q: whether they are that at all, and where the stations are.

use num_complex::Complex32;

use crate::dsp::{RealFft, hann};

/// The widest bin of the spectrum.
const BIN_HZ: f64 = 2_000.0;
/// A station's power is taken this far to either side.
const HALF_WIDTH_HZ: f64 = 90_000.0;
/// Its edges are looked for this far to either side, and have this share of its power beyond them.
const EDGE_REACH_HZ: f64 = 100_000.0;
const EDGE_SHARE: f64 = 0.02;
/// Stations lie on multiples of this. What is left over is the radio's tuning error.
const RASTER_HZ: f64 = 10_000.0;
/// A station this near the centre was tuned to. A cheap radio can be 150 ppm out.
const MAX_TUNING_ERROR_HZ: f64 = 25_000.0;
/// Nearer than this, power is the stronger station's own, or its digital sidebands'.
const SPACING_HZ: f64 = 260_000.0;
/// A further station has ten times the noise's power, and a ten-thousandth of the strongest's.
const MIN_OVER_NOISE: f64 = 10.0;
const MIN_SHARE: f64 = 1e-4;

/// Whether two channels are the I and Q of an FM carrier: they differ, yet keep a steady power.
pub fn is_iq([i, q]: [&[f32]; 2]) -> bool {
    let mean = |term: fn(f64, f64) -> f64| {
        let terms = i.iter().zip(q).map(|(i, q)| term((*i).into(), (*q).into()));
        terms.sum::<f64>() / i.len() as f64
    };
    let in_i = mean(|i, _| i * i);
    let in_q = mean(|_, q| q * q);
    let shared = mean(|i, q| i * q);
    let power = in_i + in_q;
    let unsteadiness = mean(|i, q| (i * i + q * q).powi(2)) / (power * power) - 1.0;
    unsteadiness < 0.25 && in_i * in_q - shared * shared > 5e-3 * power * power
}

/// The mean spectrum of the start of a recording, without the radio's own spike at the centre.
pub struct RfSurvey {
    rate_hz: f64,
    /// From no offset up, with the negative offsets last.
    powers: Vec<f64>,
    pub dc: Complex32,
}

impl RfSurvey {
    pub fn new([i, q]: [&[f32]; 2], rate_hz: f64) -> Self {
        let mean = |part: &[f32]| {
            (part.iter().map(|x| f64::from(*x)).sum::<f64>() / part.len().max(1) as f64) as f32
        };
        let dc = Complex32::new(mean(i), mean(q));
        let size = ((rate_hz / BIN_HZ) as usize).next_power_of_two();
        let [mut fft_i, mut fft_q] = [(); 2].map(|()| RealFft::new(size, hann(size)));
        let mut powers = vec![0.0; size];
        let frames = i.chunks_exact(size).zip(q.chunks_exact(size));
        // The taper keeps half a cycle of bass, or a click at the start, from moving a station.
        for (taper, (i, q)) in hann(frames.len()).zip(frames) {
            let i = fft_i.transform(i.iter().map(|x| x - dc.re));
            let q = fft_q.transform(q.iter().map(|x| x - dc.im));
            for (bin, power) in powers.iter_mut().enumerate() {
                // I + jQ at a positive offset, and the conjugate of it at a negative one.
                let value = match bin <= size / 2 {
                    true => i[bin] + Complex32::I * q[bin],
                    false => i[size - bin] - Complex32::I * q[size - bin],
                };
                *power += taper * f64::from(value.norm_sqr());
            }
        }
        Self {
            rate_hz,
            powers,
            dc,
        }
    }

    /// The geometric over the arithmetic mean: 1 for noise, and small for a clean carrier.
    pub fn flatness(&self) -> f64 {
        let count = self.powers.len() as f64;
        let logs: f64 = self.powers.iter().map(|it| (it + 1e-30).ln()).sum();
        (logs / count).exp() / (self.powers.iter().sum::<f64>() / count + 1e-30)
    }

    /// The distance from `from_hz` to `to_hz`, the short way round the sampled band.
    fn distance_hz(&self, from_hz: f64, to_hz: f64) -> f64 {
        (to_hz - from_hz + self.rate_hz / 2.0).rem_euclid(self.rate_hz) - self.rate_hz / 2.0
    }

    /// Each bin's frequency and power, within `reach_hz` of `hz`.
    fn bins(&self, hz: f64, reach_hz: f64) -> impl DoubleEndedIterator<Item = (f64, f64)> + Clone {
        let count = self.powers.len() as i64;
        let bin_hz = self.rate_hz / count as f64;
        let [first, last] = [-reach_hz, reach_hz].map(|it| ((hz + it) / bin_hz).round() as i64);
        (first..=last).map(move |bin| {
            (
                bin as f64 * bin_hz,
                self.powers[bin.rem_euclid(count) as usize],
            )
        })
    }

    /// The power in the channel at `hz`, and its centre of gravity.
    fn channel(&self, hz: f64) -> (f64, f64) {
        let add =
            |(power, moment), (at_hz, own): (f64, f64)| (power + own, moment + own * (at_hz - hz));
        let (power, moment) = self.bins(hz, HALF_WIDTH_HZ).fold((1e-30, 0.0), add);
        (power, hz + moment / power)
    }

    /// Half-way between the edges of the station near `hz`. Clipped bass can keep the centre of
    /// gravity 30 kHz to one side, but peak control leaves the same room on both.
    fn middle_hz(&self, hz: f64) -> f64 {
        let bins = self.bins(hz, EDGE_REACH_HZ.min(self.rate_hz / 2.0));
        let outside = EDGE_SHARE * bins.clone().map(|it| it.1).sum::<f64>();
        let edge_hz = |bins: &mut dyn Iterator<Item = (f64, f64)>| {
            let mut passed = 0.0;
            let is_inside = |(_, power): &(f64, f64)| {
                passed += power;
                passed > outside
            };
            bins.filter(is_inside).map(|it| it.0).next().unwrap_or(hz)
        };
        (edge_hz(&mut bins.clone()) + edge_hz(&mut bins.rev())) / 2.0
    }

    /// The stations' offsets from the centre, the strongest first. With none, it gives the centre.
    pub fn stations_hz(&self) -> Vec<f64> {
        let places = (0..(self.rate_hz / RASTER_HZ) as usize).map(|n| n as f64 * RASTER_HZ);
        let mut channels: Vec<(f64, f64)> = places.map(|hz| self.channel(hz)).collect();
        channels.sort_by(|a, b| b.0.total_cmp(&a.0));
        let [strongest, noise] = [0, 3 * channels.len() / 4].map(|rank| channels[rank].0);
        let least = (MIN_OVER_NOISE * noise).max(MIN_SHARE * strongest);
        let mut stations: Vec<f64> = Vec::new();
        for (power, hz) in channels {
            let hz = (0..3).fold(hz, |hz, _| self.channel(hz).1);
            let hz = self.distance_hz(0.0, (0..3).fold(hz, |hz, _| self.middle_hz(hz)));
            let is_apart = |other: &f64| self.distance_hz(*other, hz).abs() > SPACING_HZ;
            if stations.is_empty() || power > least && stations.iter().all(is_apart) {
                let is_off_centre = hz.abs() > MAX_TUNING_ERROR_HZ && strongest > 1.2 * noise;
                stations.push(if is_off_centre {
                    (hz / RASTER_HZ).round() * RASTER_HZ
                } else {
                    0.0
                });
            }
        }
        stations
    }
}

#[cfg(test)]
mod tests {
    use testing::{noise, sine};

    use super::*;

    /// Carriers at these offsets and levels, each swung by ±60 kHz, beside a spike at the centre.
    fn band(stations: &[(f64, f64)]) -> [Vec<f32>; 2] {
        [(f64::cos as fn(f64) -> f64, 1), (f64::sin, 2)].map(|(part, seed)| {
            let sample = |(n, hiss): (usize, f32)| {
                let t = std::f64::consts::TAU * n as f64 / 2e6;
                let each = stations
                    .iter()
                    .map(|(hz, level)| level * part(hz * t + 150.0 * (400.0 * t).sin()));
                each.sum::<f64>() as f32 + hiss + 0.3
            };
            noise(seed, 0.003, 200_000)
                .into_iter()
                .enumerate()
                .map(sample)
                .collect()
        })
    }

    #[test]
    fn stations_are_found_in_order_of_strength_and_the_spike_is_none() {
        for (stations, found) in [
            (&[(250e3, 0.1)][..], &[250e3][..]),
            (
                &[(7e3, 0.05), (-603e3, 0.2), (400e3, 0.1)],
                &[-600e3, 400e3, 0.0],
            ),
            (&[], &[0.0]),
        ] {
            let [i, q] = band(stations);
            assert_eq!(RfSurvey::new([&i, &q], 2e6).stations_hz(), found);
        }
    }

    #[test]
    fn a_lopsided_programme_does_not_move_its_station() {
        for station_hz in [0.0, 250e3] {
            let mut phase = 0.0;
            let advance = |x: f32| {
                let deviation_hz = 75e3 * f64::from(x + 1.0).clamp(-1.0, 1.0);
                phase += std::f64::consts::TAU * (station_hz + deviation_hz) / 1e6;
                phase
            };
            let phases: Vec<f64> = sine(55.0, 2.2, 1e6, 0.25)
                .into_iter()
                .map(advance)
                .collect();
            let [i, q] = [f64::cos, f64::sin]
                .map(|part| Vec::from_iter(phases.iter().map(|it| part(*it) as f32)));
            assert_eq!(RfSurvey::new([&i, &q], 1e6).stations_hz(), [station_hz]);
        }
    }

    #[test]
    fn only_a_carrier_is_taken_for_i_and_q() {
        let [i, q] = band(&[(0.0, 3.0)]);
        let tone = sine(400.0, 0.5, 250e3, 0.1);
        let square: Vec<f32> = tone.iter().map(|x| 0.5f32.copysign(*x)).collect();
        let hiss = [1, 2].map(|seed| noise(seed, 0.5, 25_000));
        let silence = vec![0.0; 25_000];
        assert!(is_iq([&i, &q]));
        for pair in [
            [&tone, &tone],
            [&square, &square],
            [&square, &silence],
            [&hiss[0], &hiss[1]],
            [&silence, &silence],
        ] {
            assert!(!is_iq(pair.map(Vec::as_slice)));
        }
    }
}
