//! Smooths the steps in which a tracker or a control moves.

/// The limit in metres a second along one axis, so that a tracker's jump cannot outrun sound.
const MAX_SPEED: f64 = 50.0;
/// Time constants in seconds. A smoother has gone 99% of the way after seven of them.
const SPEAKER_SECONDS: f64 = 0.001_5;
const DIRECTION_SECONDS: f64 = 0.002_5;
/// Distance is no cue to direction, so it may lag. Steps in it would make the pitch waver.
const DISTANCE_SECONDS: f64 = 0.012;

/// How far a [`Smoother`] goes in one step.
#[derive(Clone, Copy)]
pub(crate) struct Smoothing {
    coefficient: f64,
    max_step: f64,
}

impl Smoothing {
    /// For a speaker's delay and gain, in steps of `seconds`.
    pub fn speaker(seconds: f64) -> Self {
        Self::new(seconds / SPEAKER_SECONDS, f64::INFINITY)
    }

    /// For a source's degrees.
    pub fn direction(seconds: f64) -> Self {
        Self::new(seconds / DIRECTION_SECONDS, f64::INFINITY)
    }

    /// For a source's metres.
    pub fn distance(seconds: f64) -> Self {
        Self::new(seconds / DISTANCE_SECONDS, MAX_SPEED * seconds)
    }

    fn new(time_constants: f64, max_step: f64) -> Self {
        Self { coefficient: -(-time_constants).exp_m1(), max_step }
    }
}

/// Two one-pole stages, so that the speed has no step either. It starts at its first target.
#[derive(Clone, Copy, Default)]
pub(crate) struct Smoother(Option<[f64; 2]>);

impl Smoother {
    pub fn toward(&mut self, target: f64, smoothing: Smoothing) -> f64 {
        let [first, second] = self.0.get_or_insert([target; 2]);
        if (target - *first).abs() + (target - *second).abs() < 1e-9 {
            (*first, *second) = (target, target);
        } else {
            *first += (smoothing.coefficient * (target - *first))
                .clamp(-smoothing.max_step, smoothing.max_step);
            *second += smoothing.coefficient * (*first - *second);
        }
        *second
    }

    /// For degrees: it goes the short way round.
    pub fn toward_angle(&mut self, degrees: f64, smoothing: Smoothing) -> f64 {
        let turns = self.0.map_or(0.0, |[first, _]| ((first - degrees) / 360.0).round());
        self.toward(degrees + 360.0 * turns, smoothing)
    }
}

/// A [`Smoother`] for each axis.
#[derive(Default)]
pub(crate) struct PointSmoother([Smoother; 3]);

impl PointSmoother {
    pub fn toward(&mut self, target: glam::DVec3, smoothing: Smoothing) -> glam::DVec3 {
        std::array::from_fn(|axis| self.0[axis].toward(target[axis], smoothing)).into()
    }
}
