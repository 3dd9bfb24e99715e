//! Reads what ffmpeg prints about a file.

use xtc_shared::SampleFormat;

/// These codecs lose nothing, whatever samples they decode to.
const LOSSLESS: [&str; 3] = ["pcm_", "wavpack", "dsd_"];

/// A file's first audio stream.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct AudioStream {
    pub codec: String,
    pub rate: u32,
    /// The narrowest samples that lose nothing of what the decoder gives.
    pub format: SampleFormat,
    pub is_lossy: bool,
}

/// The lines that describe streams. A tag's text is indented further, so it cannot pose as one.
fn stream_lines(listing: &str) -> impl Iterator<Item = &str> {
    let lines = listing.lines().take_while(|line| !line.starts_with("Stream mapping:"));
    lines.filter_map(|line| {
        line.strip_prefix("  Stream #0:").or(line.strip_prefix("    Stream #0:"))
    })
}

/// From a line such as `Stream #0:0: Audio: wavpack, 44100 Hz, stereo, s32p (24 bit)`.
pub(super) fn first_audio_stream(listing: &str) -> Option<AudioStream> {
    let (_, description) = stream_lines(listing).find_map(|line| line.split_once(": Audio: "))?;
    let codec = description.split([' ', ',']).next()?.to_owned();
    let fields = || description.split(", ");
    let rate = fields().find_map(|field| field.strip_suffix(" Hz")?.parse().ok()).unwrap_or(0);
    let format = fields().skip(1).find_map(|field| {
        Some(match field.split(' ').next()?.trim_end_matches('p') {
            "u8" => SampleFormat::U8,
            "s16" => SampleFormat::S16,
            "s32" if ["(20 bit)", "(24 bit)"].iter().any(|bits| field.contains(bits)) => {
                SampleFormat::S24
            }
            "s32" => SampleFormat::S32,
            "flt" => SampleFormat::F32,
            "s64" | "dbl" => SampleFormat::F64,
            _ => return None,
        })
    });
    let format = format.unwrap_or(SampleFormat::F32);
    let is_lossy = format.is_float() && !LOSSLESS.iter().any(|name| codec.starts_with(name));
    Some(AudioStream { codec, rate, format, is_lossy })
}

/// The numbers of the streams that are cover pictures.
pub(super) fn pictures(listing: &str) -> impl Iterator<Item = u32> {
    let lines = stream_lines(listing).filter(|line| line.contains("(attached pic)"));
    lines.filter_map(|line| line.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok())
}

/// The names and values in ffmpeg's metadata format, up to its first chapter or stream.
pub(super) fn metadata(text: &str) -> Vec<(String, String)> {
    let mut entries = Vec::new();
    let (mut name, mut field) = (None, String::new());
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => field.extend(characters.next()),
            '=' if name.is_none() => name = Some(std::mem::take(&mut field)),
            '\n' if name.is_none() && field.starts_with('[') => break,
            '\n' => {
                let value = std::mem::take(&mut field);
                entries.extend(name.take().map(|name| (name, value)));
            }
            other => field.push(other),
        }
    }
    entries
}

/// Its first message, without the address of the part that spoke.
pub(super) fn first_message(messages: &str) -> &str {
    let line =
        messages.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or("it gave no audio");
    line.strip_prefix('[').and_then(|rest| rest.split_once("] ")).map_or(line, |(_, text)| text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_line_gives_the_narrowest_samples() {
        for (line, format, is_lossy) in [
            ("wavpack, 44100 Hz, stereo, s32p (24 bit)", SampleFormat::S24, false),
            ("wavpack, 44100 Hz, stereo, fltp", SampleFormat::F32, false),
            (
                "ac3 (ac-3 / 0x332D6361), 44100 Hz, 5.1(side), fltp, 448 kb/s (default)",
                SampleFormat::F32,
                true,
            ),
            ("ape (APE  / 0x20455041), 44100 Hz, stereo, s16p", SampleFormat::S16, false),
        ] {
            let listing =
                format!("    title   : Stream #0:0: Audio: x\n  Stream #0:1(eng): Audio: {line}\n");
            let stream = first_audio_stream(&listing).unwrap();
            assert_eq!((stream.rate, stream.format, stream.is_lossy), (44_100, format, is_lossy));
        }
    }

    #[test]
    fn metadata_is_unescaped_and_ends_at_a_chapter() {
        let text = ";FFMETADATA1\ntitle=a\\=b\\\nc\n[CHAPTER]\ntitle=other\n";
        assert_eq!(metadata(text), [("title".to_owned(), "a=b\nc".to_owned())]);
    }
}
