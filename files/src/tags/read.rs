//! Brings every format's tags to Vorbis comment names, less those that filtering makes untrue.

use crate::tags::{Picture, Tags};
use crate::{contain_panic, wav};
use std::io::Cursor;
use symphonia::core::formats::FormatReader;
use symphonia::core::io::MediaSourceStream;
use symphonia::core::meta::well_known::*;
use symphonia::core::meta::{
    MetadataReader, MetadataRevision, RawValue, StandardTag, StandardVisualKey, Tag, Visual,
};
use symphonia::default::meta::Id3v2Reader;

/// The starts of names that describe the old samples: their loudness, padding, sum or encoder.
const STALE: [&str; 11] = [
    "REPLAYGAIN",
    "R128_",
    "MP3GAIN",
    "ITUNNORM",
    "ITUNSMPB",
    "ITUNPGAP",
    "ACCURATERIP",
    "ENCODER",
    "ENCODING PARAMS",
    "WAVEFORMATEXTENSIBLE",
    "METADATA_BLOCK_PICTURE",
];

const INFO_NAMES: [(&[u8; 4], &str); 13] = [
    (b"INAM", "TITLE"),
    (b"IART", "ARTIST"),
    (b"IPRD", "ALBUM"),
    (b"ICRD", "DATE"),
    (b"IGNR", "GENRE"),
    (b"ICMT", "COMMENT"),
    (b"ITRK", "TRACKNUMBER"),
    (b"IPRT", "TRACKNUMBER"),
    (b"ICOP", "COPYRIGHT"),
    (b"IENG", "ENGINEER"),
    (b"IMUS", "COMPOSER"),
    (b"ILNG", "LANGUAGE"),
    (b"ISBJ", "SUBJECT"),
];

pub(crate) fn of_wav(metadata: &wav::Metadata) -> Tags {
    let mut tags = Tags::default();
    if let Some(revision) = id3(&metadata.id3) {
        add_revision(&mut tags, &revision);
    }
    let named = metadata.info.iter().filter_map(|(id, text)| {
        let (_, name) = INFO_NAMES.iter().find(|(known, _)| *known == id)?;
        Some((name.to_string(), text.clone()))
    });
    add_text(&mut tags, named);
    without_stale(tags)
}

fn id3(bytes: &[u8]) -> Option<MetadataRevision> {
    let source = Box::new(Cursor::new(bytes.starts_with(b"ID3").then(|| bytes.to_vec())?));
    let stream = MediaSourceStream::new(source, Default::default());
    let read = || Id3v2Reader::try_new(stream, Default::default())?.read_all();
    Some(contain_panic(read)?.ok()?.revision)
}

/// Every tag, the stale ones too.
pub(crate) fn of_container(reader: &mut dyn FormatReader) -> Tags {
    let mut log = reader.metadata();
    let mut revisions: Vec<_> = std::iter::from_fn(|| log.pop()).collect();
    revisions.extend(log.current().cloned());
    // ID3v1 cuts its text at 30 letters, and AIFF's own chunks state no encoding.
    revisions
        .sort_by_key(|each| [METADATA_ID_ID3V1, METADATA_ID_AIFF].contains(&each.info.metadata));
    let mut tags = Tags::default();
    revisions.iter().for_each(|revision| add_revision(&mut tags, revision));
    tags
}

pub(crate) fn without_stale(mut tags: Tags) -> Tags {
    tags.text.retain(|(name, _)| !STALE.iter().any(|stale| name.starts_with(stale)));
    tags
}

fn add_revision(tags: &mut Tags, revision: &MetadataRevision) {
    let is_vorbis =
        [METADATA_ID_VORBIS_COMMENT, METADATA_ID_FLAC].contains(&revision.info.metadata);
    for part in revision.per_track.iter().map(|track| &track.metadata).chain([&revision.media]) {
        add_text(tags, part.tags.iter().flat_map(|tag| entries(tag, is_vorbis)));
        tags.pictures.extend(part.visuals.iter().map(picture));
    }
}

/// A name that an earlier tag block has given keeps its values.
fn add_text(tags: &mut Tags, entries: impl Iterator<Item = (String, String)>) {
    let taken: std::collections::HashSet<_> =
        tags.text.iter().map(|(name, _)| name.clone()).collect();
    tags.text.extend(entries.filter(|(name, text)| {
        let is_legal = name.bytes().all(|c| (b' '..=b'}').contains(&c) && c != b'=');
        is_legal && !name.is_empty() && !text.is_empty() && !taken.contains(name)
    }));
    tags.text.dedup();
}

