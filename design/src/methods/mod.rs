//! From options to a filter: what all methods share. Each method is a file of its own.

mod adaptive;
mod exact_inverse;
mod fast_deconvolution;
mod huang;
mod race;
mod settings;
#[cfg(test)]
mod tests;
mod transparent;

use xtc_shared::{Filter, FilterMatrix};

use crate::error::check_rate;
use crate::hrtf::{Direction, HrtfSet};
use crate::matrix::Responses;
use crate::{DesignError, DesignOptions, Method};
use settings::Settings;

/// Sound takes up to this many seconds to go around a head.
const LONGEST_CROSSTALK_DELAY: f64 = 0.000_8;

/// A designed canceller.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Design {
    /// The filter, with its delay and the options that make it again.
    pub filter: Filter,
    /// What the user should know about it, one line each.
    pub notes: Vec<String>,
}

/// What a method comes to.
struct Solution {
    numerators: Responses,
    denominator: Option<Vec<f64>>,
    delay: usize,
}

impl Solution {
    /// A method's file has one form, even where the best number of poles is none.
    fn recursive(self) -> Self {
        Self { denominator: self.denominator.or(Some(vec![1.0])), ..self }
    }

    fn into_filter(mut self, rate: u32) -> Result<Filter, DesignError> {
        if self.denominator.is_none() {
            self.numerators.iter_mut().flatten().for_each(|tap| *tap = f64::from(*tap as f32));
        }
        let filter =
            Filter::new(FilterMatrix::new(self.numerators)?, rate)?.with_delay(self.delay)?;
        Ok(match self.denominator {
            Some(denominator) => filter.with_denominator(denominator)?,
            None => filter,
        })
    }
}

/// Designs a canceller for audio at `rate` Hz.
///
/// An FIR filter's taps are rounded to 32-bit floats, as in its file, so a filter gives the same
/// output before and after it is saved.
pub fn design(options: &DesignOptions, rate: u32) -> Result<Design, DesignError> {
    check_rate(rate)?;
    let head = options.head.set();
    let speakers = options.speakers.directions(options.elevation)?;
    let settings = Settings::resolve(options, rate)?;
    if settings.head_turn.is_some() && !head.has_directions() {
        let cause = "--head-turn needs a head measured from many directions; give another --hrtf";
        return Err(DesignError::Failed(cause.into()));
    }
    let filter = match options.method.algorithm() {
        Some(algorithm) => adaptive::design(algorithm, head, speakers, &settings)?,
        None => solve(options.method, head, speakers, &settings)?.into_filter(rate)?,
    };
    let record = settings.command_line(options, filter.delay().unwrap_or(0));
    let notes = notes(options.method, head, speakers, &settings);
    Ok(Design { filter: filter.with_design(record), notes })
}

/// Whether these options can be designed again and again for a head that moves.
pub fn can_follow(options: &DesignOptions) -> bool {
    let method = options.method;
    options.head.has_directions() && method != Method::Race && method.algorithm().is_none()
}

/// As [`design`], for speakers at any azimuths and elevations, even crossed ones.
pub fn design_toward(
    options: &DesignOptions,
    rate: u32,
    speakers: [[f64; 2]; 2],
) -> Result<Filter, DesignError> {
    let speakers = speakers.map(|[azimuth, elevation]| Direction { azimuth, elevation });
    let settings = Settings::resolve(options, rate)?;
    solve(options.method, options.head.set(), speakers, &settings)?.into_filter(rate)
}

fn solve(
    method: Method,
    head: &HrtfSet,
    speakers: [Direction; 2],
    settings: &Settings,
) -> Result<Solution, DesignError> {
    let numerators = match method {
        Method::LeastSquares => return huang::least_squares(head, speakers, settings),
        Method::MatrixInverse => return huang::matrix_inverse(head, speakers, settings),
        Method::MatrixInverseIir => {
            return huang::matrix_inverse_iir(head, speakers, settings).map(Solution::recursive);
        }
        Method::CommonPole => {
            return huang::common_pole(head, speakers, settings).map(Solution::recursive);
        }
        Method::Race => return Ok(race::design(settings)),
        Method::ExactInverse => exact_inverse::design(head, speakers, settings)?,
        Method::FastDeconvolution => fast_deconvolution::design(head, speakers, settings),
        _ => transparent::design(head, speakers, settings),
    };
    Ok(Solution { numerators, denominator: None, delay: settings.delay })
}

fn notes(
    method: Method,
    head: &HrtfSet,
    speakers: [Direction; 2],
    settings: &Settings,
) -> Vec<String> {
    let mut notes: Vec<_> = speakers.iter().filter_map(|&at| head.coverage_note(at)).collect();
    let is_cut_out =
        matches!(method, Method::Transparent | Method::FastDeconvolution | Method::ExactInverse);
    let after_delay = settings.taps.saturating_sub(settings.delay);
    if is_cut_out && (after_delay as f64) < LONGEST_CROSSTALK_DELAY * f64::from(settings.rate) {
        notes.push(format!(
            "--taps {} with --delay {} ends before sound has gone around the head, so expect \
             little cancellation; raise --taps or lower --delay",
            settings.taps, settings.delay
        ));
    }
    if method.is_dense() && settings.beta == 0.0 && settings.rate > head.rate() {
        notes.push(format!(
            "the head was measured at {} Hz, so at {} Hz this method boosts the top of the band \
             a great deal; --beta 0.001 tames it",
            head.rate(),
            settings.rate
        ));
    }
    notes.extend(settings.low_pass.and_then(|low_pass| low_pass.note(settings.rate)));
    notes
}
