//! The exact result at FFT speed. The FFT result is kept wherever everything within the error
//! bound is stored as the same sample; the few other frames are computed as the reference does.

use super::bound::{Bound, Norms};
use super::{Reference, clear_initial_negative_zeros};
use crate::WorkError;
use crate::fft::OverlapSave;
use crate::pipeline::Convolve;
use crate::simd::Vector;
use xtc_shared::{FilterMatrix, Layout, SampleFormat, StreamSpec};

/// This many frames are checked at once. Single tiles are checked only if that fails.
const CHECK_FRAMES: usize = 256;
/// Adding this and taking it away again rounds a double to a whole number.
const ROUNDING_OFFSET: f64 = 1.5 * (1u64 << 52) as f64;

#[derive(Clone)]
pub(crate) struct CheckedFft<V: Vector> {
    fft: OverlapSave<V>,
    reference: Reference<V>,
    bound: Bound,
    output: SampleFormat,
    /// What the encoder multiplies by.
    scale: f64,
}

impl<V: Vector<Real = f64>> CheckedFft<V> {
    /// For integer or `f32` output. In `f64` output, no rounding would hide the error of the FFT.
    pub fn new(matrix: &FilterMatrix, output: SampleFormat) -> Self {
        let fft = OverlapSave::new(matrix.responses());
        let bound = Bound::new(matrix, fft.size());
        Self { fft, reference: Reference::new(matrix, output), bound, output, scale: 1.0 }
    }

    /// A copy for one run.
    pub fn for_stream(&self, spec: &StreamSpec) -> Self {
        assert_eq!(spec.output, self.output, "an exact plan serves one output format");
        Self { scale: spec.gain * spec.output.full_scale(), ..self.clone() }
    }

    /// Recomputes each tile that holds a sample for which `is_safe(sample, bound)` fails.
    #[inline(always)]
    fn recompute_doubtful(
        &self,
        input: [&[f64]; 2],
        output: &mut [&mut [f64]; 2],
        is_safe: impl Fn(f64, f64) -> bool,
    ) {
        let norms = [Norms::of::<V>(input[0]), Norms::of::<V>(input[1])];
        let bounds = [self.bound.at::<V>(norms, 0), self.bound.at::<V>(norms, 1)];
        let (frames, history) = (output[0].len(), self.layout().history);
        for group in (0..frames).step_by(CHECK_FRAMES) {
            let group = group..frames.min(group + CHECK_FRAMES);
            if all_safe::<V>(output, group.clone(), bounds, &is_safe) {
                continue;
            }
            for start in group.step_by(Reference::<V>::FRAMES) {
                if !all_safe::<V>(output, start..start + Reference::<V>::FRAMES, bounds, &is_safe) {
                    self.reference.tile(input, history, output, start);
                }
            }
        }
    }
}

#[inline(always)]
fn all_safe<V: Vector<Real = f64>>(
    output: &[&mut [f64]; 2],
    frames: std::ops::Range<usize>,
    bounds: [f64; 2],
    is_safe: &impl Fn(f64, f64) -> bool,
) -> bool {
    let mut safe = true;
    for (row, bound) in output.iter().zip(bounds) {
        for &sample in &row[frames.clone()] {
            safe &= is_safe(V::guard(sample), bound);
        }
    }
    safe
}

impl<V: Vector<Real = f64>> Convolve<f64> for CheckedFft<V> {
    fn layout(&self) -> Layout {
        self.fft.layout()
    }

    fn convolve(
        &mut self,
        position: u64,
        input: [&[f64]; 2],
        mut output: [&mut [f64]; 2],
    ) -> Result<(), WorkError> {
        let (history, scale) = (self.layout().history, self.scale);
        if input.iter().all(|row| row.iter().all(|sample| sample.to_bits() == 0)) {
            // The bound cannot tell the sign of a zero. In silence every frame has the same
            // sign, so one tile of the reference gives it.
            V::enter(
                #[inline(always)]
                || self.reference.tile(input, history, &mut output, 0),
            );
            for row in &mut output {
                let zero = row[0];
                row.fill(zero);
            }
        } else {
            let [left, right] = &mut output;
            self.fft.convolve(position, input, [left, right])?;
            V::enter(
                #[inline(always)]
                || match self.output {
                    SampleFormat::F32 => {
                        self.recompute_doubtful(input, &mut output, |sample, bound| {
                            let stored =
                                |value: f64| (V::guard(V::guard(value) * scale) as f32).to_bits();
                            (stored(sample - bound) == stored(sample + bound)) & bound.is_finite()
                        })
                    }
                    _ => self.recompute_doubtful(input, &mut output, |sample, bound| {
                        let scaled = V::guard(sample * scale);
                        let whole = V::guard(V::guard(scaled + ROUNDING_OFFSET) - ROUNDING_OFFSET);
                        V::guard(V::guard(scaled - whole).abs() + V::guard(bound * scale)) < 0.5
                    }),
                },
            );
        }
        clear_initial_negative_zeros(self.reference.history(), position, output);
        Ok(())
    }
}
