//! The plants that a design must serve: the head straight and, if asked, turned both ways.

use std::ops::RangeInclusive;

use crate::Cause;
use crate::hrtf::{Direction, HrtfSet};
use crate::methods::Settings;
use crate::plant::Plant;
use crate::spectrum::{Complex, Transform};

/// The time that sound takes to cover a head's radius: 8.75 cm at 343 m/s.
const HEAD_RADIUS_SECONDS: f64 = 0.0875 / 343.0;
/// A ratio of responses never ends, so even short plants need a fine grid.
const MIN_GRID: usize = 1 << 14;
/// The least regularisation, as a share of the plant's energy. It only outweighs rounding.
const FLOOR: f64 = 1e-12;
/// An upsampled plant has an empty band, whose residue must not be inverted.
const UPSAMPLED_FLOOR: f64 = 1e-6;

/// The plant with the head at one angle.
pub(super) struct TurnedPlant {
    /// The spectra of the paths, in the order of a [`Plant`].
    pub paths: [Vec<Complex>; 4],
    /// How many frames later than with the head straight each ear hears its own speaker.
    pub lags: [f64; 2],
}

/// The plant for each angle of the head, on one frequency grid.
pub(super) struct Plants {
    /// The straight head comes first.
    pub turned: Vec<TurnedPlant>,
    /// Long enough that no correlation wraps around.
    pub grid: Transform,
    /// 1 if the right input's filters mirror the left's and need no design of their own, else 2.
    pub inputs: usize,
    /// The frames between which the direct paths peak.
    pub arrivals: RangeInclusive<usize>,
    /// The least regularisation, as a share of a fit's energy.
    pub floor: f64,
}

impl Plants {
    pub fn new(
        head: &HrtfSet,
        speakers: [Direction; 2],
        settings: &Settings,
    ) -> Result<Self, Cause> {
        let turns = turns(head, settings)?;
        let plant = |&turn: &f64| {
            Plant::causal(head, speakers.map(|at| at.after_turn(turn)), settings.rate).responses
        };
        let plants: Vec<_> = turns.iter().map(plant).collect();
        let length = plants.iter().flatten().map(Vec::len).max().unwrap_or(0);
        let reach = length + settings.taps - 1;
        if !settings.search_delay && settings.delay >= reach {
            return Err(Cause::DelayTooLong { delay: settings.delay, limit: reach });
        }

        let grid = Transform::new((2 * (length + reach)).next_power_of_two().max(MIN_GRID));
        let transform = |(plant, &turn): (&[Vec<f64>; 4], &f64)| TurnedPlant {
            paths: plant.each_ref().map(|path| grid.spectrum(path, 0)),
            lags: lags(speakers, turn, settings.rate),
        };
        let turned = plants.iter().zip(&turns).map(transform).collect();
        let has_mirror =
            |plant: &[Vec<f64>; 4]| plants.iter().any(|other| other.iter().eq(plant.iter().rev()));
        let inputs = if plants.iter().all(has_mirror) { 1 } else { 2 };
        let (left, right) = (peak(&plants[0][0]), peak(&plants[0][3]));
        let floor = if settings.rate > head.rate() { UPSAMPLED_FLOOR } else { FLOOR };
        Ok(Self { turned, grid, inputs, arrivals: left.min(right)..=left.max(right), floor })
    }
}

fn turns(head: &HrtfSet, settings: &Settings) -> Result<Vec<f64>, Cause> {
    match settings.head_turn.filter(|&degrees| degrees != 0.0) {
        None => Ok(vec![0.0]),
        Some(degrees) if head.has_directions() => Ok(vec![0.0, degrees, -degrees]),
        Some(_) => Err(Cause::HeadCannotTurn),
    }
}

/// The change in each ear's path from its own speaker, in whole frames.
fn lags([left, right]: [Direction; 2], turn: f64, rate: u32) -> [f64; 2] {
    let leftward = |at: Direction| at.azimuth.to_radians().sin() * at.elevation.to_radians().cos();
    let moved = |at: Direction| leftward(at.after_turn(turn)) - leftward(at);
    [-moved(left), moved(right)]
        .map(|radii| (radii * HEAD_RADIUS_SECONDS * f64::from(rate)).round())
}

fn peak(path: &[f64]) -> usize {
    (0..path.len()).max_by(|&a, &b| path[a].abs().total_cmp(&path[b].abs())).unwrap_or(0)
}
