//! From a tracker's readings, whatever carried them, to poses in the room.

use super::{Convention, Origin, Pose};
use glam::DVec3;

/// Metres from the tracker's origin.
const FARTHEST: f64 = 10_000.0;

/// In the tracker's own numbers. A reading with one that is not a number is a dropout.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Reading {
    Position([f64; 3]),
    /// Yaw, pitch and roll.
    Angles([f64; 3]),
    /// With w first.
    Quaternion([f64; 4]),
    /// Left, right and up, two of each.
    Leds([[[f64; 3]; 2]; 3]),
    Marker(usize, [f64; 3]),
    /// The head's pose is the seat from now on.
    Centre,
}

/// An LED that is not there.
pub(super) const UNSEEN: [f64; 3] = [f64::NAN; 3];

#[derive(Clone)]
pub(super) struct State {
    convention: Convention,
    /// These are in the room's axes, from the tracker's origin.
    seat: Pose,
    head: Option<Pose>,
    markers: Vec<Option<DVec3>>,
    wants_centre: bool,
}

impl State {
    pub fn new(convention: Convention, markers: usize) -> Self {
        let position = match convention.origin {
            Origin::At(point) => convention.point(point),
            Origin::First => DVec3::ZERO,
        };
        Self {
            convention,
            seat: Pose { position, ..Pose::SEATED },
            head: None,
            markers: vec![None; markers],
            wants_centre: convention.origin == Origin::First,
        }
    }

    /// Takes the readings of one moment: all of them, or on an error none.
    pub fn take(&mut self, readings: &[Reading]) -> Result<(), &'static str> {
        let mut next = self.clone();
        readings.iter().try_for_each(|&reading| next.apply(reading))?;
        if let Some(head) = next.head.filter(|_| next.wants_centre) {
            // The room stays level, however the head is tilted.
            let orientation = Pose::turned([head.angles()[0].to_radians(), 0.0, 0.0]);
            (next.seat, next.wants_centre) = (Pose { orientation, ..head }, false);
        }
        *self = next;
        Ok(())
    }

    pub fn head(&self) -> Option<Pose> {
        self.head.map(|head| Pose {
            position: self.seat.relative(head.position),
            orientation: self.seat.orientation.conjugate() * head.orientation,
        })
    }

    pub fn marker(&self, index: usize) -> Option<DVec3> {
        self.markers[index].map(|point| self.seat.relative(point))
    }

    fn apply(&mut self, reading: Reading) -> Result<(), &'static str> {
        let last = self.head.unwrap_or(self.seat);
        let turned = |orientation| Pose { orientation, ..last };
        let head = match reading {
            Reading::Position(point) => {
                self.point(point)?.map(|position| Pose { position, ..last })
            }
            Reading::Angles(angles) => {
                seen(angles)?.map(|angles| turned(Pose::turned(self.convention.radians(angles))))
            }
            Reading::Quaternion(parts) => {
                seen(parts)?.and_then(|parts| self.convention.rotation(parts)).map(turned)
            }
            Reading::Leds([left, right, up]) => {
                match [self.led(&left)?, self.led(&right)?, self.led(&up)?] {
                    [Some(left), Some(right), Some(up)] => {
                        Pose::of_markers([left, right, up].map(Into::into))
                    }
                    _ => None,
                }
            }
            Reading::Marker(index, point) => {
                self.markers[index] = self.led(&[point])?.or(self.markers[index]);
                None
            }
            Reading::Centre => {
                self.wants_centre = true;
                None
            }
        };
        self.head = head.or(self.head);
        Ok(())
    }

    fn point(&self, point: [f64; 3]) -> Result<Option<DVec3>, &'static str> {
        match seen(point)?.map(|point| self.convention.point(point)) {
            Some(point) if point.length() > FARTHEST => {
                Err("a position is more than 10 km away; check --track-units")
            }
            point => Ok(point),
        }
    }

    /// The mean of those that are visible. Cameras report a hidden one as 0, 0, 0.
    fn led(&self, leds: &[[f64; 3]]) -> Result<Option<DVec3>, &'static str> {
        let (mut sum, mut count) = (DVec3::ZERO, 0.0);
        for &led in leds {
            if let Some(point) = self.point(led)?.filter(|&point| point != DVec3::ZERO) {
                (sum, count) = (sum + point, count + 1.0);
            }
        }
        Ok((count > 0.0).then(|| sum / count))
    }
}

fn seen<const N: usize>(numbers: [f64; N]) -> Result<Option<[f64; N]>, &'static str> {
    if numbers.iter().any(|number| number.is_infinite()) {
        return Err("a number is infinite");
    }
    Ok(numbers.iter().all(|number| !number.is_nan()).then_some(numbers))
}
