//! Looks for the delay, gain and channel order that turn the reference into the output.

use super::signal::{Signal, pair};
use realfft::num_complex::Complex;
use serde::Serialize;
use xtc_files::FileError;
use xtc_worker::RealFft;

/// The delay is sought in this many samples, and then tried on the whole.
const WINDOW_SAMPLES: u64 = 1 << 19;
/// An overlap must hold this share of each window's energy: a few samples match anything.
const MIN_SHARE: f64 = 0.1;
/// A fit is worth telling when it leaves less than this, in dB,
const MAX_RESIDUAL_DB: f64 = -20.0;
/// and takes this much off the error.
const MIN_IMPROVEMENT_DB: f64 = 10.0;

/// The output as a shifted and scaled reference.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// How many frames late the output is; negative if early.
    pub delay: i64,
    /// The output over the reference; negative if inverted.
    pub gain: f64,
    /// Whether left and right have changed places.
    pub swapped: bool,
    /// The error that is left, in dB.
    pub residual_db: f64,
}

/// The fit that explains an error of `error_db`, if there is one.
pub fn find(output: &Signal, reference: &Signal, error_db: f64) -> Result<Option<Fit>, FileError> {
    if output.channels != reference.channels {
        return Ok(None);
    }
    let start = onset(output)?.min(onset(reference)?);
    let (actual, expected) = (Window::at(output, start)?, Window::at(reference, start)?);
    let Some((delay, swapped)) = align(&actual, &expected) else { return Ok(None) };
    let sum = |terms: &dyn Fn(f64, f64) -> [f64; 2]| {
        let mut sums = [0.0; 2];
        let summed = pair(output, reference, delay, |_, actual, expected| {
            for (channel, &sample) in actual.iter().enumerate() {
                let [a, b] = terms(sample, expected[channel ^ usize::from(swapped)]);
                sums = [sums[0] + a, sums[1] + b];
            }
        });
        summed.map(|()| sums)
    };
    let [product, energy] = sum(&|actual, expected| [actual * expected, expected * expected])?;
    let gain = product / energy;
    let [scaled, plain] = sum(&|a, e| [(a - gain * e).powi(2), (a - e).powi(2)])?;
    // Noise always yields some gain near 1; it is real only if it removes most of the error.
    let (gain, residual) = if 2.0 * scaled < plain { (gain, scaled) } else { (1.0, plain) };
    let residual_db = 10.0 * (residual / (gain * gain * energy)).log10();
    let explains = residual_db < MAX_RESIDUAL_DB.min(error_db - MIN_IMPROVEMENT_DB);
    let is_change = delay != 0 || gain != 1.0 || swapped;
    Ok((explains && is_change).then_some(Fit { delay, gain, swapped, residual_db }))
}

/// The first frame within 40 dB of the peak, give or take.
fn onset(signal: &Signal) -> Result<u64, FileError> {
    let (mut onset, mut level) = (0, 0.0);
    signal.scan(|frame, sample| {
        if sample.abs() > 100.0 * level {
            (onset, level) = (frame, sample.abs());
        }
    })?;
    Ok(onset)
}

struct Window {
    channels: usize,
    samples: Vec<f64>,
    /// The energy before each frame, and at last of all.
    energy: Vec<f64>,
}

impl Window {
    fn at(signal: &Signal, start: u64) -> Result<Self, FileError> {
        let end = signal.frames.min(start + WINDOW_SAMPLES / signal.channels as u64);
        let samples = signal.read(start.min(end)..end)?;
        let mut energy = vec![0.0];
        for (index, frame) in samples.chunks(signal.channels).enumerate() {
            energy.push(energy[index] + frame.iter().map(|sample| sample * sample).sum::<f64>());
        }
        Ok(Self { channels: signal.channels, samples, energy })
    }

    fn frames(&self) -> usize {
        self.energy.len() - 1
    }

    /// The energy of `count` frames from `start` on, if it is enough to judge by.
    fn energy(&self, start: usize, count: usize) -> Option<f64> {
        let energy = self.energy.get(start + count)? - self.energy[start];
        (energy > MIN_SHARE * self.energy[self.frames()]).then_some(energy)
    }

    fn spectra(&self, fft: &RealFft, size: usize) -> Vec<Vec<Complex<f64>>> {
        let transform = &fft.forward;
        let spectrum = |channel| {
            let samples = self.samples.iter().skip(channel).step_by(self.channels);
            let mut padded: Vec<_> = samples.copied().collect();
            padded.resize(size, 0.0);
            let mut spectrum = transform.make_output_vec();
            transform.process(&mut padded, &mut spectrum).expect("the lengths are the plan's");
            spectrum
        };
        (0..self.channels).map(spectrum).collect()
    }
}

/// The delay and the channel order with the highest normalised correlation.
fn align(actual: &Window, expected: &Window) -> Option<(i64, bool)> {
    let size = (actual.frames() + expected.frames()).next_power_of_two().max(2);
    let fft = RealFft::new(size);
    let spectra = [actual, expected].map(|window| window.spectra(&fft, size));
    let (mut best, mut best_score) = (None, 0.0);
    for swapped in [false, true].into_iter().filter(|&swapped| !swapped || actual.channels == 2) {
        let products = correlate(&fft, &spectra, swapped)?;
        // Nearest first, so that a periodic signal gets its shortest delay.
        for delay in (0..size as i64).flat_map(|distance| [distance, -distance]) {
            let (late, early) = (delay.max(0) as usize, (-delay).max(0) as usize);
            let count = actual.frames().saturating_sub(late);
            let count = count.min(expected.frames().saturating_sub(early));
            let Some((a, e)) = actual.energy(late, count).zip(expected.energy(early, count)) else {
                continue;
            };
            let product = products[delay.rem_euclid(size as i64) as usize] / size as f64;
            let score = product * product / (a * e);
            if score > best_score + 1e-9 {
                (best, best_score) = (Some((delay, swapped)), score);
            }
        }
    }
    best
}

/// The circular cross-correlation, summed over channels. None if samples overflow.
fn correlate(
    fft: &RealFft,
    [actual, expected]: &[Vec<Vec<Complex<f64>>>; 2],
    swapped: bool,
) -> Option<Vec<f64>> {
    let transform = &fft.inverse;
    let (mut sum, mut products) = (transform.make_input_vec(), transform.make_output_vec());
    for (channel, actual) in actual.iter().enumerate() {
        let bins = actual.iter().zip(&expected[channel ^ usize::from(swapped)]);
        sum.iter_mut().zip(bins).for_each(|(sum, (a, e))| *sum += a * e.conj());
    }
    transform.process(&mut sum, &mut products).ok().map(|()| products)
}
