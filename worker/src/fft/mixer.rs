//! Sums many short sounds, each through a pair of responses of its own.
//!
//! Two sounds share each transform: for either ear, the real part of `(x1 - i x2) * (h1 + i h2)`
//! is `x1 * h1 + x2 * h2`. The products are summed as spectra.

use super::complex::{Complex, Stored};
use super::transform::Transform;
use crate::simd::{Generic, Isa, Vector};
use bytemuck::{cast_slice, cast_slice_mut};
use std::array::from_fn;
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
            parts: from_fn(|_| from_fn(|_| Part { lanes: AlignedBuf::zeroed(vectors), used: 0 })),
            is_half_full: false,
            spectra: from_fn(|_| AlignedBuf::zeroed(vectors)),
            sums: from_fn(|_| AlignedBuf::zeroed(vectors)),
        })
    }
}

/// The real or the imaginary part of a transform's input, which is zero past `used`.
struct Part<V: Vector> {
    lanes: AlignedBuf<V>,
    used: usize,
}

impl<V: Vector<Real = f32>> Part<V> {
    fn set(&mut self, row: &[f32], sign: f32) {
        let places = cast_slice_mut::<V, f32>(&mut self.lanes);
        places[row.len()..self.used.max(row.len())].fill(0.0);
        self.used = row.len();
        V::enter(
            #[inline(always)]
            || places.iter_mut().zip(row).for_each(|(place, x)| *place = V::guard(sign * x)),
        );
    }
}

struct Mixer<V: Vector> {
    transform: Transform<V>,
    /// The real and imaginary inputs of three transforms: the sounds, the left responses and the
    /// right responses.
    parts: [[Part<V>; 2]; 3],
    /// Whether one sound is waiting for a second to share its transform.
    is_half_full: bool,
    spectra: [AlignedBuf<Stored<V>>; 2],
    sums: [AlignedBuf<Stored<V>>; 2],
}

impl<V: Vector<Real = f32>> Mixer<V> {
    fn multiply(&mut self) {
        let [sounds, responses] = &mut self.spectra;
        let [[re, im], ears @ ..] = &self.parts;
        self.transform.forward(&re.lanes, &im.lanes, sounds);
        for ([re, im], sums) in ears.iter().zip(&mut self.sums) {
            self.transform.forward(&re.lanes, &im.lanes, responses);
            V::enter(
                #[inline(always)]
                || {
                    for (sum, (&x, &h)) in sums.iter_mut().zip(sounds.iter().zip(responses.iter()))
                    {
                        *sum =
                            Complex::of(*sum).plus_product(Complex::of(x), Complex::of(h)).stored();
                    }
                },
            );
        }
    }
}

impl<V: Vector<Real = f32>> Mix for Mixer<V> {
    fn add(&mut self, sound: &[f32], [left, right]: [&[f32]; 2]) {
        let is_second = self.is_half_full;
        let rows = [(sound, if is_second { -1.0 } else { 1.0 }), (left, 1.0), (right, 1.0)];
        for (parts, (row, sign)) in self.parts.iter_mut().zip(rows) {
            parts[usize::from(is_second)].set(row, sign);
        }
        if is_second {
            self.multiply();
        }
        self.is_half_full = !is_second;
    }

    fn drain_into(&mut self, output: [&mut [f32]; 2]) {
        if self.is_half_full {
            self.add(&[], [&[], &[]]);
        }
        let size = self.transform.vectors() * V::LANES;
        let scale = 1.0 / size as f32;
        let [re, im] = &mut self.parts[0];
        (re.used, im.used) = (size, size);
        for (row, sums) in output.into_iter().zip(&mut self.sums) {
            self.transform.inverse(sums, &mut re.lanes, &mut im.lanes);
            bytemuck::fill_zeroes(sums);
            for (place, sample) in row.iter_mut().zip(cast_slice::<V, f32>(&re.lanes)) {
                *place += V::guard(sample * scale);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Simd;

    #[test]
    fn any_number_of_sounds_sums_as_the_definition_does() {
        let noise: Vec<_> = xtc_shared::noise(8).take(400).map(|sample| sample as f32).collect();
        for level in Simd::available() {
            let mut mix = mixer(128, Isa::new(level).unwrap());
            for count in [3, 0, 1, 4] {
                let (mut actual, mut expected) = ([[0.0; 128]; 2], [[0.0; 128]; 2]);
                for n in 0..count {
                    let (sound, ears) =
                        (&noise[n..60 - 9 * n], [100, 200].map(|at| &noise[at + 5 * n..at + 69]));
                    mix.add(sound, ears);
                    for (row, ear) in expected.iter_mut().zip(ears) {
                        for (at, x) in sound.iter().enumerate() {
                            row[at..].iter_mut().zip(ear).for_each(|(sum, h)| *sum += x * h);
                        }
                    }
                }
                mix.drain_into(actual.each_mut().map(|row| &mut row[..]));
                let mut pairs = actual.as_flattened().iter().zip(expected.as_flattened());
                assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-4), "{level}, {count} sounds");
            }
        }
    }
}
