//! Which bins a figure is taken over.

use std::ops::{Range, RangeInclusive};

use super::{decibels, far, mean, near};
use crate::matrix::Matrix;

/// The published tables use this many points, and it resolves the lowest band up to 48 kHz.
const MIN_POINTS: usize = 8192;
/// Above this share of the lower rate, resampling has changed the measured response.
const RESAMPLED_TOP: f64 = 0.445;

/// Third-octave bands, counted from the one at 1 kHz: 250 Hz to 6.3 kHz.
const SEPARATION_BANDS: RangeInclusive<i32> = -6..=8;
/// 100 Hz to 12.7 kHz.
pub(super) const COLOUR_BANDS: RangeInclusive<i32> = -10..=11;

/// The bins of one transform.
#[derive(Debug, Clone, Copy)]
pub(super) struct Grid {
    pub size: usize,
    pub rate: u32,
    /// The highest frequency that both the filter and the head describe.
    pub top: f64,
}

impl Grid {
    /// At least `frames` points at `rate`, for responses of which some came from `other_rate`.
    pub fn new(frames: usize, rate: u32, other_rate: u32) -> Self {
        let least = MIN_POINTS * rate.div_ceil(48_000) as usize;
        let share = if rate == other_rate { 0.5 } else { RESAMPLED_TOP };
        let top = share * f64::from(rate.min(other_rate));
        Self { size: frames.max(least).next_power_of_two(), rate, top }
    }

    /// Every bin from 0 Hz to the top.
    pub fn all(&self) -> Range<usize> {
        0..(self.top * self.size as f64 / f64::from(self.rate)) as usize + 1
    }

    /// The bins from `low` Hz up to, but without, `high` Hz.
    pub fn between(&self, low: f64, high: f64) -> Range<usize> {
        let [start, end] = [low, high].map(|hertz| {
            ((hertz * self.size as f64 / f64::from(self.rate)).ceil() as usize).min(self.all().end)
        });
        start..end
    }

    /// The mean `power` in dB over a band `octaves` wide, if it holds a bin.
    pub fn level(&self, centre: f64, octaves: f64, power: impl Fn(usize) -> f64) -> Option<f64> {
        let edge = (octaves / 2.0).exp2();
        let bins = self.between(centre / edge, centre * edge);
        (!bins.is_empty()).then(|| decibels(mean(bins.map(power))))
    }

    /// `over` against `under` in dB, in each of the third-octave `bands` below the top.
    pub fn band_ratios(
        &self,
        bands: RangeInclusive<i32>,
        over: impl Fn(usize) -> f64,
        under: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        const THIRD: f64 = 1.0 / 3.0;
        let ratio = |band: i32| {
            let centre = 1000.0 * (f64::from(band) * THIRD).exp2();
            Some(self.level(centre, THIRD, &over)? - self.level(centre, THIRD, &under)?)
        };
        bands.filter_map(ratio).collect()
    }

    /// Near ear over far ear for `input`, as the mean in dB of the separation bands.
    pub fn band_separation(&self, ears: &[Matrix], input: usize) -> f64 {
        let (direct, cross) = (|bin| near(&ears[bin], input), |bin| far(&ears[bin], input));
        mean(self.band_ratios(SEPARATION_BANDS, direct, cross))
    }

    /// How many bins [`Self::band_separation`] reads.
    pub fn separation_bins(&self) -> usize {
        let upper_edge = 1000.0 * ((f64::from(*SEPARATION_BANDS.end()) + 0.5) / 3.0).exp2();
        self.between(0.0, upper_edge).end + 1
    }
}
