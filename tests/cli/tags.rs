//! Tags from the input to the output, with `claxon` and `id3` as the independent readers.

use crate::decoding::{apple_forms, fixture};
use crate::support::*;
use id3::TagLike;

const ID: &str = "00000000-1111-2222-3333-444444444444";

/// An MP3 file with an ID3v2.4 tag of these frames, each of under 128 bytes.
fn with_id3(frames: &[(&str, &str)]) -> Vec<u8> {
    let frame = |(name, body): &(&str, &str)| {
        [name.as_bytes(), &[0, 0, 0, body.len() as u8, 0, 0], body.as_bytes()].concat()
    };
    let body: Vec<_> = frames.iter().flat_map(frame).collect();
    let size = [21, 14, 7, 0].map(|shift| (body.len() >> shift & 0x7F) as u8);
    [&b"ID3\x04\0\0"[..], &size, &body, &fixture("bare.mp3")].concat()
}

/// The comments of the FLAC output for `bytes`, as `NAME=value`, and what xtc said.
fn comments(bytes: &[u8]) -> (Vec<String>, String) {
    let (folder, ..) = scene(1);
    folder.write("song", bytes);
    let said = folder.ok("process song out.flac --filter filter.wav");
    let reader = claxon::FlacReader::open(folder.path("out.flac")).unwrap();
    let mut comments: Vec<_> =
        reader.tags().map(|(name, value)| format!("{name}={value}")).collect();
    comments.sort();
    (comments, said)
}

fn rich_id3() -> Vec<u8> {
    with_id3(&[
        ("TPE1", "\x03First\0Second"),
        ("TDRC", "\x032001-02-03"),
        ("TIPL", "\x03producer\0Third\0engineer\0Fourth"),
        ("TMCL", "\x03oboe\0Fifth"),
        ("USLT", "\x03eng\0La la"),
        ("UFID", &format!("http://musicbrainz.org\0{ID}")),
        ("TXXX", "\x03MusicBrainz Release Track Id\0other"),
    ])
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn id3_keeps_its_values_credits_and_ids_in_flac_and_through_wav() {
    let expected = [
        "ARTIST=First",
        "ARTIST=Second",
        "DATE=2001-02-03",
        "ENGINEER=Fourth",
        "LYRICS=La la",
        "MUSICBRAINZ_RELEASETRACKID=other",
        &format!("MUSICBRAINZ_TRACKID={ID}"),
        "PERFORMER=Fifth (oboe)",
        "PRODUCER=Third",
    ];
    let (direct, said) = comments(&rich_id3());
    assert_eq!(direct, expected);
    assert!(!said.contains("warning"), "{said}");

    let (folder, ..) = scene(1);
    folder.write("song", rich_id3());
    folder.ok("process song out.wav --filter filter.wav");
    assert_eq!(comments(&folder.read("out.wav")).0, expected);
    let tag = id3::Tag::read_from_path(folder.path("out.wav")).unwrap();
    assert_eq!(tag.artists(), Some(vec!["First", "Second"]));
    assert_eq!(tag.unique_file_identifiers().next().unwrap().identifier, ID.as_bytes());
}

#[test]
fn repeated_frames_and_the_sides_of_a_record_are_kept() {
    let frames = [("TPE1", "\x03First"), ("TRCK", "\x03A1"), ("TPE1", "\x03Second")];
    assert_eq!(comments(&with_id3(&frames)).0, ["ARTIST=First", "ARTIST=Second", "TRACKNUMBER=A1"]);
}

#[test]
fn mp4_keeps_its_composer_and_date() {
    assert_eq!(comments(&fixture("composer.m4a")).0, ["COMPOSER=Someone", "DATE=2001-02-03"]);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn ape_and_id3v1_tags_after_any_audio_are_read() {
    let item = b"\x03\0\0\0\0\0\0\0Album\0One";
    let fields = [2000, item.len() as u32 + 32, 1, 0, 0, 0].map(u32::to_le_bytes).concat();
    let id3v1 = [&b"TAGTwo"[..], &[0; 57], b"Cut", &[0; 61], &[0xFF]].concat();
    for name in ["bare.mp3", "adts.aac", "sweep.wav"] {
        let bytes = [&fixture(name)[..], item, b"APETAGEX", &fields, &id3v1].concat();
        assert_eq!(comments(&bytes).0, ["ALBUM=One", "TITLE=Two"], "{name}");
    }
}

#[test]
fn what_cannot_be_carried_over_is_named() {
    let frames = [("TIT2", "\x03Air"), ("PRIV", "owner\0data"), ("TXXX", "\x03Größe\0large")];
    let (comments, said) = comments(&with_id3(&frames));
    assert_eq!(comments, ["TITLE=Air"]);
    assert!(said.contains("not carried over: the ID3 frame PRIV, the tag GRÖSSE"), "{said}");
}

#[test]
fn markers_and_broadcast_fields_are_named_unless_empty() {
    let said_of = |file: &[u8], name: &[u8], size: u32| {
        let length = if file[0] == b'R' { size.to_le_bytes() } else { size.to_be_bytes() };
        let mut bytes = file.to_vec();
        bytes.splice(12..12, [name, &length, &vec![1; size as usize]].concat());
        comments(&bytes).1
    };
    let (wav, (_, aiff)) = (fixture("sweep.wav"), apple_forms(&[0.25; 64], 2).remove(0));
    for (file, name, size, words) in [
        (&wav, b"cue ", 28, "the markers"),
        (&wav, b"bext", 602, "the broadcast fields"),
        (&aiff, b"MARK", 10, "the markers"),
    ] {
        let said = said_of(file, name, size);
        assert!(said.contains(&format!("not carried over: {words}")), "{said}");
    }
    assert!(!said_of(&wav, b"cue ", 4).contains("not carried over"));
}

#[test]
fn a_two_channel_filter_says_how_it_is_taken() {
    let (folder, ..) = scene(1);
    folder.write_wav("room.wav", &[[0.9, 0.9]], 0);
    assert!(
        folder
            .ok("process in.wav a.wav --filter room.wav")
            .contains("the direct and the cross path")
    );
    assert!(!folder.ok("process in.wav b.wav --filter filter.wav").contains("cross"));
}
