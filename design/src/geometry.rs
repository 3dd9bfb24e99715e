//! The two ways to give a point as a head sees it.
//!
//! Cartesian coordinates are front, left and up. Spherical coordinates are azimuth (positive to
//! the left) and elevation (positive upwards) in degrees, and then the distance.

/// The azimuth, elevation and distance of a point.
#[inline]
pub fn to_spherical([front, left, up]: [f64; 3]) -> [f64; 3] {
    let horizontal = front.hypot(left);
    [left.atan2(front).to_degrees(), up.atan2(horizontal).to_degrees(), horizontal.hypot(up)]
}

/// How far to the front, to the left and up a point lies.
#[inline]
pub fn to_cartesian([azimuth, elevation, distance]: [f64; 3]) -> [f64; 3] {
    let (left, front) = azimuth.to_radians().sin_cos();
    let (up, horizontal) = elevation.to_radians().sin_cos();
    [front * horizontal, left * horizontal, up].map(|part| part * distance)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(actual: [f64; 3], expected: [f64; 3]) {
        for axis in 0..3 {
            assert!((actual[axis] - expected[axis]).abs() < 1e-9, "{actual:?} for {expected:?}");
        }
    }

    #[test]
    fn left_and_up_are_positive() {
        assert_close(to_spherical([0.0, 2.0, 0.0]), [90.0, 0.0, 2.0]);
        assert_close(to_spherical([1.0, -1.0, 2f64.sqrt()]), [-45.0, 45.0, 2.0]);
    }

    #[test]
    fn each_conversion_undoes_the_other() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let point = [(); 3].map(|()| 10.0 * random.f64() - 5.0);
            assert_close(to_cartesian(to_spherical(point)), point);
        }
    }
}
