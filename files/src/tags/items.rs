//! Turns lofty's tags into Vorbis comment names and pictures, and notes what has no such form.

use super::{Picture, SourceNote, Tags};
use lofty::ape::{APE_PICTURE_TYPES, ApeTag};
use lofty::id3::v2::{Frame, Id3v2Tag};
use lofty::mp4::{AtomData, AtomIdent, Ilst};
use lofty::tag::{ItemKey, ItemValue, SplitTag, Tag, TagType};

/// ID3 frames and MP4 items that describe the old file, and so are dropped without a warning.
const STALE_ID3: [&str; 8] = ["RVA2", "RVAD", "RGAD", "EQU2", "TSIZ", "TFLT", "MLLT", "ASPI"];
const STALE_MP4: [&[u8; 4]; 2] = [b"pgap", b"free"];
const MP4_TEMPO: [u8; 4] = *b"tmpo";

#[derive(Default)]
pub(super) struct Collector(Tags);

impl Collector {
    pub fn finish(self) -> Tags {
        self.0
    }

    pub fn lose(&mut self, what: &str) {
        self.0.lost.push(what.into());
    }

    pub fn note_encoder(&mut self, name: &str) {
        self.0.source_note = SourceNote::parse(name);
    }

    /// ID3 and APE put a zero between the values of one name.
    pub fn add_text(&mut self, name: &str, values: &str) {
        for value in values.split('\0').filter(|value| !value.is_empty()) {
            self.0.text.push((name.to_uppercase(), value.into()));
        }
    }

    pub fn add_item(&mut self, key: ItemKey, value: &str) {
        let total = match key {
            ItemKey::TrackNumber => Some(ItemKey::TrackTotal),
            ItemKey::DiscNumber => Some(ItemKey::DiscTotal),
            _ => None,
        };
        if let Some((total_key, (number, total))) = total.zip(value.split_once('/')) {
            self.add_item(key, number.trim());
            return self.add_item(total_key, total.trim());
        }
        // Players look for these under one name only.
        let key = match key {
            ItemKey::Year => ItemKey::RecordingDate,
            ItemKey::UnsyncLyrics => ItemKey::Lyrics,
            ItemKey::IntegerBpm => ItemKey::Bpm,
            ItemKey::Publisher => ItemKey::Label,
            ItemKey::AppleId3v2ContentGroup => ItemKey::ContentGroup,
            ItemKey::Length | ItemKey::EncodingTime => return,
            ItemKey::Popularimeter => return self.lose("a rating"),
            other => other,
        };
        match key.map_key(TagType::VorbisComments) {
            Some(name) => self.add_text(name, value),
            // The key's own name, such as `OriginalArtist`, is what taggers use too.
            None => self.add_text(&format!("{key:?}"), value),
        }
    }

    /// A text chunk of WAV or AIFF. One that has no usual name keeps its four letters.
    pub fn add_chunk(&mut self, format: TagType, name: &[u8; 4], value: &str) {
        let name = String::from_utf8_lossy(name);
        match (ItemKey::from_key(format, &name), &*name) {
            (Some(ItemKey::EncoderSoftware), _) => self.note_encoder(value),
            (Some(key), _) => self.add_item(key, value),
            (None, "IENG") => self.add_item(ItemKey::Engineer, value),
            (None, "ISBJ") => self.add_text("SUBJECT", value),
            // In WAV this is the source of the recording, not its international code.
            (None, "ISRC") => self.add_text("SOURCE", value),
            (None, name) => self.add_text(name, value),
        }
    }

    pub fn add_picture(&mut self, picture: &lofty::picture::Picture) {
        let data = picture.data().to_vec();
        let guess = if data.starts_with(b"\x89PNG") { "image/png" } else { "image/jpeg" };
        let media_type = picture.mime_type().map(|it| it.as_str()).filter(|it| !it.is_empty());
        self.0.pictures.push(Picture {
            kind: picture.pic_type().as_u8(),
            media_type: media_type.unwrap_or(guess).into(),
            description: picture.description().unwrap_or_default().into(),
            data,
        });
    }

