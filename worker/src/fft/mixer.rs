//! Sums many short sounds, each through a pair of responses of its own, with one inverse
//! transform. The left response is the real part and the right one the imaginary part.

use super::complex::{Complex, Stored};
use super::transform::Transform;
use crate::simd::{Generic, Isa, Vector};
use bytemuck::{cast_slice, cast_slice_mut};
use xtc_shared::AlignedBuf;

/// A sum of convolutions.
pub trait Mix: Send {
    /// Adds `sound` through `responses`.
    fn add(&mut self, sound: &[f32], responses: [&[f32]; 2]);
    /// Adds the sum to the start of `output`, as far as that reaches, and begins a new one.
    fn drain_into(&mut self, output: [&mut [f32]; 2]);
}

/// A mixer for convolutions that are at most `frames` long.
pub fn mixer(frames: usize, isa: Isa) -> Box<dyn Mix> {
    isa.dispatch(Prepare(frames.next_power_of_two().max(128)))
}

struct Prepare(usize);

impl Generic<f32> for Prepare {
    type Output = Box<dyn Mix>;

    fn with<V: Vector<Real = f32>>(self) -> Box<dyn Mix> {
        let vectors = self.0 / V::LANES;
        Box::new(Mixer::<V> {
            transform: Transform::new(self.0),
            parts: [(); 2].map(|()| AlignedBuf::zeroed(vectors)),
            spectra: [(); 2].map(|()| AlignedBuf::zeroed(vectors)),
            sum: AlignedBuf::zeroed(vectors),
        })
    }
}

struct Mixer<V: Vector> {
    transform: Transform<V>,
    parts: [AlignedBuf<V>; 2],
    spectra: [AlignedBuf<Stored<V>>; 2],
    sum: AlignedBuf<Stored<V>>,
}

impl<V: Vector<Real = f32>> Mix for Mixer<V> {
    fn add(&mut self, sound: &[f32], responses: [&[f32]; 2]) {
        for (spectrum, rows) in self.spectra.iter_mut().zip([[sound, &[]], responses]) {
            for (part, row) in self.parts.iter_mut().zip(rows) {
                let (used, rest) = cast_slice_mut::<V, f32>(part).split_at_mut(row.len());
                used.copy_from_slice(row);
                rest.fill(0.0);
            }
            self.transform.forward(&self.parts[0], &self.parts[1], spectrum);
        }
        V::enter(
            #[inline(always)]
            || {
                for (sum, (&x, &h)) in
                    self.sum.iter_mut().zip(self.spectra[0].iter().zip(&*self.spectra[1]))
                {
                    *sum = Complex::of(*sum).plus_product(Complex::of(x), Complex::of(h)).stored();
                }
            },
        );
    }

    fn drain_into(&mut self, output: [&mut [f32]; 2]) {
        let scale = 1.0 / (self.transform.vectors() * V::LANES) as f32;
        let [left, right] = &mut self.parts;
        self.transform.inverse(&mut self.sum, left, right);
        bytemuck::fill_zeroes(&mut self.sum);
        for (row, part) in output.into_iter().zip(&self.parts) {
            for (place, sample) in row.iter_mut().zip(cast_slice::<V, f32>(part)) {
                *place += V::guard(sample * scale);
            }
        }
    }
}
