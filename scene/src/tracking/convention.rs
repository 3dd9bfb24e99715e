//! What a tracker means by its numbers.

use super::ConventionError;
use glam::{DMat3, DQuat, DVec3};
use std::str::FromStr;

xtc_shared::named_enum! {
    /// The unit of positions.
    #[derive(Default)]
    pub enum LengthUnit {
        /// Metres.
        #[default]
        Metres = "m",
        /// Centimetres.
        Centimetres = "cm",
        /// Millimetres.
        Millimetres = "mm",
        /// Inches.
        Inches = "in",
    }
}

impl LengthUnit {
    pub(super) fn metres(self) -> f64 {
        match self {
            Self::Metres => 1.0,
            Self::Centimetres => 0.01,
            Self::Millimetres => 0.001,
            Self::Inches => 0.0254,
        }
    }
}

xtc_shared::named_enum! {
    /// The unit of yaw, pitch and roll.
    #[derive(Default)]
    pub enum AngleUnit {
        /// Degrees.
        #[default]
        Degrees = "degrees",
        /// Radians.
        Radians = "radians",
    }
}

impl AngleUnit {
    pub(super) fn radians(self) -> f64 {
        if self == Self::Degrees { 1f64.to_radians() } else { 1.0 }
    }
}

/// Three words between commas. `read` is given each one's index too.
fn parse_triple<T>(text: &str, read: impl Fn(usize, &str) -> Option<T>) -> Option<[T; 3]> {
    let words = text.split(',').enumerate().map(|(index, word)| read(index, word.trim()));
    words.collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// Where the tracker's x, y and z point. Parses from `right,ahead,up`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Axes(DMat3);

impl FromStr for Axes {
    type Err = ConventionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let direction = |_, word: &str| match word {
            "ahead" | "front" | "forward" => Some(DVec3::X),
            "back" => Some(DVec3::NEG_X),
            "left" => Some(DVec3::Y),
            "right" => Some(DVec3::NEG_Y),
            "up" => Some(DVec3::Z),
            "down" => Some(DVec3::NEG_Z),
            _ => None,
        };
        let axes = parse_triple(text, direction).map(|[x, y, z]| DMat3::from_cols(x, y, z));
        axes.filter(|axes| axes.determinant() != 0.0).map(Self).ok_or(ConventionError::Axes)
    }
}

/// Which way a positive yaw, pitch and roll go. Parses from `left,up,right`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct AngleSigns {
    reversed: [bool; 3],
}

impl FromStr for AngleSigns {
    type Err = ConventionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_reversed = |index: usize, word: &str| {
            let ways = [["left", "right"], ["up", "down"], ["right", "left"]].get(index)?;
            ways.contains(&word).then_some(word == ways[1])
        };
        parse_triple(text, is_reversed)
            .map(|reversed| Self { reversed })
            .ok_or(ConventionError::AngleSigns)
    }
}

/// Where the seat is. Parses from `first` or `0,0,1.2`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Origin {
    /// Where the head is first seen, and ahead is the way that it then faces.
    First,
    /// In the tracker's own units and axes.
    At([f64; 3]),
}

impl Default for Origin {
    fn default() -> Self {
        Self::At([0.0; 3])
    }
}

impl FromStr for Origin {
    type Err = ConventionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |_, word: &str| word.parse().ok().filter(|value: &f64| value.abs() <= 1e7);
        let point = parse_triple(text, number).map(Self::At);
        point.or((text == "first").then_some(Self::First)).ok_or(ConventionError::Origin)
    }
}

/// The default is the room's own: metres, degrees, and ahead, left and up from the seat.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[allow(missing_docs)]
pub struct Convention {
    pub lengths: LengthUnit,
    pub angles: AngleUnit,
    pub axes: Axes,
    pub signs: AngleSigns,
    pub origin: Origin,
}

impl Convention {
    pub(super) fn point(&self, point: [f64; 3]) -> DVec3 {
        self.axes.0 * DVec3::from(point) * self.lengths.metres()
    }

    pub(super) fn radians(&self, angles: [f64; 3]) -> [f64; 3] {
        let sign = |index: usize| if self.signs.reversed[index] { -1.0 } else { 1.0 };
        std::array::from_fn(|index| sign(index) * angles[index] * self.angles.radians())
    }

    /// `None` for a quaternion of no length.
    pub(super) fn rotation(&self, [w, x, y, z]: [f64; 4]) -> Option<DQuat> {
        // In a mirror, an axis of rotation is also reversed.
        let axis = self.axes.0 * DVec3::new(x, y, z) * self.axes.0.determinant();
        axis.extend(w).try_normalize().map(DQuat::from_vec4)
    }
}
