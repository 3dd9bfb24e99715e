//! One lane: the baseline. Every result passes through an empty assembly block, which costs
//! nothing and keeps the compiler from vectorising the code.

use super::Vector;

macro_rules! optimisation_barrier {
    ($value:ident, $class:ident, $template:literal) => {
        // SAFETY: the block holds no instruction; it only names a register.
        unsafe { std::arch::asm!($template, inout($class) $value, options(pure, nomem, nostack, preserves_flags)) }
    };
}

macro_rules! scalar {
    ($name:ident, $real:ident) => {
        vector_type!(
            $name($real),
            |a, b| Self::guard(a + b),
            Self::guard(a - b),
            Self::guard(a * b)
        );

        impl Vector for $name {
            type Real = $real;

            #[inline(always)]
            fn guard(mut value: $real) -> $real {
                cfg_select! {
                    target_arch = "x86_64" => optimisation_barrier!(value, xmm_reg, "/* {0} */"),
                    target_arch = "aarch64" => optimisation_barrier!(value, vreg, "/* {0:v} */"),
                    target_arch = "powerpc64" => optimisation_barrier!(value, freg, "/* {0} */"),
                    _ => value = std::hint::black_box(value),
                };
                value
            }

            #[inline(always)]
            fn splat(value: $real) -> Self {
                Self(value)
            }
        }
    };
}

scalar!(Single, f32);
scalar!(Double, f64);
