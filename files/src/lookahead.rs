//! A reader whose next bytes can be looked at before they are taken.

use std::io::{self, Read};

/// Any source of bytes. The decoders demand `Sync`, although they read from one thread.
pub(crate) type ByteStream = Box<dyn Read + Send + Sync>;

const READ_BYTES: usize = 1 << 16;

pub(crate) struct Lookahead {
    reader: ByteStream,
    buffer: Vec<u8>,
    /// The bytes from `start` to `end` have been read but not taken.
    start: usize,
    end: usize,
    has_ended: bool,
    position: u64,
}

impl Lookahead {
    pub fn new(reader: impl Read + Send + Sync + 'static) -> Self {
        let reader = Box::new(reader);
        Self { reader, buffer: Vec::new(), start: 0, end: 0, has_ended: false, position: 0 }
    }

    /// How many bytes have been taken.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The next bytes: at least `count`, unless the stream ends first.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.end - self.start < count && !self.has_ended {
            self.read_more()?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// Passes over `count` bytes, or all that are left.
    pub fn skip(&mut self, mut count: u64) -> io::Result<()> {
        while count > 0 {
            let step = count.min(self.peek(1)?.len() as u64);
            if step == 0 {
                break;
            }
            self.start += step as usize;
            self.position += step;
            count -= step;
        }
        Ok(())
    }

    /// Takes `count` bytes, or all that are left. Memory grows only with what is really there.
    pub fn take_bytes(&mut self, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.take(count).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn read_more(&mut self) -> io::Result<()> {
        if self.buffer.len() - self.end < READ_BYTES {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
            // Room for as much again keeps the copying in proportion to the reading.
            self.buffer.resize(self.buffer.len().max(2 * self.end + READ_BYTES), 0);
        }
        match self.reader.read(&mut self.buffer[self.end..]) {
            Ok(0) => self.has_ended = true,
            Ok(count) => self.end += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

impl Read for Lookahead {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = if self.start == self.end && bytes.len() >= READ_BYTES && !self.has_ended {
            self.reader.read(bytes)?
        } else {
            let count = self.peek(1)?.read(bytes)?;
            self.start += count;
            count
        };
        self.position += count as u64;
        Ok(count)
    }
}
