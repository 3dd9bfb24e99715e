//! Recursive filters, in doubles. Each path is a transposed direct form with the arithmetic of
//! Matlab's `filter(b, a, x)`, so every SIMD level gives the same bits. Lanes hold the four paths.

use crate::simd::{Generic, Isa, Vector};
use xtc_shared::FilterMatrix;

/// Output below this is taken as zero, so that a dying response never turns denormal.
const TINY: f64 = 1e-200;

type Run = fn(&mut Recursion, [&[f64]; 2], [&mut [f64]; 2]);

/// Four numerators over one denominator, with their state.
#[derive(Clone)]
pub struct Recursion {
    /// By delay: the four numerators' coefficients, and the denominator's.
    sections: Vec<([f64; 4], f64)>,
    state: Vec<[f64; 4]>,
    floor: f64,
    run: Run,
}

impl Recursion {
    /// The denominator starts with 1. With `exact`, even denormals are kept.
    pub fn new(numerators: &FilterMatrix, denominator: &[f64], isa: Isa, exact: bool) -> Self {
        let length = numerators.taps().max(denominator.len()).max(2);
        let at = |row: &[f64], delay: usize| row.get(delay).copied().unwrap_or(0.0);
        let section =
            |delay| (numerators.responses().map(|row| at(row, delay)), at(denominator, delay));
        Self {
            sections: (0..length).map(section).collect(),
            state: vec![[0.0; 4]; length - 1],
            floor: if exact { 0.0 } else { TINY },
            run: isa.dispatch(Choose),
        }
    }

    /// Filters the next frames, of any number.
    pub fn process(&mut self, input: [&[f64]; 2], output: [&mut [f64]; 2]) {
        (self.run)(self, input, output);
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.state.fill([0.0; 4]);
    }

    #[inline(always)]
    fn step<V: Vector<Real = f64>>(&mut self, x: [f64; 4]) -> [f64; 4] {
        let times = |a: f64, b: f64| V::guard(a * b);
        let last = self.state.len() - 1;
        let (state, sections) = (&mut self.state[..=last], &self.sections[..=last + 1]);
        let mut y = [0.0; 4];
        for path in 0..4 {
            let value = V::guard(state[0][path] + times(sections[0].0[path], x[path]));
            y[path] = if value.abs() < self.floor { 0.0 } else { value };
        }
        for delay in 0..last {
            let (b, a) = sections[delay + 1];
            let mut next = state[delay + 1];
            for path in 0..4 {
                next[path] =
                    V::guard(V::guard(next[path] - times(a, y[path])) + times(b[path], x[path]));
            }
            state[delay] = next;
        }
        let (b, a) = sections[last + 1];
        for path in 0..4 {
            state[last][path] = V::guard(times(b[path], x[path]) - times(a, y[path]));
        }
        y
    }
}

struct Choose;

impl Generic<f64> for Choose {
    type Output = Run;

    fn with<V: Vector<Real = f64>>(self) -> Run {
        run::<V>
    }
}

fn run<V: Vector<Real = f64>>(
    filter: &mut Recursion,
    input: [&[f64]; 2],
    [left, right]: [&mut [f64]; 2],
) {
    V::enter(
        #[inline(always)]
        || {
            for ((&l, &r), (left, right)) in
                input[0].iter().zip(input[1]).zip(left.iter_mut().zip(right))
            {
                let [ll, lr, rl, rr] = filter.step::<V>([l, l, r, r]);
                (*left, *right) = (V::guard(ll + rl), V::guard(lr + rr));
            }
        },
    );
}
