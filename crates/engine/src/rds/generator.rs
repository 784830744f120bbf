//! The part of RDS that runs on the audio thread.

use super::block::{self, GROUP_BITS, Group};
use super::clock::{Clock, ClockTime};
use super::message::Message;
use super::modulator::{BLOCK_SAMPLES, BLOCKS_PER_BIT, Modulator};
use super::schedule::Schedule;

/// Makes the RDS subcarrier at 152 kHz. Only [`new`](Self::new) allocates.
pub struct Generator {
    schedule: Schedule,
    clock: Clock,
    modulator: Modulator,
    /// The group that has begun since it was last asked for.
    begun: Option<Group>,
    group_bits: u128,
    bits_left: u32,
    block_in_bit: usize,
}

impl Default for Generator {
    fn default() -> Self {
        Self::new()
    }
}

impl Generator {
    /// A generator that is silent until it is given a message.
    pub fn new() -> Self {
        Self {
            schedule: Schedule::default(),
            clock: Clock::default(),
            modulator: Modulator::new(),
            begun: None,
            group_bits: 0,
            bits_left: 0,
            block_in_bit: 0,
        }
    }

    /// Sends `message` from the next group on. One that is off is ignored, so that the caller has
    /// a valid signal to fade out.
    pub fn load(&mut self, message: &Message) {
        self.schedule.load(message);
    }

    /// Sets the TA flag, and TP along with it, from the next group on.
    pub fn set_traffic_announcement(&mut self, announcing: bool) {
        self.schedule.set_traffic_announcement(announcing);
    }

    pub fn set_mono(&mut self, is_mono: bool) {
        self.schedule.is_mono = is_mono;
    }

    /// The group that has begun since the last call, if any.
    pub fn take_group(&mut self) -> Option<Group> {
        self.begun.take()
    }

    /// Gives the time of the next sample. Samples are counted from there until the next call.
    pub fn set_clock(&mut self, time: ClockTime) {
        self.clock.set(time);
    }

    /// The next samples of rds(t)·sin 3θ, with θ = 0 at the first. The true peak is just under 1.
    /// The first message starts at full level: fading in is left to the caller.
    pub fn render(&mut self, out: &mut [f32; BLOCK_SAMPLES]) {
        if self.block_in_bit > 0 || self.start_bit() {
            self.modulator.render(self.block_in_bit, out);
            self.block_in_bit = (self.block_in_bit + 1) % BLOCKS_PER_BIT;
        } else {
            out.fill(0.0);
        }
        self.clock.advance(BLOCK_SAMPLES);
    }

    /// False if there is nothing to send yet.
    fn start_bit(&mut self) -> bool {
        if self.bits_left == 0 {
            let Some(group) = self.schedule.next_group(self.clock.take_due()) else {
                return false;
            };
            (self.group_bits, self.begun) = (block::encode(group), Some(group));
            self.bits_left = GROUP_BITS;
        }
        self.bits_left -= 1;
        self.modulator
            .push((self.group_bits >> self.bits_left) & 1 == 1);
        true
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use realfft::RealFftPlanner;

    use super::*;
    use crate::rds::modulator::{BIT_SAMPLES, DELAY_BITS};
    use crate::rds::{Song, Station};

    const LENGTH: usize = 1 << 18;

    fn message(song: &str) -> Message {
        Station::with(&[("ps", "MPX152"), ("af", "88.1 99.9")]).message(Song::line(song).as_ref())
    }

    fn render(generator: &mut Generator, samples: usize) -> Vec<f64> {
        let mut out = vec![[0.0; BLOCK_SAMPLES]; samples / BLOCK_SAMPLES];
        out.iter_mut().for_each(|block| generator.render(block));
        out.into_iter().flatten().map(f64::from).collect()
    }

    /// The subcarrier under `window`, which is given positions from 0 to 1.
    fn spectrum(window: impl Fn(f64) -> f64) -> Vec<num_complex::Complex64> {
        let mut generator = Generator::new();
        generator.load(&message("The Long Waves - Fifty-seven kilohertz"));
        let mut signal = render(&mut generator, LENGTH);
        for (n, sample) in signal.iter_mut().enumerate() {
            *sample *= window(n as f64 / LENGTH as f64);
        }
        let fft = RealFftPlanner::new().plan_fft_forward(LENGTH);
        let mut bins = fft.make_output_vec();
        fft.process(&mut signal, &mut bins).unwrap();
        bins
    }

    #[test]
    fn it_stays_inside_its_band() {
        let bins = spectrum(|x| (PI * x).sin().powi(4));
        let outside =
            |bin: &usize| (*bin as f64 * 152_000.0 / LENGTH as f64 - 57_000.0).abs() > 2_400.0;
        let power: f64 = (0..bins.len())
            .filter(outside)
            .map(|bin| bins[bin].norm_sqr())
            .sum();
        // The window's mean square is 35/128.
        let full_scale_sine = (LENGTH as f64 / 2.0).powi(2) * 35.0 / 128.0;
        let level_db = 10.0 * (power * 0.04_f64.powi(2) / full_scale_sine).log10();
        assert!(level_db < -110.0, "{level_db} dB");
    }

    #[test]
    fn the_true_peak_is_just_under_one() {
        let mut bins = spectrum(|x| (PI / 2.0 * (x.min(1.0 - x) * 20.0).min(1.0)).sin().powi(2));
        // At 12 times the rate, samples fall exactly on the carrier's crests.
        let inverse = RealFftPlanner::new().plan_fft_inverse(12 * LENGTH);
        bins.resize(inverse.complex_len(), 0.0.into());
        let mut fine = inverse.make_output_vec();
        inverse.process(&mut bins, &mut fine).unwrap();
        let peak = fine.iter().fold(0.0, |peak: f64, x| peak.max(x.abs())) / LENGTH as f64;
        assert!((0.998..=1.0).contains(&peak), "{peak}");
    }

    #[test]
    fn a_coherent_receiver_reads_whole_groups_across_a_change() {
        let mut generator = Generator::new();
        assert_eq!(render(&mut generator, 96), [0.0; 96]);
        let mut schedule = Schedule::default();
        let mut signal = Vec::new();
        let mut expected = Vec::new();
        // The second song arrives part of the way through the third group.
        for (song, bits, groups) in [("Ann - Rain", 250, 3), ("Bob - Snow", 500, 4)] {
            generator.load(&message(song));
            signal.extend(render(&mut generator, bits * BIT_SAMPLES));
            schedule.load(&message(song));
            expected.extend(
                (0..groups)
                    .filter_map(|_| schedule.next_group(None))
                    .map(block::encode),
            );
        }

        let matched = |(n, x): (usize, &f64)| {
            x * (3.0 * PI / 4.0 * n as f64).sin() * (TAU * n as f64 / BIT_SAMPLES as f64).sin()
        };
        let symbols: Vec<bool> = signal
            .chunks(BIT_SAMPLES)
            .map(|bit| bit.iter().enumerate().map(matched).sum::<f64>() > 0.0)
            .collect();
        let bits: Vec<bool> = symbols[DELAY_BITS - 1..]
            .windows(2)
            .map(|pair| pair[0] != pair[1])
            .collect();
        let received = bits.chunks_exact(GROUP_BITS as usize).map(|group| {
            group
                .iter()
                .fold(0, |word, &bit| (word << 1) | u128::from(bit))
        });
        assert_eq!(received.collect::<Vec<_>>(), expected);
    }
}
