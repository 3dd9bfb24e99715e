//! Files whose headers are wrong or missing, and whose audio is whole.

use crate::decoding::{
    apple_forms, chunk, decode, expect, fixture, format, little, pcm, riff, sweep,
};
use crate::support::*;

const MP3_FRAME: usize = 1152;

fn find(bytes: &[u8], part: &[u8]) -> usize {
    bytes.windows(part.len()).position(|window| window == part).unwrap()
}

fn patched(mut bytes: Vec<u8>, at: usize, patch: &[u8]) -> Vec<u8> {
    bytes[at..at + patch.len()].copy_from_slice(patch);
    bytes
}

fn id3v1() -> Vec<u8> {
    [&b"TAGSong"[..], &[0; 121]].concat()
}

/// The samples of a file that must be read without a warning.
fn sound(bytes: &[u8]) -> Frames {
    let (frames, said) = decode(bytes, false, "");
    assert!(!said.contains("warning"), "{said}");
    frames
}

/// The sweep as WAV, with `stated` as the size of its samples and `after` following them.
fn wav(stated: usize, after: &[u8]) -> Vec<u8> {
    let samples = pcm(little, sweep().as_flattened(), 2);
    let fmt = chunk(little, b"fmt ", &format(little, 1, 2, 2));
    riff(&[&fmt, b"data", &(stated as u32).to_le_bytes(), &samples, after])
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_wav_file_gives_its_samples_whatever_size_it_states() {
    let (size, list) = (4 * sweep().len(), chunk(little, b"LIST", b"INFOINAM\x02\0\0\0a\0"));
    for stated in [0, 400, size / 2, size - 8, size + 8, size + 44, u32::MAX as usize] {
        for after in [&[][..], &list] {
            println!("{stated} bytes stated, {} after", after.len());
            assert_close(&sound(&wav(stated, after)), &sweep(), 1e-6);
        }
    }
    let tagged =
        [&b"ID3\x03\0\0\0\0\0\x10"[..], &[0; 16], &wav(u32::MAX as usize, &[]), &id3v1()].concat();
    assert_close(&sound(&tagged), &sweep(), 1e-6);
}

#[test]
fn rubbish_after_the_samples_is_not_played() {
    let rubbish = pcm(little, noise::<2>(1, 2000, 1.0).as_flattened(), 2);
    let (frames, said) = decode(&[wav(4 * sweep().len(), &[]), rubbish].concat(), false, "");
    assert_close(&frames, &sweep(), 1e-6);
    assert!(said.contains("8000 bytes that do not seem to be audio"), "{said}");
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn an_aiff_file_gives_its_samples_whatever_sizes_it_states() {
    let (_, aiff) = apple_forms(sweep().as_flattened(), 2).remove(0);
    let (frames, sound) = (find(&aiff, b"COMM") + 10, find(&aiff, b"SSND") + 4);
    for (at, value) in [
        (4, aiff.len()),
        (4, 0),
        (4, 100),
        (frames, 0),
        (sound, 0),
        (sound, 1000),
        (sound, aiff.len()),
    ] {
        let bytes = patched(aiff.clone(), at, &(value as u32).to_be_bytes());
        expect(&format!("{value} at {at}"), &bytes, "", &sweep(), 1e-6);
    }
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn files_joined_end_to_end_are_read_whole() {
    let (_, aiff) = apple_forms(sweep().as_flattened(), 2).remove(0);
    for bytes in [
        fixture("sweep.wav"),
        aiff,
        fixture("lame.mp3"),
        fixture("vorbis.ogg"),
        fixture("adts.aac"),
    ] {
        let one = sound(&bytes);
        for piped in [false, true] {
            let (both, said) = decode(&bytes.repeat(2), piped, "");
            assert_eq!(both.len(), 2 * one.len(), "{said}");
            // AAC has no header to start afresh at, so its state runs on from the first part.
            if !bytes.starts_with(b"\xFF\xF1") {
                assert_close(&both[one.len()..], &one, 1e-6);
            }
        }
    }
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn the_frames_of_an_mp3_file_outrank_its_count() {
    let mp3 = fixture("lame.mp3");
    let (whole, count) = (sound(&mp3), find(&mp3, b"Info") + 8);
    for stated in [0_u32, 4, 6] {
        assert_close(&sound(&patched(mp3.clone(), count, &stated.to_be_bytes())), &whole, 0.0);
    }
    assert_close(&sound(&patched(mp3.clone(), count, &[0, 0, 0, 1]))[..whole.len()], &whole, 0.0);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn an_mp3_file_with_no_header_frame_is_read_to_its_end() {
    // A guess from the first frames' bit rate would end within the sparse part.
    let dense = fixture("lame.mp3");
    let first_sound = find(&dense, b"Info") + find(&dense[find(&dense, b"Info")..], b"\xFF\xFB");
    let (dense, sparse) = (&dense[first_sound..], fixture("bare.mp3"));
    let frames = sound(&[&dense.repeat(8)[..], &sparse.repeat(20), &id3v1()].concat()).len();
    assert_eq!(frames, 28 * 5 * MP3_FRAME);
    assert_eq!(sound(&sparse.repeat(2)[50..]).len(), 9 * MP3_FRAME, "it starts within a frame");
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn an_mp3_file_may_turn_from_mono_to_stereo() {
    let (mono, stereo) = (fixture("mono.mp3"), fixture("bare.mp3"));
    let expected = [sound(&mono), sound(&stereo)].concat();
    assert_close(&sound(&[mono, stereo].concat()), &expected, 1e-6);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn the_gapless_tag_of_itunes_holds_in_mp3_and_aac() {
    for (name, delay) in [("bare.mp3", 576), ("adts.aac", 1024)] {
        let mut tag = id3::Tag::new();
        let text = format!(" 00000000 {delay:08X} 00000000 {:016X}", sweep().len());
        let comment =
            id3::frame::Comment { lang: "eng".into(), description: "iTunSMPB".into(), text };
        id3::TagLike::add_frame(&mut tag, comment);
        let mut bytes = Vec::new();
        tag.write_to(&mut bytes, id3::Version::Id3v23).unwrap();
        bytes.extend(fixture(name));
        // A decoder gives MP3 out 529 frames later than the encoder's own delay.
        let start = delay + if name.ends_with("mp3") { 529 } else { 0 };
        assert_close(&sound(&bytes), &sound(&fixture(name))[start..][..sweep().len()], 1e-6);
    }
}

/// Sets the position that an Ogg page states, and its checksum.
fn with_granule(ogg: &[u8], page: std::ops::Range<usize>, change: fn(u64) -> u64) -> Vec<u8> {
    let granule = u64::from_le_bytes(*ogg[page.start + 6..].first_chunk().unwrap());
    let ogg = patched(ogg.to_vec(), page.start + 6, &change(granule).to_le_bytes());
    let ogg = patched(ogg, page.start + 22, &[0; 4]);
    let shift = |sum: u32, _| sum << 1 ^ (0x04C1_1DB7 * (sum >> 31));
    let sum = ogg[page.clone()]
        .iter()
        .fold(0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte) << 24, shift));
    patched(ogg, page.start + 22, &sum.to_le_bytes())
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_wrong_position_within_an_ogg_file_loses_nothing() {
    let ogg = fixture("pages.ogg");
    let starts: Vec<_> = (0..ogg.len()).filter(|&at| ogg[at..].starts_with(b"OggS")).collect();
    let whole = sound(&ogg);
    assert_eq!(whole.len(), sweep().len());
    for change in [|granule| granule - 100, |granule| granule + 100, |_| 0] {
        assert_close(&sound(&with_granule(&ogg, starts[3]..starts[4], change)), &whole, 0.0);
    }
}

#[test]
fn a_header_deeper_in_a_file_does_not_decide_its_format() {
    let folder = Folder::new();
    for name in ["sweep.wav", "sweep.flac"] {
        folder.write("song", [&b"OFR \0\0\0\0\0\0\0\0"[..], &fixture(name)].concat());
        folder.refused("process song out.wav", "is OptimFROG");
        folder.write("song", [&b"Some other format"[..], &fixture(name)].concat());
        folder.refused("process song out.wav", "is not WAV, FLAC");
    }
}
