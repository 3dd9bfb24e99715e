//! A sequence lock: a few numbers that one thread writes and audio threads read, with no waiting.

use std::array::from_fn;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, fence};

pub(super) struct SeqLock<const N: usize> {
    /// Odd during a write, and zero before the first.
    version: AtomicU64,
    numbers: [AtomicU64; N],
}

impl<const N: usize> SeqLock<N> {
    pub fn new() -> Self {
        Self { version: AtomicU64::new(0), numbers: from_fn(|_| AtomicU64::new(0)) }
    }

    /// Only one thread at a time may write.
    pub fn write(&self, numbers: [f64; N]) {
        self.version.fetch_add(1, Relaxed);
        fence(Release);
        for (place, number) in self.numbers.iter().zip(numbers) {
            place.store(number.to_bits(), Relaxed);
        }
        self.version.fetch_add(1, Release);
    }

    /// `None` before the first write, and in the midst of one.
    pub fn read(&self) -> Option<[f64; N]> {
        let version = self.version.load(Acquire);
        let numbers = from_fn(|index| f64::from_bits(self.numbers[index].load(Relaxed)));
        fence(Acquire);
        let is_whole = version.is_multiple_of(2) && self.version.load(Relaxed) == version;
        (version > 0 && is_whole).then_some(numbers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_never_sees_parts_of_two_writes() {
        let slot = SeqLock::<7>::new();
        assert_eq!(slot.read(), None);
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| (0..200_000).for_each(|n| slot.write([f64::from(n); 7])));
            while !writer.is_finished() {
                assert!(slot.read().is_none_or(|numbers| numbers == [numbers[0]; 7]));
            }
        });
        assert_eq!(slot.read(), Some([199_999.0; 7]));
    }
}
