//! A weighted sum of rows, which is how responses are mixed for a moving source.

use crate::simd::{Generic, Isa, Vector};

type Terms<'a> = [(&'a [f32], f32); 8];

/// Fills `sums` from the start of each row times its weight. No row is shorter than `sums`.
pub fn weighted_sum(isa: Isa, terms: Terms, sums: &mut [f32]) {
    isa.dispatch(Sum(terms, sums));
}

struct Sum<'a>(Terms<'a>, &'a mut [f32]);

impl Generic<f32> for Sum<'_> {
    type Output = ();

    fn with<V: Vector<Real = f32>>(self) {
        let Self(terms, sums) = self;
        if sums.len() < V::LANES {
            for (at, sum) in sums.iter_mut().enumerate() {
                *sum = terms.iter().map(|(row, weight)| V::guard(row[at] * weight)).sum();
            }
            return;
        }
        V::enter(
            #[inline(always)]
            || {
                // Four vectors at once share the bounds checks, and their additions can overlap.
                let wide = sums.len() / (4 * V::LANES) * 4 * V::LANES;
                for at in (0..wide).step_by(4 * V::LANES) {
                    sum::<V, 4>(&terms, at, sums);
                }
                // The last vector may overlap the one before it.
                for at in (wide..sums.len()).step_by(V::LANES) {
                    sum::<V, 1>(&terms, at.min(sums.len() - V::LANES), sums);
                }
            },
        );
    }
}

#[inline(always)]
fn sum<V: Vector<Real = f32>, const VECTORS: usize>(terms: &Terms, at: usize, sums: &mut [f32]) {
    let mut totals = [V::zeroed(); VECTORS];
    for &(row, weight) in terms {
        let row = &row[at..at + VECTORS * V::LANES];
        for (index, total) in totals.iter_mut().enumerate() {
            *total = V::load(&row[index * V::LANES..]).mul_add(V::splat(weight), *total);
        }
    }
    for (index, total) in totals.into_iter().enumerate() {
        total.store(&mut sums[at + index * V::LANES..]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Simd;

    #[test]
    fn every_level_and_length_follows_the_definition() {
        let noise: Vec<_> = xtc_shared::noise(8).take(120).map(|sample| sample as f32).collect();
        let terms = std::array::from_fn(|index| (&noise[3 * index..], noise[90 + index]));
        for (level, length) in
            Simd::available().into_iter().flat_map(|it| (0..90).map(move |n| (it, n)))
        {
            let mut sums = vec![f32::NAN; length];
            weighted_sum(Isa::new(level).unwrap(), terms, &mut sums);
            for (at, sum) in sums.into_iter().enumerate() {
                let expected: f32 = terms.iter().map(|(row, weight)| row[at] * weight).sum();
                assert!((sum - expected).abs() < 1e-5, "{level}, {at} of {length}");
            }
        }
    }
}
