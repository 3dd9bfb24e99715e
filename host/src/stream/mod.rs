//! Filtering as the music plays.
//!
//! A change of filter fades the *input* from the old one to the new, and lets the old one ring
//! out. The new one then needs no past, and any kind can follow any other.

mod bypass;
mod voice;

pub use bypass::bypass;

use rtrb::{Consumer, Producer, RingBuffer};
use std::f32::consts::PI;
use voice::{PIECE, Piece, Voice};
use xtc_shared::Filter;

const FADE_SECONDS: f32 = 0.05;
/// The most old filters that ring out at once; a further change waits.
const RINGING: usize = 4;
/// Input outside these sizes is silence or held to the limit, so nothing underflows or overflows.
const SIZES: [f32; 2] = [1e-20, 1e6];

/// The audio thread's half of a live filter. No method allocates, locks or waits, but dropping
/// it frees memory.
pub struct Stream {
    current: Box<Voice>,
    /// Old filters, oldest first, with the frames that each still sounds.
    ringing: Vec<(Box<Voice>, usize)>,
    arrivals: Consumer<Box<Voice>>,
    departures: Producer<Box<Voice>>,
    fade_frames: usize,
    /// Frames left of the fade from the last of `ringing` to `current`.
    fade_left: usize,
    /// The gain that is wanted, and two stages of smoothing toward it.
    gain: [f64; 3],
    started: bool,
    diverged: bool,
}

/// The other half: it prepares new filters and frees old ones, on any other thread.
pub struct StreamControl {
    arrivals: Producer<Box<Voice>>,
    departures: Consumer<Box<Voice>>,
    waiting: Option<Box<Voice>>,
    adapt: bool,
}

impl Stream {
    /// A stream through `filter`, which must be for the audio's rate.
    pub fn new(filter: &Filter) -> (Self, StreamControl) {
        Self::start(filter, false)
    }

    /// As [`Stream::new`], but filters just designed by an adaptive method go on learning.
    pub fn adapting(filter: &Filter) -> (Self, StreamControl) {
        Self::start(filter, true)
    }

    fn start(filter: &Filter, adapt: bool) -> (Self, StreamControl) {
        let ((send, arrivals), (departures, collect)) =
            (RingBuffer::new(1), RingBuffer::new(RINGING + 2));
        let stream = Self {
            current: Box::new(Voice::new(filter, adapt)),
            ringing: Vec::with_capacity(RINGING),
            arrivals,
            departures,
            fade_frames: (FADE_SECONDS * filter.rate() as f32) as usize,
            fade_left: 0,
            gain: [1.0; 3],
            started: false,
            diverged: false,
        };
        (stream, StreamControl { arrivals: send, departures: collect, waiting: None, adapt })
    }

    /// Filters any number of frames in place, with no delay beyond the filter's own. A sample
    /// that is not finite counts as silence. The longer channel's extra samples are left alone.
    pub fn process(&mut self, left: &mut [f32], right: &mut [f32]) {
        let frames = left.len().min(right.len());
        for (left, right) in left[..frames].chunks_mut(PIECE).zip(right.chunks_mut(PIECE)) {
            self.change_filter();
            self.started = true;
            let (frames, mut input) = (left.len(), [[0.0; PIECE]; 2]);
            for (clean, raw) in input.iter_mut().zip([&*left, &*right]) {
                clean.iter_mut().zip(raw).for_each(|(clean, &raw)| *clean = cleaned(raw));
            }
            let (output, gains) = (self.filter(input, frames), self.gains(frames));
            for (row, output) in [left, &mut right[..frames]].into_iter().zip(&output) {
                for (place, (sample, gain)) in row.iter_mut().zip(output.iter().zip(&gains)) {
                    *place = Some(sample * gain).filter(|sample| sample.is_finite()).unwrap_or(0.0);
                }
            }
        }
    }

