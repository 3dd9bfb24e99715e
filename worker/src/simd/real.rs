//! What generic code needs of `f32` and `f64`, in forms that compilers vectorise.

use super::{Generic, Isa, Vector};
use bytemuck::Pod;
use std::ops::{Add, Mul, Neg, Sub};

/// `f32` or `f64`.
pub trait Real:
    Pod
    + Send
    + Sync
    + PartialOrd
    + Into<f64>
    + From<f32>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    /// An integer that sorts like a magnitude, with NaN above infinity.
    type Magnitude: Copy + Ord + Default;
    /// Input below this is taken as zero, so that no denormal slows a kernel. Zero for `f64`,
    /// which serves the exact result.
    const TINY: Self;

    /// The nearest value.
    fn from_f64(value: f64) -> Self;
    /// The nearest value.
    fn from_i32(value: i32) -> Self;
    /// The nearest `f32`.
    fn to_f32(self) -> f32;
    /// The absolute value.
    fn abs(self) -> Self;
    /// The absolute value, as something whose maximum is quick to take and shows a NaN.
    fn magnitude(self) -> Self::Magnitude;
    /// The inverse of `magnitude`.
    fn from_magnitude(magnitude: Self::Magnitude) -> Self;
    /// The nearest `BITS`-bit signed integer: ties away from zero, saturating.
    fn quantise<V: Vector<Real = Self>, const BITS: u32>(self) -> i32;
    #[doc(hidden)]
    fn dispatch<G: Generic<Self>>(isa: Isa, code: G) -> G::Output;
}

macro_rules! real {
    ($real:ident, $magnitude:ident, $tiny:expr, $dispatch:path) => {
        impl Real for $real {
            type Magnitude = $magnitude;
            const TINY: Self = $tiny;

            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn from_i32(value: i32) -> Self {
                value as Self
            }

            #[inline(always)]
            fn to_f32(self) -> f32 {
                self as f32
            }

            #[inline(always)]
            fn abs(self) -> Self {
                self.abs()
            }

            #[inline(always)]
            fn magnitude(self) -> $magnitude {
                self.abs().to_bits() as $magnitude
            }

            #[inline(always)]
            fn from_magnitude(magnitude: $magnitude) -> Self {
                Self::from_bits(magnitude as _)
            }

            #[inline(always)]
            fn quantise<V: Vector<Real = Self>, const BITS: u32>(self) -> i32 {
                let top = const { i32::MAX >> (32 - BITS) };
                let lowest = -(top as Self) - 1.0;
                let highest = (-lowest).next_down();
                // Adding exactly one half would carry the largest value below a tie over it.
                let offset = V::guard(self + (0.5 as Self).next_down().copysign(self));
                let floored = if offset > lowest { offset } else { lowest };
                let bounded = V::guard(if floored < highest { floored } else { highest });
                // SAFETY: `bounded` is no NaN, and lies from -2^31 to below 2^31. The checked
                // cast does not vectorise.
                let whole = unsafe { bounded.to_int_unchecked() };
                if BITS > Self::MANTISSA_DIGITS && floored > highest { top } else { whole }
            }

            fn dispatch<G: Generic<Self>>(isa: Isa, code: G) -> G::Output {
                $dispatch(isa, code)
            }
        }
    };
}

real!(f32, i32, 1e-20, super::dispatch_single);
real!(f64, i64, 0.0, super::dispatch_double);

#[cfg(test)]
mod tests {
    use super::super::scalar::{Double, Single};
    use super::Real;

    #[test]
    fn quantising_agrees_with_round_and_clamp_beside_every_tie() {
        let mut random = fastrand::Rng::with_seed(1);
        let wholes =
            (-40_000..40_000).chain((0..40_000).map(|_| random.i32(..) >> random.u32(..9)));
        for whole in wholes {
            let tie = f64::from(whole) + 0.5;
            for value in [tie.next_down(), tie, tie.next_up()] {
                assert_eq!(value.quantise::<Double, 16>(), i32::from(value.round() as i16));
                assert_eq!(value.quantise::<Double, 32>(), value.round() as i32);
            }
            let tie = tie as f32;
            for value in [tie.next_down(), tie, tie.next_up()] {
                let nearest = value.round() as i32;
                assert_eq!(
                    value.quantise::<Single, 24>(),
                    nearest.clamp(-(1 << 23), (1 << 23) - 1)
                );
                assert_eq!(value.quantise::<Single, 32>(), nearest);
            }
        }
    }
}
