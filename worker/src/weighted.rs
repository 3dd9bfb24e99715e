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
                let last = sums.len() - V::LANES;
                // The last vector may overlap the one before it.
                for step in 0..sums.len().div_ceil(V::LANES) {
                    let (at, mut sum) = ((step * V::LANES).min(last), V::zeroed());
                    for &(row, weight) in &terms {
                        sum = V::load(&row[at..]).mul_add(V::splat(weight), sum);
                    }
                    sum.store(&mut sums[at..]);
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Simd;

    #[test]
    fn every_level_and_length_follows_the_definition() {
        let noise: Vec<_> = xtc_shared::noise(8).take(100).map(|sample| sample as f32).collect();
        let terms = std::array::from_fn(|index| (&noise[3 * index..], noise[90 + index]));
        for (level, length) in
            Simd::available().into_iter().flat_map(|it| (0..40).map(move |n| (it, n)))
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
