//! Which of an MP4 track's decoded frames are the recording, and not the encoder's padding.
//! symphonia applies this for MP3 and Vorbis, but not for MP4.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

/// Real files have a few dozen boxes before the ones that we want.
pub(super) const MAX_BOXES: usize = 1024;

/// Reads an `iTunSMPB` tag: a zero, the delay, the padding and the length, in hexadecimal.
pub(super) fn itunes(text: &str) -> Option<Range<u64>> {
    let field = |index| u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
    let (delay, length) = (field(1)?, field(3).filter(|&length| length > 0)?);
    Some(delay..delay.checked_add(length)?)
}

/// Reads the track's edit list, if it plays one stretch. The end is `u64::MAX` when not stated.
pub(super) fn edit_list(
    file: &mut (impl Read + Seek),
    track: u32,
    rate: u32,
) -> Option<Range<u64>> {
    let movie = find(file, &(0..u64::MAX), &[b"moov"])?;
    let movie_scale = field_after_dates(file, &movie, &[b"mvhd"])?;
    let tracks = children(file, &movie, b"trak");
    let track = tracks
        .iter()
        .find(|each| field_after_dates(file, each, &[b"tkhd"]) == Some(track.into()))?;
    let media_scale = field_after_dates(file, track, &[b"mdia", b"mdhd"])?;
    let list = find(file, track, &[b"edts", b"elst"])?.start;
    let width = if number(file, list, 1)? == 1 { 8 } else { 4 };
    // Empty edits, which only delay the track, come first.
    let last = number(file, list + 4, 4).filter(|count| (1..=2).contains(count))? - 1;
    let empty = Some(u64::MAX >> (64 - 8 * width));
    let entry = list + 8 + last * (2 * width + 4);
    let (length, start) = (number(file, entry, width)?, number(file, entry + width, width));
    if start == empty || last == 1 && number(file, list + 8 + width, width) != empty {
        return None;
    }
    let frames = |time: u64, scale: u64| {
        time.checked_mul(rate.into())?.checked_add(scale / 2)?.checked_div(scale)
    };
    let start = frames(start?, media_scale)?;
    if length == 0 {
        return Some(start..u64::MAX);
    }
    let end = start.checked_add(frames(length, movie_scale)?)?;
    // The edit is often in whole milliseconds; the media's own end is exact.
    let header = find(file, track, &[b"mdia", b"mdhd"])?.start;
    let (at, width) = if number(file, header, 1)? == 1 { (24, 8) } else { (16, 4) };
    let media_end = frames(number(file, header + at, width)?, media_scale)?;
    let agrees = media_end.abs_diff(end) <= u64::from(rate) / movie_scale;
    Some(start..if agrees { media_end } else { end })
}

/// The time scale of `mvhd` and `mdhd`, and the track number of `tkhd`.
fn field_after_dates(
    file: &mut (impl Read + Seek),
    parent: &Range<u64>,
    path: &[&[u8; 4]],
) -> Option<u64> {
    let start = find(file, parent, path)?.start;
    let offset = if number(file, start, 1)? == 1 { 20 } else { 12 };
    number(file, start + offset, 4)
}

fn find(
    file: &mut (impl Read + Seek),
    parent: &Range<u64>,
    path: &[&[u8; 4]],
) -> Option<Range<u64>> {
    path.iter()
        .try_fold(parent.clone(), |body, name| children(file, &body, name).into_iter().next())
}

/// The bodies of the boxes of this name.
fn children(file: &mut (impl Read + Seek), parent: &Range<u64>, name: &[u8; 4]) -> Vec<Range<u64>> {
    let mut at = parent.start;
    let next = || {
        let kind = number(file, at.checked_add(4).filter(|&at| at < parent.end)?, 4)?;
        let (head, size) = match number(file, at, 4)? {
            0 => (8, parent.end - at),
            1 => (16, number(file, at + 8, 8)?),
            size => (8, size),
        };
        let body = at + head..at.checked_add(size).filter(|_| size >= head)?;
        at = body.end;
        Some((kind == u64::from(u32::from_be_bytes(*name))).then_some(body))
    };
    std::iter::from_fn(next).take(MAX_BOXES).flatten().collect()
}

/// A big-endian number of `width` bytes.
pub(super) fn number(file: &mut (impl Read + Seek), at: u64, width: u64) -> Option<u64> {
    let mut bytes = [0; 8];
    file.seek(SeekFrom::Start(at)).ok()?;
    file.read_exact(&mut bytes[8 - width as usize..]).ok()?;
    Some(u64::from_be_bytes(bytes))
}

#[cfg(test)]
mod tests {
    #[test]
    fn itunes_states_the_delay_and_the_length() {
        let tag = " 00000000 00000840 000001CA 00000000003F31F6 00000000";
        assert_eq!(super::itunes(tag), Some(2112..2112 + 4_141_558));
        assert_eq!(super::itunes(" 00000000 00000840"), None);
    }
}
