//! MP4 and QuickTime: which track is the sound, and which of its frames are the recording.

use super::container::{Padding, TrackDecoder, media_stream};
use super::{Decoded, beyond_built_in, guarded};
use crate::Problem;
use crate::file_slice::FileSlice;
use std::ops::Range;
use symphonia::default::formats::IsoMp4Reader;

/// Real files have a few dozen boxes before the ones that we want.
const MAX_BOXES: usize = 1024;
/// No encoder pads the end by more than this.
const MAX_END_PADDING: u64 = 8192;

/// One box: where its four-letter name lies, and its body.
#[derive(Clone)]
struct Mp4Box {
    name_offset: u64,
    body: Range<u64>,
}

pub(super) fn open(file: &FileSlice, itunes: Option<Range<u64>>) -> Result<Decoded, Problem> {
    let movie = Movie::find(file)?;
    // Tags are read elsewhere, and symphonia refuses a file for any fault in them.
    let mut untagged = file.clone();
    let tracks = children(file, &movie.movie, b"trak");
    for parent in tracks.iter().map(|track| &track.body).chain([&movie.movie, &(0..file.len())]) {
        for tags in [b"udta", b"meta"].iter().flat_map(|name| children(file, parent, name)) {
            untagged.patch(tags.name_offset, b"free");
        }
    }
    guarded(|| {
        let reader = IsoMp4Reader::try_new(media_stream(untagged), Default::default());
        let track = TrackDecoder::new("MP4", reader, movie.track_id())?;
        let rate = track.params()?.sample_rate.unwrap_or(0);
        let is_lossy = super::packets::is_lossy(track.params()?.codec);
        let padding = movie.padding(itunes.filter(|_| is_lossy), rate)?;
        // Lossless audio has no padding, so only an edit can shorten it.
        let max_end = if is_lossy || padding.max_end == u64::MAX { padding.max_end } else { 0 };
        track.start(Padding { max_end, ..padding })
    })
}

/// In Nero's list, or in a track of their own.
pub(super) fn has_chapters(file: &FileSlice) -> bool {
    Movie::find(file).is_ok_and(|Movie { movie, track, .. }| {
        find(file, &movie, &[b"udta", b"chpl"])
            .or(find(file, &track, &[b"tref", b"chap"]))
            .is_some()
    })
}

/// The length of the recording at `rate`, for a file that ffmpeg decodes.
pub(super) fn stated_length(
    file: &FileSlice,
    itunes: Option<Range<u64>>,
    rate: u32,
) -> Option<u64> {
    Movie::find(file).ok()?.padding(itunes, rate).ok()?.length
}

/// Reads an `iTunSMPB` tag: a zero, the delay, the padding and the length, in hexadecimal.
pub(super) fn itunes_gapless(text: &str) -> Option<Range<u64>> {
    let field = |index| u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
    let delay = field(1).filter(|&delay| delay <= 2 * MAX_END_PADDING)?;
    match field(3)? {
        0 => (delay > 0).then_some(delay..u64::MAX),
        length => Some(delay..delay.checked_add(length)?),
    }
}

/// A file's index, and its first sound track.
struct Movie<'a> {
    file: &'a FileSlice,
    movie: Range<u64>,
    track: Range<u64>,
}

impl<'a> Movie<'a> {
    fn find(file: &'a FileSlice) -> Result<Self, Problem> {
        let movie = find(file, &(0..file.len()), &[b"moov"]).ok_or_else(|| {
            Problem::Malformed("is an MP4 file that has lost its index; get a whole copy".into())
        })?;
        let is_sound = |track: &Range<u64>| {
            let handler = find(file, track, &[b"mdia", b"hdlr"]);
            handler.and_then(|handler| file.array(handler.start + 8)) == Some(*b"soun")
        };
        let track =
            children(file, &movie, b"trak").into_iter().map(|track| track.body).find(is_sound);
        let track =
            track.ok_or_else(|| Problem::Malformed("is an MP4 file with no sound track".into()))?;
        let descriptions = find(file, &track, &[b"mdia", b"minf", b"stbl", b"stsd"]);
        if let Some(
            [b'd', b'r', b'm', b's'] | [b'e', b'n', b'c', b'a'] | [b'a', b'a', b'v', b'd'],
        ) = descriptions.and_then(|it| file.array(it.start + 12))
        {
            return Err(Problem::Malformed("is copy-protected, and cannot be decoded".into()));
        }
        Ok(Self { file, movie, track })
    }

    fn track_id(&self) -> Option<u32> {
        self.field_after_dates(&self.track, &[b"tkhd"]).map(|(id, _)| id as u32)
    }