fn entries(tag: &Tag, is_vorbis: bool) -> Vec<(String, String)> {
    let own = if is_vorbis { Some(tag.raw.key.clone()) } else { user_name(tag) };
    let texts = match &tag.raw.value {
        RawValue::String(text) => vec![text.to_string()],
        RawValue::StringList(texts) => texts.to_vec(),
        _ => Vec::new(),
    };
    let (name, texts) = match (tag.std.as_ref().and_then(standard), own) {
        (Some((name, text)), own) if !is_vorbis && (name != "COMMENT" || own.is_none()) => {
            (name.into(), if texts.len() > 1 { texts } else { vec![text] })
        }
        (_, Some(name)) => (name.to_uppercase(), texts),
        _ => return Vec::new(),
    };
    texts.into_iter().map(|text| (name.clone(), text)).collect()
}

/// The name of an ID3 user text or described comment, or of an MP4 free-form item.
fn user_name(tag: &Tag) -> Option<String> {
    if let Some((_, name)) = tag.raw.key.rsplit_once(':') {
        return Some(name.into());
    }
    let mut fields = tag.raw.sub_fields.iter().flatten();
    let name = fields.find(|each| each.field.ends_with("DESCRIPTION"))?.value.to_string();
    Some(name).filter(|name| !name.is_empty())
}

fn standard(tag: &StandardTag) -> Option<(&'static str, String)> {
    macro_rules! names {
        ($($($variant:ident)|+ $name:literal)*) => {
            match tag {
                $($(StandardTag::$variant(value) => Some(($name, value.to_string())),)+)*
                StandardTag::CompilationFlag(true) => Some(("COMPILATION", "1".into())),
                _ => None,
            }
        };
    }
    names! {
        TrackTitle "TITLE" Artist|Author "ARTIST" Album "ALBUM" AlbumArtist "ALBUMARTIST"
        TrackNumber "TRACKNUMBER" TrackTotal "TRACKTOTAL" DiscNumber "DISCNUMBER"
        DiscTotal "DISCTOTAL" RecordingDate|RecordingYear|ReleaseDate|ReleaseYear "DATE"
        OriginalReleaseDate|OriginalReleaseYear "ORIGINALDATE" Genre "GENRE" Comment "COMMENT"
        Composer "COMPOSER" Conductor "CONDUCTOR" Performer "PERFORMER" Lyricist "LYRICIST"
        Lyrics "LYRICS" Copyright "COPYRIGHT" Label "LABEL" IdentIsrc "ISRC" Bpm "BPM"
        IdentBarcode "BARCODE" IdentCatalogNumber "CATALOGNUMBER" Grouping "GROUPING" Work "WORK"
        Description "DESCRIPTION" TrackSubtitle "SUBTITLE" DiscSubtitle "DISCSUBTITLE" Mood "MOOD"
        Remixer "REMIXER" Arranger "ARRANGER" Engineer "ENGINEER" Producer "PRODUCER"
        Language "LANGUAGE" InitialKey "KEY" MediaFormat "MEDIA" EncodedBy "ENCODEDBY"
        MovementName "MOVEMENTNAME" MovementNumber "MOVEMENT" SortAlbum "ALBUMSORT"
        SortArtist "ARTISTSORT" SortAlbumArtist "ALBUMARTISTSORT" SortTrackTitle "TITLESORT"
        SortComposer "COMPOSERSORT" MusicBrainzAlbumId "MUSICBRAINZ_ALBUMID"
        MusicBrainzArtistId "MUSICBRAINZ_ARTISTID" MusicBrainzTrackId "MUSICBRAINZ_TRACKID"
        MusicBrainzAlbumArtistId "MUSICBRAINZ_ALBUMARTISTID"
        MusicBrainzReleaseGroupId "MUSICBRAINZ_RELEASEGROUPID"
    }
}

fn picture(visual: &Visual) -> Picture {
    // symphonia lists the kinds in ID3's order from 1 on, less number 17.
    let kind = match visual.usage.unwrap_or(StandardVisualKey::FrontCover) as u8 {
        index @ 0..16 => index + 1,
        index @ 16..19 => index + 2,
        _ => 0,
    };
    let description = visual.tags.iter().find_map(|tag| match &tag.std {
        Some(StandardTag::Description(text)) => Some(text.to_string()),
        _ => None,
    });
    let guess = if visual.data.starts_with(b"\x89PNG") { "image/png" } else { "image/jpeg" };
    Picture {
        kind,
        media_type: visual.media_type.clone().unwrap_or_else(|| guess.into()),
        description: description.unwrap_or_default(),
        data: visual.data.to_vec(),
    }
}
