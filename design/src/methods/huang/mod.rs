//! Huang's designs. Each states a least-squares fit of convolutions to a delayed target; one
//! solver and one search for the delay and the poles serve them all.

mod direct;
mod fit;
mod inverse;
mod plants;
mod poles;
mod score;
mod search;
#[cfg(test)]
mod tests;
mod toeplitz;

use super::{Settings, Solution};
use crate::Cause;
use crate::hrtf::{Direction, HrtfSet};
use plants::Plants;

/// The FIR filter with the least error at the ears.
pub(super) fn least_squares(
    head: &HrtfSet,
    speakers: [Direction; 2],
    settings: &Settings,
) -> Result<Solution, Cause> {
    let plants = Plants::new(head, speakers, settings)?;
    search::fir(&direct::fits(&plants), &plants, settings)
}

/// The same fit, with one denominator under the numerators.
pub(super) fn common_pole(
    head: &HrtfSet,
    speakers: [Direction; 2],
    settings: &Settings,
) -> Result<Solution, Cause> {
    let plants = Plants::new(head, speakers, settings)?;
    search::iir(&direct::fits(&plants), &plants, settings)
}

/// An FIR filter for each term of the plant's inverse.
pub(super) fn matrix_inverse(
    head: &HrtfSet,
    speakers: [Direction; 2],
    settings: &Settings,
) -> Result<Solution, Cause> {
    let plants = Plants::new(head, speakers, settings)?;
    search::fir(&inverse::fits(&plants, settings), &plants, settings)
}

/// An IIR filter for each term of the plant's inverse.
pub(super) fn matrix_inverse_iir(
    head: &HrtfSet,
    speakers: [Direction; 2],
    settings: &Settings,
) -> Result<Solution, Cause> {
    let plants = Plants::new(head, speakers, settings)?;
    search::iir(&inverse::fits(&plants, settings), &plants, settings)
}
