//! Tags as WAV holds them: the common ones in LIST/INFO, and all of them in an ID3 tag.

use crate::tags::Tags;
use crate::wav::Metadata;
use id3::frame::{Comment, ExtendedText, Lyrics, Picture, PictureType};
use id3::{Tag, TagLike, Version};
use std::collections::BTreeMap;
use std::io;

const INFO_NAMES: [(&str, &[u8; 4]); 8] = [
    ("TITLE", b"INAM"),
    ("ARTIST", b"IART"),
    ("ALBUM", b"IPRD"),
    ("DATE", b"ICRD"),
    ("GENRE", b"IGNR"),
    ("COMMENT", b"ICMT"),
    ("COPYRIGHT", b"ICOP"),
    ("TRACKNUMBER", b"ITRK"),
];

const ID3_NAMES: [(&str, &str); 23] = [
    ("TITLE", "TIT2"),
    ("SUBTITLE", "TIT3"),
    ("GROUPING", "TIT1"),
    ("ARTIST", "TPE1"),
    ("ALBUMARTIST", "TPE2"),
    ("CONDUCTOR", "TPE3"),
    ("REMIXER", "TPE4"),
    ("ALBUM", "TALB"),
    ("DATE", "TDRC"),
    ("ORIGINALDATE", "TDOR"),
    ("GENRE", "TCON"),
    ("COMPOSER", "TCOM"),
    ("LYRICIST", "TEXT"),
    ("COPYRIGHT", "TCOP"),
    ("LABEL", "TPUB"),
    ("ISRC", "TSRC"),
    ("BPM", "TBPM"),
    ("COMPILATION", "TCMP"),
    ("TITLESORT", "TSOT"),
    ("ARTISTSORT", "TSOP"),
    ("ALBUMSORT", "TSOA"),
    ("TRACKNUMBER", "TRCK"),
    ("DISCNUMBER", "TPOS"),
];

/// ID3 keeps these pairs in one frame, as in `3/12`.
const TOTALS: [(&str, &str); 2] = [("TRACKNUMBER", "TRACKTOTAL"), ("DISCNUMBER", "DISCTOTAL")];

type Values<'a> = BTreeMap<&'a str, Vec<String>>;

pub(crate) fn metadata(tags: &Tags) -> io::Result<Metadata> {
    if *tags == Tags::default() {
        return Ok(Metadata::default());
    }
    let mut values = Values::new();
    for (name, value) in &tags.text {
        // Both forms end a text at a zero.
        values.entry(name).or_default().push(value.replace('\0', " "));
    }
    let entry = |(name, id): &(&str, &[u8; 4])| Some((**id, values.get(name)?.join("; ")));
    let info = INFO_NAMES.iter().filter_map(entry).collect();

    let mut tag = text_frames(values);
    for picture in &tags.pictures {
        tag.add_frame(Picture {
            mime_type: picture.media_type.clone(),
            picture_type: PictureType::Undefined(picture.kind),
            description: picture.description.clone(),
            data: picture.data.clone(),
        });
    }
    let mut id3 = Vec::new();
    tag.write_to(&mut id3, Version::Id3v24).map_err(io::Error::other)?;
    // Some readers lose their place after a chunk of odd size.
    id3.resize(id3.len().next_multiple_of(2), 0);
    Ok(Metadata { info, id3 })
}

fn text_frames(mut values: Values) -> Tag {
    for (number, total) in TOTALS {
        let one = |name| values.get(name).filter(|all| all.len() == 1 && !all[0].contains('/'));
        if let (Some(part), Some(whole)) = (one(number), one(total)) {
            let both = format!("{}/{}", part[0], whole[0]);
            values.insert(number, vec![both]);
            values.remove(total);
        }
    }
    let mut tag = Tag::new();
    for (name, all) in values {
        let (lang, description, text) = ("XXX".into(), String::new(), all.join("\n"));
        match (name, ID3_NAMES.iter().find(|(known, _)| *known == name)) {
            (_, Some((_, id))) => tag.set_text_values(id, all),
            ("COMMENT", _) => drop(tag.add_frame(Comment { lang, description, text })),
            ("LYRICS", _) => drop(tag.add_frame(Lyrics { lang, description, text })),
            _ => {
                tag.add_frame(ExtendedText { description: name.into(), value: all.join("\0") });
            }
        }
    }
    tag
}