    pub fn add_items(&mut self, tag: Tag) {
        let is_lone = |number| tag.tag_type() == TagType::Id3v2 && tag.get(number).is_none();
        for item in tag.items() {
            // Lofty takes an ID3 position that is no plain number, such as `A1`, for a total.
            let key = match item.key() {
                ItemKey::TrackTotal if is_lone(ItemKey::TrackNumber) => ItemKey::TrackNumber,
                ItemKey::DiscTotal if is_lone(ItemKey::DiscNumber) => ItemKey::DiscNumber,
                key => key,
            };
            match item.value() {
                ItemValue::Binary(_) => self.lose(&format!("the binary tag {:?}", item.key())),
                // iTunes keeps its own data in comments that have a description.
                ItemValue::Text(value)
                    if item.key() == ItemKey::Comment && !item.description().is_empty() =>
                {
                    self.add_text(item.description(), value);
                }
                ItemValue::Text(value) | ItemValue::Locator(value) => self.add_item(key, value),
            }
        }
        tag.pictures().iter().for_each(|picture| self.add_picture(picture));
    }

    pub fn add_id3v2(&mut self, tag: Id3v2Tag) {
        let (rest, common) = tag.split_tag();
        self.add_items(common);
        for frame in &*rest {
            let id = frame.id_str();
            match frame {
                _ if STALE_ID3.contains(&id) => {}
                Frame::UserText(frame) if frame.description.is_empty() => {
                    self.add_text("COMMENT", &frame.content)
                }
                Frame::UserText(frame) => self.add_text(&frame.description, &frame.content),
                Frame::UserUrl(frame) => self.add_text("URL", &frame.content),
                Frame::Text(frame) => match ItemKey::from_key(TagType::Id3v2, id) {
                    Some(key) => self.add_item(key, &frame.value),
                    None => self.add_text(id, &frame.value),
                },
                // Musicians, and the helpers whose role has no name of its own.
                Frame::KeyValue(frame) => {
                    for (role, person) in frame.key_value_pairs.iter() {
                        self.add_text("PERFORMER", &format!("{person} ({role})"));
                    }
                }
                Frame::Chapter(_) | Frame::TableOfContents(_) => self.lose(super::CHAPTERS),
                _ => self.lose(&format!("the ID3 frame {id}")),
            }
        }
    }

    pub fn add_ape(&mut self, tag: ApeTag) {
        let (rest, common) = tag.split_tag();
        self.add_items(common);
        for item in &*rest {
            let name = item.key();
            match item.value() {
                ItemValue::Text(value) | ItemValue::Locator(value) => self.add_text(name, value),
                ItemValue::Binary(bytes) => {
                    let kind =
                        APE_PICTURE_TYPES.iter().find(|kind| kind.eq_ignore_ascii_case(name));
                    match kind
                        .and_then(|kind| lofty::picture::Picture::from_ape_bytes(kind, bytes).ok())
                    {
                        Some(picture) => self.add_picture(&picture),
                        None => self.lose(&format!("the binary tag {name}")),
                    }
                }
            }
        }
    }

    pub fn add_mp4(&mut self, tag: Ilst) {
        let (rest, common) = tag.split_tag();
        let earlier = self.0.pictures.len();
        self.add_items(common);
        // MP4 has one kind of picture, which players show as the cover.
        self.0.pictures[earlier..].iter_mut().for_each(|picture| picture.kind = 3);
        for atom in &*rest {
            let name: String = match atom.ident() {
                AtomIdent::Fourcc(code) if STALE_MP4.contains(&code) => continue,
                AtomIdent::Fourcc(code) => code.iter().copied().map(char::from).collect(),
                AtomIdent::Freeform { name, .. } => name.to_string(),
            };
            let key = match atom.ident() {
                AtomIdent::Fourcc(MP4_TEMPO) => Some(ItemKey::Bpm),
                _ => ItemKey::from_key(TagType::Mp4Ilst, &name),
            };
            for data in atom.data() {
                let value = match data {
                    AtomData::UTF8(text) | AtomData::UTF16(text) => text.clone(),
                    AtomData::SignedInteger(number) => number.to_string(),
                    AtomData::UnsignedInteger(number) => number.to_string(),
                    AtomData::Bool(flag) => u8::from(*flag).to_string(),
                    _ if name.starts_with("Encoding") => continue,
                    _ => {
                        self.lose(&format!("the binary tag {name}"));
                        continue;
                    }
                };
                match key {
                    Some(key) => self.add_item(key, &value),
                    None => self.add_text(name.trim_start_matches('©'), &value),
                }
            }
        }
    }
}
