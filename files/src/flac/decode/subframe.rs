//! One channel of one FLAC frame: a predictor, and what it missed.

use super::bits::BitReader;

const MAX_ORDER: usize = 32;
/// The weights of the fixed predictors, the latest sample first.
const FIXED: [&[i64]; 5] = [&[], &[1], &[2, -1], &[3, -3, 1], &[4, -6, 4, -1]];

/// Fills `samples`. `None` if the subframe breaks the format's rules.
pub(super) fn read(bits: &mut BitReader, depth: u32, samples: &mut [i64]) -> Option<()> {
    let kind = bits.unsigned(7) as usize;
    // So many low bits are zero in every sample.
    let wasted = if bits.unsigned(1) == 1 { u32::try_from(bits.unary() + 1).ok()? } else { 0 };
    let depth = depth.checked_sub(wasted).filter(|&depth| depth > 0)?;
    match kind {
        0 => samples.fill(bits.signed(depth)),
        1 => samples.fill_with(|| bits.signed(depth)),
        8..=12 => {
            let weights = FIXED[kind - 8];
            samples.get_mut(..weights.len())?.fill_with(|| bits.signed(depth));
            read_residual(bits, weights.len(), samples)?;
            add_prediction(weights, 0, samples);
        }
        32..=63 => {
            let weights = &mut [0; MAX_ORDER][..kind - 31];
            samples.get_mut(..weights.len())?.fill_with(|| bits.signed(depth));
            let precision = Some(bits.unsigned(4) as u32 + 1).filter(|&bits| bits < 16)?;
            let shift = u32::try_from(bits.signed(5)).ok()?;
            weights.fill_with(|| bits.signed(precision));
            read_residual(bits, weights.len(), samples)?;
            add_prediction(weights, shift, samples);
        }
        _ => return None,
    }
    if wasted > 0 {
        samples.iter_mut().for_each(|sample| *sample <<= wasted);
    }
    Some(())
}

/// Fills all but the first `order` samples with the predictor's errors.
fn read_residual(bits: &mut BitReader, order: usize, samples: &mut [i64]) -> Option<()> {
    let parameter_width = [4, 5].get(bits.unsigned(2) as usize).copied()?;
    let partitions = 1 << bits.unsigned(4);
    if !samples.len().is_multiple_of(partitions) {
        return None;
    }
    let length = samples.len() / partitions;
    for (index, partition) in samples.chunks_mut(length).enumerate() {
        let errors = partition.get_mut(if index == 0 { order } else { 0 }..)?;
        let parameter = bits.unsigned(parameter_width) as u32;
        if parameter == (1 << parameter_width) - 1 {
            let width = bits.unsigned(5) as u32;
            errors.fill_with(|| bits.signed(width));
        } else {
            bits.rice(parameter, errors);
        }
    }
    Some(())
}

/// The orders that encoders usually choose each get a loop that the compiler unrolls.
fn add_prediction(weights: &[i64], shift: u32, samples: &mut [i64]) {
    macro_rules! unrolled {
        ($($order:literal)+) => {
            match weights.len() {
                0 => {}
                $($order => predict(&weights[..$order], shift, samples),)+
                _ => predict(weights, shift, samples),
            }
        };
    }
    unrolled!(1 2 3 4 5 6 7 8 9 10 11 12);
}

/// Sums wrap, because a damaged frame is found only afterward, by its checksum.
#[inline(always)]
fn predict(weights: &[i64], shift: u32, samples: &mut [i64]) {
    let order = weights.len();
    let mut latest = samples[order - 1];
    for start in 0..samples.len() - order {
        let window = &mut samples[start..=start + order];
        // The latest sample comes last, so that the rest need not wait for it.
        let mut sum = 0_i64;
        for age in (1..order).rev() {
            sum = sum.wrapping_add(weights[age].wrapping_mul(window[order - 1 - age]));
        }
        sum = sum.wrapping_add(weights[0].wrapping_mul(latest));
        latest = window[order].wrapping_add(sum >> shift);
        window[order] = latest;
    }
}
