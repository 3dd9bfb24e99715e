//! Finds the measurements around a direction, in a set of any layout.
//!
//! Every point, arc and triangle of the nearest measurements is a candidate. Of those that come
//! about as close to the direction as any does, the most compact wins. So a grid gives a small
//! enclosing triangle, one arc gives the two neighbours on it, and past the end of the arc its
//! last measurement is used.

use super::Direction;
use super::direction::{Vector, cross, dot, normalised};
use super::rings::{Between, SAME_ANGLE};

const NEIGHBOURS: usize = 24;
/// The weight of a candidate's error in direction against its spread. Both are squared angles.
const ERROR_WEIGHT: f64 = 100.0;

#[derive(Clone, Copy)]
struct Neighbour {
    index: usize,
    vector: Vector,
    /// Degrees from the wanted direction.
    angle: f64,
}

struct Candidate {
    /// Each with its share. The shares add up to 1.
    corners: [(Neighbour, f64); 3],
    /// The direction that the blend stands for.
    direction: Vector,
}

impl Candidate {
    fn point(a: Neighbour) -> Self {
        Self { corners: [(a, 1.0), (a, 0.0), (a, 0.0)], direction: a.vector }
    }

    /// The nearest place on the arc, if that lies between its ends.
    fn arc(a: Neighbour, b: Neighbour, wanted: Vector) -> Option<Self> {
        let pole = normalised(cross(a.vector, b.vector))?;
        let along = |to| dot(cross(pole, a.vector), to).atan2(dot(a.vector, to));
        let share = along(wanted) / along(b.vector);
        let direction = normalised(cross(cross(pole, wanted), pole))?;
        let corners = [(a, 1.0 - share), (b, share), (a, 0.0)];
        (0.0..=1.0).contains(&share).then_some(Self { corners, direction })
    }

    fn triangle(corners: [Neighbour; 3], wanted: Vector) -> Option<Self> {
        let sides =
            [(1, 2), (2, 0), (0, 1)].map(|(i, j)| cross(corners[i].vector, corners[j].vector));
        let volume = dot(sides[0], corners[0].vector);
        let weights = sides.map(|side| dot(side, wanted) / volume);
        let total: f64 = weights.iter().sum();
        (volume.abs() > 1e-9 && weights.iter().all(|&weight| weight > 1e-9)).then(|| Self {
            corners: [0, 1, 2].map(|i| (corners[i], weights[i] / total)),
            direction: wanted,
        })
    }

    fn angle_to(&self, target: Vector) -> f64 {
        dot(self.direction, target).clamp(-1.0, 1.0).acos().to_degrees()
    }

    fn cost(&self, target: Vector) -> f64 {
        let spread: f64 = self.corners.iter().map(|(at, share)| share * at.angle.powi(2)).sum();
        spread + ERROR_WEIGHT * self.angle_to(target).powi(2)
    }

    fn blend(&self) -> Between<Between<usize>> {
        let [(a, first), (b, second), (c, third)] = self.corners;
        let side = Between::new(a.index, b.index, second, first + second);
        Between::new(side, Between::At(c.index), third, 1.0)
    }
}

pub(super) fn around(measured: &[Direction], direction: Direction) -> Between<Between<usize>> {
    let near = nearest(measured, direction);
    if near[0].angle < SAME_ANGLE {
        return Between::At(Between::At(near[0].index));
    }
    let wanted = direction.unit_vector();
    let mut candidates = vec![Candidate::point(near[0])];
    for (i, &a) in near.iter().enumerate() {
        for (j, &b) in near.iter().enumerate().skip(i + 1) {
            candidates.extend(Candidate::arc(a, b, wanted));
            let triangle = |&c| Candidate::triangle([a, b, c], wanted);
            candidates.extend(near[j + 1..].iter().filter_map(triangle));
        }
    }
    let least = |measure: &dyn Fn(&Candidate) -> f64| {
        let best = candidates.iter().min_by(|a, b| measure(a).total_cmp(&measure(b)));
        best.expect("the nearest point is a candidate")
    };
    let reachable = least(&|candidate| candidate.angle_to(wanted)).direction;
    least(&|candidate| candidate.cost(reachable)).blend()
}

/// Nearest first.
fn nearest(measured: &[Direction], direction: Direction) -> Vec<Neighbour> {
    let neighbour = |(index, &at): (usize, &Direction)| Neighbour {
        index,
        vector: at.unit_vector(),
        angle: direction.angle_to(at),
    };
    let mut near: Vec<_> = measured.iter().enumerate().map(neighbour).collect();
    near.sort_by(|a, b| a.angle.total_cmp(&b.angle));
    near.truncate(NEIGHBOURS);
    near
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(azimuth: f64, elevation: f64) -> Direction {
        Direction { azimuth, elevation }
    }

    fn shares<T>(between: Between<T>) -> Vec<(T, f64)> {
        match between {
            Between::At(only) => vec![(only, 1.0)],
            Between::Two { from, to, share } => vec![(from, 1.0 - share), (to, share)],
        }
    }

    fn blend(measured: &[Direction], wanted: Direction) -> Vec<(Direction, f64)> {
        let sides = shares(around(measured, wanted)).into_iter();
        sides
            .flat_map(|(side, outer)| {
                shares(side).into_iter().map(move |(index, inner)| (measured[index], outer * inner))
            })
            .collect()
    }

    #[test]
    fn an_arc_gives_its_neighbours_at_any_elevation_and_stops_at_its_end() {
        let arc: Vec<_> = (-16..=16).map(|step| at(5.0 * f64::from(step), 0.0)).collect();
        for elevation in [0.0, 10.0, -40.0] {
            let [(a, first), (b, _)] = blend(&arc, at(31.0, elevation))[..] else { panic!() };
            assert_eq!([a.azimuth, b.azimuth], [30.0, 35.0]);
            assert!((first - 0.8).abs() < 1e-9);
        }
        assert_eq!(blend(&arc, at(100.0, 0.0)), [(at(80.0, 0.0), 1.0)]);
    }

    #[test]
    fn four_directions_blend_by_angle() {
        let four = [0.0, 90.0, 180.0, 270.0].map(|azimuth| at(azimuth, 0.0));
        let [(a, _), (b, second)] = blend(&four, at(-30.0, 0.0))[..] else { panic!() };
        assert_eq!([a.azimuth, b.azimuth], [0.0, 270.0]);
        assert!((second - 1.0 / 3.0).abs() < 1e-9);
    }

    #[test]
    #[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
    fn interaural_and_random_grids_blend_near_points_into_the_wanted_direction() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut within = |limit: f64| limit * (2.0 * random.f64() - 1.0);
        let interaural = (0..33 * 50).map(|index| {
            let (lateral, polar) = (f64::from(index % 33 * 5 - 80), f64::from(index / 33) * 5.625);
            let [front, up, left] = at(polar - 45.0, lateral).unit_vector();
            Direction::of([front, left, up])
        });
        let scattered = (0..1500).map(|_| at(within(180.0), within(1.0).asin().to_degrees()));
        for grid in [interaural.collect::<Vec<_>>(), scattered.collect()] {
            for _ in 0..100 {
                let wanted = at(within(60.0), within(20.0));
                let parts = blend(&grid, wanted);
                let sum =
                    |axis: usize| parts.iter().map(|(at, w)| at.unit_vector()[axis] * w).sum();
                assert!(Direction::of([0, 1, 2].map(sum)).angle_to(wanted) < 0.6, "{wanted}");
                assert!(parts.iter().map(|(at, w)| at.angle_to(wanted) * w).sum::<f64>() < 10.0);
            }
        }
    }
}
