//! The direct fit: an impulse at the near ear and silence at the far one, at every head angle.

use super::fit::{Fit, Row};
use super::plants::Plants;
use crate::spectrum::Complex;

/// One fit for each input, whose unknowns are the filters to the two speakers.
pub(super) fn fits(plants: &Plants) -> Vec<Fit<2>> {
    (0..plants.inputs).map(|input| fit(plants, input)).collect()
}

fn fit(plants: &Plants, input: usize) -> Fit<2> {
    let grid = &plants.grid;
    Fit::new(plants, |bin| {
        plants.turned.iter().flat_map(move |plant| {
            [0, 1].map(|ear| Row {
                paths: [plant.paths[ear][bin], plant.paths[2 + ear][bin]],
                target: if ear == input { grid.delay(bin, plant.lags[ear]) } else { Complex::ZERO },
            })
        })
    })
}
