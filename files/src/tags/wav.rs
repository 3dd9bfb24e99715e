//! Tags as WAV holds them: the common ones in LIST/INFO, and all of them in an ID3 tag.
//!
//! Lofty maps the names. The `id3` crate writes the frames, because lofty's order of them changes
//! from run to run.

use crate::tags::Tags;
use crate::wav::Metadata;
use id3::frame::{Comment, ExtendedText, Lyrics, Picture, PictureType, UniqueFileIdentifier};
use id3::{Tag, TagLike, Version};
use lofty::tag::{ItemKey, TagType};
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

/// How an ID3 frame says that its text is UTF-8.
const UTF8: u8 = 3;
const MUSICBRAINZ: &str = "http://musicbrainz.org";
/// The roles that ID3 lists in one frame, by their name there.
const ROLES: [(&str, &str); 5] = [
    ("PRODUCER", "producer"),
    ("ARRANGER", "arranger"),
    ("ENGINEER", "engineer"),
    ("DJMIXER", "DJ-mix"),
    ("MIXER", "mix"),
];

/// ID3 keeps these pairs in one frame, as in `3/12`.
const TOTALS: [(&str, &str); 2] = [("TRACKNUMBER", "TRACKTOTAL"), ("DISCNUMBER", "DISCTOTAL")];

type Values<'a> = BTreeMap<&'a str, Vec<String>>;

pub(crate) fn metadata(tags: &Tags) -> io::Result<Metadata> {
    if tags.is_empty() {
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
    Ok(Metadata { info, id3, ..Metadata::default() })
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
    let mut credits = Vec::new();
    for (name, all) in values {
        let (lang, description, text) = ("XXX".into(), String::new(), all.join("\n"));
        let role = ROLES.iter().find(|(known, _)| *known == name);
        match (name, role, id3_name(name)) {
            ("COMMENT", ..) => _ = tag.add_frame(Comment { lang, description, text }),
            ("LYRICS", ..) => _ = tag.add_frame(Lyrics { lang, description, text }),
            (_, Some((_, role)), _) => {
                credits.extend(all.iter().map(|person| format!("{role}\0{person}")))
            }
            (_, _, Some("UFID")) => {
                let owner_identifier = MUSICBRAINZ.into();
                tag.add_frame(UniqueFileIdentifier { owner_identifier, identifier: text.into() });
            }
            (_, _, Some(id)) if id.len() == 4 && id.starts_with('T') => {
                tag.set_text_values(id, all)
            }
            (_, _, mapped) => {
                let description = mapped.filter(|it| it.len() > 4).unwrap_or(name).into();
                tag.add_frame(ExtendedText { description, value: all.join("\0") });
            }
        }
    }
    if !credits.is_empty() {
        let body = [&[UTF8], credits.join("\0").as_bytes()].concat();
        let content = id3::frame::Unknown { data: body, version: Version::Id3v24 };
        tag.add_frame(id3::Frame::with_content("TIPL", id3::Content::Unknown(content)));
    }
    tag
}

/// The frame, or the description of a user's text, that a Vorbis comment name has in ID3.
fn id3_name(name: &str) -> Option<&'static str> {
    let key = ItemKey::from_key(TagType::VorbisComments, name)?;
    // Two names that shared a frame would overwrite each other, so only the usual one gets it.
    let shares_a_frame = matches!(
        key,
        ItemKey::TrackTotal | ItemKey::DiscTotal | ItemKey::Publisher | ItemKey::Writer
    );
    if shares_a_frame || key.map_key(TagType::VorbisComments) != Some(name) {
        return None;
    }
    if key == ItemKey::Bpm { ItemKey::IntegerBpm } else { key }.map_key(TagType::Id3v2)
}
