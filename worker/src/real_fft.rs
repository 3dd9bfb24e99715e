//! The one place where realfft's planner is instantiated.
//!
//! The planner is generic and brings in every algorithm for every instruction set. Each crate that
//! named it would compile all of that again, so the others get their transforms from here.

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// A real DFT of one size in double precision, and its inverse. Neither is normalised.
pub struct RealFft {
    /// From samples to bins.
    pub forward: Arc<dyn RealToComplex<f64>>,
    /// From bins to samples.
    pub inverse: Arc<dyn ComplexToReal<f64>>,
}

impl RealFft {
    /// Plans both directions for `size` samples.
    #[inline(never)]
    pub fn new(size: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        Self { forward: planner.plan_fft_forward(size), inverse: planner.plan_fft_inverse(size) }
    }
}
