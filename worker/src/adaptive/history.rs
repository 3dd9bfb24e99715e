//! The recent past of a few signals, each as one slice.

/// Spare frames, which make it rarer that the samples must be copied back to the start. They fill
/// an odd number of cache lines, which keeps the channels in different cache sets.
const SLACK: usize = 264;

pub struct History<const CHANNELS: usize> {
    samples: Vec<f64>,
    length: usize,
    stride: usize,
    end: usize,
}

impl<const CHANNELS: usize> History<CHANNELS> {
    /// `length` frames of silence.
    pub fn new(length: usize) -> Self {
        let stride = 2 * length + SLACK;
        Self { samples: vec![0.0; CHANNELS * stride], length, stride, end: length }
    }

    #[inline(always)]
    pub fn push(&mut self, frame: [f64; CHANNELS]) {
        if self.end == self.stride {
            for channel in self.samples.chunks_exact_mut(self.stride) {
                channel.copy_within(self.end - self.length.., 0);
            }
            self.end = self.length;
        }
        for (channel, sample) in frame.into_iter().enumerate() {
            self.samples[channel * self.stride + self.end] = sample;
        }
        self.end += 1;
    }

    /// The newest `frames` of a channel, oldest first.
    #[inline(always)]
    pub fn last(&self, channel: usize, frames: usize) -> &[f64] {
        debug_assert!(frames <= self.length);
        &self.samples[channel * self.stride + self.end - frames..][..frames]
    }

    /// The frame `age` before the newest.
    #[inline(always)]
    pub fn frame(&self, age: usize) -> [f64; CHANNELS] {
        std::array::from_fn(|channel| self.last(channel, age + 1)[0])
    }
}
