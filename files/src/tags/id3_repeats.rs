//! Some taggers write an ID3 frame once for each value, and lofty keeps only the last of them.

use std::collections::HashMap;

const HEADER_BYTES: usize = 10;
/// Unsynchronisation, an extended header and a footer. Such a tag is left as it is.
const RARE_FLAGS: u8 = 0xD0;
const MAX_REPEATS: usize = 256;

/// Splits a tag into several that each have no frame name twice. `None` if it needs no splitting,
/// or its frames cannot be followed.
pub(super) fn separate(tag: &[u8]) -> Option<Vec<Vec<u8>>> {
    let (header, mut rest) = tag.split_first_chunk::<HEADER_BYTES>()?;
    // The bytes of a frame's name, of its header, and the bits used in each byte of its size.
    let (name_bytes, header_bytes, size_bits) = match header[3] {
        _ if header[5] & RARE_FLAGS != 0 => return None,
        2 => (3, 6, 8),
        3 => (4, 10, 8),
        _ => (4, 10, 7),
    };
    let (mut bodies, mut counts) = (Vec::<Vec<u8>>::new(), HashMap::new());
    while rest.first().is_some_and(|&byte| byte != 0) {
        let name =
            rest.get(..name_bytes).filter(|name| name.iter().all(u8::is_ascii_alphanumeric))?;
        let size = rest.get(name_bytes..2 * name_bytes)?;
        let size = size.iter().fold(0, |size: usize, &byte| size << size_bits | usize::from(byte));
        let count = counts.entry(name).or_insert(0);
        bodies.resize(bodies.len().max(*count + 1), Vec::new());
        bodies[*count].extend_from_slice(rest.split_off(..size.checked_add(header_bytes)?)?);
        *count = (*count + 1).min(MAX_REPEATS);
    }
    let with_header = |body: &Vec<u8>| {
        let size = [21, 14, 7, 0].map(|shift| (body.len() >> shift & 0x7F) as u8);
        [&header[..6], &size, body].concat()
    };
    let is_followed_to_end = rest.iter().all(|&byte| byte == 0);
    (bodies.len() > 1 && is_followed_to_end).then(|| bodies.iter().map(with_header).collect())
}
