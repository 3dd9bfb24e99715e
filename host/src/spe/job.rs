//! The bytes that the SPU program expects; `worker/spu/fir.s` is the other end. All are
//! big-endian, whatever the host is.

use super::SpeError;
use std::ops::Range;
use std::time::Duration;
use xtc_shared::{ALIGNMENT, FilterMatrix, Layout};

/// Frames that the SPU moves and computes at once.
const BLOCK_FRAMES: usize = 256;
/// The most frames in one job.
pub(super) const JOB_FRAMES: usize = 32 * BLOCK_FRAMES;
const DESCRIPTOR_BYTES: usize = 256;

/// The SPU flushes denormals. With every factor above this, no product or sum can be one.
pub(super) const SMALLEST_EXACT: f64 = 1e-140;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Precision {
    Single,
    Double,
}

impl Precision {
    pub fn bytes(self) -> usize {
        if self == Self::Single { 4 } else { 8 }
    }

    /// What fits in 256 KiB beside 16 KiB of program and two buffers.
    fn max_taps(self) -> usize {
        if self == Self::Single { 7168 } else { 3520 }
    }
}

/// A filter as the SPU takes it, and the map of the memory that one SPU shares with the host:
/// the descriptor, the taps, two input rows, two output rows.
pub(super) struct Program {
    precision: Precision,
    two_buffers: bool,
    /// With the padding.
    tap_count: usize,
    taps: Vec<u8>,
}

impl Program {
    pub fn new(
        matrix: &FilterMatrix,
        precision: Precision,
        two_buffers: bool,
    ) -> Result<Self, SpeError> {
        let (length, limit) = (matrix.taps(), precision.max_taps());
        if length > limit {
            let exact = precision == Precision::Double;
            return Err(SpeError::TooLong { taps: length, limit, exact });
        }
        let responses = matrix.responses();
        let (tap_count, mut taps) = match precision {
            Precision::Single => (length.next_multiple_of(32), pack_single(responses)),
            Precision::Double if responses.into_iter().any(holds_tiny_values) => {
                return Err(SpeError::TinyTap);
            }
            Precision::Double => {
                let oldest_first =
                    (0..length).rev().flat_map(|tap| responses.map(|path| path[tap]));
                (length, oldest_first.flat_map(f64::to_be_bytes).collect())
            }
        };
        taps.resize(taps.len().next_multiple_of(ALIGNMENT), 0);
        Ok(Self { precision, two_buffers, tap_count, taps })
    }

    pub fn precision(&self) -> Precision {
        self.precision
    }

    pub fn layout(&self) -> Layout {
        Layout { history: self.tap_count - 1, grid: BLOCK_FRAMES }
    }

    /// Twenty times what the slower kernel needs, so only a dead SPU runs out of it.
    pub fn timeout(&self, frames: usize) -> Duration {
        Duration::from_secs(2) + Duration::from_nanos(250 * frames as u64 * self.tap_count as u64)
    }

    /// Row 0 and 1 are the input, 2 and 3 the output.
    pub fn row(&self, index: usize) -> Range<usize> {
        let bytes = self.input_bytes(JOB_FRAMES);
        let start = DESCRIPTOR_BYTES + self.taps.len() + index * bytes;
        start..start + bytes
    }

    pub fn memory_bytes(&self) -> usize {
        self.row(3).end
    }

    fn input_bytes(&self, frames: usize) -> usize {
        ((self.tap_count + frames) * self.precision.bytes()).next_multiple_of(ALIGNMENT)
    }

    /// Writes a job into `memory`, which lies at `address`. The first job brings the taps.
    pub fn write_job(&self, memory: &mut [u8], address: u64, frames: usize, first: bool) {
        let taps = if first { &self.taps[..] } else { &[] };
        memory[DESCRIPTOR_BYTES..][..taps.len()].copy_from_slice(taps);
        let places = (0..4).map(|row| self.row(row).start).chain([DESCRIPTOR_BYTES]);
        let places = places.flat_map(|offset| address_words(address + offset as u64));
        let numbers = [
            taps.len(),
            self.tap_count,
            usize::from(self.precision == Precision::Double),
            frames / BLOCK_FRAMES,
            self.input_bytes(BLOCK_FRAMES),
            usize::from(self.two_buffers),
        ];
        for (field, word) in memory.chunks_mut(16).zip(places.chain(numbers.map(|n| n as u32))) {
            field[..4].copy_from_slice(&word.to_be_bytes());
        }
    }
}

/// High, then low.
pub(super) fn address_words(address: u64) -> [u32; 2] {
    [(address >> 32) as u32, address as u32]
}

pub(super) fn holds_tiny_values(values: &[f64]) -> bool {
    values.iter().any(|&value| value != 0.0 && value.abs() < SMALLEST_EXACT)
}

fn pack_single(responses: [&[f64]; 4]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for from_one_input in responses.chunks(2) {
        for four in (0..responses[0].len().next_multiple_of(32)).step_by(4).rev() {
            for path in from_one_input {
                let taps =
                    (four..four + 4).rev().map(|tap| path.get(tap).map_or(0.0, |&x| x as f32));
                bytes.extend(taps.flat_map(f32::to_be_bytes));
            }
        }
    }
    bytes
}