    /// The time scale of `mvhd` and `mdhd` with their duration, or the track number of `tkhd`.
    fn field_after_dates(&self, parent: &Range<u64>, path: &[&[u8; 4]]) -> Option<(u64, u64)> {
        let start = find(self.file, parent, path)?.start;
        let (offset, width) = if self.file.number(start, 1)? == 1 { (20, 8) } else { (12, 4) };
        Some((self.file.number(start + offset, 4)?, self.file.number(start + offset + 4, width)?))
    }

    /// By iTunes's tag, or else the edit list, or else the track's duration.
    fn padding(&self, itunes: Option<Range<u64>>, rate: u32) -> Result<Padding, Problem> {
        let padded =
            |delay, length| Padding { delay, length, max_end: MAX_END_PADDING, is_promise: true };
        if let Some(kept) = itunes {
            return Ok(padded(kept.start, (kept.end < u64::MAX).then(|| kept.end - kept.start)));
        }
        let frames = |time: u64, scale: u64| {
            time.checked_mul(rate.into())?.checked_add(scale / 2)?.checked_div(scale)
        };
        let (media_scale, duration) =
            self.field_after_dates(&self.track, &[b"mdia", b"mdhd"]).unwrap_or_default();
        let (movie_scale, _) = self.field_after_dates(&self.movie, &[b"mvhd"]).unwrap_or_default();
        let (start, length) = match self.edits()[..] {
            [] => (0, 0),
            [edit] => edit,
            _ => return Err(beyond_built_in("MP4", "it is edited from several stretches")),
        };
        let delay = frames(start, media_scale).unwrap_or(0);
        let media_length = frames(duration, media_scale).and_then(|all| all.checked_sub(delay));
        let media_length = media_length.filter(|&frames| frames > 0);
        // The edit is often in whole milliseconds; the media's own end is exact.
        let rounding = u64::from(rate).checked_div(movie_scale).unwrap_or(0);
        Ok(match (frames(length, movie_scale).filter(|&frames| frames > 0), media_length) {
            (Some(edited), Some(whole)) if edited.saturating_add(rounding) < whole => {
                Padding { max_end: u64::MAX, ..padded(delay, Some(edited)) }
            }
            (Some(edited), Some(whole)) if edited > whole.saturating_add(rounding) => {
                padded(delay, Some(edited))
            }
            (edited, whole) => padded(delay, whole.or(edited)),
        })
    }

    /// The start and the length of each stretch that is played. Empty edits only delay the track.
    fn edits(&self) -> Vec<(u64, u64)> {
        let Some(list) = find(self.file, &self.track, &[b"edts", b"elst"]) else {
            return Vec::new();
        };
        let width = if self.file.number(list.start, 1) == Some(1) { 8 } else { 4 };
        let count = self.file.number(list.start + 4, 4).unwrap_or(0).min(MAX_BOXES as u64);
        let edit = |index| {
            let at = list.start + 8 + index * (2 * width + 4);
            Some((self.file.number(at + width, width)?, self.file.number(at, width)?))
        };
        let empty = u64::MAX >> (64 - 8 * width);
        (0..count).map_while(edit).filter(|&(start, _)| start != empty).collect()
    }
}

fn find(file: &FileSlice, parent: &Range<u64>, path: &[&[u8; 4]]) -> Option<Range<u64>> {
    let first =
        |body, name: &&[u8; 4]| children(file, &body, name).into_iter().next().map(|it| it.body);
    path.iter().try_fold(parent.clone(), first)
}

fn children(file: &FileSlice, parent: &Range<u64>, name: &[u8; 4]) -> Vec<Mp4Box> {
    let mut at = parent.start;
    let next = || {
        let name_offset = at.checked_add(4).filter(|&offset| offset < parent.end)?;
        let found = file.array(name_offset)?;
        let (header, size) = match file.number(at, 4)? {
            0 => (8, parent.end - at),
            1 => (16, file.number(at + 8, 8)?),
            size => (8, size),
        };
        let body = at + header..at.checked_add(size).filter(|_| size >= header)?;
        at = body.end;
        Some((found == *name).then_some(Mp4Box { name_offset, body }))
    };
    std::iter::from_fn(next).take(MAX_BOXES).flatten().collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn itunes_states_the_delay_and_the_length() {
        let tag = " 00000000 00000840 000001CA 00000000003F31F6 00000000";
        assert_eq!(super::itunes_gapless(tag), Some(2112..2112 + 4_141_558));
        assert_eq!(super::itunes_gapless(" 00000000 00000840"), None);
    }
}
