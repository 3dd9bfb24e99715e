//! Decoded samples on their way to the reader. Encoder padding is cut off here.

use crate::Problem;
use crate::wav::Spec;
use std::io::Read;

/// No encoder pads by more. A header that asks for a larger cut is wrong, and is not followed.
const MAX_PADDING_FRAMES: u64 = 16_384;
/// A gap in the frame numbers past this is no measure of what was lost.
const MAX_GAP_FRAMES: u64 = 1 << 20;

/// A file may hold several *streams* end to end, each with padding of its own.
pub(crate) struct SampleQueue {
    pub spec: Spec,
    /// The length that the header promises, for as long as the data does not belie it.
    pub declared_frames: Option<u64>,
    /// Interleaved and little-endian. The first `taken` have been read.
    bytes: Vec<u8>,
    taken: usize,
    /// How many frames are kept from the reader in case they turn out to be padding.
    held_frames: u64,
    /// Frames still to drop from the start of this stream.
    skip: u64,
    /// Frames of this stream so far, without those dropped.
    stream_frames: u64,
    max_stream_frames: u64,
    gaps: u64,
    warnings: Vec<String>,
}

impl SampleQueue {
    pub fn new(spec: Spec, declared_frames: Option<u64>) -> Self {
        Self {
            spec,
            declared_frames,
            bytes: Vec::new(),
            taken: 0,
            held_frames: 0,
            skip: 0,
            stream_frames: 0,
            max_stream_frames: u64::MAX,
            gaps: 0,
            warnings: Vec::new(),
        }
    }

    /// Starts a stream whose first `delay` frames are padding, and whose end may be.
    pub fn start_padded_stream(&mut self, delay: u64) {
        self.held_frames = MAX_PADDING_FRAMES;
        self.skip = delay;
        self.stream_frames = 0;
    }

    /// Drops whatever comes after `frames` frames, however much that is.
    pub fn limit_to(&mut self, frames: u64) {
        self.max_stream_frames = frames;
    }

    pub fn stream_frames(&self) -> u64 {
        self.stream_frames
    }

    /// Appends `frames` frames, which `fill` writes.
    pub fn push(&mut self, frames: usize, fill: impl FnOnce(&mut [u8])) {
        let size = self.spec.frame_bytes();
        if self.taken >= self.bytes.len() - self.taken {
            self.bytes.drain(..self.taken);
            self.taken = 0;
        }
        let start = self.bytes.len();
        self.bytes.resize(start + frames * size, self.spec.format.silence());
        fill(&mut self.bytes[start..]);

        let skipped = self.skip.min(frames as u64);
        self.skip -= skipped;
        self.bytes.drain(start..start + skipped as usize * size);
        let kept = (frames as u64 - skipped).min(self.max_stream_frames - self.stream_frames);
        self.bytes.truncate(start + kept as usize * size);
        self.stream_frames += kept;
    }

    /// Puts silence in the place of frames that were lost.
    pub fn push_gap(&mut self, frames: u64) {
        self.gaps += 1;
        if frames <= MAX_GAP_FRAMES {
            self.push(frames as usize, |_| {});
        }
    }

    /// Puts `frames` of silence before the last `later` frames, which must not have been read.
    pub fn insert_silence(&mut self, later: u64, frames: u64) {
        if frames <= MAX_GAP_FRAMES && later <= self.unread() {
            let size = self.spec.frame_bytes();
            let at = self.bytes.len() - later as usize * size;
            let silence = std::iter::repeat_n(self.spec.format.silence(), frames as usize * size);
            self.bytes.splice(at..at, silence);
            self.stream_frames += frames;
        }
    }

    /// Drops padding from the start of this stream, none of which may have been read yet.
    pub fn trim_start(&mut self, frames: u64) {
        if frames <= MAX_PADDING_FRAMES.min(self.stream_frames)
            && self.stream_frames <= self.unread()
        {
            let size = self.spec.frame_bytes();
            let start = self.bytes.len() - self.stream_frames as usize * size;
            self.bytes.drain(start..start + frames as usize * size);
            self.stream_frames -= frames;
        }
    }

    /// Drops padding from the end of this stream.
    pub fn trim_end(&mut self, frames: u64) {
        if frames <= MAX_PADDING_FRAMES.min(self.stream_frames).min(self.unread()) {
            self.bytes.truncate(self.bytes.len() - frames as usize * self.spec.frame_bytes());
            self.stream_frames -= frames;
        }
    }

    /// Drops the padding that follows the first `frames` frames of this stream.
    pub fn trim_to(&mut self, frames: u64) {
        self.trim_end(self.stream_frames.saturating_sub(frames));
    }

    /// Checks that audio at `rate` with `channels` can follow. Mono fits into stereo.
    pub fn check_fits(&self, rate: u32, channels: usize) -> Result<(), Problem> {
        let fits = channels == self.spec.channels || (channels, self.spec.channels) == (1, 2);
        let change = match rate == self.spec.rate {
            true if fits => return Ok(()),
            true => format!("{} to {channels} channels", self.spec.channels),
            false => format!("{} to {rate} Hz", self.spec.rate),
        };
        Err(Problem::Unsupported(format!("changes from {change} midway; split or convert it")))
    }

    pub fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|earlier| earlier == warning) {
            self.warnings.push(warning.into());
        }
    }

    /// Notes that the stream ends within a frame, unless the declared length already shows it.
    pub fn warn_cut_short(&mut self) {
        if self.declared_frames.is_none_or(|declared| declared <= self.stream_frames) {
            self.warn("is cut short; read what is there");
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let gaps = (self.gaps > 0).then(|| gap_warning(self.gaps));
        gaps.into_iter().chain(self.warnings.iter().cloned())
    }

    /// Lets the reader have the frames that were held back.
    pub fn finish(&mut self) {
        self.held_frames = 0;
    }

    /// The bytes that may be read now.
    pub fn ready(&self) -> &[u8] {
        let held = self.held_frames as usize * self.spec.frame_bytes();
        self.bytes.get(self.taken..self.bytes.len().saturating_sub(held)).unwrap_or_default()
    }

    pub fn read(&mut self, bytes: &mut [u8]) -> usize {
        let count = self.ready().read(bytes).unwrap_or(0);
        self.taken += count;
        count
    }

    fn unread(&self) -> u64 {
        ((self.bytes.len() - self.taken) / self.spec.frame_bytes()) as u64
    }
}

pub(crate) fn gap_warning(gaps: u64) -> String {
    format!("is damaged in {gaps} place(s); silence stands in for them")
}
