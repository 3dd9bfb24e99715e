//! The FLAC codec (RFC 9639), in both directions.

pub(crate) mod decode;
pub(crate) mod encode;

use crc::{CRC_8_SMBUS, CRC_16_UMTS, Crc, Table};

static HEADER_CRC: Crc<u8> = Crc::<u8>::new(&CRC_8_SMBUS);
static FRAME_CRC: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_UMTS);

/// The rates that have a code in a frame's header, from 1 up.
const RATES: [u32; 11] =
    [88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];

/// The kinds of metadata block.
pub(crate) mod block {
    pub const STREAMINFO: u8 = 0;
    pub const PADDING: u8 = 1;
    pub const VORBIS_COMMENT: u8 = 4;
    pub const CUESHEET: u8 = 5;
    pub const PICTURE: u8 = 6;
    /// Set in the kind of the last block.
    pub const LAST: u8 = 0x80;
    /// A block's size has 24 bits.
    pub const MAX_BYTES: usize = (1 << 24) - 1;

    /// A block with its header.
    pub fn wrap(kind: u8, body: &[u8]) -> Vec<u8> {
        [&[kind], &(body.len() as u32).to_be_bytes()[1..], body].concat()
    }
}
