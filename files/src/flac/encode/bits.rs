//! Writing fields of any width, highest bit first.

/// Fills a buffer, which must have eight bytes more than will be written.
pub(super) struct BitWriter<'a> {
    bytes: &'a mut [u8],
    whole_bytes: usize,
    /// Its lowest `pending` bits belong to the byte under way.
    word: u64,
    pending: u32,
}

impl<'a> BitWriter<'a> {
    /// The widest field that [`BitWriter::put`] takes.
    pub const WIDEST: u32 = 56;

    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, whole_bytes: 0, word: 0, pending: 0 }
    }

    /// `value` must fit in `width` bits, of which there is at least one.
    #[inline(always)]
    pub fn put(&mut self, value: u64, width: u32) {
        self.word = self.word << width | value;
        self.pending += width;
        // Storing a whole word every time is faster than asking whether it is due.
        let word = (self.word << (64 - self.pending)).to_be_bytes();
        self.bytes[self.whole_bytes..self.whole_bytes + 8].copy_from_slice(&word);
        self.whole_bytes += self.pending as usize / 8;
        self.pending %= 8;
    }

    pub fn put_signed(&mut self, value: i32, width: u32) {
        self.put(value as u64 & ((1 << width) - 1), width);
    }

    /// Each value's high part in unary, and then its `low` lowest bits.
    pub fn put_rice(&mut self, values: &[u32], low: u32) {
        // A local copy stays in registers.
        let mut local = BitWriter { bytes: &mut *self.bytes, ..*self };
        let stop = 1 << low;
        for &value in values {
            let mut zeros = value >> low;
            while zeros + low >= Self::WIDEST {
                local.put(0, 16);
                zeros -= 16;
            }
            local.put((stop | value & (stop - 1)).into(), zeros + 1 + low);
        }
        (self.whole_bytes, self.word, self.pending) =
            (local.whole_bytes, local.word, local.pending);
    }

    /// Pads to a whole byte, and gives all that has been written.
    pub fn aligned(&mut self) -> &[u8] {
        if self.pending > 0 {
            self.put(0, 8 - self.pending);
        }
        &self.bytes[..self.whole_bytes]
    }
}
