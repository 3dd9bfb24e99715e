//! What the output should be. Every sample is compared with the exact engine's; since that engine
//! is under test too, frames spread over the audio are also compared with the plain definition.

use super::{Accuracy, Workload, noise};
use crate::{Engine, EngineOptions, ProcessError, Sink};
use xtc_shared::{FilterMatrix, SampleFormat};

/// The error that single precision may make, as a share of the signal's size: -100 dB.
const TOLERANCE: f64 = 1e-5;
/// The fast kernels flush tiny values to zero, so an error below this is never a fault.
const NEGLIGIBLE: f64 = 1e-12;
/// Frames times taps that are computed from the definition.
const PROBE_WORK: usize = 1 << 22;

/// One output frame, summed as Matlab's `filter` does. `input` takes a channel and a frame.
pub fn definition(
    matrix: &FilterMatrix,
    input: impl Fn(usize, usize) -> f64,
    frame: usize,
) -> [f64; 2] {
    let filter = |taps: &[f64], channel| {
        let oldest_first = taps.iter().enumerate().take(frame + 1).rev();
        oldest_first.fold(0.0, |sum, (age, tap)| sum + tap * input(channel, frame - age))
    };
    let [ll, lr, rl, rr] = matrix.responses();
    [filter(ll, 0) + filter(rl, 1), filter(lr, 0) + filter(rr, 1)]
}

/// The first frame, the last, and as many at random between them as are quick to compute.
pub fn probe_frames(frames: usize, taps: usize) -> impl Iterator<Item = usize> {
    let count = (PROBE_WORK / taps).clamp(16, 4096).min(frames);
    let between = noise(3).take(count).map(move |value| (value.abs() * frames as f64) as usize);
    between.chain([0, frames]).map(move |frame| frame.min(frames - 1))
}

pub(super) struct Reference {
    format: SampleFormat,
    exact: Vec<u8>,
    /// Sample indices, with their values by the definition as the format stores them.
    probes: Vec<(usize, f64)>,
    tolerance: f64,
}

impl Reference {
    /// The reference for the first `frames` frames.
    pub fn new(workload: &Workload, frames: usize) -> Result<Self, ProcessError> {
        let (matrix, format) = (&workload.matrix, workload.output());
        let engine = Engine::exact(matrix, &EngineOptions::default(), format)?;
        let mut exact = Vec::with_capacity(frames * format.frame_bytes());
        let peak = workload.run(&engine, frames, Sink::Stream(&mut exact))?.levels.peak;

        let mut probes = Vec::new();
        for frame in probe_frames(frames, matrix.taps()) {
            let values = definition(matrix, |channel, at| workload.sample(channel, at), frame);
            for (channel, value) in values.into_iter().enumerate() {
                let mut stored = Vec::new();
                format.write(value, &mut stored);
                probes.push((2 * frame + channel, format.read(&stored)));
            }
        }

        // Rounding errors follow the input's size even where the filter cancels the input.
        let loudest = workload.samples().fold(0.0, |peak: f64, sample| peak.max(sample.abs()));
        let gain = matrix.responses().into_iter().flatten().map(|tap| tap * tap).sum::<f64>();
        let step = if format.is_float() { NEGLIGIBLE } else { 1.0 / format.full_scale() };
        let tolerance = step + TOLERANCE * peak.max(loudest * gain.sqrt());
        Ok(Self { format, exact, probes, tolerance })
    }

    /// Compares `output`, which may stop early. An `exact` one is allowed no error.
    pub fn compare(&self, output: &[u8], exact: bool) -> Accuracy {
        let (format, size) = (self.format, self.format.bytes());
        let (mut differing, mut largest, mut error_energy, mut energy) = (0, 0.0, 0.0, 0.0);
        // `total_cmp` ranks a NaN above every number, where `max` would drop it.
        let worse = |a: f64, b: f64| std::cmp::max_by(a, b.abs(), f64::total_cmp);
        for (actual, expected) in output.chunks_exact(size).zip(self.exact.chunks_exact(size)) {
            let value = format.read(expected);
            energy += value * value;
            if actual != expected {
                let error = format.read(actual) - value;
                differing += 1;
                largest = worse(largest, error);
                error_energy += error * error;
            }
        }
        for &(index, value) in self.probes.iter().filter(|(index, _)| index * size < output.len()) {
            largest = worse(largest, format.read(&output[index * size..]) - value);
        }
        Accuracy {
            correct: if exact {
                differing == 0 && largest == 0.0
            } else {
                largest <= self.tolerance
            },
            differing_samples: differing,
            largest,
            db: (error_energy != 0.0).then(|| 10.0 * (error_energy / energy).log10()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::timing::noise_filter;

    fn reference(format: SampleFormat) -> Reference {
        let workload = Workload::of_samples(noise_filter(40), 8000, format, noise(1).take(20_000));
        Reference::new(&workload, 10_000).unwrap()
    }

    #[test]
    fn the_definition_routes_input_first() {
        let taps = [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0], [7.0, 8.0]].map(Vec::from);
        let input = |channel: usize, frame: usize| [[1.0, 10.0], [100.0, 1000.0]][channel][frame];
        assert_eq!(definition(&FilterMatrix::new(taps).unwrap(), input, 1), [5612.0, 7834.0]);
    }

    #[test]
    fn one_step_passes_only_as_fast_and_two_never() {
        let reference = reference(SampleFormat::S16);
        for (flip, fast, exact) in [(0, true, true), (1, true, false), (2, false, false)] {
            let mut output = reference.exact.clone();
            output[12_346] ^= flip;
            let correct = [false, true].map(|exact| reference.compare(&output, exact).correct);
            assert_eq!(correct, [fast, exact]);
        }
    }

    #[test]
    fn a_fault_that_the_exact_engine_shares_is_caught_by_the_probes() {
        let mut reference = reference(SampleFormat::S16);
        reference.exact.rotate_left(2);
        assert!(!reference.compare(&reference.exact, false).correct);
    }

    #[test]
    fn a_nan_is_wrong() {
        let reference = reference(SampleFormat::F32);
        let mut output = reference.exact.clone();
        output[400..404].fill(0xFF);
        assert!(!reference.compare(&output, false).correct);
    }
}
