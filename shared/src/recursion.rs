//! The mathematics of a shared denominator `1 + a1 z^-1 + a2 z^-2 + ...`.

use crate::limits::MAX_TAPS;

/// Whether every pole lies inside the unit circle, by the Schur-Cohn step-down.
pub fn is_stable(denominator: &[f64]) -> bool {
    let mut polynomial = denominator.to_vec();
    while let [first, .., last] = polynomial[..] {
        let reflection = last / first;
        if reflection.is_nan() || reflection.abs() >= 1.0 {
            return false;
        }
        let scale = first * (1.0 - reflection * reflection);
        let pairs = polynomial.iter().zip(polynomial[1..].iter().rev());
        polynomial = pairs.map(|(a, mirrored)| (a - reflection * mirrored) / scale).collect();
    }
    polynomial.first().is_some_and(|first| first.is_normal())
}

/// The responses, until they stay 180 dB below their peak or reach the limit on taps.
pub(crate) fn impulse_responses(numerators: [&[f64]; 4], denominator: &[f64]) -> [Vec<f64>; 4] {
    let mut responses = [const { Vec::<f64>::new() }; 4];
    let (mut peak, mut quiet) = (0.0f64, 0);
    for frame in 0..MAX_TAPS {
        let mut size = 0.0f64;
        for (response, numerator) in responses.iter_mut().zip(numerators) {
            let earlier = denominator[1..].iter().zip(response.iter().rev());
            let value =
                numerator.get(frame).unwrap_or(&0.0) - earlier.map(|(a, y)| a * y).sum::<f64>();
            size = size.max(value.abs());
            response.push(value);
        }
        peak = peak.max(size);
        quiet = if size <= 1e-9 * peak { quiet + 1 } else { 0 };
        // The past outputs are the whole state, so once all are quiet nothing can come back.
        if quiet >= denominator.len() && frame + 1 >= numerators[0].len() {
            break;
        }
    }
    responses
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stability_follows_the_poles() {
        let mut random = fastrand::Rng::with_seed(9);
        for _ in 0..300 {
            let (mut polynomial, mut inside) = (vec![1.0], true);
            for _ in 0..random.usize(0..5) {
                let (radius, cosine) = (random.f64() * 1.15, 2.0 * random.f64() - 1.0);
                inside &= radius < 1.0;
                let mut product = vec![0.0; polynomial.len() + 2];
                for (shift, factor) in
                    [1.0, -2.0 * radius * cosine, radius * radius].into_iter().enumerate()
                {
                    product[shift..]
                        .iter_mut()
                        .zip(&polynomial)
                        .for_each(|(sum, a)| *sum += factor * a);
                }
                polynomial = product;
            }
            assert_eq!(is_stable(&polynomial), inside, "{polynomial:?}");
        }
        assert!(!is_stable(&[1.0, -1.0]));
        assert!(!is_stable(&[1.0, f64::NAN]));
        assert!(!is_stable(&[]));
    }

    #[test]
    fn one_pole_gives_a_geometric_series() {
        let [response, ..] = impulse_responses([&[2.0]; 4], &[1.0, -0.5]);
        assert_eq!((&response[..3], response.len()), (&[2.0, 1.0, 0.5][..], 32));
    }
}
