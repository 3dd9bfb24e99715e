//! Where a sound comes from, as the head sees it.

use std::fmt;

use crate::geometry::{to_cartesian, to_spherical};

/// Front, left, up.
pub(super) type Vector = [f64; 3];

/// In degrees, as in SOFA: azimuth is positive to the left, elevation upwards.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Direction {
    pub azimuth: f64,
    pub elevation: f64,
}

impl Direction {
    /// The same source once the head has turned left by `degrees`.
    pub fn after_turn(self, degrees: f64) -> Self {
        Self { azimuth: self.azimuth - degrees, ..self }
    }

    /// Degrees to the left of the median plane.
    pub fn lateral_angle(self) -> f64 {
        self.unit_vector()[1].asin().to_degrees()
    }

    /// Degrees along the great circle to `other`.
    pub fn angle_to(self, other: Self) -> f64 {
        dot(self.unit_vector(), other.unit_vector()).clamp(-1.0, 1.0).acos().to_degrees()
    }

    pub(super) fn of(vector: Vector) -> Self {
        let [azimuth, elevation, _] = to_spherical(vector);
        Self { azimuth, elevation }
    }

    pub(super) fn unit_vector(self) -> Vector {
        to_cartesian([self.azimuth, self.elevation, 1.0])
    }
}

pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// At length 1, unless it points nowhere.
pub(super) fn normalised(vector: Vector) -> Option<Vector> {
    let length = dot(vector, vector).sqrt();
    (length > 1e-9 && length.is_finite()).then(|| vector.map(|part| part / length))
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "azimuth {}, elevation {}", self.azimuth, self.elevation)
    }
}
