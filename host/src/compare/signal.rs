//! Samples that can be read a piece at a time, wherever they lie.

use std::io;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;
use xtc_files::{FileError, ReadAt};
use xtc_shared::SampleFormat;

/// How many samples are held at a time.
const CHUNK_SAMPLES: usize = 1 << 15;

xtc_shared::named_enum! {
    /// The order of the samples in a flat list.
    pub enum Layout {
        /// Frame after frame.
        Interleaved = "interleaved",
        /// Channel after channel, as Matlab stores an N x 2 matrix.
        Planar = "planar",
    }
}

/// A flat list of numbers.
pub trait Store {
    /// Fills `values` from the `first` number on.
    fn read(&self, first: u64, values: &mut [f64]) -> io::Result<()>;
}

impl Store for Vec<f64> {
    fn read(&self, first: u64, values: &mut [f64]) -> io::Result<()> {
        values.copy_from_slice(&self[first as usize..][..values.len()]);
        Ok(())
    }
}

/// Samples that lie uncompressed in a file.
pub struct Packed {
    pub storage: Box<dyn ReadAt>,
    pub format: SampleFormat,
    pub big_endian: bool,
}

impl Store for Packed {
    fn read(&self, first: u64, values: &mut [f64]) -> io::Result<()> {
        let size = self.format.bytes();
        let mut bytes = vec![0; values.len() * size];
        self.storage.read_at(first * size as u64, &mut bytes)?;
        for (value, sample) in values.iter_mut().zip(bytes.chunks_exact_mut(size)) {
            if self.big_endian {
                sample.reverse();
            }
            *value = self.format.read(sample);
        }
        Ok(())
    }
}

/// One side of a comparison.
#[derive(Clone)]
pub struct Signal {
    pub path: Rc<Path>,
    pub store: Rc<dyn Store>,
    pub layout: Layout,
    pub channels: usize,
    pub frames: u64,
    pub rate: Option<f64>,
    /// The precision of the samples.
    pub format: SampleFormat,
    /// The stored number that stands for 1.0, where that is known.
    pub full_scale: Option<f64>,
    /// The most significant digits of any number, for text.
    pub digits: Option<usize>,
    /// What the file is, in words.
    pub kind: String,
    /// What was assumed in reading it.
    pub notes: Vec<String>,
}

impl Signal {
    /// Interleaved doubles of unknown rate and scale.
    pub fn new(path: &Path, store: impl Store + 'static, channels: usize, frames: u64) -> Self {
        Self {
            path: path.into(),
            store: Rc::new(store),
            layout: Layout::Interleaved,
            channels,
            frames,
            rate: None,
            format: SampleFormat::F64,
            full_scale: None,
            digits: None,
            kind: String::new(),
            notes: Vec::new(),
        }
    }

    /// The samples of `frames`, interleaved, with 1.0 as full scale.
    pub fn read(&self, frames: Range<u64>) -> Result<Vec<f64>, FileError> {
        let mut samples = self.stored(frames).map_err(FileError::about(&self.path))?;
        if let Some(scale) = self.full_scale.filter(|&scale| scale != 1.0) {
            samples.iter_mut().for_each(|sample| *sample /= scale);
        }
        Ok(samples)
    }

    fn stored(&self, frames: Range<u64>) -> io::Result<Vec<f64>> {
        let count = (frames.end - frames.start) as usize;
        let mut samples = vec![0.0; count * self.channels];
        if self.layout == Layout::Interleaved {
            self.store.read(frames.start * self.channels as u64, &mut samples)?;
            return Ok(samples);
        }
        let mut plane = vec![0.0; count];
        for channel in 0..self.channels {
            self.store.read(channel as u64 * self.frames + frames.start, &mut plane)?;
            let places = samples.iter_mut().skip(channel).step_by(self.channels);
            places.zip(&plane).for_each(|(place, &sample)| *place = sample);
        }
        Ok(samples)
    }

    /// Calls `visit` with every sample and its frame.
    pub fn scan(&self, mut visit: impl FnMut(u64, f64)) -> Result<(), FileError> {
        for chunk in chunks(self.frames, self.channels) {
            for (frame, samples) in chunk.clone().zip(self.read(chunk)?.chunks(self.channels)) {
                samples.iter().for_each(|&sample| visit(frame, sample));
            }
        }
        Ok(())
    }
}

fn chunks(frames: u64, channels: usize) -> impl Iterator<Item = Range<u64>> {
    let step = CHUNK_SAMPLES.div_ceil(channels);
    (0..frames).step_by(step).map(move |start| start..frames.min(start + step as u64))
}

/// Calls `visit` with each frame that both have, and its number in `output`, which is taken to be
/// `delay` frames late.
pub fn pair(
    output: &Signal,
    reference: &Signal,
    delay: i64,
    mut visit: impl FnMut(u64, &[f64], &[f64]),
) -> Result<(), FileError> {
    let (late, early) = (delay.max(0).unsigned_abs(), delay.min(0).unsigned_abs());
    let frames = output.frames.saturating_sub(late).min(reference.frames.saturating_sub(early));
    for Range { start, end } in chunks(frames, output.channels.max(reference.channels)) {
        let actual = output.read(start + late..end + late)?;
        let expected = reference.read(start + early..end + early)?;
        let pairs = actual.chunks(output.channels).zip(expected.chunks(reference.channels));
        for (frame, (actual, expected)) in (start + late..).zip(pairs) {
            visit(frame, actual, expected);
        }
    }
    Ok(())
}
