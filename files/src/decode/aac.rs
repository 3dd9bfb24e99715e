//! Recognises HE-AAC. Its treble lies in *spectral band replication* (SBR) data, which symphonia
//! passes over, so that it would come out dull and at half its rate.

const SBR: u32 = 5;
const PARAMETRIC_STEREO: u32 = 29;
const SYNC_EXTENSION: u32 = 0x2B7;
const FILL_ELEMENT: u32 = 6;
/// The most bits of a fill element: its name, two counts and 269 bytes.
const MAX_FILL_BITS: usize = 15 + 8 * 269;
/// Encoders of a constant bit rate put this many fill elements of padding after the SBR data.
const MAX_PADDING_ELEMENTS: usize = 4;

fn bits(bytes: &[u8], start: usize, count: usize) -> Option<u32> {
    let bit = |at: usize| Some(u32::from(bytes.get(at / 8)? >> (7 - at % 8) & 1));
    (start..start + count).try_fold(0, |value, at| Some(value << 1 | bit(at)?))
}

/// Whether an MPEG-4 `AudioSpecificConfig` says that there is SBR data.
pub(super) fn declares_sbr(config: &[u8]) -> bool {
    if let Some(SBR | PARAMETRIC_STEREO) = bits(config, 0, 5) {
        return true;
    }
    // Otherwise it may follow the plain configuration, where old decoders do not look.
    let extension = if bits(config, 5, 4) == Some(15) { 40 } else { 16 };
    bits(config, extension, 17) == Some(SYNC_EXTENSION << 6 | SBR << 1 | 1)
}

/// Whether the last elements of a packet look like SBR data and padding. A packet cannot be read
/// backward with certainty, so about one in a hundred without SBR looks so too.
pub(super) fn ends_with_sbr(packet: &[u8]) -> bool {
    // The packet ends with the three set bits of the end element, and zeros up to a whole byte.
    let Some(last) = packet.iter().rposition(|&byte| byte != 0) else { return false };
    let after_end = 8 * (last + 1) - packet[last].trailing_zeros() as usize;
    let mut ends = Vec::from_iter(after_end.checked_sub(3));
    for _ in 0..=MAX_PADDING_ELEMENTS {
        let Some(end) = ends.pop() else { break };
        for start in end.saturating_sub(MAX_FILL_BITS)..end {
            match fill_element(packet, start) {
                Some((next, Some(0xD | 0xE))) if next == end => return true,
                Some((next, None | Some(0 | 1))) if next == end => ends.push(start),
                _ => {}
            }
        }
    }
    false
}

/// Where the fill element at bit `start` ends, and the type of its content if it has any.
fn fill_element(packet: &[u8], start: usize) -> Option<(usize, Option<u32>)> {
    bits(packet, start, 3).filter(|&name| name == FILL_ELEMENT)?;
    let (content, bytes) = match bits(packet, start + 3, 4)? {
        15 => (start + 15, 14 + bits(packet, start + 7, 8)?),
        bytes => (start + 7, bytes),
    };
    Some((content + 8 * bytes as usize, bits(packet, content, 4).filter(|_| bytes > 0)))
}

/// Finds SBR data that no header declares, as in every ADTS stream.
#[derive(Default)]
pub(super) struct SbrDetector {
    packets: u32,
    matches_in_a_row: u32,
}

impl SbrDetector {
    const PACKETS_EXAMINED: u32 = 12;
    const MATCHES_NEEDED: u32 = 4;

    /// Takes in the next packet.
    pub fn finds_sbr(&mut self, packet: &[u8]) -> bool {
        if self.packets == Self::PACKETS_EXAMINED {
            return false;
        }
        self.packets += 1;
        self.matches_in_a_row = if ends_with_sbr(packet) { self.matches_in_a_row + 1 } else { 0 };
        self.matches_in_a_row == Self::MATCHES_NEEDED
    }
}
