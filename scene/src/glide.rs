//! Smooths the steps in which a tracker or a control moves.

/// Metres a second that no tracked thing passes along one axis, so a jump cannot outrun sound.
const FASTEST: f64 = 50.0;
/// Time constants in seconds. A glide is 99% there after seven of them.
const FEED_SECONDS: f64 = 0.001_5;
const DIRECTION_SECONDS: f64 = 0.002_5;
/// Distance is no cue to direction, so it may lag; and steps in it would warble.
const DISTANCE_SECONDS: f64 = 0.012;

/// How far a [`Glide`] goes in one step.
#[derive(Clone, Copy)]
pub(crate) struct Ease {
    share: f64,
    most: f64,
}

impl Ease {
    /// For a speaker's delay and gain, in steps of `seconds`.
    pub fn feed(seconds: f64) -> Self {
        Self::new(seconds / FEED_SECONDS, f64::INFINITY)
    }

    /// For a source's degrees.
    pub fn direction(seconds: f64) -> Self {
        Self::new(seconds / DIRECTION_SECONDS, f64::INFINITY)
    }

    /// For a source's metres.
    pub fn distance(seconds: f64) -> Self {
        Self::new(seconds / DISTANCE_SECONDS, FASTEST * seconds)
    }

    fn new(time_constants: f64, most: f64) -> Self {
        Self { share: -(-time_constants).exp_m1(), most }
    }
}

/// Two one-pole stages, so that the pace has no step either. It starts at its first target.
#[derive(Clone, Copy, Default)]
pub(crate) struct Glide(Option<[f64; 2]>);

impl Glide {
    pub fn toward(&mut self, target: f64, ease: Ease) -> f64 {
        let [first, second] = self.0.get_or_insert([target; 2]);
        if (target - *first).abs() + (target - *second).abs() < 1e-9 {
            (*first, *second) = (target, target);
        } else {
            *first += (ease.share * (target - *first)).clamp(-ease.most, ease.most);
            *second += ease.share * (*first - *second);
        }
        *second
    }

    /// For degrees: it goes the short way round.
    pub fn round_to(&mut self, degrees: f64, ease: Ease) -> f64 {
        let turns = self.0.map_or(0.0, |[first, _]| ((first - degrees) / 360.0).round());
        self.toward(degrees + 360.0 * turns, ease)
    }
}

/// A [`Glide`] for each axis.
#[derive(Default)]
pub(crate) struct PointGlide([Glide; 3]);

impl PointGlide {
    pub fn toward(&mut self, target: glam::DVec3, ease: Ease) -> glam::DVec3 {
        std::array::from_fn(|axis| self.0[axis].toward(target[axis], ease)).into()
    }
}
