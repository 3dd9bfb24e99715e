//! The matrix-inverse fit: each filter on its own approaches a cofactor over the determinant.

use super::fit::{Fit, Row};
use super::plants::Plants;
use crate::Domain;
use crate::methods::Settings;
use crate::spectrum::Complex;

/// For each filter, the path that is its cofactor, and the sign.
const COFACTORS: [(usize, f64); 4] = [(3, 1.0), (1, -1.0), (2, -1.0), (0, 1.0)];

/// One fit for each filter.
pub(super) fn fits(plants: &Plants, settings: &Settings) -> Vec<Fit<1>> {
    let paths = &plants.turned[0].paths;
    let determinant = |bin: usize| paths[0][bin] * paths[3][bin] - paths[1][bin] * paths[2][bin];
    let fit = |&(path, sign): &(usize, f64)| {
        let power = paths[path].iter().map(Complex::norm_sqr).sum::<f64>();
        let least_power = plants.floor * power / paths[path].len() as f64 + f64::MIN_POSITIVE;
        Fit::new(plants, |bin| {
            let cofactor = sign * paths[path][bin];
            if settings.domain == Domain::Time {
                return [Row { paths: [determinant(bin)], target: cofactor }];
            }
            // The relative error: both sides over the cofactor, which may have nulls.
            let ratio = determinant(bin) * cofactor.conj() / (cofactor.norm_sqr() + least_power);
            [Row { paths: [ratio], target: Complex::ONE }]
        })
    };
    COFACTORS[..2 * plants.inputs].iter().map(fit).collect()
}
