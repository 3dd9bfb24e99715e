//! Between taps and frequency bins.

use std::f64::consts::{PI, TAU};
use std::iter::Sum;
use std::sync::Arc;

use realfft::num_traits::Float;
use realfft::{ComplexToReal, RealToComplex};
use xtc_worker::RealFft;

pub(crate) type Complex = realfft::num_complex::Complex<f64>;

/// A real DFT of one size, and its inverse.
pub(crate) struct Transform {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl Transform {
    pub fn new(size: usize) -> Self {
        let RealFft { forward, inverse } = RealFft::new(size);
        Self { forward, inverse }
    }

    pub fn size(&self) -> usize {
        self.forward.len()
    }

    /// The frequency response of `taps`, with time zero at index `origin`. Taps that do not fit
    /// wrap around, so that each bin is the response of all of them.
    pub fn spectrum(&self, taps: &[f64], origin: usize) -> Vec<Complex> {
        let mut frame = self.forward.make_input_vec();
        for period in taps.chunks(self.size()) {
            frame.iter_mut().zip(period).for_each(|(sum, tap)| *sum += tap);
        }
        frame.rotate_left(origin % self.size());
        let mut bins = self.forward.make_output_vec();
        self.forward.process(&mut frame, &mut bins).expect("the plan sized both buffers");
        bins
    }

    /// The taps with this spectrum, with time zero at index `origin`. Missing bins are zero.
    pub fn taps(&self, spectrum: impl IntoIterator<Item = Complex>, origin: usize) -> Vec<f64> {
        let size = self.size();
        let mut bins = self.inverse.make_input_vec();
        bins.iter_mut().zip(spectrum).for_each(|(bin, value)| *bin = value / size as f64);
        bins[0].im = 0.0;
        if size.is_multiple_of(2) {
            bins[size / 2].im = 0.0;
        }
        let mut taps = self.inverse.make_output_vec();
        self.inverse.process(&mut bins, &mut taps).expect("sized by the plan, with real end bins");
        taps.rotate_right(origin % size);
        taps
    }

    /// What a delay of `frames` multiplies `bin` by.
    pub fn delay(&self, bin: usize, frames: f64) -> Complex {
        Complex::cis(-TAU * bin as f64 * frames / self.size() as f64)
    }

    /// The same for each bin in phasor, at a fraction of the cost.
    pub fn delays(&self, frames: f64) -> impl Iterator<Item = Complex> + use<> {
        let step = self.delay(1, frames);
        std::iter::successors(Some(Complex::ONE), move |phasor| Some(phasor * step))
    }
}

/// The bins within a third of an octave around each bin, and one over their number.
pub(crate) struct ThirdOctaves(Vec<([u32; 2], f64)>);

impl ThirdOctaves {
    pub fn new(bins: usize) -> Self {
        let half_band = 2f64.powf(1.0 / 6.0);
        let edges = |bin: f64| {
            [(bin / half_band + 0.5) as u32, ((bin * half_band + 1.5) as u32).min(bins as u32)]
        };
        let band = |[start, end]: [u32; 2]| ([start, end], f64::from(end - start).recip());
        Self((0..bins).map(|bin| band(edges(bin as f64))).collect())
    }

    /// The mean of `power`, which has a value for each bin, in each bin's band.
    pub fn means(&self, power: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let (mut sums, mut sum) = (vec![0.0; self.0.len() + 1], 0.0);
        for (place, value) in sums[1..].iter_mut().zip(power) {
            sum += value;
            *place = sum;
        }
        let mean = |&([start, end], share): &([u32; 2], f64)| {
            (sums[end as usize] - sums[start as usize]) * share
        };
        self.0.iter().map(mean).collect()
    }
}

/// The sum of the products, in an order that lets the compiler use vectors.
pub(crate) fn dot<T: Float + Sum>(a: &[T], b: &[T]) -> T {
    let ((a, last_a), (b, last_b)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut sums = [T::zero(); 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] = sums[lane] + a[lane] * b[lane]);
    }
    let [w, x, y, z] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    last_a.iter().zip(last_b).map(|(&a, &b)| a * b).sum::<T>() + ((w + y) + (x + z))
}

/// A raised cosine from 1, up to `start`, down to 0, from `end` on.
pub(crate) fn fade_out(position: f64, start: f64, end: f64) -> f64 {
    0.5 + 0.5 * (PI * ((position - start) / (end - start)).clamp(0.0, 1.0)).cos()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{noise, response_at};

    #[test]
    fn bins_follow_the_definition_even_when_the_taps_do_not_fit() {
        let taps = noise(50, 1);
        for size in [1, 2, 7, 16, 50, 127] {
            for (bin, value) in Transform::new(size).spectrum(&taps, 9).into_iter().enumerate() {
                let expected = response_at(&taps, 9, bin as f64 / size as f64);
                assert!((value - expected).norm() < 1e-11, "bin {bin} of {size}");
            }
        }
    }

    #[test]
    fn the_inverse_gives_the_taps_back() {
        for size in [1, 2, 15, 64] {
            let (taps, transform) = (noise(size, 2), Transform::new(size));
            let back = transform.taps(transform.spectrum(&taps, 5), 5);
            assert!(taps.iter().zip(back).all(|(tap, back)| (tap - back).abs() < 1e-12));
        }
    }

    #[test]
    fn a_spectral_line_spreads_over_a_third_of_an_octave() {
        let means = ThirdOctaves::new(2000).means((0..2000).map(|bin| f64::from(bin == 1000)));
        let reached: Vec<_> = (0..2000).filter(|&bin| means[bin] > 0.0).collect();
        assert_eq!((reached[0], reached[reached.len() - 1]), (891, 1123));
    }
}
