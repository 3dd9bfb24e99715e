//! Symmetric block-Toeplitz systems whose right-hand side slides.
//!
//! Levinson's recursion gives the two predictors in O(n^2). With them, the solution for the next
//! delay follows from the last in O(n), where a factorised dense matrix would take O(n^2).

use std::array::from_fn;

pub(super) type Block<const K: usize> = [[f64; K]; K];

/// A positive definite matrix, and its solution for the values pushed so far.
pub(super) struct Toeplitz<const K: usize> {
    /// The rows of the first block row.
    top: [Vec<f64>; K],
    /// The columns of the inverse's first block column.
    forward: [Vec<f64>; K],
    /// The columns of the inverse's last block column, scaled to end in the identity.
    backward: [Vec<f64>; K],
    solution: Vec<f64>,
}

impl<const K: usize> Toeplitz<K> {
    /// From the first block column. `None` if the matrix is not positive definite.
    pub fn new(column: &[Block<K>]) -> Option<Self> {
        let identity: Block<K> = from_fn(|a| from_fn(|b| f64::from(a == b)));
        let zero = [[0.0; K]; K];
        let (mut forward, mut backward) = (vec![zero; column.len()], vec![zero; column.len()]);
        let last = column.len() - 1;
        // The backward predictor grows from the end, which saves shifting it.
        (forward[0], backward[last]) = (identity, identity);
        let (mut forward_error, mut backward_error) = (column[0], column[0]);
        for order in 1..=last {
            let pairs = column[1..=order].iter().rev().zip(&forward);
            let mismatch = pairs.fold(zero, |sum, (lag, tap)| add_product(sum, lag, tap));
            let back_mismatch = from_fn(|a| from_fn(|b| mismatch[b][a]));
            let forward_gain = negated_product(&invert(backward_error)?, &mismatch);
            let backward_gain = negated_product(&invert(forward_error)?, &back_mismatch);
            for (ahead, behind) in forward.iter_mut().zip(&mut backward[last - order..]) {
                (*ahead, *behind) = (
                    add_product(*ahead, behind, &forward_gain),
                    add_product(*behind, ahead, &backward_gain),
                );
            }
            forward_error = add_product(forward_error, &back_mismatch, &forward_gain);
            backward_error = add_product(backward_error, &mismatch, &backward_gain);
        }
        let scale = invert(forward_error)?;
        forward.iter_mut().for_each(|tap| *tap = add_product(zero, tap, &scale));
        Some(Self {
            top: columns(column),
            forward: columns(&forward),
            backward: columns(&backward),
            solution: vec![0.0; K * column.len()],
        })
    }

    /// Moves the right-hand side down one block, puts `values` on top, and returns the solution.
    pub fn push(&mut self, values: [f64; K]) -> &[f64] {
        let solution = &mut self.solution;
        // Clearing the last block disturbs only the last equation, which the shift then drops.
        let last = solution.len() - K;
        for (channel, backward) in self.backward.iter().enumerate() {
            let gain = -solution[last + channel];
            add_scaled(solution, gain, backward);
        }
        solution.rotate_right(K);
        let residuals: [f64; K] = from_fn(|row| values[row] - dot(&self.top[row], solution));
        for (mismatch, forward) in residuals.into_iter().zip(&self.forward) {
            add_scaled(solution, mismatch, forward);
        }
        solution
    }
}

/// Summed in lanes, so that it vectorises.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let (a, b) = (a[..length].chunks_exact(8), b[..length].chunks_exact(8));
    let rest: f64 = a.remainder().iter().zip(b.remainder()).map(|(a, b)| a * b).sum();
    let mut lanes = [0.0; 8];
    for (a, b) in a.zip(b) {
        lanes = from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    rest + lanes.iter().sum::<f64>()
}

pub(super) fn add_scaled(sums: &mut [f64], gain: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += gain * value);
}

fn columns<const K: usize>(blocks: &[Block<K>]) -> [Vec<f64>; K] {
    from_fn(|column| blocks.iter().flatten().map(|row| row[column]).collect())
}

#[inline(always)]
fn add_product<const K: usize>(mut sum: Block<K>, a: &Block<K>, b: &Block<K>) -> Block<K> {
    for (sum, row) in sum.iter_mut().zip(a) {
        row.iter().zip(b).for_each(|(&gain, values)| add_scaled(sum, gain, values));
    }
    sum
}

fn negated_product<const K: usize>(a: &Block<K>, b: &Block<K>) -> Block<K> {
    add_product([[0.0; K]; K], a, b).map(|row| row.map(|value| -value))
}

/// Gauss-Jordan in place. `None` unless every pivot is positive.
fn invert<const K: usize>(mut block: Block<K>) -> Option<Block<K>> {
    for index in 0..K {
        let pivot = Some(block[index][index]).filter(|&pivot| pivot > 0.0)?;
        block[index][index] = 1.0;
        let scaled = block[index].map(|value| value / pivot);
        for row in &mut block {
            let gain = -std::mem::take(&mut row[index]);
            add_scaled(row, gain, &scaled);
        }
        block[index] = scaled;
    }
    Some(block)
}
