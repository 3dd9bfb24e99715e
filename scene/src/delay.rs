//! Fractional delays, for the Doppler effect and for aligning the speakers.

use std::array::from_fn;
use std::sync::LazyLock;
use wide::f32x4;
use xtc_design::windowed_sinc;

const TAPS: usize = 16;
const PHASE_BITS: u32 = 10;
const PHASES: usize = 1 << PHASE_BITS;
/// The frames by which a [`DelayLine`] is later than it is asked to be.
pub(crate) const INTERPOLATOR_DELAY: usize = TAPS / 2;

type Taps = [f32; TAPS];

/// The taps for each fraction of a frame.
static KERNEL: LazyLock<Box<[Taps; PHASES]>> = LazyLock::new(|| {
    let tap = |offset| windowed_sinc(offset, INTERPOLATOR_DELAY as f64) as f32;
    Box::new(from_fn(|phase| {
        from_fn(|k| tap(k as f64 + 1.0 - INTERPOLATOR_DELAY as f64 - phase as f64 / PHASES as f64))
    }))
});

/// Holding one proves that the table is built, so that using it allocates nothing.
#[derive(Clone, Copy)]
pub(crate) struct Interpolator(&'static [Taps; PHASES]);

impl Interpolator {
    pub fn new() -> Self {
        Self(&KERNEL)
    }

    /// Fills `output` from a recording, starting at frame `position` and advancing `speed` frames
    /// for each. The recording is silent before its start, and after its end unless it repeats.
    pub fn read(
        self,
        samples: &[f32],
        repeats: bool,
        position: f64,
        speed: f64,
        output: &mut [f32],
    ) {
        const ONE: f64 = (1u64 << 32) as f64;
        let length = samples.len() as i64;
        let whole = position.floor();
        let mut first = whole as i64 + 1 - INTERPOLATOR_DELAY as i64;
        // Positions are in 32.32 fixed point, counted from the frame `first`. The added half
        // phase rounds them to the nearest one.
        let start = ((position - whole) * ONE) as u64 + (1 << (31 - PHASE_BITS));
        let step = (speed * ONE).round() as u64;
        let span = ((start + step * output.len() as u64) >> 32) as usize + TAPS;
        if length == 0 || first + (span as i64) < 0 || (first >= length && !repeats) {
            return output.fill(0.0);
        }
        if first >= length {
            first %= length;
        }
        let offset_and_taps = |frame: usize| {
            let fixed = start + frame as u64 * step;
            ((fixed >> 32) as usize, &self.0[(fixed >> (32 - PHASE_BITS)) as usize % PHASES])
        };
        let stretch = samples.get(first as usize..).and_then(|rest| rest.get(..span));
        if let (Some(stretch), (fours, [])) = (stretch, output.as_chunks_mut::<4>()) {
            // Four frames share the work of summing across the lanes.
            for (index, four) in fours.iter_mut().enumerate() {
                let frame = |frame: usize| {
                    let (offset, row) = offset_and_taps(4 * index + frame);
                    products(stretch[offset..offset + TAPS].try_into().expect("it is a row"), row)
                };
                let [a, b, c, d] = f32x4::transpose([frame(0), frame(1), frame(2), frame(3)]);
                *four = ((a + b) + (c + d)).to_array();
            }
            return;
        }
        let wrap = |index: i64| if repeats && index >= length { index % length } else { index };
        let at = |offset: usize| *samples.get(wrap(first + offset as i64) as usize).unwrap_or(&0.0);
        for (frame, sample) in output.iter_mut().enumerate() {
            let (offset, row) = offset_and_taps(frame);
            let window =
                samples.get(wrap(first + offset as i64) as usize..).and_then(<[_]>::first_chunk);
            let window = window.copied().unwrap_or_else(|| from_fn(|k| at(offset + k)));
            *sample = products(&window, row).reduce_add();
        }
    }
}

#[inline(always)]
fn products(window: &Taps, taps: &Taps) -> f32x4 {
    let [window, taps] = [window, taps].map(|row| bytemuck::cast::<_, [f32x4; 4]>(*row));
    let product = |part: usize| window[part] * taps[part];
    (product(0) + product(1)) + (product(2) + product(3))
}

/// The latest frames of one channel.
pub(crate) struct DelayLine {
    /// A ring that is stored twice, so that any run of it is contiguous.
    samples: Vec<f32>,
    oldest: usize,
    interpolator: Interpolator,
}

impl DelayLine {
    pub fn new(longest: usize) -> Self {
        let samples = vec![0.0; 2 * (longest + TAPS + 1)];
        let mut line = Self { samples, oldest: 0, interpolator: Interpolator::new() };
        // This touches every page, so that the audio thread meets no page fault.
        std::hint::black_box(&mut line).clear();
        line
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
    }

    pub fn push(&mut self, sample: f32) {
        let length = self.samples.len() / 2;
        self.samples[self.oldest] = sample;
        self.samples[self.oldest + length] = sample;
        self.oldest = if self.oldest + 1 == length { 0 } else { self.oldest + 1 };
    }

    /// The last `frames` frames, or all that it holds.
    fn latest(&self, frames: usize) -> &[f32] {
        let length = self.samples.len() / 2;
        &self.samples[self.oldest..][length.saturating_sub(frames)..length]
    }

    /// The sound of `frames` and [`INTERPOLATOR_DELAY`] frames ago.
    pub fn read(&self, frames: f64) -> f32 {
        let steps = (frames * PHASES as f64 + 0.5) as usize;
        let window = self.latest(steps.div_ceil(PHASES) + TAPS).first_chunk();
        let row = &self.interpolator.0[steps.wrapping_neg() % PHASES];
        products(window.expect("it holds a window"), row).reduce_add()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    /// Eleven cycles in a hundred frames.
    fn tone(frame: f64) -> f32 {
        (0.22 * PI * frame).sin() as f32
    }

    #[test]
    fn a_repeating_tone_is_right_at_any_place_and_pace() {
        let samples: Vec<_> = (0..100).map(|frame| tone(frame.into())).collect();
        let mut random = fastrand::Rng::with_seed(8);
        for _ in 0..300 {
            let (position, speed) = (10.0 + 500.0 * random.f64(), 3.0 * random.f64());
            let mut output = [0.0; 20];
            Interpolator::new().read(&samples, true, position, speed, &mut output);
            for (frame, sample) in (0..).map(f64::from).zip(output) {
                assert!(
                    (sample - tone(position + frame * speed)).abs() < 1e-3,
                    "{position} {speed}"
                );
            }
        }
    }

    #[test]
    fn a_line_gives_the_tone_of_any_time_ago() {
        let (mut line, mut random) = (DelayLine::new(50), fastrand::Rng::with_seed(8));
        for frame in (0..500).map(f64::from) {
            line.push(tone(frame));
            for delay in [0.0, 50.0, 50.0 * random.f64()].into_iter().filter(|_| frame > 70.0) {
                assert!((line.read(delay) - tone(frame - delay - 8.0)).abs() < 1e-3, "{delay}");
            }
        }
    }
}
