//! Where a source is, and when.

use glam::DVec3;
use xtc_design::SPEED_OF_SOUND;

/// A source this many metres away is heard as the head was measured: no louder, later or duller.
pub const REFERENCE_DISTANCE: f64 = 1.4;
/// A source nearer than this, in metres, grows no louder.
pub(crate) const NEAREST: f64 = 0.2;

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

/// The seconds by which a sound from `distance` is late.
pub(crate) fn lateness(distance: f64) -> f64 {
    (distance - REFERENCE_DISTANCE) / SPEED_OF_SOUND
}

impl Place {
    /// Straight ahead, at the reference distance.
    pub const AHEAD: Self = Self { azimuth: 0.0, elevation: 0.0, distance: REFERENCE_DISTANCE };

    /// The name and the range of the first coordinate that is out of it.
    pub fn fault(self) -> Option<(&'static str, &'static str)> {
        [
            (self.azimuth.abs() <= 1e7, ("azimuth", "-1e7 to 1e7 degrees")),
            (self.elevation.abs() <= 90.0, ("elevation", "-90 to 90 degrees")),
            ((0.0..=10_000.0).contains(&self.distance), ("distance", "0 to 10000 metres")),
        ]
        .into_iter()
        .find_map(|(holds, fault)| (!holds).then_some(fault))
    }

    /// From metres ahead, to the left and up.
    pub(crate) fn of_cartesian([front, left, up]: [f64; 3]) -> Self {
        let level = front.hypot(left);
        Self {
            azimuth: left.atan2(front).to_degrees(),
            elevation: up.atan2(level).to_degrees(),
            distance: level.hypot(up),
        }
    }

    pub(crate) fn cartesian(self) -> DVec3 {
        let (left, front) = self.azimuth.to_radians().sin_cos();
        let (up, level) = self.elevation.to_radians().sin_cos();
        DVec3::new(front * level, left * level, up) * self.distance
    }

    pub(crate) fn gain(self) -> f64 {
        REFERENCE_DISTANCE / self.distance.max(NEAREST)
    }
}

/// Timed points, between which each coordinate changes at a steady pace.
#[derive(Debug, Clone, PartialEq)]
pub struct Path {
    /// Seconds, rising, and coordinates. There is at least one.
    pub points: Vec<(f64, [f64; 3])>,
    /// Whether they are front, left and up; otherwise azimuth, elevation and distance.
    pub cartesian: bool,
}

impl Path {
    /// The source stands still before the first point and after the last.
    pub fn at(&self, seconds: f64) -> Place {
        let (from, to, share) = around(&self.points, seconds);
        let point = [0, 1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]));
        let [azimuth, elevation, distance] = point;
        if self.cartesian {
            Place::of_cartesian(point)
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
        let pace = |points: &[(f64, [f64; 3])]| {
            let (from, seconds) = (DVec3::from(points[0].1), points[1].0 - points[0].0);
            let step = DVec3::from(points[1].1) - from;
            let (degrees, metres) = if self.cartesian {
                let nearest =
                    from + step * (-from.dot(step) / step.length_squared()).clamp(0.0, 1.0);
                ((from.cross(step).length() / nearest.length_squared()).to_degrees(), step.length())
            } else {
                (step.truncate().length(), step.z.abs())
            };
            // An approaching source is heard to do everything sooner.
            degrees / (seconds - metres / SPEED_OF_SOUND).max(0.0)
        };
        // `max` passes over the NaN of a stretch that does not turn.
        self.points.windows(2).map(pace).fold(0.0, f64::max)
    }
}

/// The values before and after `seconds`, and its share of the way between them. There is at least
/// one point, and their times do not fall.
pub(crate) fn around<T: Copy>(points: &[(f64, T)], seconds: f64) -> (T, T, f64) {
    let next = points.partition_point(|&(time, _)| time <= seconds);
    let (start, from) = points[next.saturating_sub(1)];
    let (end, to) = points[next.min(points.len() - 1)];
    (from, to, if end > start { (seconds - start) / (end - start) } else { 0.0 })
}
