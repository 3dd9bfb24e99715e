//! The adjugate over the determinant, in each bin of a DFT as long as the filter.

use super::Settings;
use crate::Cause;
use crate::hrtf::{Direction, HrtfSet};
use crate::matrix::{Matrix, Responses, to_responses};
use crate::plant::Plant;
use crate::spectrum::Transform;

/// An inverse that gains more than this, 160 dB, is rounding error.
const LARGEST_GAIN: f64 = 1e8;
/// A resampled head fades out above this share of the lower rate. Inverting the fade would put
/// nearly all of the output there, so those bins are silent.
const FLAT_SHARE: f64 = 0.445;

pub(super) fn design(
    head: &HrtfSet,
    speakers: [Direction; 2],
    settings: &Settings,
) -> Result<Responses, Cause> {
    let transform = Transform::new(settings.taps);
    let plant = Plant::new(head, speakers).resampled(settings.rate).bins(&transform);
    let known = if settings.rate == head.rate() {
        plant.len()
    } else {
        let flat_hertz = FLAT_SHARE * f64::from(settings.rate.min(head.rate()));
        (flat_hertz / f64::from(settings.rate) * settings.taps as f64) as usize + 1
    };
    let invert =
        |(bin, matrix): (usize, Matrix)| if bin < known { matrix.inverse() } else { matrix * 0.0 };
    let inverse: Vec<_> = plant.into_iter().enumerate().map(invert).collect();
    if let Some(bin) =
        inverse.iter().position(|bin| !(0.0..LARGEST_GAIN).contains(&bin.largest_gain()))
    {
        let hertz = bin as f64 * f64::from(settings.rate) / settings.taps as f64;
        return Err(Cause::Singular { hertz });
    }
    Ok(to_responses(&transform, &inverse, settings.delay))
}

#[cfg(test)]
mod tests {
    use crate::testing::response_at;
    use crate::{DesignOptions, Method, design};

    #[test]
    fn the_band_that_a_resampled_head_lacks_is_silent() {
        let options =
            DesignOptions { method: Method::ExactInverse, taps: Some(96), ..Default::default() };
        for rate in [48_000, 96_000] {
            let filter = design(&options, rate).unwrap().filter;
            let gain = |hertz: f64| {
                response_at(filter.matrix().responses()[0], 0, hertz / f64::from(rate)).norm()
            };
            assert!(gain(1000.0) > 0.1, "{rate}");
            assert!(gain(22_000.0).max(gain(24_000.0)) < 1e-4, "{rate}");
        }
    }
}
