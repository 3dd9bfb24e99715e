//! Where a source is, and when.

use glam::DVec3;
use xtc_design::SPEED_OF_SOUND;
use xtc_design::geometry::{to_cartesian, to_spherical};

/// A source this many metres away is heard as the head was measured: no louder, later or duller.
pub const REFERENCE_DISTANCE: f64 = 1.4;
/// A source nearer than this, in metres, grows no louder.
pub(crate) const MIN_DISTANCE: f64 = 0.2;

/// A place as the head sees it, in degrees and metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    /// Positive to the left.
    pub azimuth: f64,
    /// Positive upward.
    pub elevation: f64,
    /// From the middle of the head.
    pub distance: f64,
}

/// The coordinate of a [`Place`] that is out of range.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("`{}` is out of range; give {}", self.coordinate(), self.range())]
#[allow(missing_docs)]
pub enum PlaceError {
    Azimuth,
    Elevation,
    Distance,
}

impl PlaceError {
    /// The name of the coordinate's field.
    pub fn coordinate(self) -> &'static str {
        match self {
            Self::Azimuth => "azimuth",
            Self::Elevation => "elevation",
            Self::Distance => "distance",
        }
    }

    /// Its range, in words.
    pub fn range(self) -> &'static str {
        match self {
            Self::Azimuth => "-1e7 to 1e7 degrees",
            Self::Elevation => "-90 to 90 degrees",
            Self::Distance => "0 to 10000 metres",
        }
    }
}

/// The seconds by which a sound from `distance` is later than one from the reference distance.
pub(crate) fn propagation_delay(distance: f64) -> f64 {
    (distance - REFERENCE_DISTANCE) / SPEED_OF_SOUND
}

impl Place {
    /// Straight ahead, at the reference distance.
    pub const AHEAD: Self = Self { azimuth: 0.0, elevation: 0.0, distance: REFERENCE_DISTANCE };

    /// Fails with the first coordinate that is out of range.
    pub fn check(self) -> Result<(), PlaceError> {
        if !(-1e7..=1e7).contains(&self.azimuth) {
            Err(PlaceError::Azimuth)
        } else if !(-90.0..=90.0).contains(&self.elevation) {
            Err(PlaceError::Elevation)
        } else if !(0.0..=10_000.0).contains(&self.distance) {
            Err(PlaceError::Distance)
        } else {
            Ok(())
        }
    }

    /// From metres ahead, to the left and up.
    pub(crate) fn from_cartesian(point: [f64; 3]) -> Self {
        let [azimuth, elevation, distance] = to_spherical(point);
        Self { azimuth, elevation, distance }
    }

    pub(crate) fn cartesian(self) -> DVec3 {
        to_cartesian([self.azimuth, self.elevation, self.distance]).into()
    }

    pub(crate) fn gain(self) -> f64 {
        REFERENCE_DISTANCE / self.distance.max(MIN_DISTANCE)
    }
}

/// Timed points, between which each coordinate changes at a steady speed.
#[derive(Debug, Clone, PartialEq)]
pub struct Trajectory {
    /// Seconds, rising, and coordinates. There is at least one.
    pub points: Vec<(f64, [f64; 3])>,
    /// Whether they are front, left and up; otherwise azimuth, elevation and distance.
    pub cartesian: bool,
}

impl Trajectory {
    /// The source stands still before the first point and after the last.
    pub fn at(&self, seconds: f64) -> Place {
        let (from, to, share) = neighbours(&self.points, seconds);
        let point = [0, 1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]));
        let [azimuth, elevation, distance] = point;
        if self.cartesian {
            Place::from_cartesian(point)
        } else {
            Place { azimuth, elevation, distance }
        }
    }

    /// Whether it stays in one direction from the seat.
    pub(crate) fn keeps_its_direction(&self) -> bool {
        let direction = if self.cartesian { ..3 } else { ..2 };
        self.points.iter().all(|(_, point)| point[direction] == self.points[0].1[direction])
    }

    /// The most degrees a second by which its direction is heard to change, or a little more.
    pub(crate) fn fastest_turn(&self) -> f64 {
        let speed = |points: &[(f64, [f64; 3])]| {
            let from = DVec3::from(points[0].1);
            let seconds = points[1].0 - points[0].0;
            let step = DVec3::from(points[1].1) - from;
            let (degrees, metres) = if self.cartesian {
                // The direction turns fastest where the line passes nearest to the head.
                let share = (-from.dot(step) / step.length_squared()).clamp(0.0, 1.0);
                let nearest = from + step * share;
                let radians = from.cross(step).length() / nearest.length_squared();
                (radians.to_degrees(), step.length())
            } else {
                (step.truncate().length(), step.z.abs())
            };
            // An approaching source is heard to do everything sooner.
            degrees / (seconds - metres / SPEED_OF_SOUND).max(0.0)
        };
        // `max` ignores the NaN of a segment that does not turn.
        self.points.windows(2).map(speed).fold(0.0, f64::max)
    }
}

/// The values before and after `seconds`, and its share of the way between them. There is at least
/// one point, and their times do not fall.
pub(crate) fn neighbours<T: Copy>(points: &[(f64, T)], seconds: f64) -> (T, T, f64) {
    let next = points.partition_point(|&(time, _)| time <= seconds);
    let (start, from) = points[next.saturating_sub(1)];
    let (end, to) = points[next.min(points.len() - 1)];
    (from, to, if end > start { (seconds - start) / (end - start) } else { 0.0 })
}
