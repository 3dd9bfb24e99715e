//! The file names inside cue sheets and playlists. Everything else in them stays byte for byte.

use std::ops::Range;

/// A kind of file that names songs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    /// A cue sheet.
    Cue,
    /// One path a line.
    M3u,
    /// Lines such as `File1=path`.
    Pls,
    /// XSPF and Windows Media Player's playlists.
    Xml,
}

impl Listing {
    /// The kind that files with this lower-case extension are.
    pub fn of(extension: &str) -> Option<Self> {
        Some(match extension {
            "cue" => Self::Cue,
            "m3u" | "m3u8" => Self::M3u,
            "pls" => Self::Pls,
            "xspf" | "wpl" | "zpl" => Self::Xml,
            _ => return None,
        })
    }

    /// Passes each path in `bytes`, as it is spelt there, to `rename`. A code page is shown as
    /// Latin-1, so that what `rename` keeps of a name comes back as the same bytes.
    pub fn rewrite(self, bytes: &[u8], rename: &dyn Fn(&str) -> Option<String>) -> Vec<u8> {
        let (text, encoding) = Encoding::decode(bytes);
        let mut rewritten = String::new();
        for line in text.split_inclusive(['\n', '\r']) {
            let mut done = 0;
            for place in self.paths_in(line) {
                let Some(path) = rename(&line[place.clone()]) else { continue };
                rewritten += &line[done..place.start];
                rewritten += &path;
                done = place.end;
            }
            rewritten += &match self == Self::Cue && done > 0 {
                // A cue sheet calls every lossless file WAVE.
                true => line[done..].replace("MP3", "WAVE").replace("AIFF", "WAVE"),
                false => line[done..].to_owned(),
            };
        }
        encoding.encode(&rewritten)
    }

    fn paths_in(self, line: &str) -> Vec<Range<usize>> {
        let content = line.trim_start_matches('\u{FEFF}').trim_ascii();
        let after_keyword = |keyword: &str| {
            let (start, rest) = content.split_at_checked(keyword.len())?;
            start.eq_ignore_ascii_case(keyword).then_some(rest)
        };
        let between = |open: &'static str, close: char| {
            content.split(open).skip(1).filter_map(move |rest| Some(rest.split_once(close)?.0))
        };
        let paths: Vec<&str> = match self {
            Self::M3u => Vec::from_iter(
                Some(content).filter(|path| !path.is_empty() && !path.starts_with('#')),
            ),
            Self::Pls => {
                Vec::from_iter(after_keyword("file").and_then(|rest| Some(rest.split_once('=')?.1)))
            }
            Self::Cue => Vec::from_iter(after_keyword("file").and_then(cue_path)),
            Self::Xml => between("<location>", '<').chain(between(" src=\"", '"')).collect(),
        };
        let mut places: Vec<_> = paths.into_iter().map(|path| place_in(line, path)).collect();
        places.sort_by_key(|place| place.start);
        places.dedup_by(|later, earlier| later.start < earlier.end);
        places
    }
}

/// From what follows `FILE`: a name, usually in quotes, and a type.
fn cue_path(rest: &str) -> Option<&str> {
    let rest = rest.strip_prefix([' ', '\t'])?.trim_ascii_start();
    Some(match rest.strip_prefix('"') {
        Some(quoted) => quoted.rsplit_once('"')?.0,
        None => rest.rsplit_once([' ', '\t']).map_or(rest, |(path, _)| path),
    })
}

/// Where `part`, which is a slice of `line`, lies in it.
fn place_in(line: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - line.as_ptr().addr();
    start..start + part.len()
}

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
    CodePage,
}

impl Encoding {
    fn decode(bytes: &[u8]) -> (String, Self) {
        let utf16 = |big_endian| {
            let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
            let (pairs, []) = bytes.as_chunks() else { return None };
            let units: Vec<_> = pairs.iter().copied().map(unit).collect();
            Some((String::from_utf16(&units).ok()?, Self::Utf16 { big_endian }))
        };
        let unicode = match bytes {
            [0xFF, 0xFE, ..] => utf16(false),
            [0xFE, 0xFF, ..] => utf16(true),
            _ => str::from_utf8(bytes).ok().map(|text| (text.to_owned(), Self::Utf8)),
        };
        unicode.unwrap_or_else(|| (bytes.iter().copied().map(char::from).collect(), Self::CodePage))
    }

    fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.into(),
            Self::Utf16 { big_endian: true } => {
                text.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            Self::Utf16 { .. } => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::CodePage => {
                text.chars().map(|letter| u8::try_from(letter).unwrap_or(b'?')).collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Listing::{self, *};

    fn renamed(listing: Listing, bytes: &[u8]) -> Vec<u8> {
        listing.rewrite(bytes, &|path| Some(format!("{}.flac", path.strip_suffix(".mp3")?)))
    }

    #[test]
    fn only_the_paths_change() {
        let cases: [(_, &[u8], &[u8]); 6] = [
            (
                Cue,
                b"TITLE \"a.mp3\"\r\nFILE \"\xE9 MP3.mp3\" MP3\r\n",
                b"TITLE \"a.mp3\"\r\nFILE \"\xE9 MP3.flac\" WAVE\r\n",
            ),
            (Cue, b"file a.mp3 MP3", b"file a.flac WAVE"),
            (
                M3u,
                b"\xEF\xBB\xBFa.mp3\n#EXTINF:1,b.mp3\r..\\b.mp3",
                b"\xEF\xBB\xBFa.flac\n#EXTINF:1,b.mp3\r..\\b.flac",
            ),
            (M3u, b"\xFF\xFEa\0.\0m\0p\x003\0", b"\xFF\xFEa\0.\0f\0l\0a\0c\0"),
            (Pls, b"File1=a=b.mp3\nTitle1=a.mp3\n", b"File1=a=b.flac\nTitle1=a.mp3\n"),
            (
                Xml,
                b"<location>a.mp3</location><media src=\"b.mp3\"/>",
                b"<location>a.flac</location><media src=\"b.flac\"/>",
            ),
        ];
        for (listing, before, after) in cases {
            assert_eq!(
                renamed(listing, before).escape_ascii().to_string(),
                after.escape_ascii().to_string()
            );
        }
    }

    #[test]
    fn any_bytes_survive_when_nothing_is_renamed() {
        let mut random = fastrand::Rng::with_seed(13);
        let pieces: [&[u8]; 9] =
            [b"\xFF\xFE", b"FILE ", b"\"", b"\n", b"\xC3\xA9", b"\xD8", b"=", b"<location>", b"<"];
        for _ in 0..2000 {
            let bytes: Vec<u8> =
                (0..random.usize(..9)).flat_map(|_| pieces[random.usize(..9)].to_vec()).collect();
            for listing in [Cue, M3u, Pls, Xml] {
                assert_eq!(listing.rewrite(&bytes, &|path| Some(path.into())), bytes);
            }
        }
    }
}
