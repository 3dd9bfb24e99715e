//! The interface between the engine and an update rule, such as LMS.

use super::curve::Energy;
use super::history::History;
use super::taps::{References, Taps};
use crate::simd::Vector;

/// The power of a frame at -100 dB. A rule that divides by the signal's power adds this to it, and
/// so learns little from quieter input.
pub const MIN_POWER: f64 = 1e-10;

/// A way to update the taps.
pub trait Rule<V: Vector<Real = f64>>: Send + 'static {
    /// How many frames pass between two updates.
    fn block(&self) -> usize {
        1
    }

    /// Learns from the newest frame. Returns the loudspeaker signals for that frame, computed
    /// before the update, and the energies of the block if this frame completes one.
    fn advance(&mut self, taps: &mut Taps<V>, frame: Frame) -> ([f64; 2], Energy);

    /// The current responses. A rule that stores the taps in its own layout overrides this.
    fn responses(&self, taps: &Taps<V>) -> [Vec<f64>; 4] {
        std::array::from_fn(|path| taps.reversed(path).iter().rev().copied().collect())
    }
}

/// The signals up to the newest frame, and what the ears should hear in it.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub inputs: &'a History<2>,
    pub references: &'a References,
    pub target: [f64; 2],
}
