//! `cargo bench --package mpx152-engine`: our own FFT beside the libraries, at the sizes that the engine uses it.
//!
//! The job is the same for each: window two signals, transform them, and give the power in each bin.
//! The libraries choose their own vectors, so only the figures for the processor's widest compare.

use std::hint::black_box;
use std::time::Instant;

use fearless_simd::prelude::*;
use mpx152_engine::dsp::fft::Fft;
use mpx152_engine::dsp::vector::{LANES, Vectors, vectorised};
use num_complex::Complex32;
use realfft::RealFftPlanner;

/// The least time of each job in nanoseconds. They take turns, so that a busy spell slows them all alike.
fn nanoseconds<const N: usize>(mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut least = [f64::MAX; N];
    for _ in 0..3000 {
        for (job, least) in jobs.iter_mut().zip(&mut least) {
            let start = Instant::now();
            (0..50).for_each(|_| job());
            *least = least.min(1e9 * start.elapsed().as_secs_f64() / 50.0);
        }
    }
    least
}

fn compare<const SIZE: usize>(user: &str) {
    let vectors = Vectors::detect();
    let [window, i, q] = [(); 3].map(|()| [(); SIZE].map(|()| fastrand::f32()));

    let (mut fft, mut powers) = (Fft::<SIZE>::new(&window.map(f64::from)), [0.0; SIZE]);
    let mut ours = || {
        vectorised!(vectors, simd => fft.transform(
            simd,
            black_box([&i, &q]),
            #[inline(always)]
            |row, bins| bins.power().store_slice(&mut powers[row * LANES..][..LANES]),
        ));
        black_box(&powers);
    };

    let fft = RealFftPlanner::new().plan_fft_forward(SIZE);
    let (mut samples, mut bins) = (fft.make_input_vec(), fft.make_output_vec());
    let (mut scratch, mut powers) = (fft.make_scratch_vec(), [0.0; SIZE]);
    let mut two_real = || {
        vectorised!(vectors, _simd => for signal in black_box([&i, &q]) {
            (samples.iter_mut().zip(signal).zip(&window)).for_each(|((out, x), w)| *out = x * w);
            fft.process_with_scratch(&mut samples, &mut bins, &mut scratch).unwrap();
            (powers.iter_mut().zip(&bins)).for_each(|(power, bin)| *power = bin.norm_sqr());
            black_box(&powers);
        })
    };

    let fft = rustfft::FftPlanner::new().plan_fft_forward(SIZE);
    let (mut bins, mut powers) = ([Complex32::ZERO; SIZE], [0.0; SIZE]);
    let mut scratch = vec![Complex32::ZERO; fft.get_inplace_scratch_len()];
    let mut one_complex = || {
        vectorised!(vectors, _simd => {
            let [i, q] = black_box([&i, &q]);
            (0..SIZE).for_each(|n| bins[n] = Complex32::new(i[n], q[n]) * window[n]);
            fft.process_with_scratch(&mut bins, &mut scratch);
            (powers.iter_mut().zip(&bins)).for_each(|(power, bin)| *power = bin.norm_sqr());
            black_box(&powers);
        })
    };

    let [ours, real, complex] = nanoseconds([&mut ours, &mut two_real, &mut one_complex]);
    let (real, complex) = (real / ours, complex / ours);
    println!(
        "{user:<32}{SIZE:>5} points {ours:>5.0} ns; realfft {real:.2} and rustfft {complex:.2} times as long"
    );
}

fn main() {
    compare::<128>("The RF mask");
    compare::<256>("The pulse shaper, the RF meter");
    compare::<1024>("The noise-to-mask ratio");
}
