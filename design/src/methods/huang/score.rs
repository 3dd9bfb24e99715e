//! EN, the energy of the error at the ears, at a cost that does not grow with the plant's length.

use super::direct;
use super::fit::Fit;
use super::plants::Plants;
use super::toeplitz::dot;
use crate::spectrum::{Complex, Transform};

pub(super) struct Scorer {
    fits: Vec<Fit<2>>,
    transform: Transform,
    /// The spectra of the Gram matrix's upper triangle, cut to the lags that a filter spans.
    gram: [Vec<Complex>; 3],
    beta: f64,
}

impl Scorer {
    /// For responses of up to `length` taps.
    pub fn new(plants: &Plants, length: usize, beta: f64) -> Self {
        let fits = direct::fits(plants);
        let transform = Transform::new((2 * length).next_power_of_two());
        let gram = [(0, 0), (0, 1), (1, 1)].map(|(a, b)| {
            let lags = &fits[0].gram[a][b];
            let near = [&lags[lags.len() + 1 - length..], &lags[..length]].concat();
            transform.spectrum(&near, length - 1)
        });
        Self { fits, transform, gram, beta }
    }

    /// EN, plus beta times the filters' energy, summed over the inputs and the head angles.
    pub fn error(&self, responses: &[Vec<f64>], delay: usize) -> f64 {
        let of_input = |(fit, pair): (&Fit<2>, &[Vec<f64>])| {
            let wanted = fit.right_side(pair[0].len(), delay);
            let taps = pair[0].iter().zip(&pair[1]).zip(wanted.chunks_exact(2));
            let overlap: f64 = taps.map(|((left, right), to)| left * to[0] + right * to[1]).sum();
            let effort = dot(&pair[0], &pair[0]) + dot(&pair[1], &pair[1]);
            self.energy_at_ears(pair) - 2.0 * overlap + fit.target[0] + self.beta * effort
        };
        self.fits.iter().zip(responses.chunks(2)).map(of_input).sum()
    }

    fn energy_at_ears(&self, pair: &[Vec<f64>]) -> f64 {
        let [left, right] = [0, 1].map(|speaker| self.transform.spectrum(&pair[speaker], 0));
        let power = |bin: usize| {
            self.gram[0][bin].re * left[bin].norm_sqr()
                + 2.0 * (left[bin].conj() * self.gram[1][bin] * right[bin]).re
                + self.gram[2][bin].re * right[bin].norm_sqr()
        };
        let half = left.len() - 1;
        ((1..half).map(power).sum::<f64>() + 0.5 * (power(0) + power(half))) / half as f64
    }
}
