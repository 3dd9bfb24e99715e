//! A filter at another sample rate.

use xtc_shared::limits::MAX_TAPS;
use xtc_shared::{Filter, FilterMatrix};

use crate::DesignError;
use crate::error::check_rate;
use crate::resample::Timed;

/// Dropping the lead-in may change the response at any frequency by this share of the largest tap.
const NEGLIGIBLE: f64 = 1e-4;

/// The filter for audio at `rate`, with the same gain, and the same timing once its declared delay
/// is removed. At another rate an IIR filter becomes its impulse response.
///
/// The declared delay becomes the nearest whole frame. A filter that starts loudly rings before
/// its first tap; that ringing is kept, and added to the declared delay.
///
/// # Errors
///
/// [`DesignError::Rate`] if `rate` is past its limit, and [`DesignError::Failed`] if the result
/// would have more than 2^20 taps.
///
/// # Examples
///
/// ```
/// # mod xtc { pub use xtc_design::{*, export::resample_filter}; }
/// let filter = xtc::design(&xtc::DesignOptions::default(), 44_100)?.filter;
/// let doubled = xtc::resample_filter(&filter, 88_200)?;
/// assert_eq!(doubled.rate(), 88_200);
/// assert!(xtc::resample_filter(&filter, 100).is_err());
/// # Ok::<(), xtc::DesignError>(())
/// ```
pub fn resample_filter(filter: &Filter, rate: u32) -> Result<Filter, DesignError> {
    if rate == filter.rate() { Ok(filter.clone()) } else { fir_at(filter, rate) }
}

/// As [`resample_filter`], but FIR at the filter's own rate too.
pub(super) fn fir_at(filter: &Filter, rate: u32) -> Result<Filter, DesignError> {
    check_rate(rate)?;
    let response = filter.impulse_response();
    let (matrix, delay) = match rate == filter.rate() {
        true => (response.into_owned(), filter.delay()),
        false => resample(&response, filter, rate)?,
    };
    let fir = Filter::new(matrix, rate)?.with_design(filter.design());
    Ok(match delay {
        Some(delay) => fir.with_delay(delay)?,
        None => fir,
    })
}

fn resample(
    response: &FilterMatrix,
    filter: &Filter,
    rate: u32,
) -> Result<(FilterMatrix, Option<usize>), DesignError> {
    let scale = |frames| (frames as f64 * f64::from(rate) / f64::from(filter.rate())).round();
    let origin = filter.delay().unwrap_or(0);
    let length = response.taps().max(origin);
    check_length(scale(length) as usize, rate)?;
    let responses = response.responses().map(|taps| {
        let mut padded = taps.to_vec();
        padded.resize(length, 0.0);
        padded
    });
    let timed = Timed { responses, rate: filter.rate(), origin }.resampled(rate);

    let lead_in = timed.origin - scale(origin) as usize;
    let start = negligible_frames(&timed).min(lead_in);
    check_length(timed.taps() - start, rate)?;
    let delay = Some(timed.origin - start).filter(|&it| it > 0 || filter.delay().is_some());
    Ok((FilterMatrix::new(timed.responses.map(|taps| taps[start..].to_vec()))?, delay))
}

/// How many frames at the start hold next to nothing.
fn negligible_frames(timed: &Timed<4>) -> usize {
    let largest =
        |index: usize| timed.responses.iter().fold(0.0, |it, taps| taps[index].abs().max(it));
    let mut allowance = NEGLIGIBLE * (0..timed.taps()).map(largest).fold(0.0, f64::max);
    let fits = |&index: &usize| {
        allowance -= largest(index);
        allowance >= 0.0
    };
    (0..timed.taps()).take_while(fits).count()
}

fn check_length(taps: usize, rate: u32) -> Result<(), DesignError> {
    if taps <= MAX_TAPS {
        return Ok(());
    }
    Err(DesignError::Failed(format!(
        "at {rate} Hz the filter would have {taps} taps, and the limit is {MAX_TAPS}; \
         use a lower rate or a shorter filter"
    )))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{noise, response_at};

    fn filter(responses: [Vec<f64>; 4]) -> Filter {
        Filter::new(FilterMatrix::new(responses).unwrap(), 44_100).unwrap()
    }

    fn heard(filter: &Filter, channel: usize, hertz: f64) -> crate::spectrum::Complex {
        let frequency = hertz / f64::from(filter.rate());
        response_at(filter.matrix().responses()[channel], filter.delay().unwrap_or(0), frequency)
    }

    #[test]
    fn a_loud_first_tap_keeps_its_gain_and_timing() {
        let plain = filter([1, 2, 3, 4].map(|seed| [vec![1.0], noise(20, seed)].concat()));
        let delayed = |delay| plain.clone().with_delay(delay).unwrap();
        for (original, rate) in [(delayed(7), 32_000), (delayed(50), 96_000), (plain, 48_000)] {
            let resampled = resample_filter(&original, rate).unwrap();
            for (channel, hertz) in [0.0, 1_000.0, 7_000.0, 14_000.0].into_iter().enumerate() {
                let error = heard(&resampled, channel, hertz) - heard(&original, channel, hertz);
                assert!(error.norm() < 1e-3, "{error} at {hertz} Hz of {rate}");
            }
        }
    }

    #[test]
    fn a_quiet_start_adds_no_latency() {
        let plain = filter([(); 4].map(|()| [vec![0.0; 100], vec![1.0]].concat()));
        assert_eq!(resample_filter(&plain, 48_000).unwrap().delay(), None);
        let delayed = plain.with_delay(100).unwrap();
        assert_eq!(resample_filter(&delayed, 48_000).unwrap().delay(), Some(109));
        assert_eq!(resample_filter(&delayed, 44_100).unwrap(), delayed);
    }

    #[test]
    fn a_result_past_the_limit_is_refused() {
        let long = filter([(); 4].map(|()| vec![0.0; 61_000]));
        let error = resample_filter(&long, 768_000).unwrap_err().to_string();
        assert!(error.contains("768000 Hz"), "{error}");
        assert!(error.contains("1048576"), "{error}");
    }
}
