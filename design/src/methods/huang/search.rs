//! The search for the delay, and for the split between zeros and poles, with the least error
//! energy at the ears (EN).

use std::ops::RangeInclusive;

use super::fit::Fit;
use super::plants::Plants;
use super::poles::{Prony, response};
use super::score::Scorer;
use crate::Cause;
use crate::methods::{Settings, Solution};

/// The cost of trying a denominator grows with the cube of this.
const MAX_POLES: usize = 128;
/// Up to this many coefficients, every split is tried.
const EXHAUSTIVE_TAPS: usize = 100;
/// With more coefficients, splits are tried at this stride, and then the neighbours of the best.
const SPLIT_STRIDE: usize = 4;
/// The least number of frames over which an IIR filter is judged.
const MIN_HORIZON: usize = 2048;
/// How far from the plant's arrival, and the filter's length after it, a delay may lie.
const FIR_MARGIN_SECONDS: f64 = 0.012;
const IIR_MARGIN_SECONDS: f64 = 0.000_7;

struct Candidate {
    /// Two for each input that is designed.
    numerators: Vec<Vec<f64>>,
    denominator: Option<Vec<f64>>,
    delay: usize,
    error: f64,
}

pub(super) fn fir<const K: usize>(
    fits: &[Fit<K>],
    plants: &Plants,
    settings: &Settings,
) -> Result<Solution, Cause> {
    solution(best_fir(fits, plants, settings, settings.taps))
}

/// `settings.taps` counts the `K` numerators of one fit and the poles. No poles at all is one of
/// the splits, so there is always a stable one.
pub(super) fn iir<const K: usize>(
    fits: &[Fit<K>],
    plants: &Plants,
    settings: &Settings,
) -> Result<Solution, Cause> {
    let longest = settings.taps / K;
    if longest == 0 {
        return Err(Cause::TooFewTaps { taps: settings.taps, numerators: K });
    }
    let plain = best_fir(fits, plants, settings, longest);
    let centre = plain.as_ref().map_or(0, |plain| plain.delay);
    let horizon = (2 * settings.taps).next_power_of_two().max(MIN_HORIZON);
    let scorer = Scorer::new(plants, horizon, settings.beta);
    let split = |taps: usize| {
        let delays = delays(plants, settings, taps, IIR_MARGIN_SECONDS);
        // A long filter is slow to try, and its error depends little on the delay.
        let reach = (50_000 / settings.taps).max(4);
        let centre = centre.clamp(*delays.start(), *delays.end());
        let first = centre.saturating_sub(reach).max(*delays.start());
        let last = (centre + reach).min(*delays.end());
        let delays = first..=last;
        let prony = Prony::new(fits, (taps, settings.taps - K * taps), settings.beta, &delays)?;
        lowest_error(delays.filter_map(|delay| try_iir::<K>(&prony, &scorer, horizon, delay)))
    };

    let shortest = settings.taps.saturating_sub(MAX_POLES).div_ceil(K).max(1);
    let splits = shortest..=(settings.taps - 1) / K;
    let stride = if settings.taps <= EXHAUSTIVE_TAPS { 1 } else { SPLIT_STRIDE };
    let coarse = lowest_error(splits.clone().step_by(stride).filter_map(split));
    let found = coarse.as_ref().map_or(longest, |best| best.numerators[0].len());
    let fine = lowest_error(
        splits.filter(|taps| (1..stride).contains(&taps.abs_diff(found))).filter_map(split),
    );
    solution(lowest_error([plain, coarse, fine].into_iter().flatten()))
}

fn best_fir<const K: usize>(
    fits: &[Fit<K>],
    plants: &Plants,
    settings: &Settings,
    taps: usize,
) -> Option<Candidate> {
    let scorer = Scorer::new(plants, taps, settings.beta);
    let delays = delays(plants, settings, taps, FIR_MARGIN_SECONDS);
    let sweeps = fits.iter().map(|fit| fit.solutions(taps, settings.beta, *delays.start()));
    let mut sweeps: Vec<_> = sweeps.collect::<Option<_>>()?;
    lowest_error(delays.map(|delay| {
        let numerators = deinterleave::<K>(sweeps.iter_mut().filter_map(Iterator::next));
        let error = scorer.error(&numerators, delay);
        Candidate { numerators, denominator: None, delay, error }
    }))
}

fn try_iir<const K: usize>(
    prony: &Prony,
    scorer: &Scorer,
    horizon: usize,
    delay: usize,
) -> Option<Candidate> {
    let denominator = prony.denominator(delay)?;
    let numerators = deinterleave::<K>(prony.numerators(delay, &denominator));
    let responses = numerators.iter().map(|numerator| response(numerator, &denominator, horizon));
    let error = scorer.error(&responses.collect::<Option<Vec<_>>>()?, delay);
    Some(Candidate { numerators, denominator: Some(denominator), delay, error })
}

/// The delays to try for numerators of `taps` taps.
fn delays(
    plants: &Plants,
    settings: &Settings,
    taps: usize,
    margin_seconds: f64,
) -> RangeInclusive<usize> {
    if !settings.search_delay {
        return settings.delay..=settings.delay;
    }
    let margin = (margin_seconds * f64::from(settings.rate)).ceil() as usize;
    plants.arrivals.start().saturating_sub(margin)..=plants.arrivals.end() + taps + margin
}

fn lowest_error(candidates: impl Iterator<Item = Candidate>) -> Option<Candidate> {
    candidates.filter(|each| each.error.is_finite()).min_by(|a, b| a.error.total_cmp(&b.error))
}

fn deinterleave<const K: usize>(solutions: impl IntoIterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
    let filters = |taps: Vec<f64>| {
        (0..K).map(move |filter| taps[filter..].iter().step_by(K).copied().collect())
    };
    solutions.into_iter().flat_map(filters).collect()
}

fn solution(best: Option<Candidate>) -> Result<Solution, Cause> {
    let is_audible =
        |best: &Candidate| best.numerators.iter().flatten().any(|tap| tap.abs() > 1e-12);
    let Candidate { numerators, denominator, delay, .. } =
        best.filter(is_audible).ok_or(Cause::Silent)?;
    // A missing right input mirrors the left.
    let filter =
        |index: usize| numerators.get(index).unwrap_or_else(|| &numerators[3 - index]).clone();
    Ok(Solution { numerators: std::array::from_fn(filter), denominator, delay })
}
