//! Where a head is, and which way it faces.

use crate::Place;
use glam::{DMat3, DQuat, DVec3, EulerRot};

/// A head's position and orientation, in the room's axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pose {
    /// The middle of the head.
    pub position: DVec3,
    /// Turns the head's own axes, front, left and up, into the room's.
    pub orientation: DQuat,
}

impl Pose {
    /// In the seat, facing ahead.
    pub const SEATED: Self = Self { position: DVec3::ZERO, orientation: DQuat::IDENTITY };

    /// From markers at the left ear, the right ear and the top of the head, in right-handed axes.
    /// `None` if they lie in one line.
    pub fn from_markers(points: [[f64; 3]; 3]) -> Option<Self> {
        let [left, right, top] = points.map(DVec3::from);
        let position = left.midpoint(right);
        let leftward = (left - right).try_normalize()?;
        let rise = (top - position).reject_from_normalized(leftward);
        let up = rise.try_normalize().filter(|_| rise.length() > 1e-3 * left.distance(right))?;
        let axes = DMat3::from_cols(leftward.cross(up), leftward, up);
        Some(Self { position, orientation: DQuat::from_mat3(&axes).normalize() })
    }

    /// Turned left, then raised, then tilted to the right, by these radians.
    pub(crate) fn rotation([yaw, pitch, roll]: [f64; 3]) -> DQuat {
        DQuat::from_euler(EulerRot::ZYX, yaw, -pitch, roll)
    }

    /// Yaw to the left, pitch upward and roll to the right, in degrees.
    pub fn angles(self) -> [f64; 3] {
        let (yaw, dip, roll) = self.orientation.to_euler(EulerRot::ZYX);
        [yaw, -dip, roll].map(f64::to_degrees)
    }

    /// A point of the room as front, left and up from this head.
    pub fn relative(self, point: impl Into<DVec3>) -> DVec3 {
        self.orientation.conjugate() * (point.into() - self.position)
    }

    /// A point of the room as a direction and a distance from this head.
    pub fn place_of(self, point: impl Into<DVec3>) -> Place {
        Place::from_cartesian(self.relative(point).into())
    }

    pub(crate) fn interpolate(self, other: Self, share: f64) -> Self {
        Self {
            position: self.position.lerp(other.position, share),
            orientation: self.orientation.slerp(other.orientation, share).normalize(),
        }
    }
}