    /// Moves smoothly to a gain in dB after the filter; at once before the first frame.
    pub fn set_gain(&mut self, db: f64) {
        if db.is_finite() {
            self.gain[0] = 10f64.powf(db.clamp(-200.0, 200.0) / 20.0);
        }
        if !self.started {
            self.gain = [self.gain[0]; 3];
        }
    }

    /// Forgets the sound so far, as after a jump in the music.
    pub fn reset(&mut self) {
        self.current.reset();
        self.ringing.iter_mut().for_each(|(voice, _)| voice.reset());
    }

    /// Whether an adapting filter has run away. It is then silent until another is set.
    pub fn has_diverged(&self) -> bool {
        self.diverged
    }

    fn change_filter(&mut self) {
        if let Some(index) = self.ringing.iter().position(|&(_, left)| left == 0)
            && !self.departures.is_full()
        {
            _ = self.departures.push(self.ringing.remove(index).0);
        }
        if self.fade_left == 0
            && self.ringing.len() < RINGING
            && let Ok(new) = self.arrivals.pop()
        {
            let old = std::mem::replace(&mut self.current, new);
            self.fade_left = if self.started { self.fade_frames } else { 0 };
            let sounds_for = if self.started { self.fade_left + old.ring_out } else { 0 };
            self.ringing.push((old, sounds_for));
        }
    }

    fn filter(&mut self, mut input: Piece, frames: usize) -> Piece {
        let (mut sums, mut faded) = ([[0.0; PIECE]; 2], [[0.0; PIECE]; 2]);
        for frame in 0..frames.min(self.fade_left) {
            let share = 0.5 - 0.5 * (PI * self.fade_left as f32 / self.fade_frames as f32).cos();
            for (input, faded) in input.iter_mut().zip(&mut faded) {
                faded[frame] = share * input[frame];
                input[frame] -= faded[frame];
            }
            self.fade_left -= 1;
        }
        for (voice, left) in self.ringing.iter_mut().rev().filter(|(_, left)| *left > 0) {
            voice.add(&std::mem::replace(&mut faded, [[0.0; PIECE]; 2]), frames, &mut sums);
            *left = left.saturating_sub(frames);
        }
        self.diverged = !self.current.add(&input, frames, &mut sums);
        sums
    }

    fn gains(&mut self, frames: usize) -> [f32; PIECE] {
        let [wanted, first, second] = &mut self.gain;
        if (*second - *wanted).abs().max((*first - *wanted).abs()) <= 1e-7 * *wanted {
            (*first, *second) = (*wanted, *wanted);
            return [*wanted as f32; PIECE];
        }
        let (pace, mut gains) = (4.0 / self.fade_frames as f64, [0.0; PIECE]);
        for gain in &mut gains[..frames] {
            *first += pace * (*wanted - *first);
            *second += pace * (*first - *second);
            *gain = *second as f32;
        }
        gains
    }
}

/// A live sample as it is safe to filter.
pub fn cleaned(sample: f32) -> f32 {
    let usable = sample.is_finite() && sample.abs() >= SIZES[0];
    if usable { sample.clamp(-SIZES[1], SIZES[1]) } else { 0.0 }
}

impl StreamControl {
    /// Prepares `filter` on this thread. The stream fades it in over 50 ms.
    pub fn set_filter(&mut self, filter: &Filter) {
        self.waiting = Some(Box::new(Voice::new(filter, self.adapt)));
        self.tend();
    }

    /// As [`StreamControl::set_filter`], for one that sounds `ring_out` frames past its input.
    #[doc(hidden)]
    pub fn set_convolver(&mut self, convolver: Box<dyn xtc_worker::Streaming>, ring_out: usize) {
        self.waiting = Some(Box::new(Voice::of(convolver, ring_out)));
        self.tend();
    }

    /// Frees old filters, and passes on the newest one if it had to wait for its turn. Call it
    /// every few tens of milliseconds.
    pub fn tend(&mut self) {
        while self.departures.pop().is_ok() {}
        if !self.arrivals.is_full()
            && let Some(voice) = self.waiting.take()
        {
            _ = self.arrivals.push(voice);
        }
    }
}
