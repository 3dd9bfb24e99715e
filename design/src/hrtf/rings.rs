//! Finds the measurements around a direction, in a set measured on rings of equal elevation.

use super::Direction;

/// Angles that differ by less, in degrees, are the same.
pub(super) const SAME_ANGLE: f64 = 1e-4;
/// A ring with a wider gap, in degrees, does not go all the way round.
const WIDEST_GAP: f64 = 60.001;

/// A place on a line of measurements.
#[derive(Debug, PartialEq)]
pub(super) enum Between<T> {
    At(T),
    /// `share` runs from 0 at `from` to 1 at `to`.
    Two {
        from: T,
        to: T,
        share: f64,
    },
}

impl<T> Between<T> {
    /// The place `offset` degrees along the `span` degrees between two measurements.
    pub fn new(from: T, to: T, offset: f64, span: f64) -> Self {
        if offset < SAME_ANGLE {
            Self::At(from)
        } else if offset > span - SAME_ANGLE {
            Self::At(to)
        } else {
            Self::Two { from, to, share: offset / span }
        }
    }
}

struct Ring {
    elevation: f64,
    /// Azimuths from 0 to 360 in rising order, each with its measurement's index.
    points: Vec<(f64, usize)>,
}

impl Ring {
    fn is_closed(&self) -> bool {
        let azimuths = || self.points.iter().map(|point| point.0);
        let next = azimuths().skip(1).chain([self.points[0].0 + 360.0]);
        self.elevation.abs() > 90.0 - SAME_ANGLE
            || azimuths().zip(next).all(|(from, to)| to - from < WIDEST_GAP)
    }

    fn around(&self, azimuth: f64) -> Between<usize> {
        let azimuth = azimuth.rem_euclid(360.0);
        let count = self.points.len();
        let next = self.points.partition_point(|point| point.0 <= azimuth);
        let (start, from) = self.points[(next + count - 1) % count];
        let (end, to) = self.points[next % count];
        Between::new(from, to, (azimuth - start).rem_euclid(360.0), (end - start).rem_euclid(360.0))
    }
}

/// From the lowest ring up.
pub(super) struct Rings(Vec<Ring>);

impl Rings {
    pub fn new(directions: &[Direction]) -> Self {
        let mut sorted: Vec<_> = directions.iter().enumerate().collect();
        sorted.sort_by(|a, b| a.1.elevation.total_cmp(&b.1.elevation));
        let ring = |members: &[(usize, &Direction)]| {
            let mut points: Vec<_> =
                members.iter().map(|&(index, at)| (at.azimuth.rem_euclid(360.0), index)).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            Ring { elevation: members[0].1.elevation, points }
        };
        let rings = sorted.chunk_by(|a, b| b.1.elevation - a.1.elevation < SAME_ANGLE);
        Self(rings.map(ring).collect())
    }

    /// Whether the set really was measured on rings.
    pub fn are_closed(&self) -> bool {
        self.0.iter().all(Ring::is_closed)
    }

    /// The rings below and above `direction`, and on each the indices to either side. Past the
    /// last ring, that ring is used.
    pub fn around(&self, direction: Direction) -> Between<Between<usize>> {
        let next = self.0.partition_point(|ring| ring.elevation <= direction.elevation);
        let below = &self.0[next.saturating_sub(1)];
        let above = &self.0[next.min(self.0.len() - 1)];
        Between::new(
            below.around(direction.azimuth),
            above.around(direction.azimuth),
            direction.elevation - below.elevation,
            above.elevation - below.elevation,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::Between::{At, Two};
    use super::*;

    #[test]
    fn neighbours_wrap_around_and_stop_at_the_last_ring() {
        let direction = |(azimuth, elevation)| Direction { azimuth, elevation };
        let rings = Rings::new(&[(0.0, 80.0), (-20.0, 0.0), (20.0, 0.0)].map(direction));
        let around = |place| rings.around(direction(place));
        assert_eq!(around((10.0, 0.0)), At(Two { from: 1, to: 2, share: 0.75 }));
        assert_eq!(around((-10.0, -30.0)), At(Two { from: 1, to: 2, share: 0.25 }));
        assert_eq!(around((380.0, 20.0)), Two { from: At(2), to: At(0), share: 0.25 });
        assert_eq!(around((123.0, 90.0)), At(At(0)));
    }
}
